//! Paths without `.` and `..`, worked out from their text alone. No link is followed.

use std::path::{MAIN_SEPARATOR, Path};

/// The names that are left of `path` once each `..` has taken away the name before it.
fn names<'a>(path: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut names = Vec::new();
    for part in path {
        match part {
            "" | "." => {}
            ".." => drop(names.pop()),
            _ => names.push(part),
        }
    }
    names
}

fn with_slashes(path: &Path) -> String {
    path.to_string_lossy().replace(MAIN_SEPARATOR, "/")
}

/// `path` in a container, seen from the absolute `folder`. The result is absolute.
pub fn joined(folder: &str, path: &str) -> String {
    let start = if path.starts_with('/') { "" } else { folder };
    format!("/{}", names(start.split('/').chain(path.split('/'))).join("/"))
}

/// A path in a container that was put together with this machine's separator.
pub(super) fn in_container(path: &Path) -> String {
    joined("/", &with_slashes(path))
}

/// A path of this machine, with forward slashes. It is relative if it is inside the absolute `folder`.
pub fn seen_from(folder: &Path, path: &Path) -> String {
    let (path, folder) = (with_slashes(&folder.join(path)), with_slashes(folder));
    let all = names(path.split('/'));
    if let Some(inside) = all.strip_prefix(names(folder.split('/')).as_slice()) {
        return inside.join("/");
    }
    let root = &path[..path.len() - path.trim_start_matches('/').len()];
    format!("{root}{}", all.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dots_are_resolved_and_never_lead_above_the_root() {
        let paths = ["c", "./c/", "../c", "../../../c", "/c//d/..", ""];
        assert_eq!(
            paths.map(|path| joined("/a/b", path)),
            ["/a/b/c", "/a/b/c", "/a/c", "/c", "/c", "/a/b"]
        );
    }

    #[test]
    fn path_is_relative_only_inside_the_folder() {
        let seen = |path| seen_from(Path::new("/a/b"), Path::new(path));
        assert_eq!(["./c", "../b/c", "/a/b/c/d", "../bc"].map(seen), ["c", "c", "c/d", "/a/bc"]);
    }
}
