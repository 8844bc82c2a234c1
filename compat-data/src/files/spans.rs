use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::{ParseError, ParseErrorKind, fail};
use crate::release::ReleaseVersion;

/// Something that is true of some releases.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Fact<T> {
    #[serde(flatten)]
    pub value: T,
    pub releases: Spans,
}

/// Runs of releases, such as `[4.2.8,4.3.0) [4.3.2,)`.
///
/// A run that reaches the newest release is left open, so a new release changes only the facts
/// that it changed.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Spans(pub Vec<(ReleaseVersion, Option<ReleaseVersion>)>);

impl Spans {
    /// The runs of `releases`, oldest first, for which `holds` is true.
    pub fn select(releases: &[ReleaseVersion], holds: impl Fn(ReleaseVersion) -> bool) -> Self {
        let mut runs = Vec::new();
        for &release in releases {
            match (runs.last_mut(), holds(release)) {
                (Some((_, end @ None)), false) => *end = Some(release),
                (None | Some((_, Some(_))), true) => runs.push((release, None)),
                _ => {}
            }
        }
        Self(runs)
    }

    pub fn contains(&self, release: ReleaseVersion) -> bool {
        self.0.iter().any(|&(start, end)| start <= release && end.is_none_or(|end| release < end))
    }

    /// Whether some release is in both.
    pub fn overlaps(&self, other: &Self) -> bool {
        let starts_in = |a: &Self, b: &Self| a.0.iter().any(|&(start, _)| b.contains(start));
        starts_in(self, other) || starts_in(other, self)
    }

    pub fn parse(text: &str) -> Result<Self, ParseError> {
        let run = |run: &str| {
            let inside = run.strip_prefix('[').and_then(|run| run.strip_suffix(')'));
            match inside.and_then(|inside| inside.split_once(',')) {
                Some((start, "")) => Ok((start.parse()?, None)),
                Some((start, end)) => match (start.parse()?, end.parse()?) {
                    (start, end) if start < end => Ok((start, Some(end))),
                    _ => fail(ParseErrorKind::EmptyInterval),
                },
                None => fail(ParseErrorKind::IntervalForm),
            }
        };
        text.split(' ').map(run).collect::<Result<_, _>>().map(Self)
    }
}

impl fmt::Display for Spans {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, (start, end)) in self.0.iter().enumerate() {
            let space = if index == 0 { "" } else { " " };
            match end {
                Some(end) => write!(f, "{space}[{start},{end})")?,
                None => write!(f, "{space}[{start},)")?,
            }
        }
        Ok(())
    }
}

textual!(Spans);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_choice_of_releases_survives_the_text_form() {
        let releases: Vec<_> = (0..6).map(|patch| ReleaseVersion::new(4, 0, patch)).collect();
        for mask in 1..64_u8 {
            let holds = |release: ReleaseVersion| mask >> release.patch() & 1 == 1;
            let spans = Spans::parse(&Spans::select(&releases, holds).to_string()).unwrap();
            assert!(releases.iter().all(|&release| spans.contains(release) == holds(release)));
        }
        let spans = Spans::select(&releases, |release| release.patch() != 2);
        assert_eq!(spans.to_string(), "[4.0.0,4.0.2) [4.0.3,)");
    }
}
