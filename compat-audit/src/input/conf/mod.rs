//! `rabbitmq.conf`, `conf.d` and `include`, in the order in which the broker reads them.

mod grammar;

use std::collections::HashSet;

use std::path::{Path, PathBuf};

use compat_input::MIB;
use compat_input::erlang::{Term, forms, parse_term};
pub(crate) use grammar::BLANK;
pub use grammar::Grammar;
use grammar::Item;

use super::disk::Disk;
use super::drafts::Drafts;
use super::host::{Drafted, Host};
use super::{Document, InputError};
use crate::model::{Assignment, Conf, Deployment, Fault, FileRead, Place, ReadAs, Secret};

/// For one file, and for all of them together.
pub const MAX_BYTES: u64 = MIB;
const MAX_FILES: usize = 1_000;
const MAX_INCLUDE_DEPTH: usize = 16;
/// Findings repeat a key, and so does each key that `advanced.config` nests under it.
pub(super) const MAX_KEY_BYTES: usize = 1_024;
pub(super) const KEY_TOO_LONG: &str = "a key is longer than the limit of 1,024 bytes";

/// Reads files and folders into `deployment`. Later settings win.
///
/// A file named `rabbitmq.conf` brings the `conf.d` beside it, and a folder stands for its
/// `*.conf` files in name order.
pub fn read(
    deployment: &mut Deployment,
    drafts: &Drafts,
    paths: &[PathBuf],
    grammar: Grammar,
) -> Result<(), InputError> {
    let mut files = Vec::new();
    for path in paths {
        files.extend(expand(path)?);
    }
    // The last mention of a file decides its place in the order.
    let mut seen = HashSet::new();
    files.reverse();
    files.retain(|file| seen.insert(Host.identity(file)));
    files.reverse();
    read_files(deployment, &Drafted(drafts), &files, grammar)
}

/// Reads exactly `files`, and what they include.
pub(super) fn read_files(
    deployment: &mut Deployment,
    disk: &dyn Disk,
    files: &[PathBuf],
    grammar: Grammar,
) -> Result<(), InputError> {
    let mut reader = Reader::new(deployment, disk, grammar);
    files.iter().try_for_each(|file| reader.file(file))
}

/// Reads text that has no folder, so its includes are looked for in the current one.
pub fn read_document(
    deployment: &mut Deployment,
    document: &Document,
    grammar: Grammar,
) -> Result<(), InputError> {
    Reader::new(deployment, &Host, grammar).document(document, Path::new(""))
}

/// Each line number, key and value of `text`. The keys and values are slices of it.
pub(crate) fn settings(text: &str, grammar: Grammar) -> Vec<(usize, &str, &str)> {
    let items = grammar::parse(text, grammar).into_iter();
    let settings = items.filter_map(|(line, item)| match item {
        Item::Setting { key, value } => Some((line, key, value)),
        _ => None,
    });
    settings.collect()
}

fn expand(path: &Path) -> Result<Vec<PathBuf>, InputError> {
    let main = path.join("rabbitmq.conf");
    if path.is_dir() {
        let is_base = path.join("conf.d").is_dir() || path.join("rabbitmq-env.conf").is_file();
        let files = if is_base {
            main.is_file()
                .then_some(main)
                .into_iter()
                .chain(Host.glob(&path.join("conf.d/*.conf"))?)
                .collect()
        } else {
            Host.glob(&path.join("*.conf"))?
        };
        let empty = || {
            InputError::new(
                &path.display().to_string(),
                "this folder has no configuration file named *.conf",
            )
        };
        return Some(files).filter(|files| !files.is_empty()).ok_or_else(empty);
    }
    let mut files = vec![path.to_owned()];
    if path.ends_with("rabbitmq.conf") {
        files.extend(Host.glob(&path.with_file_name("conf.d").join("*.conf"))?);
    }
    Ok(files)
}

struct Reader<'a> {
    conf: &'a mut Conf,
    disk: &'a dyn Disk,
    files_read: &'a mut Vec<FileRead>,
    grammar: Grammar,
    /// The files that are being read, outermost first.
    open: Vec<PathBuf>,
    files: usize,
    bytes: usize,
}

impl<'a> Reader<'a> {
    fn new(deployment: &'a mut Deployment, disk: &'a dyn Disk, grammar: Grammar) -> Self {
        Self {
            disk,
            conf: deployment.conf.get_or_insert_default(),
            files_read: &mut deployment.files_read,
            grammar,
            open: Vec::new(),
            files: 0,
            bytes: 0,
        }
    }

    fn file(&mut self, path: &Path) -> Result<(), InputError> {
        let document = self.disk.open(path, MAX_BYTES)?;
        self.open.push(self.disk.identity(path));
        self.document(&document, path.parent().unwrap_or(path))?;
        self.open.pop();
        Ok(())
    }

    fn document(&mut self, document: &Document, dir: &Path) -> Result<(), InputError> {
        let name = &document.name;
        document.record(self.files_read, ReadAs::RabbitmqConf);
        self.bytes += document.text.len();
        if self.bytes as u64 > MAX_BYTES {
            return Err(InputError::new(
                name,
                "the configuration files together pass the limit of 1 MiB",
            ));
        }
        if is_erlang_terms(&document.text) {
            return Err(InputError::new(
                name,
                "this file holds Erlang terms; pass it as --advanced-config",
            )
            .stops_a_node("it holds Erlang terms, which belong in advanced.config"));
        }
        if let Some(format) = other_format(name, &document.text) {
            // Under this name a node would load it, and fail.
            if Path::new(&**name).extension().is_some_and(|extension| extension == "conf") {
                self.conf.faults.push((Place::file(name, 1), Fault::OtherFormat(format)));
                return Ok(());
            }
            let way = if format == "YAML" {
                "for a Compose file or a manifest, use `rmq-compat scan`"
            } else {
                "pass an export as --definitions"
            };
            return Err(InputError::new(
                name,
                format_args!("this file is {format}, not a rabbitmq.conf; {way}"),
            ));
        }
        self.conf.faults.extend(document.encoding_fault());
        let lone_return = document.text.lines().position(|line| line.contains('\r'));
        self.conf.faults.extend(
            lone_return.map(|index| (Place::file(name, index + 1), Fault::LoneCarriageReturn)),
        );
        for (line, item) in grammar::parse(&document.text, self.grammar) {
            let place = Place::file(name, line);
            match item {
                Item::Setting { key, .. } if key.len() > MAX_KEY_BYTES => {
                    return Err(InputError::at(name, line, KEY_TOO_LONG));
                }
                Item::Setting { key, value } => {
                    self.conf.assignments.push(Assignment {
                        key: key.to_owned(),
                        value: Secret::new(value),
                        place,
                    });
                }
                Item::Fault(fault) => self.conf.faults.push((place, fault)),
                Item::Include(pattern) => {
                    let files = self.disk.glob(&dir.join(pattern))?;
                    if files.is_empty() {
                        self.conf.faults.push((place, Fault::IncludeMatchesNothing));
                    }
                    self.admit(&files).map_err(|cause| InputError::at(name, line, cause))?;
                    files.iter().try_for_each(|file| self.file(file))?;
                }
            }
        }
        Ok(())
    }

    fn admit(&mut self, files: &[PathBuf]) -> Result<(), String> {
        self.files += files.len().max(1);
        match files.iter().find(|file| self.open.contains(&self.disk.identity(file))) {
            Some(file) => Err(format!(
                "include cycle: {} includes itself, so the broker would never finish reading it",
                file.display()
            )),
            None if self.open.len() > MAX_INCLUDE_DEPTH => {
                Err("includes nest deeper than the limit of 16".to_owned())
            }
            None if self.files > MAX_FILES => {
                Err("more includes than the limit of 1,000".to_owned())
            }
            None => Ok(()),
        }
    }
}

/// YAML or JSON, going by the name or by every line that is not indented.
fn other_format(name: &str, text: &str) -> Option<&'static str> {
    let outer: Vec<_> = text
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with([' ', '\t', '#']))
        .collect();
    let is_yaml = |line: &&str| {
        let key = line.split_once(':').filter(|(key, rest)| {
            !key.contains('=') && rest.chars().next().is_none_or(char::is_whitespace)
        });
        key.is_some() || line.starts_with("---") || line.starts_with("- ")
    };
    let nests = outer.len() > 1 || outer.first().is_some_and(|line| line.trim_end().ends_with(':'));
    let named = Path::new(name)
        .extension()
        .is_some_and(|extension| extension == "yml" || extension == "yaml");
    if text
        .trim_start()
        .strip_prefix('{')
        .is_some_and(|inside| inside.trim_start().starts_with('"'))
    {
        Some("JSON")
    } else {
        (outer.iter().all(is_yaml) && nests || named && outer.iter().any(is_yaml)).then_some("YAML")
    }
}

fn is_erlang_terms(text: &str) -> bool {
    let is_list = |form: &[_]| matches!(parse_term(form), Ok(Term::List(_)));
    text.trim_start().starts_with(['[', '%'])
        && forms(text).is_ok_and(|forms| matches!(forms.as_slice(), [form] if is_list(form)))
}

#[cfg(test)]
mod tests;
