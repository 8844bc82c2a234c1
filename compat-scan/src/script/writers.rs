//! What the known programs write.

use compat_audit::input::container::Lines;
use compat_audit::input::plugins;

use super::Run;
use crate::files::{Mode, Source, joined, last_part};
use crate::tree::Spot;
use crate::variables::{HOLE, is_known};

impl Run<'_> {
    pub(super) fn change(&mut self, program: &str, path: &str) {
        if program == "mkdir" && is_known(path) {
            return self.container.files.add(
                &joined(&self.folder, path),
                Source::Empty,
                Mode::Copy,
            );
        }
        self.writes(path);
    }

    pub(super) fn copy(&mut self, sources: &[&str], target: &str) {
        let is_folder =
            self.container.files.look(self.tree, &joined(&self.folder, target)).is_folder();
        for source in sources {
            if is_folder {
                self.writes(&format!("{target}/{}", last_part(source)))
            } else {
                self.writes(target)
            }
        }
    }

    pub(super) fn download(&mut self, program: &str, arguments: &[String], operands: &[&str]) {
        let letters: &[char] = if program == "curl" { &['o'] } else { &['O', 'P'] };
        let names_a_file = |flag: &str| {
            flag.starts_with("--output")
                || flag.starts_with("--directory")
                || !flag.starts_with("--") && flag.starts_with('-') && flag.ends_with(letters)
        };
        let mut named = arguments.iter().enumerate().filter(|(_, flag)| names_a_file(flag));
        let named = named.next().and_then(|(at, flag)| {
            flag.split_once('=').map(|(_, file)| file).or(arguments.get(at + 1).map(String::as_str))
        });
        match named {
            Some(file) => self.writes(file),
            None => operands.iter().filter(|word| word.contains("://")).for_each(|url| {
                // A name with an extension cannot be any other file.
                let name = last_part(url).replace(HOLE, "").replace(['{', '}'], "");
                self.writes(if name.contains('.') { &name } else { "." });
            }),
        }
    }

    pub(super) fn plugins(&mut self, verb: &str, names: &[&str]) {
        if !matches!(verb, "enable" | "disable" | "set") {
            return;
        }
        let file = self
            .container
            .get("RABBITMQ_ENABLED_PLUGINS_FILE")
            .map_or("/etc/rabbitmq/enabled_plugins", |file| &file.value)
            .to_owned();
        let seen = self.container.files.look(self.tree, &file);
        let before = seen
            .open(self.tree, plugins::MAX_BYTES)
            .map_or(Ok(Vec::new()), |document| plugins::names(&document?));
        let names: Vec<_> =
            names.iter().flat_map(|word| word.split_whitespace()).map(str::to_owned).collect();
        let is_plain = !names.is_empty()
            && names
                .iter()
                .all(|name| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_'));
        let Some(mut list) =
            before.ok().filter(|_| is_plain && seen.doubt.is_none() && !self.branched)
        else {
            return self.writes(&file);
        };
        list.retain(|name| verb != "set" && !names.contains(name));
        if verb != "disable" {
            self.container.enabled.extend(names.iter().map(|name| (name.clone(), self.at.clone())));
            list.extend(names);
        }
        self.container.files.add(&file, plugin_list(&list, &self.at, Lines::One), Mode::Copy);
    }
}

/// An `enabled_plugins` file.
pub(crate) fn plugin_list(names: &[impl AsRef<str>], at: &Spot, lines: Lines) -> Source {
    let atoms: Vec<_> =
        names.iter().map(|name| format!("'{}'", name.as_ref().replace(['\'', '\\'], ""))).collect();
    if atoms.iter().all(|atom| is_known(atom)) {
        Source::text(format!("[{}].", atoms.join(",")), at.clone(), lines)
    } else {
        Source::Unknown(format!("{at}: the list of plugins has a variable with no value").into())
    }
}
