//! Looks at the files and folders that settings name.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use compat_input::MIB;
use compat_runtime::broker::Broker;

use crate::model::{Deployment, Found, Wanted, last_of_each_key};

/// Records what is at each path that the loader of `broker` would check.
pub(in crate::input) fn look(deployment: &mut Deployment, broker: Broker, home: &Path) {
    let Some(conf) = &deployment.conf else { return };
    let found = last_of_each_key(&conf.assignments).into_iter().filter_map(|assignment| {
        let wanted = Wanted::by(broker.setting(&assignment.key)?, broker.release())?;
        let path = assignment.literal()?;
        // A relative path starts where the node is started: by hand, by its package, or in a container.
        let starts = [Path::new(""), home, Path::new("/")];
        let mut found = starts.into_iter().map(|start| at(&start.join(path), wanted));
        let found = found.find(|found| *found != Found::Nothing).unwrap_or(Found::Nothing);
        Some((assignment.key.clone(), found))
    });
    deployment.named_files = Some(found.collect());
}

fn at(path: &Path, wanted: Wanted) -> Found {
    const START: &[u8] = b"-----BEGIN ";
    let lacks_pem =
        || fs::read(path).is_ok_and(|bytes| !bytes.windows(START.len()).any(|part| part == START));
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => Found::Folder,
        Ok(found)
            if wanted == Wanted::Pem && found.is_file() && found.len() < MIB && lacks_pem() =>
        {
            Found::NoPem
        }
        Ok(_) => Found::File,
        Err(error) if error.kind() == ErrorKind::PermissionDenied => Found::Hidden,
        Err(_) => Found::Nothing,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tells_what_is_at_a_path() {
        let dir = tempfile::tempdir().unwrap();
        fs::write(dir.path().join("pem"), "note\n-----BEGIN CERTIFICATE-----\n").unwrap();
        fs::write(dir.path().join("text"), "note").unwrap();
        let found = ["", "pem", "text", "none", "text/below"]
            .map(|name| at(&dir.path().join(name), Wanted::Pem));
        assert_eq!(
            found,
            [Found::Folder, Found::File, Found::NoPem, Found::Nothing, Found::Nothing]
        );
        assert_eq!(at(&dir.path().join("text"), Wanted::File), Found::File);
    }
}
