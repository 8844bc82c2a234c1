//! The verdict on a RabbitMQ, an Erlang and an Elixir, in words.

use compat_runtime::{
    Catalog, DATA_DATE, Doubt, ElixirVersion, ErlangVersion, Interval, KnownRelease,
    PartialSupport, Position, Reason, ReleaseSpec, Topic, Verdict, check_elixir_on_erlang,
    elixir_support, gaps,
};
use serde::Serialize;

use compat_runtime::MATRIX;

use crate::runs::release_runs;

/// A verdict, its cause, and what to do next.
#[derive(Debug, Serialize)]
pub struct Answer {
    /// Yes, no or cannot tell.
    #[serde(flatten)]
    pub verdict: Verdict,
    /// The cause.
    pub message: String,
    /// The next steps, and remarks.
    pub advice: Vec<String>,
}

/// Whether the releases that `spec` stands for run on `erlang` and build with `elixir`. The
/// verdict is the worst of those that apply.
pub fn check(
    catalog: Catalog<'_>,
    spec: ReleaseSpec,
    erlang: Option<ErlangVersion>,
    elixir: Option<ElixirVersion>,
) -> Answer {
    let releases: &[KnownRelease] = &catalog.select(spec).collect::<Vec<_>>();
    if releases.is_empty() {
        return unknown_release(catalog, spec);
    }
    let subject = Subject { catalog, spec, releases };
    let mut answers = Vec::from_iter(erlang.map(|erlang| subject.on_erlang(erlang)));
    answers.extend(elixir.map(|elixir| subject.with_elixir(elixir)));
    answers.extend(elixir.zip(erlang).map(|(elixir, erlang)| elixir_on_erlang(elixir, erlang)));
    answers.sort_by_key(|answer| match answer.verdict {
        Verdict::Unsupported(_) => 0,
        Verdict::CannotTell(_) => 1,
        Verdict::Supported => 2,
    });
    let mut answers = answers.into_iter();
    let Some(mut worst) = answers.next() else {
        let message = format!("no Erlang/OTP version is known to check RabbitMQ {spec} against");
        return Answer {
            verdict: Verdict::CannotTell(Doubt::VagueVersion),
            message,
            advice: vec!["pass it with --erlang".to_owned()],
        };
    };
    for other in answers
        .filter(|other| other.verdict.is_supported() == worst.verdict.is_supported())
        .collect::<Vec<_>>()
    {
        worst.advice.push(format!("also, {}", other.message));
        worst.advice.extend(other.advice);
    }
    if let [release] = releases
        && release.origin().is_inferred()
        && erlang.is_some()
    {
        worst.advice.push(format!(
            "RabbitMQ's table does not list {spec}; its Erlang/OTP range is inferred ({})",
            release.origin()
        ));
    }
    worst
}

/// What `release` supports in part, less what a given matrix has put inside its range.
pub fn partial_support(release: &KnownRelease) -> impl Iterator<Item = PartialSupport> + use<> {
    let range = release.erlang();
    compat_runtime::partial_support(release.version())
        .filter(move |partial| partial.erlang().intersection(range).is_none())
}

/// Whether `catalog` has the built-in releases, and no others.
pub fn is_built_in(catalog: Catalog<'_>) -> bool {
    catalog.matrix().releases() == MATRIX.releases()
}

/// The answer for a release that the catalog lacks.
pub fn unknown_release(catalog: Catalog<'_>, spec: ReleaseSpec) -> Answer {
    let oldest = spec.bounds().map(|(oldest, _)| oldest);
    let (message, around) = match spec {
        ReleaseSpec::PreRelease(version) => (
            format!(
                "a pre-release of RabbitMQ {version} is not that release, and the data, which is \
                 of {DATA_DATE}, has only final releases"
            ),
            Some(version),
        ),
        _ if is_built_in(catalog) => {
            (format!("RabbitMQ {spec} is not in the data, which is of {DATA_DATE}"), oldest)
        }
        _ => (format!("RabbitMQ {spec} is not in the given matrix"), oldest),
    };
    let nearest = |version| {
        let in_matrix = || catalog.matrix().nearest(version).map(KnownRelease::from);
        let first = catalog.releases().next_back().filter(|first| version < first.version());
        catalog.predecessor(version).or(first).or_else(in_matrix)
    };
    let hint = around.and_then(nearest).map(|nearest| {
        format!(
            "as a hint only: the nearest known release, {}, needs Erlang/OTP {:#}",
            nearest.version(),
            nearest.erlang()
        )
    });
    let mut advice = Vec::from_iter(hint);
    let left_out = gaps()
        .iter()
        .filter(|gap| gap.topic() == Topic::Range)
        .flat_map(compat_runtime::Gap::releases);
    if left_out
        .into_iter()
        .any(|release| spec == (*release).into() || spec == release.series().into())
    {
        advice.push("it is tagged, and RabbitMQ's table did not list its series yet".to_owned());
    }
    let first = catalog.releases().next_back().map(|first| first.version());
    if let Some(first) =
        first.filter(|first| spec.bounds().is_some_and(|(_, newest)| newest < *first))
    {
        advice.push(format!(
            "the data starts at {first}; for older releases see \
            https://www.rabbitmq.com/docs/which-erlang"
        ));
    } else if !matches!(spec, ReleaseSpec::PreRelease(_)) {
        advice.push(
            "for a newer release, update rmq-compat or pass a newer compatibility.json \
            with --matrix"
                .to_owned(),
        );
    }
    Answer { verdict: Verdict::CannotTell(Doubt::UnknownRelease), message, advice }
}

/// One release, or a group of them, newest first and never empty.
struct Subject<'a> {
    catalog: Catalog<'a>,
    spec: ReleaseSpec,
    releases: &'a [KnownRelease],
}

impl Subject<'_> {
    fn on_erlang(&self, erlang: ErlangVersion) -> Answer {
        let mut answer = self.judge(
            "Erlang/OTP",
            &erlang.to_string(),
            |release| Some(release.bootable_erlang()),
            |release| release.check_erlang(erlang),
        );
        let newest = &self.releases[0];
        match answer.verdict {
            Verdict::Unsupported(reason) => {
                answer.advice.extend(self.partial(erlang));
                let boots = |release: &KnownRelease| {
                    release.boot_minimum().is_some_and(|minimum| minimum <= erlang.span().start())
                };
                if reason == Reason::TooOld && self.releases.iter().all(boots) {
                    answer.message.push_str(", though it passes the node's own version check");
                }
                answer.advice.push(format!(
                    "install Erlang/OTP {}{}",
                    newest_series(newest.bootable_erlang()),
                    self.alternative(erlang)
                ));
            }
            Verdict::CannotTell(Doubt::VagueVersion) => {
                answer.advice.push(
                    "give the full version: `rabbitmqctl cluster_status` prints it, \
                    and `rmq-compat check --local` finds it"
                        .to_owned(),
                );
            }
            _ => {}
        }
        answer
    }

    /// A sentence, if the page says that some of the releases support `erlang` in part.
    fn partial(&self, erlang: ErlangVersion) -> Option<String> {
        let of = |release: &KnownRelease| {
            partial_support(release)
                .find(|partial| erlang.position_in(partial.erlang()) == Position::Inside)
        };
        let partial = self.releases.iter().find_map(of).filter(|_| !erlang.is_pre_release())?;
        let which = if self.releases.iter().all(|release| of(release).is_some()) {
            self.spec.to_string()
        } else {
            release_runs(self.catalog, |version| {
                self.releases.iter().any(|r| r.version() == version && of(r).is_some())
            })
        };
        Some(format!(
            "RabbitMQ {which} has partial support for Erlang/OTP {}: {}",
            newest_series(partial.erlang()),
            partial.limit()
        ))
    }

    fn with_elixir(&self, elixir: ElixirVersion) -> Answer {
        let mut answer =
            self.judge("Elixir", &elixir.to_string(), KnownRelease::elixir, |release| {
                let unknown = Verdict::CannotTell(Doubt::UnknownRelease);
                release.in_matrix().map_or(unknown, |release| release.check_elixir(elixir))
            });
        if !answer.verdict.is_supported() {
            answer.advice.push(
                "Elixir matters when RabbitMQ is built from source; binary packages \
                bring their own"
                    .to_owned(),
            );
        }
        answer
    }

    fn judge(
        &self,
        tool: &str,
        version: &str,
        range: fn(&KnownRelease) -> Option<Interval>,
        verdict_of: impl Fn(&KnownRelease) -> Verdict,
    ) -> Answer {
        let (spec, newest) = (self.spec, &self.releases[0]);
        let Some(needed) = range(newest) else {
            let message = format!(
                "only RabbitMQ's page knows {spec}, and it does not say which {tool} that needs"
            );
            return Answer {
                verdict: Verdict::CannotTell(Doubt::UnknownRelease),
                message,
                advice: Vec::new(),
            };
        };
        let verdict =
            self.releases.iter().map(&verdict_of).fold(verdict_of(newest), Verdict::merge);
        let needs = if self.releases.iter().all(|release| range(release) == Some(needed)) {
            format!("RabbitMQ {spec} needs {tool} {needed:#}")
        } else {
            format!(
                "no RabbitMQ {spec} release is known to support {tool} {version}: {} needs {needed:#}",
                newest.version()
            )
        };
        let message = match verdict {
            Verdict::Supported if self.releases.len() > 1 => {
                format!("every known RabbitMQ {spec} release supports {tool} {version}")
            }
            Verdict::Supported => format!(
                "RabbitMQ {} supports {tool} {version} (it needs {needed:#})",
                newest.version()
            ),
            Verdict::Unsupported(Reason::WillNotBoot) => {
                format!("{needs}, and will not boot on {version}")
            }
            Verdict::Unsupported(Reason::PreRelease) => {
                format!("{needs}, and a pre-release is never supported")
            }
            Verdict::Unsupported(reason) => format!("{needs}; {version} is {reason}"),
            Verdict::CannotTell(Doubt::VagueVersion) => {
                format!("{needs}, and only a part of the {version} series is in that range")
            }
            Verdict::CannotTell(_) => return self.disagreement(tool, version, verdict, verdict_of),
        };
        Answer { verdict, message, advice: Vec::new() }
    }

    fn disagreement(
        &self,
        tool: &str,
        version: &str,
        verdict: Verdict,
        verdict_of: impl Fn(&KnownRelease) -> Verdict,
    ) -> Answer {
        let mut verdicts: Vec<Verdict> = Vec::new();
        for verdict in self.releases.iter().rev().map(&verdict_of) {
            if !verdicts.contains(&verdict) {
                verdicts.push(verdict);
            }
        }
        let line = |verdict: Verdict| {
            let holds = |version| {
                self.releases.iter().any(|r| r.version() == version && verdict_of(r) == verdict)
            };
            format!("{}: {verdict}", release_runs(self.catalog, holds))
        };
        let mut advice: Vec<_> = verdicts.into_iter().map(line).collect();
        advice.push("name the exact release".to_owned());
        Answer {
            verdict,
            message: format!("the RabbitMQ {} releases differ on {tool} {version}", self.spec),
            advice,
        }
    }

    /// Another release for this Erlang, of the same series if there is one.
    fn alternative(&self, erlang: ErlangVersion) -> String {
        let series = self.releases[0].version().series();
        let running =
            self.catalog.releases().filter(|release| release.check_erlang(erlang).is_supported());
        let mut running = running.map(|release| release.version());
        match (running.clone().find(|version| version.series() == series), running.next()) {
            (Some(version), _) => format!(
                ", or use RabbitMQ {version}, the newest {series} release that runs on {erlang}"
            ),
            (None, Some(version)) => {
                format!("; the newest RabbitMQ that runs on {erlang} is {version}")
            }
            (None, None) => String::new(),
        }
    }
}

fn elixir_on_erlang(elixir: ElixirVersion, erlang: ErlangVersion) -> Answer {
    let verdict = check_elixir_on_erlang(elixir, erlang);
    let message = match verdict {
        Verdict::Supported => format!("Elixir {elixir} supports Erlang/OTP {erlang}"),
        Verdict::Unsupported(_) if elixir.built_for() > Some(erlang.numbers().major()) => {
            format!("Elixir {elixir} is built for a newer Erlang/OTP than {erlang}")
        }
        Verdict::Unsupported(_) => format!("Elixir {elixir} does not support Erlang/OTP {erlang}"),
        Verdict::CannotTell(Doubt::UnknownRelease) => {
            format!("Elixir {elixir} is not in the data, which is of {DATA_DATE}")
        }
        Verdict::CannotTell(_) => {
            format!("only some Elixir {elixir} releases support Erlang/OTP {erlang}")
        }
    };
    let mut fitting = elixir_support()
        .iter()
        .filter(|(_, erlangs)| erlang.position_in(*erlangs) == Position::Inside);
    let newest = fitting.next().filter(|_| !verdict.is_supported());
    let range = newest.and_then(|newest| {
        Interval::new(fitting.next_back().unwrap_or(newest).0.start(), newest.0.end())
    });
    Answer {
        verdict,
        message,
        advice: range
            .map(|range| format!("Erlang/OTP {erlang} goes with Elixir {range:#}"))
            .into_iter()
            .collect(),
    }
}

/// The newest major or minor series that lies wholly in `range`: `27` for `[26.2,28.0)`, and
/// `26.2` for `[25.0,26.3)`. Failing that, the start of the range.
pub fn newest_series(range: Interval) -> String {
    let (start, end) = (range.start(), range.end());
    let candidates = match end.part(1) {
        0 => [
            end.major().saturating_sub(1).to_string(),
            format!("{}.{}", start.major(), start.part(1)),
        ],
        minor => [format!("{}.{}", end.major(), minor - 1), start.to_string()],
    };
    let fits = |series: &String| {
        ErlangVersion::parse(&format!("{series}.x"))
            .is_ok_and(|series| series.position_in(range) == Position::Inside)
    };
    candidates.into_iter().find(fits).unwrap_or_else(|| start.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn newest_series_lies_wholly_in_the_range() {
        for (range, series) in [
            ("[26.2,28.0)", "27"),
            ("[25.0,26.3)", "26.2"),
            ("[27.1,28.0)", "27.1"),
            ("[24.3.4.8,24.4)", "24.3.4.8"),
        ] {
            assert_eq!(newest_series(range.parse().unwrap()), series);
        }
    }
}
