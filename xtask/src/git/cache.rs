//! Partial clones of remote repositories, kept between runs.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Stdio;

use anyhow::{Context, Result};

use super::{finish, git, spawn};
use crate::store::Lock;

/// Whether `source` is `scheme://…` or `user@host:path`, as opposed to a path.
pub(super) fn is_url(source: &str) -> bool {
    let scp_like = source.split_once(':').is_some_and(|(host, _)| host.contains('@'));
    (source.contains("://") || scp_like) && !Path::new(source).exists()
}

/// The URL as messages may show it.
pub(super) fn without_credentials(url: &str) -> String {
    match url.split_once("://").and_then(|(scheme, rest)| Some((scheme, rest.rsplit_once('@')?))) {
        Some((scheme, (_, rest))) if scheme != "file" => format!("{scheme}://{rest}"),
        _ => url.to_owned(),
    }
}

/// Clones `url` into `cache`, or brings the clone there up to date. The lock guards the clone.
pub(super) fn update(url: &str, cache: &Path) -> Result<(PathBuf, Lock)> {
    let mut hasher = DefaultHasher::new();
    url.hash(&mut hasher);
    let home = cache.join(format!("{:016x}", hasher.finish()));
    let lock = Lock::directory(&home)?;
    let clone = home.join("clone.git");
    let failed = || format!("fetching {} failed", without_credentials(url));
    if clone.exists() {
        let mut fetch = git(&clone);
        fetch.args(["fetch", "--progress", "--prune", "origin"]);
        fetch.args(["+refs/heads/*:refs/heads/*", "+refs/tags/*:refs/tags/*"]);
        finish(spawn(fetch.stderr(Stdio::inherit()))?, "").with_context(failed)?;
    } else {
        // Under another name until it is whole, so that a killed run leaves no half clone.
        let unfinished = home.join("unfinished.git");
        let _ = fs::remove_dir_all(&unfinished);
        let mut command = git(&home);
        command.args(["clone", "--bare", "--filter=blob:none", "--progress", "--", url]);
        command.arg("unfinished.git").stderr(Stdio::inherit());
        finish(spawn(&mut command)?, "").with_context(failed)?;
        fs::rename(&unfinished, &clone).with_context(failed)?;
    }
    Ok((clone, lock))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn urls_are_told_from_paths() {
        assert!(is_url("https://example.org/a.git") && is_url("git@example.org:a.git"));
        assert!(!is_url("../server") && !is_url(r"C:\server"));
    }

    #[test]
    fn credentials_are_not_shown() {
        assert_eq!(without_credentials("https://me:p@ss@example.org/a"), "https://example.org/a");
    }
}
