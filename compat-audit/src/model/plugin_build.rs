//! The plugins that are installed beside those of the release.

use std::collections::BTreeMap;
use std::rc::Rc;

use compat_data::files::reviewed::plugins::Requirement;
use compat_runtime::ReleaseVersion;

use super::place::Place;

/// An archive, an unpacked folder, or an application that a node runs.
#[derive(Debug, Default, Clone, PartialEq)]
pub(crate) struct PluginBuild {
    pub(crate) name: String,
    /// Without a leading `v`.
    pub(crate) version: Option<String>,
    /// Its `broker_version_requirements`, if its `.app` file was read.
    pub(crate) requires: Option<Vec<Requirement>>,
    pub(crate) depends_on: Vec<String>,
    pub(crate) place: Place,
    /// Why the node may find another file, or none.
    pub(crate) doubt: Option<Rc<str>>,
    /// The variable that chooses the image's tag chooses this build too.
    pub(crate) follows_image: bool,
    /// The release of the node that runs it, if that is how it is known.
    pub(crate) runs_on: Option<ReleaseVersion>,
}

/// How much is known of the folders in which the node looks for plugins.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub(crate) enum Searched {
    /// No input shows them.
    #[default]
    Nowhere,
    /// The node may find more than was seen.
    Partly,
    /// They hold the release's own plugins, and no others.
    Untouched,
}

#[derive(Debug, Default)]
pub(crate) struct PluginBuilds {
    pub(crate) by_name: BTreeMap<String, Vec<PluginBuild>>,
    pub(crate) searched: Searched,
}

impl PluginBuilds {
    pub(crate) fn add(&mut self, build: PluginBuild) {
        self.by_name.entry(build.name.clone()).or_default().push(build);
    }
}
