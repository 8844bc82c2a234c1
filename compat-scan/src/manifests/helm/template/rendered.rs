//! What a template prints, with the line that printed each part.

use crate::manifests::helm::suspect::may_start_broker;
use crate::tree::mentions_rabbitmq;
use crate::variables::{HOLE, hole, is_known};

/// What is not known under one of these keys may change a node's files or variables.
const OF_THE_NODE: [&str; 9] = [
    "args",
    "command",
    "data",
    "env",
    "envFrom",
    "rabbitmq",
    "stringData",
    "volumeMounts",
    "volumes",
];

#[derive(Default)]
struct Line {
    text: String,
    /// The template's line that printed its first word, or 0 if it has none.
    source: usize,
    is_unsure: bool,
    /// An `else` may print something else in its place.
    has_rival: bool,
}

impl Line {
    /// As a line of a file. An unknown value of a setting leaves the other settings certain.
    fn in_file(&self) -> String {
        let is_key =
            |key: &str| key.trim().chars().all(|c| c.is_alphanumeric() || "._-".contains(c));
        match self.text.split_once('=') {
            _ if self.source == 0 || self.text.trim_start().starts_with('#') => {
                self.text.replace(HOLE, "$")
            }
            _ if self.is_unsure => format!("{} {}", self.text, hole("template")),
            Some((key, value)) if is_key(key) && key.ends_with(' ') && !is_known(value) => {
                format!("{key}= $(template)")
            }
            _ => self.text.clone(),
        }
    }
}

#[derive(Default)]
pub(in crate::manifests::helm) struct Rendered {
    lines: Vec<Line>,
    /// What is printed now stands under a condition that is not known.
    pub(super) is_unsure: bool,
    /// That condition has an `else`.
    pub(super) has_rival: bool,
    /// How often something other than white space or a comment was printed.
    pub(super) words: usize,
    /// The first line of a branch that is left out, and may change a node's files or variables.
    lost_doubt: Option<usize>,
    /// Such a branch may start a broker.
    lost_broker: bool,
}

/// A rendered manifest.
#[derive(Default)]
pub(in crate::manifests::helm) struct Yaml {
    pub(in crate::manifests::helm) text: String,
    /// The template's line for each line of `text`.
    pub(in crate::manifests::helm) lines: Vec<usize>,
    /// The first line that leaves a node's files or variables open.
    pub(in crate::manifests::helm) doubt: Option<usize>,
    /// Whole objects or containers may be missing.
    pub(in crate::manifests::helm) lacks_objects: bool,
    /// A branch that is left out may start a broker.
    pub(in crate::manifests::helm) lacks_broker: bool,
}

impl Yaml {
    /// Blank lines fill what the template skipped, so that most blocks keep their lines.
    fn push(&mut self, text: &str, source: usize) {
        while source > self.lines.len() + 1 {
            self.text.push('\n');
            self.lines.push(self.lines.len() + 1);
        }
        self.text.extend([text, "\n"]);
        self.lines.push(source);
    }
}

impl Rendered {
    /// `advances` says that the lines of `text` are the template's own.
    pub(super) fn write(&mut self, text: &str, line: usize, advances: bool) {
        for (index, part) in text.split('\n').enumerate() {
            if index > 0 || self.lines.is_empty() {
                self.lines.push(Line::default());
            }
            let Some(last) = self.lines.last_mut() else { continue };
            last.text.push_str(part);
            if !part.trim().is_empty() {
                last.is_unsure |= self.is_unsure;
                last.has_rival |= self.has_rival;
                self.words += usize::from(!last.text.trim_start().starts_with('#'));
                if last.source == 0 {
                    last.source = line + if advances { index } else { 0 };
                }
            }
        }
    }

    /// Takes note of the other branch of an unknown condition, which is left out.
    pub(super) fn mind(&mut self, lost: &Self) {
        let lost = lost.yaml();
        self.lost_doubt = self.lost_doubt.or(lost.doubt);
        self.lost_broker |= lost.lacks_broker || may_start_broker(&lost.text);
    }

    pub(in crate::manifests::helm) fn text(&self) -> String {
        let text = |line: &Line| {
            line.text.clone() + &if line.is_unsure { hole("template") } else { String::new() }
        };
        self.lines.iter().map(text).collect::<Vec<_>>().join("\n")
    }

    /// As `rabbitmq.conf`, and whether each line is where the template has it.
    pub(in crate::manifests::helm) fn conf(&self) -> (String, bool) {
        let mut file = Yaml::default();
        for line in self.lines.iter().filter(|line| line.source > 0) {
            file.push(&line.in_file(), line.source);
        }
        (file.text, file.lines.iter().zip(1..).all(|(source, own)| *source == own))
    }

    /// As a manifest. A line that is wholly unknown is left out, unless it is part of a file.
    pub(in crate::manifests::helm) fn yaml(&self) -> Yaml {
        let mut yaml =
            Yaml { doubt: self.lost_doubt, lacks_broker: self.lost_broker, ..Yaml::default() };
        let mut block = None;
        let mut keys: Vec<(usize, &str)> = Vec::new();
        for line in self.lines.iter().filter(|line| line.source > 0) {
            let (words, indent) =
                (line.text.trim(), line.text.len() - line.text.trim_start().len());
            block = block.filter(|header| indent > *header);
            if block.is_some() {
                yaml.push(&line.in_file(), line.source);
                continue;
            }
            if words.starts_with('#') {
                continue;
            }
            // A list may stand at the indentation of its key.
            let is_unknown = words.starts_with(HOLE) && !words.contains(':');
            let indent = indent + usize::from(words.starts_with("- ") || is_unknown && indent > 0);
            keys.truncate(keys.partition_point(|(above, _)| *above < indent));
            let is_under = |wanted: &[&str]| keys.iter().any(|(_, key)| wanted.contains(key));
            let key = words.split(':').next().unwrap_or_default();
            let is_open = OF_THE_NODE.contains(&key) && !is_known(words) && !words.contains('[');
            let is_contested = line.has_rival
                && key.trim_start_matches("- ") == "image"
                && mentions_rabbitmq(words.as_bytes());
            if is_open || is_contested || (is_unknown || line.is_unsure) && is_under(&OF_THE_NODE) {
                yaml.doubt = yaml.doubt.or(Some(line.source));
            }
            if is_unknown {
                yaml.lacks_objects |=
                    keys.last().is_none_or(|(_, key)| ["spec", "containers"].contains(key));
                continue;
            }
            keys.push((indent, key));
            block = ["|", "|-", "|+", ">", ">-"]
                .iter()
                .any(|end| words.ends_with(end))
                .then_some(indent);
            yaml.push(&line.text, line.source);
        }
        yaml
    }
}
