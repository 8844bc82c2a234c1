//! Tells which scripts and source files mention RabbitMQ. Most files of a tree pass through here.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;

use compat_input::{MIB, Text};

use super::Format;
use crate::own_images::OwnImages;
use crate::suppression;
use crate::tree::mentions_rabbitmq;

/// A larger file is data, or a program wrote it.
const MAX_BYTES: usize = MIB as usize;
/// A binary file has a NUL this early, and is read no further.
const FIRST_BYTES: usize = 32 << 10;

const SCRIPTS: &str = "sh bash zsh ksh bats mk make just ps1 psm1 bat cmd";
const SCRIPT_NAMES: &str = "makefile gnumakefile justfile jenkinsfile";
const SHELLS: &str = "sh bash dash ash zsh ksh bats pwsh";
/// Only a file that is named on the command line needs this list: any other name there may be YAML.
const CODE: &str = "java kt kts scala groovy gradle clj cs fs vb go js mjs cjs ts mts py rs rb php ex exs \
    tf tfvars hcl pp properties toml xml env tool-versions";
/// Prose, records and generated files, which choose no broker.
const PASSED_OVER: &str = "md mdx markdown rst adoc asciidoc txt html htm tex rtf org pod po ipynb svg drawio \
    puml csv tsv log out map lock sum snap golden patch diff jsonl ndjson har orig bak";
const PROSE_NAMES: &str = "readme changelog changes history news license notice authors";

fn is_among(word: &str, list: &str) -> bool {
    list.as_bytes().split(|byte| *byte == b' ').any(|it| it.eq_ignore_ascii_case(word.as_bytes()))
}

/// What stands before the first dot of a file's name, and after the last.
fn ends(path: &Path) -> (&str, Option<&str>) {
    let name = path.file_name().and_then(OsStr::to_str).unwrap_or_default();
    let first = name.trim_start_matches('.').split('.').next().unwrap_or_default();
    (first, name.rsplit_once('.').map(|(_, last)| last))
}

fn is_named_as_a_script(path: &Path) -> bool {
    let (first, last) = ends(path);
    is_among(first, SCRIPT_NAMES)
        || last.is_some_and(|last| is_among(last, SCRIPTS) || is_among(last, SCRIPT_NAMES))
        || path.ends_with("package.json")
}

pub(super) fn has_a_shell_line(text: &str) -> bool {
    let line = text.lines().next().and_then(|line| line.strip_prefix("#!")).unwrap_or_default();
    line.trim_start().starts_with('/') && line.split(['/', ' ']).any(|word| is_among(word, SHELLS))
}

/// The format that the name of a script or of source code gives away.
pub(super) fn format_by_name(path: &Path) -> Option<Format> {
    let is_code = || ends(path).1.is_some_and(|last| is_among(last, CODE));
    is_named_as_a_script(path).then_some(Format::Script).or(is_code().then_some(Format::Source))
}

/// Whether JSON starts as `kubectl` and `oc` write an object.
fn is_kubernetes_object(json: &str) -> bool {
    let first = json.trim_start().strip_prefix('{').unwrap_or_default().trim_start();
    let keys = ["\"apiVersion\"", "\"kind\""];
    keys.iter().any(|key| first.starts_with(key)) && keys.iter().all(|key| json.contains(key))
}

/// One for each thread, which keeps its buffer from file to file.
pub(super) struct Searcher<'a> {
    buffer: Vec<u8>,
    /// Their names count as a mention.
    pub(super) own_images: &'a OwnImages,
}

impl<'a> Searcher<'a> {
    pub(super) fn new(own_images: &'a OwnImages) -> Self {
        Self { buffer: Vec::new(), own_images }
    }

    /// The format of the file, if it is text that mentions RabbitMQ.
    pub(super) fn search(&mut self, path: &Path) -> Option<Format> {
        let (first, last) = ends(path);
        if last.map_or_else(|| is_among(first, PROSE_NAMES), |last| is_among(last, PASSED_OVER)) {
            return None;
        }
        let own_images = self.own_images;
        let bytes = self.read(path)?;
        // Terraform for CloudAMQP has no need of the word.
        let is_hosted =
            || last == Some("tf") && memchr::memmem::find(bytes, b"rmq_version").is_some();
        let mentions =
            |text: &[u8]| mentions_rabbitmq(text) || is_hosted() || own_images.are_named_in(text);
        (is_wide(bytes) || mentions(bytes)).then_some(())?;
        let text = Text::from_bytes(bytes.to_vec()).ok()?.content;
        let is_script = is_named_as_a_script(path) || has_a_shell_line(&text);
        (mentions(text.as_bytes()) && !suppression::skips(&text)).then_some(if is_script {
            Format::Script
        } else if last == Some("json") && is_kubernetes_object(&text) {
            Format::Yaml
        } else {
            Format::Source
        })
    }

    /// It does not ask for the file's size, which would be one more system call.
    fn read(&mut self, path: &Path) -> Option<&[u8]> {
        if self.buffer.is_empty() {
            self.buffer = vec![0; MAX_BYTES + 1];
        }
        let (mut file, mut filled) = (File::open(path).ok()?, 0);
        while filled <= MAX_BYTES {
            let end = if filled == 0 { FIRST_BYTES } else { self.buffer.len() };
            match file.read(&mut self.buffer[filled..end]) {
                Ok(0) => return Some(&self.buffer[..filled]),
                Ok(count) if filled == 0 && is_binary(&self.buffer[..count]) => return None,
                Ok(count) => filled += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(_) => return None,
            }
        }
        None
    }
}

fn is_binary(start: &[u8]) -> bool {
    memchr::memchr(0, start).is_some() && !is_wide(start)
}

/// Whether the bytes start as UTF-16 does.
fn is_wide(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [0xFF, 0xFE, ..]
            | [0xFE, 0xFF, ..]
            | [1..=0x7F, 0, 1..=0x7F, 0, ..]
            | [0, 1..=0x7F, 0, 1..=0x7F, ..]
    )
}
