//! `--fix`, `--unsafe-fixes` and `--diff`.

use std::rc::Rc;

use anyhow::{Result, ensure};
use compat_audit::input::drafts::Drafts;
use compat_audit::mend::{self, Judgement};
use compat_audit::remedy::Safety;
use compat_audit::report::Report;

use crate::formats::report::plural;
use crate::output::{Output, diagnose};

#[derive(clap::Args)]
pub(crate) struct FixArgs {
    /// Make the edits that keep what the deployment means. Standard input is mended to standard output
    #[arg(long)]
    fix: bool,
    /// With --fix or --diff, also make the edits that choose for you
    #[arg(long)]
    unsafe_fixes: bool,
    /// Print a diff of what --fix would do, and write nothing
    #[arg(long, conflicts_with = "format")]
    diff: bool,
}

impl FixArgs {
    fn edits(&self) -> bool {
        self.fix || self.diff
    }

    /// What the command must read its files through.
    pub(crate) fn drafts(&self) -> Rc<Drafts> {
        Rc::new(if self.edits() { Drafts::for_editing() } else { Drafts::default() })
    }

    /// Does what the flags ask, and says whether they ask anything. The command then audits `drafts`
    /// once more, for what is left.
    pub(crate) fn run(
        &self,
        drafts: &Drafts,
        out: &mut Output,
        judge: impl FnMut() -> Result<Judgement>,
    ) -> Result<bool> {
        if !self.edits() {
            return Ok(false);
        }
        ensure!(
            !self.diff || !out.is_json(),
            "--diff prints a diff; --json has the edits without it"
        );
        let level = if self.unsafe_fixes { Safety::Unsafe } else { Safety::Safe };
        let mended = mend::mend(drafts, level, judge)?;
        let findings = plural(mended.findings, "finding");
        let mut said = Vec::new();
        if self.diff {
            let diff = mend::diff(drafts, &mended);
            for line in &diff.lines {
                out.diff_line(line);
            }
            drafts.discard();
            out.mute();
            said.push(format!("would mend {findings}"));
            let hint = "the diff hides what may be a secret, so only --fix can make these edits";
            said.extend(diff.is_veiled.then(|| hint.to_owned()));
        } else {
            let files = mend::write(drafts)?;
            if let Some(text) = drafts.piped() {
                out.hand_back(&text);
            }
            let files =
                if files.is_empty() { String::new() } else { format!(" in {}", files.join(", ")) };
            said.push(format!("mended {findings}{files}"));
        }
        said.extend(mended.caveats.iter().map(|caveat| format!("  mind: {caveat}")));
        if mended.held_back > 0 {
            let findings = plural(mended.held_back, "finding");
            said.push(format!("left {findings}, whose edits would bring a new error or doubt"));
        }
        for line in said {
            if self.diff || out.is_json() { diagnose(&line) } else { out.line(line) }
        }
        Ok(true)
    }

    /// A sentence on the findings that other flags would mend, if there are any.
    pub(crate) fn offer<'a>(
        &self,
        reports: impl IntoIterator<Item = &'a Report>,
    ) -> Option<String> {
        let groups = reports.into_iter().flat_map(|report| &report.groups);
        let levels: Vec<_> =
            groups.flat_map(|group| group.patches.values()).map(|it| it.safety).collect();
        // What a run of --fix has left at its own level, it has held back.
        let count = |level, is_done: bool| {
            if is_done { 0 } else { levels.iter().filter(|found| **found == level).count() }
        };
        let safe = count(Safety::Safe, self.fix);
        match (safe, count(Safety::Unsafe, self.fix && self.unsafe_fixes)) {
            (0, 0) => None,
            (_, 0) => Some(format!("--fix would mend {}", plural(safe, "finding"))),
            (0, more) => {
                Some(format!("--fix --unsafe-fixes would mend {}", plural(more, "finding")))
            }
            (_, more) => Some(format!(
                "--fix would mend {}, and {more} more with --unsafe-fixes",
                plural(safe, "finding")
            )),
        }
    }
}
