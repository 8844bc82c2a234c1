//! Patterns for the paths that the walk leaves out, and for those that an ignore covers.

use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};

/// A pattern, written as in `.gitignore`.
#[derive(Debug, Clone)]
pub struct PathPattern {
    base: PathBuf,
    pattern: Gitignore,
}

impl PathPattern {
    /// `base` is the folder that a pattern with a slash starts from. The error is its cause, in words.
    pub fn new(base: &Path, pattern: &str) -> Result<Self, String> {
        let base = base.canonicalize().map_err(|error| error.to_string())?;
        let mut builder = GitignoreBuilder::new(".");
        let line = pattern.strip_prefix("./").map_or(pattern.to_owned(), |rest| format!("/{rest}"));
        builder.allow_unclosed_class(false);
        let built = builder.add_line(None, &line).and_then(|builder| builder.build());
        let pattern = built.map_err(|error| error.to_string())?;
        if pattern.num_ignores() == 0 {
            return Err("a pattern cannot be empty, or start with `!` or `#`".to_owned());
        }
        Ok(Self { base, pattern })
    }

    /// Whether it matches the file at `path`, or a folder between the base and that.
    pub(crate) fn covers(&self, path: &Path) -> bool {
        let relative = path.strip_prefix(&self.base);
        relative.is_ok_and(|it| self.pattern.matched_path_or_any_parents(it, false).is_ignore())
    }

    /// A tree that is not under the base counts from its own `root`.
    pub(super) fn matches(&self, root: &Path, path: &Path, is_folder: bool) -> bool {
        let relative = path.strip_prefix(&self.base).or_else(|_| path.strip_prefix(root));
        relative.is_ok_and(|relative| self.pattern.matched(relative, is_folder).is_ignore())
    }
}
