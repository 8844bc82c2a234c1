//! The releases that an advisory names. Its ranges are typed by hand and joined with commas, so
//! a lower bound belongs to the upper bound that follows it, and a bound alone is open.

use compat_data::files::advisories::Run;
use compat_data::{ReleaseVersion, Series};

const FIRST: ReleaseVersion = ReleaseVersion::new(0, 0, 0);

/// What the two fields of an advisory say.
#[derive(Debug, Default, PartialEq)]
pub struct Reading {
    pub(crate) affected: Vec<Run>,
    pub(crate) in_doubt: Vec<Run>,
    pub(crate) patched: Vec<ReleaseVersion>,
    /// Why there are releases in doubt.
    pub(crate) doubt: Option<String>,
}

#[derive(Clone, Copy)]
enum Term {
    From(ReleaseVersion),
    Below(ReleaseVersion),
    Only(ReleaseVersion, ReleaseVersion),
    Unread,
}

/// Reads ranges like `>= 4.2.0, < 4.2.10, <3.10.2`, and a list of the releases with the fix.
/// A fix never takes a release out of a range that could be read.
pub fn read(vulnerable: &str, patched: &str) -> Reading {
    let mut patched: Vec<ReleaseVersion> =
        patched.split(',').filter_map(|text| text.trim().parse().ok()).collect();
    patched.sort();
    patched.dedup();
    let (mut affected, whole) = runs(&terms(vulnerable));
    affected.sort();
    let (in_doubt, doubt) = if whole {
        let unexplained = patched.iter().filter(|fix| {
            let before = fix.patch().checked_sub(1).map(|patch| fix.series().release(patch));
            before.is_some_and(|before| !holds(&affected, before))
        });
        let runs: Vec<Run> = unexplained.map(|fix| (fix.series().release(0), Some(*fix))).collect();
        let doubt = runs.first().and_then(|run| run.1);
        (runs, doubt.map(|fix| format!("{fix} has the fix, and no range reaches up to it")))
    } else {
        (all_but_fixed(&patched), Some(format!("cannot read the range {vulnerable:?}")))
    };
    Reading { affected, in_doubt, patched, doubt }
}

fn holds(runs: &[Run], release: ReleaseVersion) -> bool {
    runs.iter().any(|&(start, end)| start <= release && end.is_none_or(|end| release < end))
}

/// Every release, less each series from its last fix on.
fn all_but_fixed(patched: &[ReleaseVersion]) -> Vec<Run> {
    let (mut runs, mut start) = (Vec::new(), FIRST);
    for fix in patched.chunk_by(|a, b| a.series() == b.series()).filter_map(<[_]>::last) {
        runs.extend((start < *fix).then_some((start, Some(*fix))));
        start = after(fix.series());
    }
    runs.push((start, None));
    runs
}

fn after(series: Series) -> ReleaseVersion {
    ReleaseVersion::new(series.major(), series.minor() + 1, 0)
}

fn terms(text: &str) -> Vec<Term> {
    let is_sign = |next| "<>=".contains(next);
    let mut terms = Vec::new();
    for mut rest in text.split(',').map(str::trim) {
        let mut own = Vec::new();
        while !rest.is_empty() {
            let (sign, tail) =
                rest.split_at(rest.find(|next| !is_sign(next)).unwrap_or(rest.len()));
            let tail = tail.trim_start();
            let end = tail.find(|next: char| next.is_whitespace() || is_sign(next));
            let (version, tail) = tail.split_at(end.unwrap_or(tail.len()));
            own.push(term(sign, version).unwrap_or(Term::Unread));
            rest = tail.trim_start();
        }
        // A word may change what the numbers beside it mean.
        if own.iter().any(|term| matches!(term, Term::Unread)) {
            own = vec![Term::Unread];
        }
        terms.extend(own);
    }
    terms
}

/// Where a series can be taken in two ways, it is taken in the wider.
fn term(sign: &str, version: &str) -> Option<Term> {
    let version = version.strip_prefix('v').unwrap_or(version);
    let next = |release: ReleaseVersion| release.series().release(release.patch() + 1);
    let (first, past) = if let Ok(release) = ReleaseVersion::parse(version) {
        (release, next(release))
    } else {
        let name = version.strip_suffix(".x").filter(|_| sign != "<").unwrap_or(version);
        let series = Series::parse(name).ok()?;
        (series.release(0), after(series))
    };
    Some(match sign {
        ">=" => Term::From(first),
        ">" => Term::From(next(first)),
        "<" => Term::Below(first),
        "<=" => Term::Below(past),
        "" | "=" => Term::Only(first, past),
        _ => return None,
    })
}

/// The runs, and whether all was understood. If not, only those with both ends count.
fn runs(mut terms: &[Term]) -> (Vec<Run>, bool) {
    let (mut closed, mut starts, mut ends) = (Vec::new(), Vec::new(), Vec::new());
    let mut whole = !terms.is_empty();
    while let [first, rest @ ..] = terms {
        terms = rest;
        match (*first, rest) {
            (Term::From(start), [Term::Below(end), rest @ ..]) => {
                terms = rest;
                whole &= start < *end;
                closed.extend((start < *end).then_some((start, Some(*end))));
            }
            (Term::From(start), _) => starts.push(start),
            (Term::Below(end), _) => ends.push(end),
            (Term::Only(start, end), _) => closed.push((start, Some(end))),
            (Term::Unread, _) => whole = false,
        }
    }
    // Open ends that overlap are more likely one range, written backwards.
    whole &= starts.iter().min().zip(ends.iter().max()).is_none_or(|(start, end)| end <= start);
    if whole {
        closed.extend(starts.into_iter().map(|start| (start, None)));
        closed.extend(ends.into_iter().map(|end| (FIRST, Some(end))));
    }
    (closed, whole)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(runs: &[Run]) -> String {
        let run = |(start, end): &Run| {
            format!("[{start},{})", end.map(|end| end.to_string()).unwrap_or_default())
        };
        runs.iter().map(run).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn each_form_gives_its_releases() {
        for (text, runs) in [
            (">= 4.3.0, < 4.3.5, >= 4.2.0, <4.2.10", "[4.2.0,4.2.10) [4.3.0,4.3.5)"),
            ("> 3.12.7, < 3.12.11", "[3.12.8,3.12.11)"),
            ("<3.10.2", "[0.0.0,3.10.2)"),
            (">=4.0 <= v4.1", "[4.0.0,4.2.0)"),
            (">= 4.3.0, >= 4.2.0, <= 4.2.3,", "[4.2.0,4.2.4) [4.3.0,)"),
            ("4.1.2, = 4.1.4, 4.2.x", "[4.1.2,4.1.3) [4.1.4,4.1.5) [4.2.0,4.3.0)"),
        ] {
            let reading = read(text, "");
            assert_eq!((shown(&reading.affected).as_str(), reading.doubt), (runs, None), "{text}");
        }
    }

    #[test]
    fn unread_range_leaves_every_release_in_doubt() {
        for text in [
            "",
            "all",
            "4.1.0 - 4.1.5",
            ">= 4.2.0, < 4.1.0",
            "< 4.2.5, >= 4.2.0",
            "=> 4.0.0",
            "< 4.2.x",
            ">= 4.2.0-rc.1, < 4.2.5",
            "<",
        ] {
            let reading = read(text, "");
            assert_eq!(
                [shown(&reading.affected), shown(&reading.in_doubt)],
                ["", "[0.0.0,)"],
                "{text}"
            );
        }
    }

    #[test]
    fn what_could_be_read_and_the_fixes_still_count() {
        let reading = read(">= 4.1.0, < 4.1.3, before 4.2.5", "4.2.5, 4.1.3");
        assert_eq!(shown(&reading.affected), "[4.1.0,4.1.3)");
        assert_eq!(shown(&reading.in_doubt), "[0.0.0,4.1.3) [4.2.0,4.2.5) [4.3.0,)");
    }

    #[test]
    fn fix_that_no_range_reaches_puts_its_series_in_doubt() {
        assert_eq!(shown(&read(">= 4.1.0, < 4.1.3", "4.1.3, 4.0.9").in_doubt), "[4.0.0,4.0.9)");
    }

    #[test]
    fn random_ranges_agree_with_their_comparisons_and_a_stray_word_clears_none() {
        let mut rng = fastrand::Rng::with_seed(14);
        let release = |n: u16| ReleaseVersion::new(4, n / 12, n % 12);
        for _ in 0..1_000 {
            let (mut pieces, mut expected) = (Vec::new(), [false; 48]);
            for _ in 0..rng.usize(1..4) {
                let low = rng.u16(..40);
                let (high, above, up_to) = (rng.u16(low + 2..48), rng.bool(), rng.bool());
                let space = if rng.bool() { " " } else { "" };
                pieces.push(format!("{}{space}{}", if above { ">" } else { ">=" }, release(low)));
                pieces.push(format!("{}{space}{}", if up_to { "<=" } else { "<" }, release(high)));
                expected[usize::from(low + u16::from(above))..usize::from(high + u16::from(up_to))]
                    .fill(true);
            }
            let clean = read(&pieces.join(", "), "");
            let at = rng.usize(..pieces.len());
            pieces[at].push_str(rng.choice(["é", " or so", "-rc", "<"]).unwrap());
            let damaged = read(&pieces.join(", "), "");
            for (n, expected) in (0..).zip(expected) {
                assert_eq!(holds(&clean.affected, release(n)), expected, "{pieces:?}");
                assert!(holds(&damaged.in_doubt, release(n)), "{pieces:?}");
                assert!(expected || !holds(&damaged.affected, release(n)), "{pieces:?}");
            }
        }
    }
}
