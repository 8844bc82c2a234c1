//! Looks at the files and folders that settings name.

use std::collections::HashMap;
use std::path::Path;

use compat_input::MIB;
use compat_runtime::broker::Broker;

use crate::input::disk::Disk;
use crate::model::{Assignment, Deployment, Found, PASSPHRASE_FILE, Wanted, last_of_each_key};

/// Records what is at each path that the loader of `broker` would check. A relative one may be in
/// any of `starts`.
pub(in crate::input) fn look(
    deployment: &mut Deployment,
    disk: &dyn Disk,
    broker: Broker,
    starts: &[&Path],
) {
    // Many keys may name one file, which is read only once.
    let mut seen = HashMap::new();
    let wanted = |set: &Assignment| match &*set.key {
        // No loader looks at these, and a reviewed demand does.
        PASSPHRASE_FILE => Some(Wanted::File),
        "log.file" => set.value.expose().starts_with('/').then_some(Wanted::File),
        // The rule decides which behaviours hold, and may try both ways, so this looks for them all.
        key => Wanted::by(broker.setting(key)?, |_| true),
    };
    let in_conf = deployment.conf.iter().flat_map(|conf| last_of_each_key(&conf.assignments));
    let found = deployment.advanced.iter().flatten().chain(in_conf).filter_map(|assignment| {
        let wanted = wanted(assignment)?;
        let path = assignment.literal()?;
        let mut found = starts.iter().map(|start| {
            let known = seen.entry((start.join(path), wanted == Wanted::Pem));
            *known.or_insert_with_key(|(path, _)| at(disk, path, wanted))
        });
        let found = found.find(|found| *found != Found::Nothing).unwrap_or(Found::Nothing);
        Some((assignment.key.clone(), found))
    });
    deployment.named_files = Some(found.collect());
}

fn at(disk: &dyn Disk, path: &Path, wanted: Wanted) -> Found {
    let found = disk.found(path);
    let is_read = found == Found::File && wanted == Wanted::Pem;
    let Some(Ok(file)) = is_read.then(|| disk.open(path, MIB)) else { return found };
    match ["-----BEGIN ", "CERTIFICATE-----", "PRIVATE KEY-----"]
        .map(|mark| file.text.contains(mark))
    {
        [false, ..] => Found::NoPem,
        [_, true, false] => Found::OnlyCertificates,
        [_, false, true] => Found::OnlyKey,
        _ => found,
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::input::host::Host;

    #[test]
    fn tells_what_is_at_a_path() {
        let dir = tempfile::tempdir().unwrap();
        fs::write(dir.path().join("pem"), "note\n-----BEGIN CERTIFICATE-----\n").unwrap();
        fs::write(dir.path().join("text"), "note").unwrap();
        let found = ["", "pem", "text", "none", "text/below"]
            .map(|name| at(&Host, &dir.path().join(name), Wanted::Pem));
        assert_eq!(
            found,
            [Found::Folder, Found::OnlyCertificates, Found::NoPem, Found::Nothing, Found::Nothing]
        );
        assert_eq!(at(&Host, &dir.path().join("text"), Wanted::File), Found::File);
    }
}
