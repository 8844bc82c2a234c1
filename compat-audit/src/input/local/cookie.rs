//! The cookie file of the node's user. Its content never leaves this module.

use std::fs::Metadata;
use std::path::{Path, PathBuf};

use compat_input::Text;

use crate::input::start::layout::Layout;
use crate::model::{Cookie, Deployment, Place};

const MAX_BYTES: u64 = 4096;

/// The node's user is taken to be the owner of its data. A package gives that user the folder under
/// `/var/lib` for a home, and anyone else has `HOME`.
pub(super) fn find(
    deployment: &Deployment,
    layout: &Layout<'_>,
    data: Option<&Path>,
) -> Option<Cookie> {
    let owner_of = |path: &Path| Some(owner_and_mode(&path.metadata().ok()?)?.0);
    let owner = data.and_then(owner_of);
    let is_packaged = layout.prefix.as_deref().is_none_or(|prefix| prefix == Path::new("/"));
    let of_package = is_packaged.then(|| layout.base(deployment, "var/lib"));
    let mut homes = of_package.into_iter().chain(std::env::var_os("HOME").map(PathBuf::from));
    let home = homes.find(|home| owner_of(home).is_some_and(|it| owner.unwrap_or(it) == it))?;
    let file = home.join(".erlang.cookie");
    let found = file.metadata().ok().filter(Metadata::is_file)?;
    let is_blank =
        || Text::from_file(&file, MAX_BYTES).is_ok_and(|it| it.content.trim().is_empty());
    Some(Cookie {
        is_empty: found.len() == 0 || is_blank(),
        is_shared: owner_and_mode(&found)?.1 & 0o077 != 0,
        place: Place::file(&file.display().to_string().into(), None),
    })
}

#[cfg(unix)]
#[expect(clippy::unnecessary_wraps, reason = "other systems have neither")]
fn owner_and_mode(found: &Metadata) -> Option<(u32, u32)> {
    use std::os::unix::fs::MetadataExt;
    Some((found.uid(), found.mode()))
}

/// Windows has no modes, and a service keeps its cookie where a user may not look.
#[cfg(not(unix))]
fn owner_and_mode(_: &Metadata) -> Option<(u32, u32)> {
    None
}
