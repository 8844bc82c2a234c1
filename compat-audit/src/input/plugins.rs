//! The `enabled_plugins` file.

use std::rc::Rc;

use compat_input::MIB;

use super::{Document, InputError, advanced};
use crate::model::{Deployment, ReadAs};

/// The size past which a file is refused.
pub const MAX_BYTES: u64 = MIB;

/// Reads the list into `deployment`, in place of any that it has.
pub fn read(deployment: &mut Deployment, document: &Document) -> Result<(), InputError> {
    document.record(&mut deployment.files_read, ReadAs::EnabledPlugins);
    deployment.plugins = Some(names(document)?);
    advanced::note_encoding(deployment, document);
    deployment.plugins_file = Some(Rc::clone(&document.name));
    Ok(())
}

/// The plugins that a file lists.
pub fn names(document: &Document) -> Result<Vec<String>, InputError> {
    // The broker reads a file without a term as an empty list.
    if advanced::has_no_term(document) {
        return Ok(Vec::new());
    }
    let expected =
        || InputError::new(&document.name, "expected a list of names, like [rabbitmq_management].");
    advanced::list(document)?.0.names().ok_or_else(expected)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn list_of_atoms_is_read_and_other_terms_are_refused() {
        let plugins = |text| {
            let mut deployment = Deployment::default();
            read(&mut deployment, &Document::from_bytes("p", text)?)
                .map(|()| deployment.plugins.unwrap())
        };
        assert_eq!(plugins("% on\r\n[a, 'b'] .").unwrap(), ["a", "b"]);
        assert!(plugins(" \n").unwrap().is_empty());
        assert!(plugins("[{a}].").is_err() && plugins("[a]").is_err());
        crate::input::assert_survives_damage("[rabbitmq_mqtt, hunter2].", read);
    }
}
