//! The cookie file of the node's user. Its content never leaves this module.

use std::path::Path;

use crate::input::start::layout::Layout;
use crate::model::{Cookie, Deployment};

/// The node's user is taken to be the owner of its data. A package gives that user the folder under
/// `/var/lib` for a home, and anyone else has `HOME`.
#[cfg(unix)]
pub(super) fn find(
    deployment: &Deployment,
    layout: &Layout<'_>,
    data: Option<&Path>,
) -> Option<Cookie> {
    use std::os::unix::fs::MetadataExt;

    use compat_input::Text;

    use crate::model::Place;

    const MAX_BYTES: u64 = 4096;
    let of_package = Some(layout.base(deployment, "var/lib"))
        .filter(|_| layout.prefix.as_deref().is_none_or(|prefix| prefix == "/"));
    let owner = data.and_then(|data| data.metadata().ok()).map(|found| found.uid());
    let own_home = std::env::var_os("HOME").map(std::path::PathBuf::from).filter(|home| {
        let is_owners = |found: std::fs::Metadata| owner.is_none_or(|owner| owner == found.uid());
        home.metadata().is_ok_and(is_owners)
    });
    let is_packaged = |home: &&std::path::PathBuf| {
        data.is_none_or(|data| data.starts_with(home)) && home.is_dir()
    };
    let file =
        of_package.as_ref().filter(is_packaged).or(own_home.as_ref())?.join(".erlang.cookie");
    let found = file.metadata().ok().filter(std::fs::Metadata::is_file)?;
    let is_blank =
        || Text::from_file(&file, MAX_BYTES).is_ok_and(|it| it.content.trim().is_empty());
    Some(Cookie {
        is_empty: found.len() == 0 || is_blank(),
        is_shared: found.mode() & 0o077 != 0,
        place: Place::file(&file.display().to_string().into(), None),
    })
}

/// Windows has no modes, and a service keeps its cookie where a user may not look.
#[cfg(not(unix))]
pub(super) fn find(_: &Deployment, _: &Layout<'_>, _: Option<&Path>) -> Option<Cookie> {
    None
}
