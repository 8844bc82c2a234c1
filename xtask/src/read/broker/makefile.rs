//! An application's Makefile, or `plugins.mk`: lists of applications, and `PROJECT_ENV`.

use compat_input::erlang::{Symbol, Token, Value, forms, parse_term};

use super::excerpt::elements;
use crate::read::Fault;

/// What the facts need of one makefile. A part that is not understood costs that part alone.
#[derive(Debug)]
pub struct Makefile {
    /// `PLUGINS`.
    pub(super) plugins: Result<Vec<String>, Fault>,
    /// `DEPS` and `LOCAL_DEPS`.
    pub(super) dependencies: Result<Vec<String>, Fault>,
    /// Each variable of `PROJECT_ENV`, with its value as Erlang text.
    pub(super) defaults: Result<Defaults, Fault>,
}

impl Makefile {
    /// Reads a makefile.
    pub fn parse(source: &str) -> Self {
        Self {
            plugins: words(source, &["PLUGINS"]),
            dependencies: words(source, &["DEPS", "LOCAL_DEPS"]),
            defaults: defaults(source),
        }
    }
}

/// The words that are assigned or added to any of `variables`.
fn words(source: &str, variables: &[&str]) -> Result<Vec<String>, Fault> {
    let mut words = Vec::new();
    let mut lines = source.lines().zip(1..);
    while let Some((line, number)) = lines.next() {
        // A tab starts a recipe, whose variables are the shell's.
        let assigned = line.split_once('=').filter(|(name, _)| {
            variables.contains(&name.trim_end_matches([':', '+', '?']).trim_matches(' '))
        });
        let mut next = assigned.map(|(_, value)| value);
        while let Some(line) = next {
            let code = line.split('#').next().unwrap_or_default().trim_end();
            if code.contains('$') {
                return Err(Fault::new(number, "cannot tell what this list expands to"));
            }
            words.extend(code.trim_end_matches('\\').split_whitespace().map(str::to_owned));
            next = code.ends_with('\\').then(|| lines.next()).flatten().map(|(line, _)| line);
        }
    }
    Ok(words)
}

type Defaults = Vec<(String, Result<String, Fault>)>;

fn defaults(source: &str) -> Result<Defaults, Fault> {
    let mut lines = source.lines().zip(1..);
    let Some((head, first)) = lines.find(|(line, _)| {
        line.trim_start_matches("define ").trim_start().split([' ', '=', ':']).next()
            == Some("PROJECT_ENV")
    }) else {
        return Ok(Vec::new());
    };
    let unknown = || Fault::new(first, "expected `define PROJECT_ENV` and a list of pairs");
    if !head.starts_with("define ") {
        return Err(unknown());
    }
    let body: Vec<_> = lines.map(|(line, _)| line).take_while(|l| l.trim() != "endef").collect();
    // The padding keeps the numbers of the lines.
    let text = format!("{}{}\n.", "\n".repeat(first), body.join("\n"));
    let forms = forms(&text).map_err(|error| Fault::new(first, error.cause))?;
    let [form] = &forms[..] else { return Err(unknown()) };
    let Some((pairs, [])) = elements(form) else { return Err(unknown()) };
    let pair = |pair: &&[Token]| match elements(pair)?.0[..] {
        [[Token { value: Value::Atom(key), line, .. }], value] => {
            let unknown = || Fault::new(*line, format!("the default of {key} is not a constant"));
            Some((key.clone(), canonical(value).ok_or_else(unknown)))
        }
        _ => None,
    };
    pairs.iter().map(|tokens| pair(tokens).ok_or_else(unknown)).collect()
}

/// A term in one spelling, whatever its spaces, comments and digit separators.
fn canonical(tokens: &[Token]) -> Option<String> {
    parse_term(tokens).ok()?;
    let is_bare = |atom: &str| {
        atom.starts_with(|first: char| first.is_ascii_lowercase())
            && atom.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '@')
    };
    let spelled = |token: &Token| {
        Some(match &token.value {
            Value::Atom(atom) if is_bare(atom) => atom.clone(),
            Value::Atom(atom) => format!("'{atom}'"),
            // To make, `$$` is a dollar sign and any other starts a variable.
            Value::Text(text) if text.replace("$$", "").contains('$') => return None,
            Value::Text(text) => format!("{:?}", text.replace("$$", "$")),
            Value::Integer(number) => number.to_string(),
            Value::Float(number) => format!("{number:?}"),
            Value::Symbol(Symbol::Comma) => ", ".to_owned(),
            Value::Symbol(Symbol::DoubleRightArrow) => " => ".to_owned(),
            Value::Symbol(symbol) if *symbol != Symbol::Question => symbol.as_str().to_owned(),
            _ => return None,
        })
    };
    tokens.iter().map(spelled).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const SOURCE: &str = "define PROJECT_ENV\n[ %% see #1.\n\t{nodes,{[ ],disc}}, {size, 16#10},\n\
        {who, [<<\"a\">>, 'B', 'c', \"$${d}\", -0.60, #{e=>1}]}]\nendef\n\
        DEPS = a \\\n\tb # c\nTEST_DEPS = d\nLOCAL_DEPS += e\nall:\n\tDEPS=f run\n";

    fn values(source: &str) -> Result<Vec<String>, Fault> {
        let Makefile { dependencies, defaults, .. } = Makefile::parse(source);
        dependencies?;
        defaults?.into_iter().map(|(_, value)| value).collect()
    }

    #[test]
    fn lists_span_lines_and_skip_comments_and_recipes() {
        for source in [SOURCE, &SOURCE.replace('\n', "\r\n")] {
            assert_eq!(Makefile::parse(source).dependencies.unwrap(), ["a", "b", "e"]);
        }
    }

    #[test]
    fn defaults_have_one_spelling() {
        let who = r#"[<<"a">>, 'B', c, "${d}", -0.6, #{e => 1}]"#;
        assert_eq!(values(SOURCE).unwrap(), ["{[], disc}", "16", who]);
    }

    #[test]
    fn what_make_would_compute_is_not_believed() {
        for (good, bad, line) in [
            ("$${d}", "$(D)", 4),
            ("16#10", "?SIZE", 3),
            ("define PROJECT_ENV", "PROJECT_ENV = $(ENV)", 1),
            ("\tb", "\t$(B)", 6),
        ] {
            assert_eq!(values(&SOURCE.replace(good, bad)).unwrap_err().line, line, "{bad}");
        }
        crate::read::assert_survives_damage(SOURCE, values);
    }
}
