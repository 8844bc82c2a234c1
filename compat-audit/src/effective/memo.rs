//! The findings of queues that are alike, so that they are worded once.

use std::hash::Hash;

use foldhash::HashMap;

use crate::finding::Finding;

/// If more queues than this differ, remembering them costs memory and saves little.
const MAX_ENTRIES: usize = 10_000;

/// Findings by `K`, which must hold all that they depend on.
pub(crate) struct Memo<K>(HashMap<K, Vec<Finding>>);

impl<K: Eq + Hash> Memo<K> {
    pub(crate) fn new() -> Self {
        Self(HashMap::default())
    }

    pub(crate) fn get(&mut self, key: K, judge: impl FnOnce() -> Vec<Finding>) -> &[Finding] {
        if self.0.len() > MAX_ENTRIES {
            self.0.clear();
        }
        self.0.entry(key).or_insert_with(judge)
    }
}
