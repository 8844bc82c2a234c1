//! What the fuzz targets for a deployment's files share.

use compat_audit::input::{Document, InputError};
use compat_audit::model::Deployment;
use compat_audit::report::audit;
use compat_audit::rules::RULES;
use compat_runtime::{CATALOG, ReleaseVersion};

/// Decodes `bytes` and reads them. What can be read goes through every rule, and what cannot
/// must be refused by name.
pub fn read_and_audit(
    bytes: &[u8],
    read: impl Fn(&mut Deployment, &Document) -> Result<(), InputError>,
) {
    // The search for a closest spelling would take nearly all of the fuzzer's time, so it runs
    // for one length of input only.
    let spelling = bytes.len() == 23;
    let rules: Vec<_> =
        RULES.iter().copied().filter(|rule| spelling || rule.name != "unknown-setting").collect();
    let mut deployment = Deployment::default();
    match Document::from_bytes("input", bytes).and_then(|document| read(&mut deployment, &document))
    {
        Ok(()) => drop(audit(&deployment, CATALOG, ReleaseVersion::new(4, 2, 9), &rules)),
        Err(error) => assert!(error.to_string().starts_with("input:")),
    }
}
