//! What changes in a rule's findings when the node is in a container that a repository describes.

use crate::finding::{Audience, Findings, Needs, Rule, Severity};
use crate::model::{Cause, Contained, Input, Lines, Omission};

/// For each rule. A template would give one for each of its lines.
const MAX_DOUBTS: usize = 5;

pub(super) fn adjust(container: &Contained, rule: &Rule, findings: &mut Findings) {
    let is_advice = rule.audience == Audience::Production;
    if is_advice && !container.image.for_production {
        findings.found.retain(|finding, _| finding.severity == Severity::Error);
        findings
            .omissions
            .retain(|omission| omission.cause == Cause::PastLimit && omission.is_undecided);
    }
    findings.omissions.retain(matters_in_a_container);
    let across =
        container.more_settings.as_ref().filter(|_| is_advice || rule.needs == Needs::AllSettings);
    let mut doubts = Vec::new();
    findings.found.retain(|finding, places| {
        places.retain_mut(|place| {
            let origin = container.origin(place).cloned().unwrap_or_default();
            if let Some(line) = origin.line {
                place.on_line(line, origin.lines != Lines::Own);
            }
            place.or_at(&container.image.place);
            if origin.lines == Lines::Bundled && !is_advice && finding.severity != Severity::Error {
                return false;
            }
            let Some(why) = origin.doubt.as_ref().or(across) else { return true };
            if finding.severity != Severity::Note {
                doubts.push(format!("{place}: as written, {}; but {why}", finding.message));
            }
            false
        });
        !places.is_empty()
    });
    for doubt in doubts.into_iter().take(MAX_DOUBTS) {
        findings.cannot_tell(Cause::InDoubt, doubt);
    }
}

fn matters_in_a_container(omission: &Omission) -> bool {
    match &omission.cause {
        _ if omission.is_undecided => true,
        // Only this input is the user's to give. All else that there is has been read.
        Cause::NotGiven(input) => *input == Input::BuiltInMatrix,
        // Operators and charts generate the login, and any text will do for it.
        Cause::FilledIn(key) => !matches!(key.name(), Some("default_user" | "default_pass")),

        _ => true,
    }
}
