//! What is known of a node in a container, beyond its files and variables.

use std::rc::Rc;

use compat_runtime::ReleaseVersion;
use compat_runtime::broker::Behaviour;

use super::place::Place;

/// The image of a container, and what building and starting it involves.
#[derive(Debug, Default)]
#[expect(clippy::struct_excessive_bools, reason = "each is a fact of its own")]
pub struct Image {
    /// Where it is named. A finding with no place of its own stands here.
    pub place: Place,
    /// What its tag means today, if that can change.
    pub floats: Option<String>,

    /// The variables that are set, and that the official entry point does not take.
    pub old_variables: Vec<String>,
    /// The other variables on which its entry point gives up.
    pub refusals: Vec<Refusal>,
    /// It adds an administrator after the boot, if the definitions have no users.
    pub adds_user: bool,
    /// The plugins that a command enables, and so must find.
    pub enables: Vec<(String, Place)>,
    /// Something may have added plugins to those of its release.
    pub has_more_plugins: bool,
    /// It is taken for a copy of a known image, and may be one that was rebuilt with more plugins.
    pub is_copy: bool,
    /// What keeps its platform from running it.
    pub obstacles: Vec<Obstacle>,
    /// Which variables it has beyond those of its manifest.
    pub inherits: Inherits,
    /// Whether advice for production is wanted.
    pub for_production: bool,
}

/// The variables that a container has without its manifest naming them.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub enum Inherits {
    /// Any: its image sets many, or something else starts it.
    #[default]
    Unknown,
    /// Those of the official image.
    Image,
    /// Those too that Kubernetes makes for each service.
    ImageAndServices,
}

/// A variable that fails a check of an image's entry point.
#[derive(Debug, Clone, PartialEq)]
pub struct Refusal {
    /// Its name.
    pub variable: String,
    /// It holds for the releases whose image has the check.
    pub by: Behaviour,
    /// What is wrong. It quotes no value.
    pub message: String,
    /// What to do about it.
    pub fix: String,
}

/// A fault of a manifest for which Kubernetes or the operator never brings the node up.
#[derive(Debug, Clone, PartialEq)]
pub struct Obstacle {
    /// The line to edit.
    pub place: Place,
    /// What is wrong, and what comes of it.
    pub message: String,
    /// What to do about it.
    pub advice: String,
    /// The first release that it does not stop, if there is one.
    pub until: Option<ReleaseVersion>,
}

/// How the lines of a file inside a manifest relate to the manifest's.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub enum Lines {
    /// Each has its own.
    #[default]
    Own,
    /// All stand on one.
    One,
    /// An image or an operator writes them.
    Bundled,
}

/// Where a document came from.
#[derive(Debug, Default, Clone)]
pub(crate) struct Origin {
    /// Its first line, if it stands inside a manifest.
    pub(crate) line: Option<usize>,
    pub(crate) lines: Lines,
    /// Why the node may see other content.
    pub(crate) doubt: Option<Rc<str>>,
}

#[derive(Debug, Default)]
pub(crate) struct Contained {
    pub(crate) image: Image,
    /// By the name of each document that was read.
    pub(crate) origins: Vec<(Rc<str>, Origin)>,
    /// Why the node may have settings beyond those that were read.
    pub(crate) more_settings: Option<Rc<str>>,
    /// Files that stop the boot because they cannot be parsed, and why.
    pub(crate) unreadable: Vec<(Place, String)>,
    /// Files that are meant for the node, with their paths, and that it never reads.
    pub(crate) unused: Vec<(Place, String)>,
}

impl Contained {
    pub(crate) fn origin(&self, place: &Place) -> Option<&Origin> {
        self.origins.iter().find(|(name, _)| place.is_in(name)).map(|(_, origin)| origin)
    }
}
