//! GitHub Actions' workflow commands.

use std::fmt::Write;

use compat_audit::finding::Severity;

use super::annotation::{Annotation, Audited, Spot};
use super::report::counted;
use crate::output::{Output, printable};

pub(super) fn print(audits: &[Audited<'_>], remarks: &[String], out: &mut Output) {
    // A step shows only its first ten notices. So these come before all notes, with one for all the
    // reasons of a deployment.
    let needs_a_look = |audit: &&Audited<'_>| audit.is_undecided() && audit.accepted.is_none();
    for audit in audits.iter().filter(needs_a_look) {
        let reasons = audit.remarks.iter().cloned().chain(audit.omissions());
        let mut lines = vec![audit.about(&audit.doubt())];
        lines.extend(reasons.map(|line| printable(&line)));
        let spot = audit.spot();
        out.workflow_command(&command(
            Severity::Note,
            spot.as_ref(),
            "undecided",
            &lines.join("\n"),
        ));
    }
    for audit in audits {
        for Annotation { rule, severity, text, spot, .. } in audit.annotations() {
            let text = format!("{text}\nsee: {}", rule.link);
            out.workflow_command(&command(severity, spot.as_ref(), rule.name, &text));
        }
        if !needs_a_look(&audit) {
            let doubt = audit.is_undecided().then(|| audit.doubt());
            for remark in doubt.iter().chain(audit.remarks) {
                out.line(format_args!("note: {}", audit.about(remark)));
            }
            for omission in audit.omissions() {
                out.line(format_args!("not checked: {}", audit.about(&omission)));
            }
        }
    }
    for remark in remarks {
        out.line(format_args!("note: {remark}"));
    }
    let counts = Severity::ALL.map(|severity| {
        let reports = audits.iter().filter_map(|audit| audit.report);
        reports.map(|report| report.count(severity)).sum::<usize>()
    });
    if audits.is_empty() {
        out.line("found no RabbitMQ deployment");
    } else {
        out.line(counted(counts));
    }
}

fn command(severity: Severity, spot: Option<&Spot>, title: &str, text: &str) -> String {
    let mut line = String::from(match severity {
        Severity::Error => "::error ",
        Severity::Warning => "::warning ",
        Severity::Note => "::notice ",
    });
    if let Some(spot) = spot {
        let _ = write!(line, "file={},", property(&spot.path));
        line.extend(spot.line.map(|number| format!("line={number},")));
    }
    let _ = write!(line, "title={}::{}", property(title), data(text));
    line
}

fn data(text: &str) -> String {
    text.replace("##[", "## [").replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_cannot_end_a_property_or_start_a_command() {
        let spot = Spot { path: "a,line=9::b\r\n%0A".into(), line: Some(2) };
        assert_eq!(
            command(Severity::Error, Some(&spot), "t", "x\n::stop-commands::y %0A ###[group]"),
            "::error file=a%2Cline=9%3A%3Ab%0D%0A%250A,line=2,title=t::x%0A::stop-commands::y %250A ### [group]"
        );
    }
}
