//! A plan as a runbook, with a check box for each thing to do.

use compat_answers::{Effect, EffectKind, routine};
use compat_audit::model::Place;
use compat_audit::report::Group;

use super::model::{AuditedHop, ENABLE_FLAGS, Plan};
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
    audited @ AuditedHop { hop, findings, .. }: &AuditedHop,
    number: usize,
    out: &mut Output,
) {
    out.line("");
    out.line(format_args!("## {number}. {} to {}", hop.from, hop.to));
    out.line("");
    out.line(format_args!("It {}.", hop.advisories));
    list("### Fix first", findings.iter().flat_map(finding), out);
    let (steps, changes): (Vec<_>, Vec<_>) =
        hop.changes.iter().partition(|change| change.kind == EffectKind::Step);
    let with_link = |message: &str, link: &str| format!("{} ([more]({link}))", task(message));
    let linked = |change: &Effect| with_link(&change.message, &change.link);
    let chores = |after| {
        routine(hop.from)
            .filter(move |chore| chore.after == after)
            .map(|chore| with_link(&chore.message, &chore.link))
    };
    list(
        "### Review",
        changes
            .into_iter()
            .map(linked)
            .chain(audited.doubts().map(|doubt| task(format!("cannot tell: {doubt}")))),
        out,
    );
    let mut tasks: Vec<_> = steps.into_iter().map(linked).collect();
    if hop.has_flags() {
        let required = hop.about_flags().map(|flags| format!("; {flags}")).unwrap_or_default();
        tasks.push(task(format!("on {}, enable the stable feature flags{required}", hop.from)));
        tasks.extend(command(ENABLE_FLAGS));
    }
    tasks.push(task(format!(
        "{} runs on Erlang/OTP {:#}. {}",
        hop.to,
        hop.erlang,
        hop.about_erlang()
    )));
    tasks.extend(chores(false));
    tasks.push(task(format!("upgrade each node to {}, and let it rejoin before the next", hop.to)));
    tasks.extend(chores(true));
    list("### Upgrade", tasks, out);
}

fn finding(Group { rule, finding, places }: &Group) -> Vec<String> {
    let mut lines = vec![format!(
        "{} ([{}]({}))",
        task(format!("{}; {}", finding.message, finding.fix)),
        rule.name,
        rule.link
    )];
    lines.extend(finding.commands.iter().flat_map(|text| command(text)));
    lines.extend(
        places
            .iter()
            .filter(|place| **place != Place::default())
            .map(|place| format!("  {}", bullet(place))),
    );
    lines
}
