//! What `erl` accepts, as seen on Erlang/OTP 25 and 27.

use std::fmt;
use std::ops::RangeInclusive;

use crate::finding::Severity::{self, Error, Note, Warning};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Flag {
    Schedulers,
    BindType,
    Processes,
    Atoms,
    DistributionBuffer,
    BusyWait,
    BusyWaitDirtyCpu,
    BusyWaitDirtyIo,
    SuperCarrier,
    CachedSegments,
    /// `+M<S><P>`: an allocator's letter, and an index into `ALLOCATOR_PARAMETERS`.
    Allocator(char, usize),
}

/// `u` stands for all of them.
const ALLOCATORS: &str = "BDEFHILRSTZu";
const STRATEGIES: &[&str] = &[
    "bf",
    "aobf",
    "aoff",
    "aoffcbf",
    "aoffcaobf",
    "ageffcaoff",
    "ageffcbf",
    "ageffcaobf",
    "gf",
    "af",
];
const SWITCH: &[&str] = &["true", "false"];
const AMOUNT: Domain = Domain::Numbers(0..=i64::MAX, None);
const ALLOCATOR_PARAMETERS: [(&str, Domain); 10] = [
    ("as", Domain::Words(STRATEGIES)),
    ("e", Domain::Words(SWITCH)),
    ("t", Domain::Words(SWITCH)),
    ("acul", Domain::Numbers(0..=100, Some("de"))),
    ("lmbcs", AMOUNT),
    ("smbcs", AMOUNT),
    ("mmbcs", AMOUNT),
    ("mmsbc", AMOUNT),
    ("mmmbc", AMOUNT),
    ("sbct", AMOUNT),
];

const NAMES: [(&str, Flag); 10] = [
    ("+S", Flag::Schedulers),
    ("+stbt", Flag::BindType),
    ("+P", Flag::Processes),
    ("+t", Flag::Atoms),
    ("+zdbbl", Flag::DistributionBuffer),
    ("+sbwt", Flag::BusyWait),
    ("+sbwtdcpu", Flag::BusyWaitDirtyCpu),
    ("+sbwtdio", Flag::BusyWaitDirtyIo),
    ("+MMscs", Flag::SuperCarrier),
    ("+MMmcs", Flag::CachedSegments),
];

const BIND_TYPES: &[&str] = &["db", "tnnps", "nnts", "nnps", "ts", "ps", "s", "ns", "u"];
const THRESHOLDS: &[&str] = &["none", "very_short", "short", "medium", "long", "very_long"];
const MAX_SCHEDULERS: i64 = 1024;

#[derive(Clone)]
enum Domain {
    Words(&'static [&'static str]),
    /// A range, and one more value that is accepted.
    Numbers(RangeInclusive<i64>, Option<&'static str>),
    Schedulers,
}

/// Whether `word` is among the arguments that the variables give the Erlang VM.
pub(crate) fn is_given(deployment: &crate::model::Deployment, word: &str) -> bool {
    let variables = deployment.env.iter().flat_map(|env| &env.variables);
    let mut lists =
        variables.filter(|(name, _)| name.ends_with("_ARGS") || name.starts_with("ERL_"));
    lists.any(|(_, list)| list.assignment.value.expose().split_whitespace().any(|it| it == word))
}

/// The known flags in a list of arguments, each with its value. A number may touch its flag.
pub(crate) fn in_arguments(arguments: &str) -> Vec<(Flag, Option<&str>)> {
    let mut words = arguments.split_whitespace();
    let mut found = Vec::new();
    while let Some(word) = words.next() {
        let (name, attached) = word
            .split_at(word.find(|c: char| c.is_ascii_digit() || c == ':').unwrap_or(word.len()));
        if let Some(flag) = Flag::named(name) {
            found.push((flag, if attached.is_empty() { words.next() } else { Some(attached) }));
        }
    }
    found
}

impl Flag {
    fn named(name: &str) -> Option<Self> {
        let plain = NAMES.iter().find(|(known, _)| *known == name).map(|(_, flag)| *flag);
        plain.or_else(|| {
            let mut rest = name.strip_prefix("+M")?.chars();
            let letter = rest.next().filter(|letter| ALLOCATORS.contains(*letter))?;
            let index = ALLOCATOR_PARAMETERS.iter().position(|(known, _)| *known == rest.as_str());
            Some(Self::Allocator(letter, index?))
        })
    }

    fn domain(self) -> Domain {
        match self {
            Self::Schedulers => Domain::Schedulers,
            Self::BindType => Domain::Words(BIND_TYPES),
            Self::Processes => Domain::Numbers(1024..=134_217_727, Some("legacy")),
            Self::Atoms => Domain::Numbers(8192..=2_147_483_647, None),
            Self::DistributionBuffer => Domain::Numbers(1..=2_097_151, None),
            Self::BusyWait | Self::BusyWaitDirtyCpu | Self::BusyWaitDirtyIo => {
                Domain::Words(THRESHOLDS)
            }
            // Up to 4 MB is too small to start in. How much is too much depends on the machine.
            Self::SuperCarrier => Domain::Numbers(5..=i64::MAX, Some("0")),
            Self::CachedSegments => AMOUNT,
            Self::Allocator(_, index) => ALLOCATOR_PARAMETERS[index].1.clone(),
        }
    }

    pub(crate) fn advice(self) -> String {
        match self.domain() {
            Domain::Words(words) => format!("use one of {}", words.join(", ")),
            Domain::Numbers(..) if self == Self::SuperCarrier => {
                "use a plain number of megabytes, such as 1024".to_owned()
            }
            Domain::Numbers(range, _) if *range.end() == i64::MAX => {
                "use a plain number, with no unit".to_owned()
            }
            Domain::Numbers(range, _) => {
                format!("use a plain number from {} to {}", range.start(), range.end())
            }
            Domain::Schedulers => "use +S N:N, with N at most the number of CPUs".to_owned(),
        }
    }

    /// What is wrong with `value`, if anything. A later `+S` replaces the counts of an earlier one.
    pub(crate) fn judge(
        self,
        value: Option<&str>,
        cpus: Option<u32>,
        in_effect: bool,
    ) -> Option<(Severity, String)> {
        // A flag that lacks its value takes the next word, which may be anything: a cookie, too.
        let Some(value) = value else {
            return Some((Error, format!("erl refuses {self} without a value")));
        };
        let refused = || Some((Error, format!("erl refuses the value of {self}")));
        match (self.domain(), leading_number(value)) {
            (Domain::Words(words), _) if words.contains(&value) => None,
            (Domain::Numbers(_, special), _) if special == Some(value) => None,
            (Domain::Numbers(range, special), Some((number, rest)))
                if range.contains(&number) || special == Some(&number.to_string()) =>
            {
                let tunes_memory = matches!(self, Self::Allocator(..) | Self::CachedSegments);
                (!rest.is_empty()).then(|| {
                    (
                        if tunes_memory { Note } else { Warning },
                        format!(
                            "erl reads the value of {self} as {number}, and ignores what follows"
                        ),
                    )
                })
            }
            (Domain::Schedulers, _) => match scheduler_counts(value) {
                Some(counts) => in_effect.then(|| judge_schedulers(counts, cpus.map(i64::from)))?,
                None => refused(),
            },
            _ => refused(),
        }
    }
}

/// As C's `strtol` reads: the number at the start, and the rest.
fn leading_number(text: &str) -> Option<(i64, &str)> {
    let rest = text
        .strip_prefix(['+', '-'])
        .unwrap_or(text)
        .trim_start_matches(|c: char| c.is_ascii_digit());
    Some((text[..text.len() - rest.len()].parse().ok()?, rest))
}

/// The total and the online count of `N`, `N:M` or `:M`.
fn scheduler_counts(value: &str) -> Option<(Option<i64>, Option<i64>)> {
    let (total, rest) =
        leading_number(value).map_or((None, value), |(total, rest)| (Some(total), rest));
    let online = rest.strip_prefix(':').and_then(leading_number).map(|(online, _)| online);
    total.or(online).map(|_| (total, online))
}

fn judge_schedulers(
    (total, online): (Option<i64>, Option<i64>),
    cpus: Option<i64>,
) -> Option<(Severity, String)> {
    // Zero stands for the CPU count, and a negative number is taken off it.
    let resolve = |count: i64| if count > 0 { Some(count) } else { cpus.map(|cpus| cpus + count) };
    let total = resolve(total.unwrap_or(0));
    let asked = online.and_then(resolve);
    if total.is_some_and(|total| !(1..=MAX_SCHEDULERS).contains(&total))
        || asked.is_some_and(|online| online < 1)
    {
        return Some((
            Error,
            "erl refuses +S with fewer than 1 or more than 1024 schedulers".to_owned(),
        ));
    }
    if asked.zip(total).is_some_and(|(online, total)| online > total) {
        return Some((
            Error,
            "erl refuses +S with more schedulers online than in total".to_owned(),
        ));
    }
    let (count, cpus) = asked.or(total).zip(cpus).filter(|(count, cpus)| count > cpus)?;
    Some((Warning, format!("+S asks for {count} schedulers on {cpus} CPUs")))
}

impl fmt::Display for Flag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Self::Allocator(letter, index) = *self {
            return write!(f, "+M{letter}{}", ALLOCATOR_PARAMETERS[index].0);
        }
        NAMES.iter().filter(|(_, flag)| flag == self).try_for_each(|(name, _)| f.write_str(name))
    }
}
