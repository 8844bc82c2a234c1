//! The comments `rmq-compat: allow RULE` and `rmq-compat: skip`.

use std::collections::HashMap;
use std::rc::Rc;

use compat_audit::finding::Rule;
use compat_audit::input::Document;
use compat_audit::model::ReadAs;
use compat_audit::report::Report;
use compat_audit::rules::RULES;
use indexmap::IndexMap;

use crate::tree::{MAX_BYTES, Tree};

const MARK: &str = "rmq-compat:";
/// `#`, `%` in Erlang terms, and `//` in source code.
const COMMENT_SIGNS: [&str; 3] = ["#", "%", "//"];

/// What follows the mark in a comment that starts with it, and the line's text before that comment.
fn directive(line: &str) -> Option<(&str, &str)> {
    let (before, said) = line.split_once(MARK)?;
    let code = COMMENT_SIGNS.iter().find_map(|sign| before.trim_end().strip_suffix(sign))?;
    Some((said.trim(), code.trim_end_matches(['#', '%', '/'])))
}

/// Whether a whole comment of `text` says `rmq-compat: skip`.
pub(crate) fn skips(text: &str) -> bool {
    let is_skip = |(said, code): (&str, &str)| {
        let is_in_a_comment =
            code.split_whitespace().any(|word| word.starts_with('#') || word.starts_with("//"));
        said == "skip"
            && !is_in_a_comment
            && code.chars().next_back().is_none_or(char::is_whitespace)
    };
    text.contains(MARK) && text.lines().filter_map(directive).any(is_skip)
}

/// The rules that a comment names, and the word at which they end if that was meant as a name too.
fn names(list: &str) -> (Vec<&'static Rule>, Option<&str>) {
    let mut rules = Vec::new();
    for word in list.split([',', ' ', '\t']).filter(|word| !word.is_empty()) {
        let Some(rule) = RULES.iter().copied().find(|rule| rule.name == word) else {
            let is_slip = rules.is_empty() || closest(word).is_some();
            return (rules, is_slip.then_some(word));
        };
        rules.push(rule);
    }
    (rules, None)
}

pub(crate) fn closest(word: &str) -> Option<&'static str> {
    let near = RULES.iter().filter(|rule| rule.name.len().abs_diff(word.len()) <= 3);
    let scored = near.map(|rule| (strsim::osa_distance(rule.name, word), rule.name));
    scored.min().filter(|(distance, _)| *distance <= 3).map(|(_, name)| name)
}

/// The `allow` comments of one file.
#[derive(Default)]
struct Allowances {
    by_line: HashMap<usize, Vec<&'static Rule>>,
    /// A sentence for each name that is no rule's.
    slips: Vec<String>,
}

impl Allowances {
    fn of(document: &Document) -> Self {
        const MAX_SLIPS: usize = 20;
        let mut found = Self::default();
        if !document.text().contains(MARK) {
            return found;
        }
        for (line, number) in document.text().lines().zip(1..) {
            let Some((said, code)) = directive(line) else { continue };
            let Some(("allow", list)) = said.split_once([' ', '\t']) else { continue };
            let (rules, slip) = names(list);
            let is_alone = code.trim().is_empty();
            found.by_line.entry(number + usize::from(is_alone)).or_default().extend(rules);
            let slip = slip.filter(|_| found.slips.len() < MAX_SLIPS).map(|word| {
                let way = closest(word)
                    .map_or("`rmq-compat rules` lists them".to_owned(), |name| {
                        format!("the closest is {name}")
                    });
                let file = document.name();
                format!("{file}:{number}: there is no rule {word:.60} to allow; {way}")
            });
            found.slips.extend(slip);
        }
        found
    }
}

/// The comments of the files that deployments use. Each file is read once.
pub(crate) struct Suppressions<'a> {
    tree: &'a Tree,
    /// Standard input, if it was scanned.
    piped: Option<&'a Document>,
    files: IndexMap<Rc<str>, Allowances>,
}

impl<'a> Suppressions<'a> {
    pub(crate) fn new(tree: &'a Tree, piped: Option<&'a Document>) -> Self {
        Self { tree, piped, files: IndexMap::new() }
    }

    fn of(&mut self, file: &str) -> &Allowances {
        if !self.files.contains_key(file) {
            let opened = self
                .tree
                .path_of(file)
                .and_then(|path| self.tree.open_uncounted(&path, MAX_BYTES).ok());
            let document = opened.as_ref().or(self.piped.filter(|piped| piped.name() == file));
            self.files.insert(file.into(), document.map(Allowances::of).unwrap_or_default());
        }
        &self.files[file]
    }

    /// Reads the comments of a file that may have no finding, for the slips in them.
    pub(crate) fn look_at(&mut self, file: &str, read_as: Option<ReadAs>) {
        // JSON has no comments, and may be large.
        if read_as != Some(ReadAs::Definitions) {
            self.of(file);
        }
    }

    /// Whether `line` of `file`, or the comment above it, allows the rule of this name.
    pub(crate) fn allows(&mut self, file: &str, line: usize, rule: &str) -> bool {
        self.of(file).by_line.get(&line).into_iter().flatten().any(|allowed| allowed.name == rule)
    }

    /// Drops each finding whose line, or the comment above it, allows its rule.
    pub(crate) fn apply(&mut self, report: &mut Report) {
        report.groups.retain_mut(|group| {
            group.places.retain(|place| {
                let Some((file, line)) = place.file_name().zip(place.line()) else { return true };
                !self.allows(file, line, group.rule.name)
            });
            !group.places.is_empty()
        });
    }

    /// A sentence for each name in a comment that is no rule's.
    pub(crate) fn into_slips(self) -> Vec<String> {
        self.files.into_values().flat_map(|file| file.slips).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::{names, skips};

    #[test]
    fn names_end_at_the_first_other_word() {
        for (list, rules, slip) in [
            ("invalid-value", "invalid-value", None),
            ("invalid-value,  firehose", "invalid-value firehose", None),
            ("invalid-value but not unknown-setting", "invalid-value", None),
            ("invalid-value, since unknown-setting is right", "invalid-value", None),
            ("invalid-valeu", "", Some("invalid-valeu")),
            ("everything", "", Some("everything")),
            ("firehose unknown-settings guest-user", "firehose", Some("unknown-settings")),
        ] {
            let (found, word) = names(list);
            let found: Vec<_> = found.iter().map(|rule| rule.name).collect();
            assert_eq!((found.join(" "), word), (rules.to_owned(), slip), "{list}");
        }
    }

    #[test]
    fn skip_counts_only_as_a_whole_comment() {
        for line in ["# rmq-compat: skip", "  ##rmq-compat: skip  \r", "a: b # rmq-compat: skip"] {
            assert!(skips(&format!("x: y\n{line}\n")), "{line}");
        }
        for line in [
            "note: rmq-compat: skip",
            "note: '# rmq-compat: skip'",
            "# rmq-compat: skipped",
            "# rmq-compat: skip the next line",
            "# never write # rmq-compat: skip",
            "url: a#rmq-compat: skip",
        ] {
            assert!(!skips(line), "{line}");
        }
    }
}
