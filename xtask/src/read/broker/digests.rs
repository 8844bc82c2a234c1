//! The digests of the code that reviewed facts rest on.
//!
//! A digest is taken over tokens, so comments and layout do not count. That of a function takes
//! in the functions and macros of its own module that it uses, directly or not.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt::Write;

use anyhow::Result;
use compat_data::files::reviewed::code::Code;
use compat_input::erlang::{Symbol, Token, Value, forms};
use sha2::{Digest, Sha256};

use super::files::Files;
use crate::git::{File, Oid, Repo};

/// Stands for the digest of code in a file that cannot be split into tokens.
pub(crate) const UNREADABLE: &str = "unreadable";

pub(super) struct Reader<'a> {
    wanted: &'a BTreeSet<Code>,
    /// What each distinct file holds of the wanted code.
    found: HashMap<(String, Oid), Vec<(&'a Code, String)>>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(wanted: &'a BTreeSet<Code>) -> Self {
        Self { wanted, found: HashMap::new() }
    }

    /// Each wanted piece of code, with its digest if the tag has it.
    pub(super) fn read(
        &mut self,
        repo: &mut Repo,
        files: &Files,
    ) -> Result<BTreeMap<&'a Code, Option<String>>> {
        let mut digests: BTreeMap<_, Option<String>> =
            self.wanted.iter().map(|code| (code, None)).collect();
        let mut by_module: HashMap<Option<&str>, Vec<&Code>> = HashMap::new();
        for code in self.wanted {
            let module = match code {
                Code::Function { module, .. } | Code::Attribute { module, .. } => {
                    Some(module.as_str())
                }
                Code::Translation(_) | Code::Mapping(_) => None,
            };
            by_module.entry(module).or_default().push(code);
        }
        for file in files.modules.iter().chain(&files.schemas).chain(&files.partials) {
            let Some(codes) = by_module.get(&module_of(file)) else { continue };
            let id = (file.path.clone(), file.blob.clone());
            if !self.found.contains_key(&id) {
                let source = repo.bytes(file)?;
                self.found.insert(id.clone(), in_source(&String::from_utf8_lossy(&source), codes));
            }
            for (code, digest) in &self.found[&id] {
                // Two schemas may translate the same variable, and then both count.
                let joined = digests.entry(code).or_default();
                *joined = Some(joined.take().map_or(digest.clone(), |old| old + "+" + digest));
            }
        }
        Ok(digests)
    }
}

fn module_of(file: &File) -> Option<&str> {
    file.path.rsplit('/').next()?.strip_suffix(".erl")
}

fn in_source<'a>(source: &str, codes: &[&'a Code]) -> Vec<(&'a Code, String)> {
    let forms = forms(source.trim_start_matches('\u{FEFF}'));
    let digest = |code: &Code| match (code, &forms) {
        (Code::Function { name, key, .. }, Ok(forms)) => function(forms, name, key.as_deref()),
        (Code::Attribute { name, key, .. }, Ok(forms)) => attribute(forms, name, key),
        (Code::Translation(name), Ok(forms)) => {
            in_schema(forms, &["translation", "partial_translation"], name)
        }
        (Code::Mapping(name), Ok(forms)) => in_schema(forms, &["mapping"], name),
        (Code::Translation(name) | Code::Mapping(name), Err(_)) if !source.contains(name) => None,
        (_, Err(_)) => Some(UNREADABLE.to_owned()),
    };
    codes.iter().filter_map(|&code| Some((code, digest(code)?))).collect()
}

/// The digest of the forms like `{kind, "wanted", …}`.
fn in_schema(forms: &[Vec<Token>], kinds: &[&str], wanted: &str) -> Option<String> {
    let is_wanted = |form: &&Vec<Token>| match &form[..] {
        [_, Token { value: Value::Atom(kind), .. }, _, name, ..] => {
            kinds.contains(&kind.as_str()) && is_text(name, wanted)
        }
        _ => false,
    };
    let own: Vec<_> = forms.iter().filter(is_wanted).map(Vec::as_slice).collect();
    (!own.is_empty()).then(|| hash(&own))
}

/// The digest of the forms like `-name({key, …})`.
fn attribute(forms: &[Vec<Token>], name: &str, key: &str) -> Option<String> {
    let is_atom = |token: &Token, word| matches!(&token.value, Value::Atom(atom) if atom == word);
    let is_wanted = |form: &&Vec<Token>| match &form[..] {
        [_, first, _, _, second, ..] => is_atom(first, name) && is_atom(second, key),
        _ => false,
    };
    let own: Vec<_> = forms.iter().filter(is_wanted).map(Vec::as_slice).collect();
    (!own.is_empty()).then(|| hash(&own))
}

/// A name that a module defines.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Defined<'a> {
    Function(&'a str),
    Macro(&'a str),
}

fn function(forms: &[Vec<Token>], name: &str, key: Option<&str>) -> Option<String> {
    let mut definitions: BTreeMap<Defined<'_>, Vec<&[Token]>> = BTreeMap::new();
    for form in forms {
        if let Some(defined) = defined_by(form) {
            definitions.entry(defined).or_default().push(form);
        }
    }
    let root = Defined::Function(name);
    let mut parts = definitions.get(&root)?.clone();
    if let Some(key) = key {
        parts = parts.into_iter().flat_map(|form| cases(form, name)).collect();
        parts.retain(|part| part.iter().any(|token| is_text(token, key)));
    }
    // The digest of nothing would never change, so a misspelt key would stay confirmed.
    if parts.is_empty() {
        return None;
    }
    // Definitions are added in the order of their first use, so moving one changes nothing.
    let (mut seen, mut next) = (BTreeSet::from([root]), 0);
    while let Some(&part) = parts.get(next) {
        let used = (0..part.len()).filter_map(|at| used_by(&part[at..]));
        let new = used.filter(|used| seen.insert(*used));
        parts.extend(new.filter_map(|used| definitions.get(&used)).flatten());
        next += 1;
    }
    Some(hash(&parts))
}

fn defined_by(form: &[Token]) -> Option<Defined<'_>> {
    match (&form.first()?.value, &form.get(1)?.value, &form.get(3)?.value) {
        (Value::Atom(name), Value::Symbol(Symbol::OpenParen), _) => Some(Defined::Function(name)),
        (_, Value::Atom(word), Value::Atom(name) | Value::Variable(name)) if word == "define" => {
            Some(Defined::Macro(name))
        }
        _ => None,
    }
}

/// The macro or local function that the second of `tokens` names.
fn used_by(tokens: &[Token]) -> Option<Defined<'_>> {
    let [before, token, after @ ..] = tokens else { return None };
    match (&before.value, &token.value, after.first().map(|next| &next.value)) {
        (Value::Symbol(Symbol::Question), Value::Atom(name) | Value::Variable(name), _) => {
            Some(Defined::Macro(name))
        }
        (Value::Symbol(Symbol::Colon), _, _) => None,
        (_, Value::Atom(name), Some(Value::Symbol(Symbol::OpenParen | Symbol::Slash))) => {
            Some(Defined::Function(name))
        }
        _ => None,
    }
}

/// The clauses of the function `name`. If it has just one, the rows of the table that it returns.
fn cases<'a>(form: &'a [Token], name: &str) -> Vec<&'a [Token]> {
    let is = |token: &Token, symbol| token.value == Value::Symbol(symbol);
    let split = |is_border: &dyn Fn(&[Token]) -> bool| {
        let windows = form.windows(3).enumerate();
        let borders = windows.filter(|(_, window)| is_border(window)).map(|(at, _)| at + 1);
        let mut start = 0;
        let part = |end: usize| &form[std::mem::replace(&mut start, end + 1)..end];
        borders.chain([form.len()]).map(part).collect::<Vec<_>>()
    };
    let clauses = split(&|window| {
        is(&window[1], Symbol::Semicolon)
            && matches!(&window[2].value, Value::Atom(next) if next == name)
    });
    if clauses.len() > 1 {
        return clauses;
    }
    let rows = split(&|window| {
        let border = [Symbol::CloseBrace, Symbol::Comma, Symbol::OpenBrace];
        window.iter().zip(border).all(|(token, symbol)| is(token, symbol))
    });
    // The first and the last row shed what surrounds the table, so a new row changes no other.
    let trimmed = |row: &'a [Token]| {
        let start = row.iter().position(|token| is(token, Symbol::OpenBrace))?;
        row.get(start..=row.iter().rposition(|token| is(token, Symbol::CloseBrace))?)
    };
    match rows[..] {
        [_] => rows,
        _ => rows.into_iter().map(|row| trimmed(row).unwrap_or(row)).collect(),
    }
}

fn is_text(token: &Token, wanted: &str) -> bool {
    matches!(&token.value, Value::Text(text) | Value::Binary(text) if text == wanted)
}

fn hash(parts: &[&[Token]]) -> String {
    let mut text = String::new();
    for part in parts {
        let mut in_string = false;
        for Token { value, .. } in *part {
            let _ = match value {
                // Erlang joins adjacent strings, so where one is broken is a matter of layout.
                Value::Text(more) if in_string => write!(text, "{more}"),
                Value::Text(start) | Value::Binary(start) => write!(text, "\0\"{start}"),
                Value::Atom(name) => write!(text, "\0'{name}"),
                Value::Variable(name) => write!(text, "\0{name}"),
                Value::Integer(number) => write!(text, "\0{number}"),
                Value::Float(number) => write!(text, "\0{number:e}"),
                Value::Keyword(keyword) => write!(text, "\0{}", keyword.as_str()),
                Value::Symbol(symbol) => write!(text, "\0{}", symbol.as_str()),
            };
            in_string = matches!(value, Value::Text(_));
        }
        text.push_str("\0.");
    }
    let bytes = Sha256::digest(text);
    let short = bytes.iter().take(6).fold(0_u64, |number, byte| number << 8 | u64::from(*byte));
    format!("{short:012x}")
}

#[cfg(test)]
mod tests {
    use super::*;

    const MODULE: &str = "-define(MOST, 9).\nfits(N) -> N < ?MOST.\nspare() -> 1.\n\
        check(\"a\", N) -> fits(N);\ncheck(\"b\", _) -> far:spare(\"no good\").\n\
        table() -> [{\"a\", fun fits/1}, {\"b\", fun spare/0}].\n";

    fn digest(source: &str, code: &str) -> Option<String> {
        let code = Code::try_from(code.to_owned()).unwrap();
        in_source(source, &[&code]).pop().map(|(_, digest)| digest)
    }

    fn changes(code: &str, from: &str, to: &str) -> bool {
        assert!(MODULE.contains(from));
        digest(MODULE, code).unwrap() != digest(&MODULE.replace(from, to), code).unwrap()
    }

    #[test]
    fn comments_layout_and_unused_functions_do_not_count() {
        assert!(!changes("m:check", " -> ", "-> % why\r\n\t"));
        assert!(!changes("m:check", "no good", "no \"\n\"good"));
        assert!(!changes("m:check", "-> 1", "-> 2"));
    }

    #[test]
    fn functions_and_macros_that_are_used_count() {
        assert!(changes("m:check", "N <", "N =<") && changes("m:check", "9", "8"));
        assert!(changes("m:table", "-> 1", "-> 2"));
    }

    #[test]
    fn key_narrows_a_function_to_its_own_clauses_or_rows() {
        for function in ["m:check", "m:table"] {
            assert!(changes(&format!("{function}#a"), "9", "8"));
            assert!(!changes(&format!("{function}#b"), "9", "8"));
        }
        assert!(!changes("m:table#b", "}].", "}, {\"c\", 1}]."));
    }

    #[test]
    fn key_that_no_clause_or_row_names_has_no_digest() {
        assert_eq!((digest(MODULE, "m:check#z"), digest(MODULE, "m:table#z")), (None, None));
    }

    #[test]
    fn attribute_is_chosen_by_its_first_atom() {
        let flags = "-flag({a, #{stability => stable}}).\n-flag({b, #{}}).\n";
        let changed = flags.replace("stable", "required");
        assert_ne!(digest(flags, "m:-flag#a"), digest(&changed, "m:-flag#a"));
        assert_eq!(digest(flags, "m:-flag#b").unwrap(), digest(&changed, "m:-flag#b").unwrap());
        assert_eq!(digest(flags, "m:-flag#c"), None);
    }

    #[test]
    fn missing_code_has_no_digest_and_damaged_code_is_unreadable() {
        let schema = "{translation, \"a.b\", fun(_) -> 1 end}.";
        assert!(digest(schema, "translation:a.b").is_some());
        assert_eq!((digest(schema, "translation:a"), digest(MODULE, "m:gone")), (None, None));
        assert_eq!(digest("f() -> \"", "m:f").unwrap(), UNREADABLE);
    }
}
