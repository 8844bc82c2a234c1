//! The attributes of an Erlang module or header.

use std::collections::HashMap;

use compat_data::Topic;
use compat_input::erlang::{Symbol, Term, Token, Value, forms, parse_term};

use crate::read::Fault;

/// What the facts need of one source file.
#[derive(Debug, Default)]
pub struct Module {
    /// Macros without arguments whose body is a term, and `MODULE`.
    constants: HashMap<String, Term>,
    /// The file names of the headers that it includes.
    pub(super) includes: Vec<String>,
    pub(super) attributes: Vec<Attribute>,
    /// It uses the atom `require_level`.
    pub(super) knows_require_level: bool,
}

/// An attribute whose name starts with `rabbit_`.
#[derive(Debug)]
pub(super) struct Attribute {
    pub(super) name: String,
    pub(super) line: usize,
    pub(super) term: Result<Term, Fault>,
}

pub(super) const PREFIX: &str = "rabbit_";
const FLAG: &str = "rabbit_feature_flag";
pub(super) const DEPRECATION: &str = "rabbit_deprecated_feature";
/// Attributes that are known to declare nothing that the data holds.
pub(super) const IGNORED: &[&str] = &[
    "rabbit_boot_step",
    "rabbit_mnesia_tables_to_khepri_db",
    "rabbit_registry_class",
    "rabbit_upgrade",
];

impl Module {
    /// Tokenizes a whole file and reads its attributes.
    pub fn parse(source: &str) -> Result<Self, Fault> {
        let mut module = Self::default();
        let mut conditionals = 0_usize;
        for form in forms(source)? {
            module.knows_require_level |= form
                .iter()
                .any(|token| matches!(&token.value, Value::Atom(a) if a == "require_level"));
            let Some((name, line, body)) = attribute(&form) else { continue };
            match (name, body) {
                ("ifdef" | "ifndef" | "if", _) => conditionals += 1,
                ("endif", _) => conditionals = conditionals.saturating_sub(1),
                ("module", _) => {
                    module.constants.extend(parse_term(body).map(|name| ("MODULE".into(), name)));
                }
                ("include" | "include_lib", [Token { value: Value::Text(path), .. }]) => {
                    module.includes.extend(path.rsplit('/').next().map(str::to_owned));
                }
                (
                    "define",
                    [name, Token { value: Value::Symbol(Symbol::Comma), .. }, body @ ..],
                ) => {
                    if let (Value::Atom(name) | Value::Variable(name), Ok(term)) =
                        (&name.value, parse_term(body))
                    {
                        module.constants.insert(name.clone(), term);
                    }
                }
                _ if name.starts_with(PREFIX) && !IGNORED.contains(&name) => {
                    let term = match conditionals {
                        0 => parse_term(body).map_err(Fault::from),
                        _ => Err(Fault::new(
                            line,
                            format!("cannot tell if a conditional -{name} is compiled"),
                        )),
                    };
                    module.attributes.push(Attribute { name: name.to_owned(), line, term });
                }
                _ => {}
            }
        }
        Ok(module)
    }

    /// The atom or string that the macro `name` stands for.
    pub(crate) fn constant(&self, name: &str) -> Option<&str> {
        self.constants.get(name)?.as_str()
    }
}

/// The topic that an attribute of this name bears on.
pub(super) fn topic(attribute: &[u8]) -> Topic {
    match str::from_utf8(attribute) {
        Ok(FLAG) => Topic::FeatureFlags,
        Ok(DEPRECATION) => Topic::DeprecatedFeatures,
        _ => Topic::Attribute,
    }
}

/// The name, line and arguments of `-name(…)` or `-name …`.
fn attribute(form: &[Token]) -> Option<(&str, usize, &[Token])> {
    let [Token { value: Value::Symbol(Symbol::Hyphen), line, .. }, name, rest @ ..] = form else {
        return None;
    };
    let name = match &name.value {
        Value::Atom(name) => name.as_str(),
        Value::Keyword(keyword) => keyword.as_str(),
        _ => return None,
    };
    match rest {
        [Token { value: Value::Symbol(Symbol::OpenParen), .. }, body @ .., _] => {
            Some((name, *line, body))
        }
        _ => Some((name, *line, rest)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SOURCE: &str = "-module(m).\n-include_lib(\"app/include/a.hrl\").\n\
        -define(NAME, qos0).\n-define(F(X), X).\n% -rabbit_feature_flag({off, #{}}).\n\
        -ifdef(TEST).\nf() -> \"\n-rabbit_feature_flag({text, #{}}).\n\".\n-endif.\n\
        - rabbit_feature_flag(\n{?NAME, #{desc => \"a}). b\"}}).\n";

    #[test]
    fn attributes_in_comments_and_strings_do_not_count() {
        let module = Module::parse(SOURCE).unwrap();
        assert_eq!(module.attributes.iter().map(|found| found.line).collect::<Vec<_>>(), [11]);
        assert_eq!((module.constant("NAME"), module.constant("MODULE")), (Some("qos0"), Some("m")));
        assert_eq!(module.includes, ["a.hrl"]);
    }

    #[test]
    fn conditional_attribute_is_not_believed() {
        let module = Module::parse(&SOURCE.replace("-endif.", "")).unwrap();
        assert!(module.attributes[0].term.as_ref().unwrap_err().cause.contains("conditional"));
        crate::read::assert_survives_damage(SOURCE, Module::parse);
    }
}
