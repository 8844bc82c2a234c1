//! Decides what a version needs, from the changes to the node that make its probe pass.

use std::fmt;

use anyhow::Result;
use compat_data::files::clients::Run;

use super::nodes::Stance;
use super::strictness::Strictness;
use super::watch::{Ending, Observed};

/// One run of a probe.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Trial<'a> {
    pub stance: Stance<'a>,
    /// The node is told that the client takes frames as large as it offered.
    pub raise_frames: bool,
    /// The probe takes the manifest's way out.
    pub instead: bool,
}

/// What a version asks of a node.
#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Needs {
    pub frame_max: Option<u32>,
    pub uses: Vec<String>,
    /// It fails on the strict node, and the manifest's way out makes it pass.
    pub avoidable: bool,
}

impl Needs {
    /// What the table says of a run.
    pub(super) fn of(run: &Run) -> Self {
        Self { frame_max: run.frame_max, uses: run.uses.clone(), avoidable: run.instead.is_some() }
    }
}

/// What came of probing a version.
#[derive(Debug)]
pub(super) enum Conduct {
    Settled(Needs),
    Unsettled(String),
}

/// Unsettled versions are alike whatever the reason, since none of them enters the table.
impl PartialEq for Conduct {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Settled(ours), Self::Settled(theirs)) => ours == theirs,
            (Self::Unsettled(_), Self::Unsettled(_)) => true,
            _ => false,
        }
    }
}

impl fmt::Display for Conduct {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let needs = match self {
            Self::Settled(needs) => needs,
            Self::Unsettled(reason) => return write!(f, "is unsettled: {reason}"),
        };
        let frames = needs.frame_max.map(|size| format!("frame_max {size}"));
        let names: Vec<_> = frames.into_iter().chain(needs.uses.iter().cloned()).collect();
        let names = if names.is_empty() { "nothing".to_owned() } else { names.join(" and ") };
        write!(f, "needs {names}{}", if needs.avoidable { ", with a way out" } else { "" })
    }
}

/// Runs the trials that settle a version.
pub(super) fn settle<'a>(
    strictness: &'a Strictness,
    has_way_out: bool,
    mut run: impl FnMut(Trial<'a>) -> Result<Observed>,
) -> Result<Conduct> {
    let plain = |stance| Trial { stance, raise_frames: false, instead: false };
    let unsettled = |what: &str, observed: Observed| {
        Ok(Conduct::Unsettled(format!("it {what} ({})", observed.said)))
    };
    let lenient = run(plain(Stance::Lenient))?;
    if lenient.ending != Ending::Ready {
        return unsettled("fails on the lenient node", lenient);
    }
    let mut needs = Needs { frame_max: lenient.frame_max, ..Needs::default() };
    // Small frames end the connection before a feature is used, and would hide that second cause.
    let raise_frames =
        needs.frame_max.is_some_and(|size| u64::from(size) < strictness.least_frame_max);
    let raised = |stance| Trial { raise_frames, ..plain(stance) };
    let mut strict = run(plain(Stance::Strict))?;
    match (strict.ending, raise_frames) {
        (Ending::Ready, false) => return Ok(Conduct::Settled(needs)),
        (Ending::Ready, true) => {
            return unsettled("passes with frames that should be refused", strict);
        }
        (_, true) => strict = run(raised(Stance::Strict))?,
        (_, false) => {}
    }
    match strict.ending {
        Ending::Ready => {}
        // Were this a slow machine, the next trial would pass and its feature get the blame.
        Ending::Stalled => {
            return unsettled("stalls on the strict node, which refused nothing", strict);
        }
        Ending::Refused => {
            for feature in &strictness.permittable {
                if run(raised(Stance::Permitting(feature)))?.ending == Ending::Ready {
                    needs.uses.push(feature.clone());
                    break;
                }
            }
            if needs.uses.is_empty() {
                return unsettled(
                    "fails on the strict node, and no one feature mends that",
                    strict,
                );
            }
        }
    }
    let way_out = Trial { instead: true, ..plain(Stance::Strict) };
    needs.avoidable = has_way_out && run(way_out)?.ending == Ending::Ready;
    Ok(Conduct::Settled(needs))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settled(frame_max: Option<u32>, failure: Ending, passes: impl Fn(Trial) -> bool) -> String {
        let run = |trial: Trial| {
            let ending = if passes(trial) { Ending::Ready } else { failure };
            Ok(Observed { ending, frame_max, said: "oh".into() })
        };
        let permittable = vec!["qos".into(), "transient".into()];
        let strictness = Strictness { features: Vec::new(), permittable, least_frame_max: 8192 };
        settle(&strictness, true, run).unwrap().to_string()
    }

    fn lenient(trial: Trial) -> bool {
        trial.stance == Stance::Lenient
    }

    #[test]
    fn small_frames_are_recorded_whether_or_not_they_are_refused() {
        assert_eq!(settled(None, Ending::Refused, |_| true), "needs nothing");
        assert_eq!(settled(Some(8192), Ending::Refused, |_| true), "needs frame_max 8192");
        let passes = |trial: Trial| lenient(trial) || trial.raise_frames || trial.instead;
        assert_eq!(
            settled(Some(4096), Ending::Refused, passes),
            "needs frame_max 4096, with a way out"
        );
    }

    #[test]
    fn client_that_gives_up_before_its_frames_are_refused_is_settled() {
        let passes = |trial: Trial| lenient(trial) || trial.raise_frames;
        assert_eq!(settled(Some(4096), Ending::Stalled, passes), "needs frame_max 4096");
    }

    #[test]
    fn feature_behind_refused_frames_is_found() {
        let passes = |trial: Trial| {
            lenient(trial) || trial.raise_frames && trial.stance == Stance::Permitting("transient")
        };
        assert_eq!(
            settled(Some(4096), Ending::Refused, passes),
            "needs frame_max 4096 and transient"
        );
    }

    #[test]
    fn node_that_disagrees_with_the_least_frame_max_settles_nothing() {
        assert!(settled(Some(4096), Ending::Refused, |_| true).contains("should be refused"));
        let passes = |trial: Trial| lenient(trial) || trial.raise_frames;
        assert!(settled(Some(8192), Ending::Refused, passes).starts_with("is unsettled"));
    }

    #[test]
    fn failure_without_a_cause_is_unsettled() {
        assert!(settled(None, Ending::Refused, |_| false).contains("fails on the lenient node"));
        assert!(settled(None, Ending::Refused, lenient).contains("no one feature"));
        let slow_once = |trial: Trial| trial.stance != Stance::Strict;
        assert!(settled(None, Ending::Stalled, slow_once).contains("refused nothing"));
    }
}
