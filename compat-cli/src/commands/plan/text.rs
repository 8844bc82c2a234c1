use compat_answers::EffectKind;

use super::model::{AuditedHop, ENABLE_FLAGS, Plan};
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
    audited @ AuditedHop { hop, findings, .. }: &AuditedHop,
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
    let enable = hop.has_flags().then(|| {
        format!("first, on {}, enable the stable feature flags: {ENABLE_FLAGS}", hop.from)
    });
    for line in [hop.about_erlang()].into_iter().chain(enable).chain(hop.about_flags()) {
        out.line(format_args!("   {line}"));
    }
    if !findings.is_empty() {
        out.line("   fix first:");
        brief(findings, "     ", out);
    }
    let shown: Vec<_> = hop.changes.iter().filter(|change| verbose || change.major).collect();
    for change in &shown {
        let label = if change.kind == EffectKind::Step { "step" } else { "change" };
        out.line(format_args!("   {label}: {}", change.message));
        if verbose {
            out.line(format_args!("     see: {}", change.link));
        }
    }
    match hop.changes.len() - shown.len() {
        0 => {}
        rest => {
            out.line(format_args!("   {}; --verbose lists them", plural(rest, "smaller change")));
        }
    }
    out.line(format_args!("   it {}", hop.advisories));
    audited.doubts().for_each(|doubt| out.labelled(UNSURE, "   cannot tell: ", doubt));
}
