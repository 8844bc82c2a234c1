//! What tells code scanning that a result is the one that it saw in an earlier run.

use std::collections::HashMap;

use serde_json::json;
use sha2::{Digest, Sha256};

use super::annotation::{Annotation, Audited};

/// The fingerprints of one log. No line number and no message goes into them, so they outlast an
/// edit above the finding and a new wording.
#[derive(Default)]
pub(super) struct Fingerprints {
    /// How many findings have had each hash.
    seen: HashMap<u64, usize>,
}

impl Fingerprints {
    /// `manifest` is the path of the file that declares the deployment. Findings that are alike in all
    /// else, such as two lines that cannot be parsed, are told apart by their order.
    pub(super) fn next(
        &mut self,
        audit: &Audited<'_>,
        manifest: Option<&str>,
        Annotation { rule, subject, place, spot, .. }: &Annotation<'_>,
    ) -> String {
        let name = audit.origin.and_then(|origin| origin.name);
        // `audit` has no manifest. Its origin is whichever file came first.
        let deployment = name.map(|name| (manifest, name));
        let file = spot.as_ref().map(|spot| &spot.path);
        let identity = json!([rule.name, deployment, file, place.identity(), subject]);
        let digest = Sha256::digest(identity.to_string());
        let hash = digest.iter().take(8).fold(0, |hash, byte| hash << 8 | u64::from(*byte));
        let count = self.seen.entry(hash).or_default();
        *count += 1;
        format!("{hash:016x}:{count}")
    }
}
