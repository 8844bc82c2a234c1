//! The `.ez` files of community plugins, on their way into a container.

use std::rc::Rc;

use compat_audit::input::plugin_build::{Archive, MAX_BYTES, archive_name};
use compat_audit::model::Place;

use crate::container::Container;
use crate::files::{Content, Remote, Seen, Source, last_part};
use crate::tree::{Spot, Tree};
use crate::variables::shown;

/// To unpack and parse the file that describes a plugin.
const STEPS_TO_UNPACK: usize = 1_000;

/// The name of the archive at a path or an address, with its unknown variables as people write them.
pub(crate) fn name_in(path: &str) -> Option<String> {
    archive_name(path).map(shown)
}

impl Container {
    /// The archive `name`, which the line `at` brings from outside the tree.
    pub(crate) fn remote(&self, name: &str, at: &Spot) -> Source {
        let follows_image = self.tag_parts.iter().any(|part| name.contains(part));
        Source::Remote(Rc::new(Remote { name: name.to_owned(), at: at.clone(), follows_image }))
    }
}

impl Seen {
    /// The file itself, to be put in another place.
    pub(crate) fn as_source(&self) -> Option<Source> {
        Some(match self.entry.as_ref()? {
            Content::Folder(_) => return None,
            Content::File(path) => Source::Tree(path.clone(), None),
            Content::Inline(text) => Source::Inline(Rc::clone(text)),
            Content::Remote(remote) => Source::Remote(Rc::clone(remote)),
        })
    }

    pub(crate) fn archive(&self, tree: &Tree) -> Archive {
        let unpacks = || tree.budget.affords_in_scan(STEPS_TO_UNPACK);
        match &self.entry {
            Some(Content::File(path)) => {
                let name = tree.name(path);
                Archive {
                    first_name: Some(last_part(&name).to_owned()),
                    place: Place::whole(&name),
                    bytes: unpacks().then(|| tree.bytes(path, MAX_BYTES)).flatten(),
                    follows_image: false,
                }
            }
            Some(Content::Inline(file)) => Archive {
                place: Place::at(&file.at.file, file.at.line),
                bytes: (unpacks() && tree.budget.affords_reading(file.bytes.len()))
                    .then(|| file.bytes.clone()),
                ..Archive::default()
            },
            Some(Content::Remote(remote)) => Archive {
                first_name: Some(remote.name.clone()),
                place: Place::at(&remote.at.file, remote.at.line),
                bytes: None,
                follows_image: remote.follows_image,
            },
            Some(Content::Folder(_)) | None => Archive::default(),
        }
    }
}
