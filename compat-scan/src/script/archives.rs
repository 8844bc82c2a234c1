//! What the known programs do with the `.ez` files of plugins, which are followed by name.

use compat_audit::input::plugin_build::archive_name;
use globset::Glob;

use super::Run;
use crate::archives::name_in;
use crate::dockerignore::STEPS_TO_COMPILE;
use crate::files::{Doubt, MAX_LAYERS, Mode, Source, joined, last_part};
use crate::variables::is_known;

impl Run<'_> {
    /// Saves what `address` holds at `path`, and says whether that is an archive in a known folder.
    pub(super) fn saves_archive(&mut self, address: &str, path: &str) -> bool {
        let Some(name) = name_in(address).or_else(|| name_in(path)) else { return false };
        let archive = self.container.remote(&name, &self.at);
        self.puts(path, archive, None)
    }

    /// Copies the archives that `source` names to `target`, and says whether there are any.
    pub(super) fn copies_archives(&mut self, source: &str, target: &str) -> bool {
        if archive_name(source).or(archive_name(target)).is_none() {
            return false;
        }
        let is_folder = target.ends_with('/')
            || self.container.files.look(self.tree, &self.resolve(target)).is_folder();
        let mut has_copied = false;
        for path in self.expand(source) {
            let seen = self.container.files.look(self.tree, &path);
            let place = if is_folder {
                format!("{target}/{}", last_part(&path))
            } else {
                target.to_owned()
            };
            has_copied |=
                seen.as_source().is_some_and(|archive| self.puts(&place, archive, seen.doubt));
        }
        has_copied
    }

    /// The paths that `pattern` stands for. Only its last part is expanded.
    fn expand(&self, pattern: &str) -> Vec<String> {
        let path = self.resolve(pattern);
        let (folder, name) = path.rsplit_once('/').unwrap_or_default();
        if !name.contains('*') || !self.tree.affords(STEPS_TO_COMPILE) {
            return vec![joined(
                "/",
                &format!("{folder}/{}", name_in(name).as_deref().unwrap_or(name)),
            )];
        }
        let Ok(glob) = Glob::new(name).map(|glob| glob.compile_matcher()) else {
            return Vec::new();
        };
        let seen = self.container.files.look(self.tree, folder);
        let names = seen.names().filter(|name| glob.is_match(name)).take(MAX_LAYERS);
        names.map(|name| format!("{folder}/{name}")).collect()
    }

    fn puts(&mut self, path: &str, archive: Source, doubt: Option<Doubt>) -> bool {
        let path = self.resolve(path);
        let (folder, name) = path.rsplit_once('/').unwrap_or_default();
        // An archive cannot be any other file, whatever its version.
        let path = format!("{folder}/{}", name_in(name).as_deref().unwrap_or(name));
        if !is_known(&path) {
            return false;
        }
        self.container.files.add(&path, archive, Mode::Copy);
        let may_not_run = || {
            (!self.now.is_certain)
                .then(|| format!("{}: the command may fail, or not run", self.at).into())
        };
        if let Some(why) = doubt.or_else(may_not_run) {
            self.container.files.doubt(&path, why);
        }
        true
    }
}
