//! `.dockerignore`. Unlike Git's, every pattern starts at the context.

use std::cell::OnceCell;

use compat_audit::input::path::joined;
use globset::{GlobBuilder, GlobSet};

use crate::budget::Budget;

/// The steps that compiling a pattern counts as.
pub(crate) const STEPS_TO_COMPILE: usize = 200;
const PATTERNS_PER_STEP: usize = 8;

#[derive(Debug)]
pub(crate) struct Dockerignore(Vec<Exclusion>);

#[derive(Debug)]
struct Exclusion {
    /// It starts with a slash.
    pattern: String,
    is_exception: bool,
    /// Few paths are ever asked for, so only a pattern that may match one is compiled.
    compiled: OnceCell<Option<Box<GlobSet>>>,
}

impl Dockerignore {
    pub(crate) fn new(text: &str) -> Self {
        let lines =
            text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
        let exclusions = lines.map(|line| Exclusion {
            pattern: joined("/", line.strip_prefix('!').unwrap_or(line).trim_start()),
            is_exception: line.starts_with('!'),
            compiled: OnceCell::new(),
        });
        Self(exclusions.collect())
    }

    /// Whether the last pattern that matches `path`, or a folder above it, leaves it out. The path
    /// starts with a slash, at the context. `None` if that is too much work.
    pub(crate) fn leaves_out(&self, path: &str, budget: &Budget) -> Option<bool> {
        budget.affords(self.0.len() / PATTERNS_PER_STEP * (1 + path.len() / 128)).then_some(())?;
        let last = self.0.iter().rfind(|exclusion| exclusion.matches(path, budget));
        (!budget.is_spent()).then(|| last.is_some_and(|exclusion| !exclusion.is_exception))
    }
}

impl Exclusion {
    fn matches(&self, path: &str, budget: &Budget) -> bool {
        // Whatever matches has each run of plain characters that stands outside a class or an escape.
        let before = self.pattern.split(['[', '\\']).next().unwrap_or_default();
        let after = self.pattern.rsplit([']', '\\']).next().unwrap_or_default();
        let mut plain = [before, after].into_iter().flat_map(|part| part.split(['*', '?', '/']));
        if !plain.all(|run| path.contains(run)) {
            return false;
        }
        let mut with_folders =
            path.match_indices('/').skip(1).map(|(end, _)| &path[..end]).chain([path]);
        if !self.pattern.contains(['*', '?', '[', '\\']) {
            return with_folders.any(|path| path == self.pattern);
        }
        let steps = if self.compiled.get().is_some() {
            1
        } else {
            STEPS_TO_COMPILE + 4 * self.pattern.len()
        };
        budget.affords(steps)
            && self.compiled().is_some_and(|glob| with_folders.any(|path| glob.is_match(path)))
    }

    fn compiled(&self) -> Option<&GlobSet> {
        let compile = || {
            // To Docker, braces are plain characters.
            let pattern = self.pattern.replace('{', r"\{").replace('}', r"\}");
            let glob = GlobBuilder::new(&pattern)
                .literal_separator(true)
                .backslash_escape(true)
                .build()
                .ok()?;
            GlobSet::builder().add(glob).build().ok().map(Box::new)
        };
        self.compiled.get_or_init(compile).as_deref()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn last_pattern_that_matches_a_path_or_its_folder_decides() {
        let leaves_out =
            |text: &str| Dockerignore::new(text).leaves_out("/conf/a.conf", &Budget::default());
        for text in [
            "conf",
            "./conf/",
            "*",
            "**/*.conf",
            "**/conf",
            "c?nf/[a-c].conf",
            "!conf/a.conf\nconf",
            "conf/**",
        ] {
            assert_eq!(leaves_out(text), Some(true), "{text}");
        }
        for text in
            ["", "# conf", "con", "*.conf", "a.conf", "*\n!conf", "{conf,b}*", "conf/[b-c].conf"]
        {
            assert_eq!(leaves_out(text), Some(false), "{text}");
        }
    }
}
