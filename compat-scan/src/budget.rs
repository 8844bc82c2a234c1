//! The work that a scan may do. Files that refer to each other multiply it, so their size is no bound.
//!
//! A step is about as much work as one lookup in a map. Work is counted and not timed, so that a
//! tree gives the same result on every machine.

use std::cell::Cell;

/// For reading one container from its manifest, and again for following its start.
const CONTAINER_STEPS: usize = 1_000_000;
/// What all inputs share. Each file adds to it by its size.
const SCAN_STEPS: usize = 10_000_000;
/// What each input has to itself, so that an ordinary one is judged after others have used up the rest.
const OWN_STEPS: usize = 3_000;
const BYTES_PER_STEP: usize = 16;
/// How often a file can be read again on what it adds to the shared steps.
const FREE_READS: usize = 3;

pub(crate) const TOO_MUCH_WORK: &str =
    "past the limit of 1,000,000 steps for a container, or 10,000,000 for a scan";

/// An input is a manifest that is being read, or a container that is being judged.
#[derive(Debug)]
pub(crate) struct Budget {
    shared: Cell<usize>,
    own: Cell<usize>,
    by_container: Cell<usize>,
    is_spent: Cell<bool>,
}

impl Default for Budget {
    fn default() -> Self {
        Self {
            shared: SCAN_STEPS.into(),
            own: OWN_STEPS.into(),
            by_container: 0.into(),
            is_spent: false.into(),
        }
    }
}

impl Budget {
    pub(crate) fn begin_input(&self) {
        self.own.set(OWN_STEPS);
        self.is_spent.set(false);
        self.begin_container();
    }

    pub(crate) fn begin_container(&self) {
        self.by_container.set(0);
    }

    /// Whether the current input was refused some work. All that was made of it since is incomplete.
    pub(crate) fn is_spent(&self) -> bool {
        self.is_spent.get()
    }

    /// Counts `steps` for the current container, and says whether they are within the limits.
    pub(crate) fn affords(&self, steps: usize) -> bool {
        self.by_container.set(self.by_container.get().saturating_add(steps));
        self.is_spent.set(self.is_spent() || self.by_container.get() > CONTAINER_STEPS);
        self.affords_in_scan(steps)
    }

    /// The same for making or copying `text`.
    pub(crate) fn affords_text(&self, text: &str) -> bool {
        self.affords(1 + text.len() / (2 * BYTES_PER_STEP))
    }

    /// Counts work that has a limit of its own, and so only goes against the scan's.
    pub(crate) fn affords_in_scan(&self, steps: usize) -> bool {
        let own = steps.min(self.own.get());
        match self.shared.get().checked_sub(steps - own) {
            Some(left) if !self.is_spent() => {
                self.shared.set(left);
                self.own.set(self.own.get() - own);
            }
            _ => self.is_spent.set(true),
        }
        !self.is_spent()
    }

    /// Counts work that is done already. Only later inputs are refused for it.
    pub(crate) fn count_done(&self, steps: usize) {
        self.shared.set(self.shared.get().saturating_sub(steps));
    }

    /// Notes the first reading of a file, which is free.
    pub(crate) fn admit(&self, bytes: usize) {
        self.shared.set(self.shared.get().saturating_add(bytes / BYTES_PER_STEP * FREE_READS));
    }

    /// Counts a later reading of a file.
    pub(crate) fn affords_reading(&self, bytes: usize) -> bool {
        self.affords_in_scan(bytes / BYTES_PER_STEP)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn input_keeps_its_own_steps_when_others_have_used_up_the_rest() {
        let budget = Budget::default();
        assert!(budget.affords_in_scan(SCAN_STEPS + OWN_STEPS));
        assert!(!budget.affords(1) && !budget.affords(0));
        budget.begin_input();
        assert!(budget.affords(OWN_STEPS) && !budget.affords(1));
    }

    #[test]
    fn each_container_has_a_limit_of_its_own() {
        let budget = Budget::default();
        assert!(budget.affords(CONTAINER_STEPS));
        budget.begin_container();
        assert!(budget.affords(CONTAINER_STEPS) && !budget.affords(1));
    }
}
