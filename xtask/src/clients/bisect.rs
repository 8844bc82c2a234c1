//! Finds where a package's behaviour changes, by probing few of its versions.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

/// Neighbouring versions that behave alike. The first and the last were probed.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Stretch<T> {
    pub probed: Vec<String>,
    pub seen: T,
}

/// Probes both ends, the first of each major and the middle of `versions`, which are in order.
/// Between two that differ, it halves until they are neighbours.
pub(super) fn stretches<T: PartialEq>(
    versions: &[String],
    mut probe: impl FnMut(&str) -> Result<T>,
) -> Result<Vec<Stretch<T>>> {
    let mut seen = BTreeMap::new();
    let mut wanted = landmarks(versions);
    while !wanted.is_empty() {
        for index in wanted {
            seen.insert(index, probe(&versions[index])?);
        }
        let pairs = seen.iter().zip(seen.iter().skip(1));
        wanted = pairs
            .filter(|((low, before), (high, after))| before != after && *high - *low > 1)
            .map(|((low, _), (high, _))| low.midpoint(*high))
            .collect();
    }
    let mut stretches: Vec<Stretch<T>> = Vec::new();
    for (index, seen) in seen {
        let version = versions[index].clone();
        match stretches.last_mut() {
            Some(last) if last.seen == seen => last.probed.push(version),
            _ => stretches.push(Stretch { probed: vec![version], seen }),
        }
    }
    Ok(stretches)
}

/// A break can come and go, so the two ends alone would not do.
fn landmarks(versions: &[String]) -> BTreeSet<usize> {
    let Some(last) = versions.len().checked_sub(1) else { return BTreeSet::new() };
    let starts = (1..=last).filter(|&index| major(&versions[index - 1]) != major(&versions[index]));
    let mut landmarks: BTreeSet<_> = starts.chain([0, last]).collect();
    if landmarks.len() == 2 {
        landmarks.insert(last / 2);
    }
    landmarks
}

/// Before 1.0, each minor is a major.
fn major(version: &str) -> Vec<&str> {
    version.split('.').take(if version.starts_with("0.") { 2 } else { 1 }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found<T: PartialEq>(versions: &str, probe: impl Fn(&str) -> T) -> Vec<(String, T)> {
        let versions: Vec<_> = versions.split_whitespace().map(str::to_owned).collect();
        let stretches = stretches(&versions, |version| Ok(probe(version))).unwrap();
        stretches.into_iter().map(|stretch| (stretch.probed.join(" "), stretch.seen)).collect()
    }

    #[test]
    fn any_boundary_is_found_with_few_probes_and_none_twice() {
        let versions: Vec<_> = (0..100).map(|minor| format!("1.{minor:02}")).collect();
        for boundary in 1..100 {
            let mut asked = Vec::new();
            let stretches = stretches(&versions, |version| {
                assert!(!asked.contains(&version.to_owned()));
                asked.push(version.to_owned());
                Ok(version < versions[boundary].as_str())
            });
            let [old, new] = &stretches.unwrap()[..] else { panic!("{boundary}") };
            assert_eq!(old.probed.last(), versions.get(boundary - 1));
            assert_eq!(new.probed.first(), versions.get(boundary));
            assert!(asked.len() <= 9, "{asked:?}");
        }
    }

    #[test]
    fn break_that_comes_with_a_major_and_goes_again_is_found() {
        let broken = |version: &str| ["0.9.0", "0.9.1"].contains(&version);
        let expected =
            [("0.8.0 0.8.1", false), ("0.9.0 0.9.1", true), ("0.9.2 1.0.0 1.2.0", false)];
        assert_eq!(
            found("0.8.0 0.8.1 0.9.0 0.9.1 0.9.2 1.0.0 1.1.0 1.2.0", broken),
            expected.map(|(probed, seen)| (probed.to_owned(), seen))
        );
    }

    #[test]
    fn third_behaviour_between_two_others_gets_its_own_stretch() {
        let behaviour = |version: &str| version.cmp("1.3");
        let probed = found("1.0 1.1 1.2 1.3 1.4 1.5", behaviour).into_iter().map(|found| found.0);
        assert_eq!(probed.collect::<Vec<_>>(), ["1.0 1.2", "1.3", "1.4 1.5"]);
    }

    #[test]
    fn one_version_or_none_is_no_trouble() {
        assert_eq!(found("1.0", |_| ()), [("1.0".to_owned(), ())]);
        assert_eq!(found("", |_| ()), []);
    }
}
