//! A plan as a runbook, with a check box for each thing to do.

use compat_answers::{EffectKind, Task};
use compat_audit::model::Place;
use compat_audit::report::Group;

use super::model::{AuditedHop, Plan, heading, share_a_heading};
use crate::formats::omission;
use crate::output::Output;

/// Names from a user's files stay text.
fn escaped(text: impl std::fmt::Display) -> String {
    let text = text.to_string();
    let is_word = |at: Option<usize>| {
        at.and_then(|at| text.as_bytes().get(at)).is_some_and(u8::is_ascii_alphanumeric)
    };
    let each = text.char_indices().flat_map(|(at, character)| {
        let next = text.as_bytes().get(at + 1);
        let is_markup = match character {
            '_' => !is_word(at.checked_sub(1)) || !is_word(Some(at + 1)),
            '<' | '#' | '@' | '&' => !matches!(next, Some(b' ' | b'=')),
            _ => "\\`*[]~|$".contains(character),
        };
        is_markup.then_some('\\').into_iter().chain([character])
    });
    each.collect()
}

fn list(title: &str, lines: impl IntoIterator<Item = String>, out: &mut Output) {
    let lines: Vec<_> = lines.into_iter().collect();
    if !lines.is_empty() {
        ["", title, ""]
            .into_iter()
            .chain(lines.iter().map(String::as_str))
            .for_each(|line| out.line(line));
    }
}

fn bullet(text: impl std::fmt::Display) -> String {
    format!("- {}", escaped(text))
}

fn task(text: impl std::fmt::Display) -> String {
    format!("- [ ] {}", escaped(text))
}

/// An indented block has no fence that its text could close.
fn command(text: &str) -> [String; 3] {
    [String::new(), format!("      {text}"), String::new()]
}

pub(super) fn print(plan: &Plan, out: &mut Output) {
    out.line(format_args!("# {}", plan.title()));
    list("## Read first", plan.warnings.iter().chain(&plan.notes).map(bullet), out);
    for (hop, number) in plan.hops.iter().zip(1..) {
        print_hop(hop, number, out);
    }
    list("## Not checked", omission::lines(&plan.not_checked).into_iter().map(bullet), out);
}

fn print_hop(
    audited @ AuditedHop { hop, steps, findings, .. }: &AuditedHop,
    number: usize,
    out: &mut Output,
) {
    out.line("");
    out.line(format_args!("## {number}. {} to {}", hop.from, hop.to));
    out.line("");
    out.line(format_args!("It {}.", hop.advisories));
    list("### Fix first", findings.iter().flat_map(finding), out);
    let with_link = |message: &str, link: &str| format!("{} ([more]({link}))", task(message));
    let changes = hop.changes.iter().filter(|change| change.kind != EffectKind::Step);
    let changes = changes.map(|change| with_link(&change.message, &change.link));
    let doubts = audited.doubts().map(|doubt| task(format!("cannot tell: {doubt}")));
    list("### Review", changes.chain(doubts), out);
    list("### Upgrade", [format!("{} runs on Erlang/OTP {:#}.", hop.to, hop.erlang)], out);
    for run in steps.chunk_by(share_a_heading) {
        let lines = run.iter().flat_map(|Task { message, link, command: run, .. }| {
            [with_link(message, link)].into_iter().chain(run.map(command).into_iter().flatten())
        });
        list(&format!("#### {}", heading(&run[0])), lines, out);
    }
}

fn finding(Group { rule, finding, places, .. }: &Group) -> Vec<String> {
    let mut lines = vec![format!(
        "{} ([{}]({}))",
        task(format!("{}; {}", finding.message, finding.remedy)),
        rule.name,
        rule.link
    )];
    lines.extend(finding.remedy.steps.iter().flat_map(|step| command(&step.action.to_string())));
    lines.extend(finding.remedy.caveats.iter().map(|caveat| format!("  {}", bullet(caveat))));
    lines.extend(
        places
            .iter()
            .filter(|place| **place != Place::default())
            .map(|place| format!("  {}", bullet(place))),
    );
    lines
}
