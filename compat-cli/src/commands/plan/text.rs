use compat_answers::EffectKind;

use super::model::{AuditedHop, Plan, heading, share_a_heading};
use crate::formats::omission;
use crate::formats::report::{brief, plural};
use crate::output::{HEADING, Output, UNSURE};

pub(super) fn print(plan: &Plan, verbose: bool, out: &mut Output) {
    out.line(plan.title());
    out.notes(&plan.notes);
    for (hop, number) in plan.hops.iter().zip(1..) {
        print_hop(hop, number, verbose, out);
    }
    for warning in &plan.warnings {
        out.line("");
        out.labelled(UNSURE, "warning: ", warning);
    }
    if !plan.not_checked.is_empty() {
        out.line("");
        out.line("not checked:");
        for line in omission::lines(&plan.not_checked) {
            out.line(format_args!("  {line}"));
        }
    }
}

fn print_hop(
    audited @ AuditedHop { hop, steps, findings, .. }: &AuditedHop,
    number: usize,
    verbose: bool,
    out: &mut Output,
) {
    out.line("");
    out.labelled(
        HEADING,
        format_args!("{number}. {} -> {}", hop.from, hop.to),
        format_args!(", on Erlang/OTP {:#}", hop.erlang),
    );
    if hop.keeps_erlang() {
        out.line("   Erlang can stay");
    }
    if !findings.is_empty() {
        out.line("   fix first:");
        brief(findings, "     ", out);
    }
    let mut print = |indent: &str, message: &str, command: Option<&str>, link: &str| {
        out.line(format_args!("{indent}{message}"));
        if let Some(command) = command {
            out.line(format_args!("       run: {command}"));
        }
        if verbose && !link.is_empty() {
            out.line(format_args!("       see: {link}"));
        }
    };
    for run in steps.chunk_by(share_a_heading) {
        let mut shown = run.iter().filter(|task| verbose || task.major).peekable();
        if shown.peek().is_some() {
            print("   ", &format!("{}:", heading(&run[0])), None, "");
        }
        shown.for_each(|task| print("     step: ", &task.message, task.command, &task.link));
    }
    for change in
        hop.changes.iter().filter(|it| it.kind != EffectKind::Step && (verbose || it.major))
    {
        print("   change: ", &change.message, None, &change.link);
    }
    match hop.changes.iter().filter(|change| !verbose && !change.major).count() {
        0 => {}
        rest => {
            out.line(format_args!("   {}; --verbose lists them", plural(rest, "smaller change")));
        }
    }
    out.line(format_args!("   it {}", hop.advisories));
    audited.doubts().for_each(|doubt| out.labelled(UNSURE, "   cannot tell: ", doubt));
}
