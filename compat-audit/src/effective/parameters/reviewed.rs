//! `reviewed/parameters.json`, whose fields `docs/data-files.md` describes.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::LazyLock;

use compat_data::files::Fact;
use compat_runtime::ReleaseVersion;
use serde::Deserialize;

/// Parsed on first use, since most definitions have no parameter.
pub(crate) static VALIDATORS: LazyLock<serde_json::Result<Validators>> =
    LazyLock::new(|| serde_json::from_slice(compat_data::bundled::PARAMETERS));

#[derive(Deserialize)]
pub(crate) struct Validators {
    pub(crate) reviewed_from: ReleaseVersion,
    pub(crate) reviewed_up_to: ReleaseVersion,
    pub(super) components: Vec<Fact<Component>>,
    pub(super) keys: Vec<Fact<Key>>,
    pub(super) clashes: Vec<Fact<Clash>>,
}

#[derive(Deserialize)]
pub(crate) struct Component {
    pub(crate) name: String,
    pub(super) forms: Vec<Form>,
    only_name: Option<String>,
}

#[derive(Deserialize)]
pub(super) struct Key {
    #[serde(rename = "in")]
    pub(super) tables: Vec<String>,
    /// `*` stands for every key that has no entry of its own.
    #[serde(rename = "key")]
    pub(super) name: String,
    pub(super) forms: Vec<Form>,
    #[serde(default)]
    pub(super) mandatory: bool,
    /// The key's value, or else this one, brings in the table `key=value`.
    pub(super) selects: Option<String>,
}

/// A combination of keys that is refused.
#[derive(Deserialize)]
pub(super) struct Clash {
    #[serde(rename = "in")]
    pub(super) tables: Vec<String>,
    pub(super) has: BTreeMap<String, Vec<Form>>,
    pub(super) lacks: Vec<String>,
    pub(super) says: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Form {
    Any,
    /// Whatever an AMQP table can hold.
    WithoutNull,
    Boolean,
    Number,
    Integer {
        min: Option<i64>,
        max: Option<i64>,
    },
    Text,
    TextUpTo(usize),
    Words(Vec<String>),
    Age,
    Uri,
    NestedUris,
    ListOf(Vec<Form>),
    /// An object with the keys of the named table.
    Object(String),
    EmptyObject,
}

impl Component {
    /// The name that its parameter must have, if that is fixed.
    pub(crate) fn only_name(&self) -> Option<&str> {
        self.only_name.as_deref()
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Any => f.write_str("any value"),
            Self::WithoutNull => f.write_str("a value without null"),
            Self::Boolean => f.write_str("true or false"),
            Self::Number => f.write_str("a number"),
            Self::Integer { min, max } => {
                f.write_str("a whole number")?;
                min.map_or(Ok(()), |min| write!(f, " from {min}"))?;
                max.map_or(Ok(()), |max| write!(f, " up to {max}"))
            }
            Self::Text => f.write_str("a string"),
            Self::TextUpTo(bytes) => write!(f, "a string of at most {bytes} bytes"),
            Self::Words(words) => write!(f, "one of \"{}\"", words.join("\", \"")),
            Self::Age => f.write_str("an age like \"7D\""),
            Self::Uri => f.write_str("an AMQP URI"),
            Self::NestedUris => f.write_str("a list of AMQP URIs"),
            Self::ListOf(_) => f.write_str("a list"),
            Self::Object(_) => f.write_str("an object"),
            Self::EmptyObject => f.write_str("an empty object"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_release_has_two_entries_for_one_key() {
        let keys = &VALIDATORS.as_ref().unwrap().keys;
        for (index, a) in keys.iter().enumerate() {
            for b in keys[..index].iter().filter(|b| b.value.name == a.value.name) {
                let shared = a.value.tables.iter().any(|table| b.value.tables.contains(table));
                let starts_in = |a: &Fact<Key>, b: &Fact<Key>| {
                    a.releases.0.iter().any(|&(start, _)| b.releases.contains(start))
                };
                assert!(!(shared && (starts_in(a, b) || starts_in(b, a))), "{}", a.value.name);
            }
        }
    }

    #[test]
    fn every_table_that_a_form_names_has_keys() {
        fn check(forms: &[Form], keys: &[Fact<Key>]) {
            for form in forms {
                match form {
                    Form::ListOf(forms) => check(forms, keys),
                    Form::Object(table) => {
                        assert!(keys.iter().any(|key| key.value.tables.contains(table)), "{table}");
                    }
                    _ => {}
                }
            }
        }
        let Validators { components, keys, .. } = VALIDATORS.as_ref().unwrap();
        let of_components = components.iter().map(|component| &component.value.forms);
        for forms in of_components.chain(keys.iter().map(|key| &key.value.forms)) {
            check(forms, keys);
        }
    }
}
