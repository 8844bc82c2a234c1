//! A file of any language, without its comments, and the plain assignments in it.

use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use super::pattern::Pattern;
use crate::tree::Spot;

/// A longer line was written by a program.
const MAX_LINE: usize = 2_000;
/// How far a statement is followed.
const MAX_STATEMENT: usize = 1_000;

const SLASHED: &str = "java kt kts scala groovy gradle cs csx fs go js jsx mjs cjs ts tsx mts rs php c h cc cpp \
    hpp swift dart bicep json jsonc json5 jsonnet libsonnet cue sbt cake";

/// A name, perhaps with a type or with the brackets of Chef, and a value in quotes or of one word.
static ASSIGNMENT: Pattern = Pattern::new(
    r#"(?x) ( [a-z_] (?: [\w.-] | :: | ['"]?\]?\[['":] )* ) ['"\]]*
    (?: \s*:\s*&?(?:'static\ )?(?:str|string|final)\b\s*= | \s+string\s*= | \s*(?: [:?]= | \|\|= | =>? | : ) )
    \s* [f$@]?? ( "[^"]*" | '[^']*' | `[^`]*` | [^\s"'=,;{] [^\s"',;]* )"#,
);
/// The forms that have no sign between the name and the value.
static SPACED: Pattern = Pattern::new(r"^\s*(?:env|arg)\s+(\w+)\s+([^\s=]+)\s*$");

/// The signs that start a comment for the rest of the line, and those around a longer one.
fn comment_signs(path: &Path) -> (&'static [&'static str], Option<[&'static str; 2]>) {
    match path.extension().and_then(|it| it.to_str()).unwrap_or_default() {
        "tf" | "tfvars" | "hcl" | "nomad" | "php" => (&["#", "//"], Some(["/*", "*/"])),
        "xml" | "csproj" | "props" | "config" => (&[], Some(["<!--", "-->"])),
        "ps1" | "psm1" => (&["#"], Some(["<#", "#>"])),
        "bat" | "cmd" => (&["::", "REM ", "rem "], None),
        "clj" | "ini" | "cfg" => (&["#", ";"], None),
        "erl" | "hrl" => (&["%"], None),
        "lua" | "hs" | "sql" => (&["--"], None),
        other if SLASHED.split(' ').any(|it| it == other) => (&["//"], Some(["/*", "*/"])),
        _ if path.ends_with("Jenkinsfile") => (&["#", "//"], Some(["/*", "*/"])),
        _ => (&["#"], None),
    }
}

/// The same lines in ASCII, with comments and documentation strings left out.
fn without_comments(text: &str, path: &Path) -> String {
    let (signs, block) = comment_signs(path);
    let (mut kept, mut closer) = (String::new(), None::<&str>);
    for line in text.lines() {
        let (mut rest, mut quote, mut last) = (line, None, ' ');
        let start = kept.len();
        while let Some(next) = rest.chars().next() {
            if let Some(sign) = closer {
                let Some((_, after)) = rest.split_once(sign) else { break };
                (rest, closer) = (after, None);
                continue;
            }
            if quote.is_none() {
                let is_apart = last.is_whitespace() || ";,(){".contains(last) && next == '/';
                if is_apart && signs.iter().any(|sign| rest.starts_with(sign)) {
                    break;
                }
                let stands_alone = || kept[start..].trim_start().is_empty();
                let opened = match block {
                    Some([open, close]) if is_apart || next == '<' => {
                        rest.strip_prefix(open).zip(Some(close))
                    }
                    // The end of a string that began behind other code stands alone too.
                    None if next == '"' && line.len() <= MAX_LINE && stands_alone() => rest
                        .strip_prefix("\"\"\"")
                        .filter(|_| {
                            kept.len() < MAX_LINE && kept.trim().is_empty() || ends_a_header(&kept)
                        })
                        .zip(Some("\"\"\"")),
                    _ => None,
                };
                if let Some((after, close)) = opened {
                    (rest, closer) = (after, Some(close));
                    continue;
                }
            }
            if "\"'`".contains(next) && last != '\\' {
                quote = if quote == Some(next) { None } else { quote.or(Some(next)) };
            }
            kept.push(if next.is_ascii() { next } else { '?' });
            (rest, last) = (&rest[next.len_utf8()..], next);
        }
        if kept.len() - start > MAX_LINE {
            kept.truncate(start);
        }
        kept.push('\n');
    }
    kept
}

/// Whether a string at the end of `code` would document a function or a class of Python.
fn ends_a_header(code: &str) -> bool {
    code[code.len().saturating_sub(MAX_LINE)..].trim_end().ends_with(':')
}

/// The letters and digits of a name in lower case, so that its spellings in all languages are one.
pub(super) fn folded(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).map(|it| it.to_ascii_lowercase()).collect()
}

pub(super) fn unquoted(value: &str) -> &str {
    value.trim_matches(['"', '\'', '`'])
}

pub(super) struct Assignment {
    pub(super) name: String,
    /// The key of YAML, or the class of Puppet, that it stands under.
    pub(super) parent: String,
    pub(super) value: String,
    pub(super) line: usize,
}

pub(super) struct Code {
    pub(super) file: Rc<str>,
    /// It is ASCII, so it can be cut anywhere.
    pub(super) text: String,
    pub(super) assignments: Vec<Assignment>,
    /// The position of the first assignment to each name.
    by_name: HashMap<String, usize>,
    line_starts: Vec<usize>,
}

impl Code {
    pub(super) fn new(file: &str, path: &Path, text: &str) -> Self {
        let text = without_comments(text, path);
        let (mut assignments, mut by_name) = (Vec::new(), HashMap::new());
        let (mut line_starts, mut offset) = (Vec::new(), 0);
        let mut parents: Vec<(usize, &str)> = Vec::new();
        for (number, line) in (1..).zip(text.lines()) {
            line_starts.push(offset);
            offset += line.len() + 1;
            let indent = line.len() - line.trim_start().len();
            if indent == line.len() {
                continue;
            }
            parents.truncate(parents.partition_point(|(outer, _)| *outer < indent));
            for hit in ASSIGNMENT.all(line).chain(SPACED.all(line)) {
                let [name, value] = hit.groups;
                by_name.entry(name.to_owned()).or_insert(assignments.len());
                assignments.push(Assignment {
                    name: name.to_owned(),
                    parent: format!("{:.64}", parents.last().map_or("", |(_, key)| key)),
                    value: unquoted(value).to_owned(),
                    line: number,
                });
            }
            parents.extend(line.trim().strip_suffix(':').map(|key| (indent, key)));
        }
        Self { file: file.into(), text, assignments, by_name, line_starts }
    }

    /// The first value that the file gives `name`, which may have a class or a module before it.
    pub(super) fn value_of(&self, name: &str) -> Option<&str> {
        let position =
            self.by_name.get(name).or_else(|| self.by_name.get(name.rsplit('.').next()?));
        position.map(|position| &*self.assignments[*position].value)
    }

    /// The text of an argument, which is in quotes or is a constant of the file.
    pub(super) fn argument<'a>(&'a self, written: &'a str) -> Option<&'a str> {
        if written.starts_with(['"', '\'', '`']) {
            Some(unquoted(written))
        } else {
            self.value_of(written)
        }
    }

    pub(super) fn line_of(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|start| *start <= offset).max(1)
    }

    pub(super) fn spot(&self, line: usize) -> Spot {
        Spot { file: Rc::clone(&self.file), line }
    }

    /// What stands before `offset` on its line.
    pub(super) fn before(&self, offset: usize) -> &str {
        self.text[..offset].rsplit('\n').next().unwrap_or_default()
    }

    /// The rest of the statement at `offset`, up to a semicolon or an empty line.
    pub(super) fn after(&self, offset: usize) -> &str {
        let rest = &self.text[offset..self.text.len().min(offset + MAX_STATEMENT)];
        rest.split(';').next().and_then(|rest| rest.split("\n\n").next()).unwrap_or_default()
    }
}
