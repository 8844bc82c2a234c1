//! When a node imports the given definitions.

use super::plugins::Plugins;
use crate::model::{BootImport, Deployment, Form};
use crate::remedy::Edit;

/// When the given definitions are imported.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Import {
    /// Into an empty node.
    AtBoot,
    /// At boot, from a folder whose other files are not known.
    AmongOthers,
    /// By hand, into a node that may have any objects.
    Later,
    /// They came from a running broker.
    Done,
}

impl Import {
    pub(crate) fn of(deployment: &Deployment, plugins: &Plugins<'_>) -> Self {
        let sources = deployment.definitions.as_ref().map_or(&[][..], |known| &known.sources);
        let mut requests = BootImport::all(deployment);
        requests.retain(|request| plugins.is_on(request.application) != Some(false));
        let mut paths: Vec<_> = requests.iter().filter_map(|request| request.path).collect();
        paths.dedup();
        let last_part =
            |path: &'_ str| path.rsplit(['/', '\\']).next().map(str::to_owned).unwrap_or_default();
        let may_be_folder = |path: &&str| {
            let name = last_part(path);
            !name.contains('.') && sources.iter().all(|source| last_part(&source.name) != name)
                || name.strip_suffix(".d").is_some()
        };
        if sources.iter().any(|source| source.form == Form::Live) {
            Self::Done
        } else if requests.is_empty() {
            Self::Later
        } else if !deployment.has_boot_files && (paths.len() > 1 || paths.iter().any(may_be_folder))
        {
            Self::AmongOthers
        } else {
            Self::AtBoot
        }
    }
}

/// If a file of this form is not plain JSON: what is wrong with it, why, and the edit.
pub(crate) fn refused_form(form: Form) -> Option<(&'static str, &'static str, Edit)> {
    match form {
        Form::ByteOrderMark => {
            Some(("encoding", "the file starts with a byte-order mark (BOM)", Edit::Resave))
        }
        Form::Utf16 => Some(("encoding", "the file is in UTF-16", Edit::Resave)),
        Form::Banner => {
            Some(("banner", "the file has other lines above its JSON", Edit::DropBanner))
        }
        Form::Plain | Form::Live => None,
    }
}
