//! The `feature_flags` file that a node keeps beside its data: the names of the enabled flags.

use std::path::Path;

use compat_input::MIB;

use super::{Document, InputError, advanced};
use crate::model::{Deployment, Owners, Place, ReadAs};

/// The size past which a file is refused.
pub const MAX_BYTES: u64 = MIB;

/// What follows the name of the node in that of the file.
pub(super) const ENDING: &str = "-feature_flags";

/// Reads the file into `deployment`.
pub fn read(deployment: &mut Deployment, document: &Document) -> Result<(), InputError> {
    document.record(&mut deployment.files_read, ReadAs::FeatureFlags);
    let names = advanced::list(document)?.0.names().ok_or_else(|| {
        InputError::new(&document.name, "expected a list of flag names, like [quorum_queue].")
    })?;
    deployment.flags_on_disk = Some(names.into_iter().collect());
    if let Some(owner) = owner(Path::new(document.name())) {
        let place = Place::file(&document.name, None);
        deployment.owners.get_or_insert(Owners {
            place,
            names: vec![owner.to_owned()],
            host: None,
        });
    }
    Ok(())
}

/// The node that a file of flags is named after.
fn owner(file: &Path) -> Option<&str> {
    file.file_name()?.to_str()?.strip_suffix(ENDING).filter(|name| name.contains('@'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_list_of_names_is_read() {
        let read_text = |text| {
            let mut deployment = Deployment::default();
            read(&mut deployment, &Document::from_bytes("f", text).unwrap())
                .map(|()| Vec::from_iter(deployment.flags_on_disk.unwrap()))
        };
        assert_eq!(read_text("[b,\r\n 'a-4.0'].\n").unwrap(), ["a-4.0", "b"]);
        let error = read_text("[{rabbit, []}].").unwrap_err().to_string();
        assert!(error.starts_with("f: expected a list of flag names"), "{error}");
        crate::input::assert_survives_damage("[quorum_queue, 'rabbitmq_4.0.0'].", read);
    }
}
