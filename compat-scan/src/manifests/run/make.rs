//! The recipes of a Makefile, with its variables put in.

use std::collections::HashMap;

use compat_audit::input::env_file::may_be_secret;

use super::Script;
use super::lines::{is_name, logical};
use super::paths::{Folders, HERE, absolute};
use crate::variables::hole;

/// How deep variables may refer to each other.
const MAX_DEPTH: usize = 16;
const MAX_INCLUDES: usize = 16;
/// An expansion that is longer counts as unknown.
const MAX_BYTES: usize = 64 << 10;

struct Makefile<'a> {
    folders: &'a Folders<'a>,
    /// Not yet expanded.
    variables: HashMap<String, String>,
    includes: usize,
}

/// Each line of each recipe, since each has a shell of its own.
pub(super) fn recipes(text: &str, folders: &Folders<'_>) -> Vec<Script> {
    let own = [
        ("CURDIR", HERE.to_owned()),
        ("PWD", HERE.to_owned()),
        ("MAKEFILE_LIST", format!("{HERE}/Makefile")),
    ];
    let variables = own.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
    let mut makefile = Makefile { folders, variables, includes: 0 };
    let lines = makefile.read(text);
    let mut scripts = Vec::<Script>::new();
    let (is_one_shell, mut next) = (text.contains(".ONESHELL"), 0);
    for (number, line) in lines {
        folders.tree.budget.begin_container();
        let code =
            makefile.expand(line, &[], 0).trim_start_matches(['\t', ' ', '@', '-', '+']).to_owned();
        match scripts.last_mut().and_then(|script| script.passages.last_mut()) {
            Some(last) if is_one_shell && number == next => last.code.extend(["\n", &code]),
            _ => scripts.push(Script::new(code, number + 1, HERE)),
        }
        next = number + line.lines().count();
    }
    scripts
}

/// The name, the sign before the `=`, and the value.
fn assignment(line: &str) -> Option<(&str, &str, &str)> {
    let (left, value) = line.split_once('=')?;
    let name = left.trim_end_matches([':', '?', '+', '!']);
    let sign = &left[name.len()..];
    let name = name.trim().trim_start_matches("override ").trim_start_matches("export ").trim();
    is_name(&name.replace(['-', '.'], "_"))
        .then(|| (name, sign, value.split('#').next().unwrap_or_default().trim()))
}

/// Splits `text` at the first of `ends` that stands in no brackets.
fn split_outside<'a>(text: &'a str, ends: &[char]) -> Option<(&'a str, &'a str)> {
    let mut depth = 0_usize;
    text.split_once(|c| {
        let is_end = depth == 0 && ends.contains(&c);
        depth = (depth + usize::from(matches!(c, '(' | '{')))
            .saturating_sub(usize::from(matches!(c, ')' | '}')));
        is_end
    })
}

impl Makefile<'_> {
    /// Takes in the variables, and gives the lines of the recipes with their numbers from 0.
    fn read<'t>(&mut self, text: &'t str) -> Vec<(usize, &'t str)> {
        let (mut recipes, mut conditions, mut is_in_rule) = (Vec::new(), 0_usize, false);
        let mut lines = logical(text);
        while let Some((number, line)) = lines.next() {
            if line.starts_with('\t') && is_in_rule {
                recipes.push((number, line));
                continue;
            }
            let line = line.replace("\\\n", " ");
            let (word, rest) =
                line.trim().split_once([' ', '\t', '(']).unwrap_or((line.trim(), ""));
            match word {
                "" | "else" => {}
                _ if word.starts_with('#') => {}
                "ifeq" | "ifneq" | "ifdef" | "ifndef" => conditions += 1,
                "endif" => conditions = conditions.saturating_sub(1),
                "define" => {
                    let body = lines
                        .by_ref()
                        .map(|(_, line)| line)
                        .take_while(|line| line.trim() != "endef");
                    let body: Vec<_> =
                        body.map(|line| line.trim_start_matches(['\t', ' ', '@'])).collect();
                    self.variables
                        .insert(rest.trim_matches([' ', ':', '=']).to_owned(), body.join("\n"));
                }
                "include" | "-include" | "sinclude" => self.include(rest),
                _ => {
                    let assigned = assignment(&line);
                    is_in_rule = assigned.is_none();
                    // What one target sets for itself holds only for some recipes.
                    let for_target = || assignment(line.split_once(':')?.1);
                    if let Some((name, sign, value)) = assigned.or_else(for_target) {
                        self.assign(name, sign, value, conditions > 0 || is_in_rule);
                    }
                }
            }
        }
        recipes
    }

    fn include(&mut self, names: &str) {
        for name in self.expand(names, &[], 0).split_whitespace() {
            self.includes += 1;
            let text = (self.includes <= MAX_INCLUDES)
                .then(|| self.folders.included(&absolute(HERE, name)));
            self.read(&text.flatten().unwrap_or_default());
        }
    }

    fn assign(&mut self, name: &str, sign: &str, value: &str, is_conditional: bool) {
        self.folders.tree.budget.begin_container();
        let value = match (sign, self.variables.get(name)) {
            ("?", Some(_)) => return,
            ("+", Some(old)) if old.len() > MAX_BYTES => hole(name),
            ("+", old) if is_conditional => format!("{} {}", old.map_or("", |old| old), hole(name)),
            ("+", Some(old)) => format!("{old} {value}"),
            (_, Some(old)) if is_conditional && old != value => hole(name),
            ("!", _) => format!("$(shell {value})"),
            (":" | "::", _) => self.expand(value, &[], 0).replace('$', "$$"),
            _ => value.to_owned(),
        };
        self.variables.insert(name.to_owned(), value);
    }

    /// `arguments` are those of the `$(call …)` that `rest` is the body of.
    fn expand(&self, mut rest: &str, arguments: &[String], depth: usize) -> String {
        let mut done = String::new();
        while let Some((before, after)) = rest.split_once('$') {
            let mut letters = after.chars();
            let (inside, after) = match letters.next() {
                Some('(' | '{') => split_outside(letters.as_str(), &[')', '}']).unwrap_or_default(),
                _ => after.split_at(after.len() - letters.as_str().len()),
            };
            let is_within = depth < MAX_DEPTH
                && done.len() < MAX_BYTES
                && self.folders.tree.budget.affords_text(inside);
            if !is_within {
                return hole("…");
            }
            let value = if inside == "$" {
                inside.to_owned()
            } else {
                self.reference(inside, arguments, depth + 1)
            };
            self.folders.tree.budget.affords_text(&value);
            done.extend([before, &value]);
            rest = after;
        }
        done + rest
    }

    /// The value of `$(inside)`. What only the shell can tell is left to it.
    fn reference(&self, inside: &str, arguments: &[String], depth: usize) -> String {
        let expand = |text: &str| self.expand(text, arguments, depth);
        let variable = |name: &str, arguments: &[String]| match self.variables.get(name) {
            Some(value) if !may_be_secret(name) => self.expand(value, arguments, depth),
            _ => hole(if is_name(name) { name } else { "…" }),
        };
        let Some((function, mut rest)) = inside.split_once(' ') else {
            let argument = inside.parse::<usize>().ok().and_then(|number| arguments.get(number));
            return argument.cloned().unwrap_or_else(|| variable(&expand(inside), arguments));
        };
        match function {
            "shell" => format!("$({} )", expand(rest)),
            "abspath" | "realpath" => absolute(HERE, expand(rest).trim()),
            "dir" => format!("{}/", super::paths::parent(expand(rest).trim())),
            "strip" => expand(rest).trim().to_owned(),
            "firstword" | "lastword" if rest.trim() == "$(MAKEFILE_LIST)" => expand(rest),
            "call" | "or" => {
                let mut given = Vec::new();
                while let Some((first, others)) = split_outside(rest, &[',']) {
                    given.push(expand(first).trim().to_owned());
                    rest = others;
                }
                given.push(expand(rest).trim().to_owned());
                if function == "call" {
                    return variable(&given[0], &given);
                }
                let written =
                    given.into_iter().find(|it| !it.is_empty() && crate::variables::is_known(it));
                written.unwrap_or_else(|| hole(function))
            }
            _ => hole("…"),
        }
    }
}
