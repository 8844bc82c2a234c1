//! What the known programs write.

use compat_audit::input::container::Lines;
use compat_audit::input::plugins;

use super::Run;
use crate::files::{Mode, Source, last_part};
use crate::tree::Spot;
use crate::variables::is_known;

const MAX_PLUGINS: usize = 1_000;

impl Run<'_> {
    pub(super) fn change(&mut self, program: &str, path: &str) {
        if program == "mkdir" && is_known(&self.resolve(path)) {
            let folder = self.resolve(path);
            return self.container.files.add(&folder, Source::Empty, Mode::Copy);
        }
        self.writes(path);
    }

    pub(super) fn copy(&mut self, sources: &[&str], target: &str) {
        let is_folder = self.container.files.look(self.tree, &self.resolve(target)).is_folder();
        for source in sources {
            if self.copies_archives(source, target) {
                continue;
            }
            if is_folder {
                self.writes(&format!("{target}/{}", last_part(source)));
            } else {
                self.writes(target);
            }
        }
    }

    pub(super) fn download(&mut self, program: &str, arguments: &[String], operands: &[&str]) {
        let is_curl = program == "curl";
        let files = values(
            arguments,
            if is_curl { 'o' } else { 'O' },
            if is_curl { "--output" } else { "--output-document" },
        );
        let folder = values(
            arguments,
            if is_curl { ' ' } else { 'P' },
            if is_curl { "--output-dir" } else { "--directory-prefix" },
        );
        let folder = folder.last().copied().unwrap_or(".");
        let is_address = |word: &&str| {
            (word.contains("://") || !is_known(word)) && !files.contains(word) && *word != folder
        };
        let addresses: Vec<_> = operands.iter().copied().filter(is_address).collect();
        let output =
            self.now.output.take().filter(|_| files == ["-"] || is_curl && files.is_empty());
        if let (Some(output), [address]) = (output, addresses.as_slice()) {
            self.saves_archive(address, &output);
        }
        for (index, file) in files.iter().enumerate().filter(|(_, file)| **file != "-") {
            let address = addresses.get(index).filter(|_| addresses.len() == files.len());
            let path = if is_curl && folder != "." {
                format!("{folder}/{file}")
            } else {
                (*file).to_owned()
            };
            if self.saves_archive(address.unwrap_or(&""), &path) {
                continue;
            }
            self.writes(file);
            if folder != "." {
                self.writes(&format!("{folder}/{file}"));
            }
        }
        let keeps_names = if is_curl {
            arguments
                .iter()
                .any(|word| word.starts_with("--remote-name") || short(word, 'O').is_some())
        } else {
            files.is_empty() && arguments.iter().all(|word| word != "--spider")
        };
        for address in addresses.into_iter().filter(|_| keeps_names) {
            let path = format!("{folder}/{}", last_part(address));
            if !self.saves_archive(address, &path) {
                self.writes(&path);
            }
        }
    }

    pub(super) fn unpack(&mut self, program: &str, arguments: &[String]) {
        let folders = values(arguments, if program == "tar" { 'C' } else { 'd' }, "--directory");
        for folder in folders.iter().chain(folders.is_empty().then_some(&".")) {
            self.writes(folder);
        }
    }

    pub(super) fn plugins(&mut self, words: &[&str]) {
        let mut words = words.iter().flat_map(|word| word.split_whitespace());
        let is_verb =
            |word: &&str| matches!(*word, "enable" | "disable" | "set") || !is_known(word);
        let Some(verb) = words.find(is_verb) else { return };
        let names: Vec<_> = words.map(str::to_owned).collect();
        let file = self
            .container
            .get("RABBITMQ_ENABLED_PLUGINS_FILE")
            .map_or("/etc/rabbitmq/enabled_plugins", |file| &file.value)
            .to_owned();
        let is_plain =
            |name: &String| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if !self.now.is_certain
            || !is_known(verb)
            || names.is_empty()
            || !names.iter().all(is_plain)
        {
            return self.writes(&file);
        }
        if verb != "disable" {
            self.container.enabled.extend(names.iter().map(|name| (name.clone(), self.at.clone())));
        }
        let seen = self.container.files.look(self.tree, &file);
        if seen.is_read_only {
            let why =
                format!("{}: rabbitmq-plugins cannot write {file}, which is read-only", self.at);
            return self.container.files.add(&file, Source::Unknown(why.into()), Mode::Mount);
        }
        let before = seen
            .open(self.tree, plugins::MAX_BYTES)
            .map_or(Ok(Vec::new()), |document| plugins::names(&document?));
        let Some(mut list) =
            before.ok().filter(|list| seen.doubt.is_none() && list.len() < MAX_PLUGINS)
        else {
            return self.writes(&file);
        };
        list.retain(|name| verb != "set" && !names.contains(name));
        if verb != "disable" {
            list.extend(names);
        }
        self.container.files.add(&file, plugin_list(&list, &self.at, Lines::One), Mode::Copy);
    }
}

/// What follows `letter` in a word of short options.
fn short(word: &str, letter: char) -> Option<&str> {
    let (before, after) = word.strip_prefix('-')?.split_once(letter)?;
    before.bytes().all(|byte| byte.is_ascii_alphanumeric()).then_some(after)
}

/// Each value of an option, in the same word or in the next.
fn values<'a>(arguments: &'a [String], letter: char, long: &str) -> Vec<&'a str> {
    let value = |(at, word): (usize, &'a String)| {
        let next = arguments.get(at + 1).map(String::as_str);
        match word.strip_prefix(long) {
            Some("") => next,
            Some(rest) => rest.strip_prefix('='),
            None => {
                short(word, letter).and_then(|rest| if rest.is_empty() { next } else { Some(rest) })
            }
        }
    };
    arguments.iter().enumerate().filter_map(value).collect()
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
