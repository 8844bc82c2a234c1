//! How much of its findings a scan keeps. One file with many faults may serve many deployments.

use compat_audit::finding::Severity;
use compat_audit::model::Cause;
use compat_audit::report::Report;

use crate::judge::Scanned;

/// The places of findings, and the things not checked, that a scan keeps in all.
const IN_SCAN: usize = 100_000;
/// How many of each a deployment keeps when there is no room left.
const AT_LEAST: usize = 10;
/// A text counts once more for each so many bytes.
const BYTES_PER_PLACE: usize = 512;

pub(crate) struct Room(usize);

impl Default for Room {
    fn default() -> Self {
        Self(IN_SCAN)
    }
}

impl Room {
    /// Cuts the report down to the room that is left, and says in it how much is missing.
    pub(crate) fn fit(&mut self, mut scanned: Scanned) -> Scanned {
        if let Ok(report) = &mut scanned.report {
            self.cut(report);
        }
        scanned
    }

    /// Takes room for up to `wanted` things with a text of `bytes`, where a report has `kept` already.
    fn take(&mut self, wanted: usize, bytes: usize, kept: &mut usize) -> usize {
        let each = 1 + bytes / BYTES_PER_PLACE;
        let granted = wanted.min((self.0 / each).max(AT_LEAST.saturating_sub(*kept)));
        self.0 = self.0.saturating_sub(granted * each);
        *kept += granted;
        granted
    }

    fn cut(&mut self, report: &mut Report) {
        let (before, omissions) =
            (Severity::ALL.map(|severity| report.count(severity)), report.not_checked.len());
        // Errors come first, so the worst that was found still decides the exit code.
        let mut kept = 0;
        report.groups.retain_mut(|group| {
            group.places.truncate(self.take(
                group.places.len(),
                group.finding.message.len(),
                &mut kept,
            ));
            group.places.shrink_to_fit();
            !group.places.is_empty()
        });
        report.groups.shrink_to_fit();
        let mut kept = 0;
        report.not_checked.retain(|omission| self.take(1, omission.what.len(), &mut kept) == 1);
        report.not_checked.shrink_to_fit();

        let after = Severity::ALL.map(|severity| report.count(severity));
        if (after, kept) != (before, omissions) {
            let [errors, warnings, notes] =
                std::array::from_fn(|index| before[index] - after[index]);
            report.omit(Cause::PastLimit.skips(format!(
                "past the limit of 100,000 findings in a scan (left out here: errors {errors}, \
                 warnings {warnings}, notes {notes}, things not checked {})",
                omissions - kept
            )));
        }
    }
}
