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
    use std::path::PathBuf;

    use compat_input::Text;

    use crate::model::Place;

    const MAX_BYTES: u64 = 4096;
    let owner = data.and_then(|data| data.metadata().ok()).map(|found| found.uid());
    let is_owners = |home: &PathBuf| {
        home.metadata().is_ok_and(|it| owner.is_none_or(|owner| owner == it.uid()))
    };
    let is_packaged = layout.prefix.as_deref().is_none_or(|prefix| prefix == "/");
    let of_package = is_packaged.then(|| layout.base(deployment, "var/lib"));
    let mut homes = of_package.into_iter().chain(std::env::var_os("HOME").map(PathBuf::from));
    let file = homes.find(is_owners)?.join(".erlang.cookie");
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
