//! The recipes of a justfile, with its variables and the defaults of their parameters put in.

use std::collections::HashMap;

use compat_audit::input::env_file::may_be_secret;

use super::Script;
use super::lines::{is_name, logical};
use super::paths::HERE;
use crate::budget::Budget;
use crate::container::bounded;
use crate::variables::{between, hole};

type Values<'a> = HashMap<&'a str, String>;

pub(super) fn recipes(text: &str, budget: &Budget) -> Vec<Script> {
    let (mut variables, mut parameters) = (Values::new(), Values::new());
    for (name, expression) in text
        .lines()
        .filter(|it| !it.starts_with([' ', '\t', '#']))
        .filter_map(|it| it.split_once(":="))
    {
        let value = evaluate(expression, &[&variables], budget);
        variables.insert(name.trim_start_matches("export ").trim(), value);
    }
    let (mut scripts, mut has_shebang) = (Vec::<Script>::new(), false);
    for (number, line) in logical(text) {
        budget.begin_container();
        if !line.is_empty() && !line.starts_with([' ', '\t']) {
            let header = line.rsplit_once(':').map_or("", |(header, _)| header);
            let each = header.split_whitespace().skip(1).map(|word| {
                let (name, default) = word.split_once('=').unwrap_or((word, ""));
                (name.trim_start_matches(['$', '+', '*']), evaluate(default, &[&variables], budget))
            });
            (parameters, has_shebang) = (each.collect(), false);
            continue;
        }
        let code = between(line, ("{{", "}}"), |inside| {
            Some(evaluate(inside, &[&parameters, &variables], budget))
        });
        match scripts.last_mut().and_then(|script| script.passages.last_mut()) {
            Some(last) if has_shebang => last.code.extend(["\n", code.trim_start()]),
            _ => scripts.push(Script::new(
                code.trim_start_matches([' ', '\t', '@', '-']).to_owned(),
                number + 1,
                HERE,
            )),
        }
        has_shebang |= line.trim_start().starts_with("#!");
    }
    scripts
}

/// The value of strings, variables and defaults of the environment that `+` joins.
fn evaluate(expression: &str, scopes: &[&Values<'_>], budget: &Budget) -> String {
    let string = |text: &str| {
        let inside = |quote| {
            text.trim().strip_prefix(quote)?.strip_suffix(quote).filter(|it| !it.contains(quote))
        };
        inside('"').or_else(|| inside('\'')).map(str::to_owned)
    };
    let term = |text: &str| {
        let known = match text.strip_suffix(')').and_then(|call| call.split_once('(')) {
            Some(("justfile_directory" | "justfile_dir" | "source_directory", _)) => {
                Some(HERE.to_owned())
            }
            Some(("env" | "env_var_or_default", given)) => {
                given.split_once(',').and_then(|(_, it)| string(it))
            }
            _ if text == "`pwd`" => Some(HERE.to_owned()),
            _ => string(text).or_else(|| {
                scopes
                    .iter()
                    .find_map(|scope| scope.get(text))
                    .filter(|_| !may_be_secret(text))
                    .cloned()
            }),
        };
        known
            .filter(|it| budget.affords_text(it))
            .unwrap_or_else(|| hole(if is_name(text) { text } else { "…" }))
    };
    bounded(
        expression
            .split(" #")
            .next()
            .unwrap_or_default()
            .split(" + ")
            .map(|text| term(text.trim()))
            .collect(),
    )
}
