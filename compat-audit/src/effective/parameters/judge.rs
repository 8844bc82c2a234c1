//! Holds a parameter's value to the validators of one release.

use compat_data::files::reviewed::parameters::{Clash, Component, Form, Key, Validators};
use compat_runtime::ReleaseVersion;
use serde_json::{Map, Value};

use super::uri;
use crate::model::clipped;

/// One reason for a refusal. It names keys and never a value, which may hold a password.
pub(crate) struct Fault {
    /// The key at fault, such as `value.src-uri`.
    pub(crate) path: String,
    pub(crate) cause: String,
    /// A key or word is unknown, and a later release may know it.
    pub(crate) unknown: bool,
}

pub(crate) struct Judge<'a> {
    components: Vec<&'a Component>,
    keys: Vec<&'a Key>,
    clashes: Vec<&'a Clash>,
}

impl<'a> Judge<'a> {
    pub(crate) fn new(validators: &'a Validators, release: ReleaseVersion) -> Self {
        let Validators { components, keys, clashes, .. } = validators;
        Self {
            components: components.iter().filter(|it| it.releases.contains(release)).collect(),
            keys: keys.iter().filter(|it| it.releases.contains(release)).collect(),
            clashes: clashes.iter().filter(|it| it.releases.contains(release)).collect(),
        }
    }

    pub(crate) fn component(&self, name: &str) -> Option<&'a Component> {
        self.components.iter().copied().find(|component| component.name == name)
    }

    pub(crate) fn faults(&self, component: &Component, value: &Value) -> Vec<Fault> {
        self.value(&component.forms, value, "value")
    }

    fn value(&self, forms: &[Form], value: &Value, path: &str) -> Vec<Fault> {
        forms.iter().find_map(|form| self.within(form, value, path)).unwrap_or_else(|| {
            let names: Vec<_> = forms.iter().map(Form::to_string).collect();
            let cause = if forms.is_empty() {
                format!("{path} is refused, whatever it holds")
            } else {
                format!("{path} must be {}", names.join(", or "))
            };
            let has_words = forms.iter().any(|form| matches!(form, Form::Words(_)));
            vec![Fault { path: path.to_owned(), cause, unknown: has_words && value.is_string() }]
        })
    }

    /// The faults inside `value`, or nothing if it does not have this form at all.
    fn within(&self, form: &Form, value: &Value, path: &str) -> Option<Vec<Fault>> {
        let each = |forms: &[Form], items: &[Value]| {
            let judge = |(index, item)| self.value(forms, item, &format!("{path}[{index}]"));
            Some(items.iter().enumerate().flat_map(judge).collect())
        };
        let fits = match (form, value) {
            (Form::Object(table), Value::Object(object)) => {
                return Some(self.object(table, object, path));
            }
            // To a broker an empty list and an empty object are the same property list.
            (Form::Object(table), Value::Array(items)) if items.is_empty() => {
                return Some(self.object(table, &Map::new(), path));
            }
            (Form::ListOf(forms), Value::Array(items)) => return each(forms, items),
            (Form::NestedUris, Value::Array(items)) => {
                return each(&[Form::Uri, Form::NestedUris], items);
            }
            (Form::Uri, Value::String(text)) => {
                let refusal = |why| fault(path, format!("{path} is not a valid URI: {why}"));
                return Some(Vec::from_iter(uri::check(text).err().map(refusal)));
            }
            (Form::Any, _)
            | (Form::Boolean, Value::Bool(_))
            | (Form::Number, Value::Number(_))
            | (Form::Text, Value::String(_)) => true,
            (Form::WithoutNull, _) => !has_null(value),
            (Form::Integer { min, max }, Value::Number(number)) => {
                integer(number).is_some_and(|number| {
                    min.is_none_or(|min| number >= min) && max.is_none_or(|max| number <= max)
                })
            }
            (Form::TextUpTo(bytes), Value::String(text)) => text.len() <= *bytes,
            (Form::Words(words), Value::String(text)) => words.contains(text),
            (Form::Age, Value::String(text)) => is_age(text),
            (Form::EmptyObject, Value::Object(object)) => object.is_empty(),
            _ => false,
        };
        fits.then(Vec::new)
    }

    fn object(&self, table: &str, object: &Map<String, Value>, path: &str) -> Vec<Fault> {
        let mut tables = vec![table.to_owned()];
        for key in self.keys_in(&[table.to_owned()]) {
            let Some(default) = &key.selects else { continue };
            let Some(value) = object.get(&key.name) else {
                tables.push(format!("{}={default}", key.name));
                continue;
            };
            // Without a protocol there is no telling which other keys are right.
            let faults = self.value(&key.forms, value, &member(path, &key.name));
            if !faults.is_empty() {
                return faults;
            }
            tables.extend(value.as_str().map(|word| format!("{}={word}", key.name)));
        }
        let keys = self.keys_in(&tables);
        let named = |name: &str| keys.iter().find(|key| key.name == name);
        let mut faults = Vec::new();
        for (name, value) in object {
            let path = member(path, name);
            match named(name).or_else(|| named("*")) {
                Some(key) => faults.extend(self.value(&key.forms, value, &path)),
                None => faults.push(Fault {
                    cause: format!("{path} is not a known key here"),
                    unknown: true,
                    path,
                }),
            }
        }
        let missing = keys.iter().filter(|key| key.mandatory && !object.contains_key(&key.name));
        faults.extend(
            missing
                .map(|key| member(path, &key.name))
                .map(|path| fault(&path, format!("{path} is missing"))),
        );
        let clashes = self.clashes.iter().filter(|clash| {
            clash.tables.iter().any(|table| tables.contains(table)) && self.occurs(clash, object)
        });
        faults.extend(clashes.map(|clash| fault(path, format!("in {path}, {}", clash.says))));
        faults
    }

    fn keys_in(&self, tables: &[String]) -> Vec<&'a Key> {
        let belongs = |key: &&Key| key.tables.iter().any(|table| tables.contains(table));
        self.keys.iter().copied().filter(belongs).collect()
    }

    fn occurs(&self, clash: &Clash, object: &Map<String, Value>) -> bool {
        !clash.lacks.iter().any(|key| object.contains_key(key))
            && clash.has.iter().all(|(key, forms)| {
                object.get(key).is_some_and(|value| self.value(forms, value, key).is_empty())
            })
    }
}

fn fault(path: &str, cause: String) -> Fault {
    Fault { path: path.to_owned(), cause, unknown: false }
}

fn member(path: &str, key: &str) -> String {
    // A URI that was pasted in place of a key keeps its password to itself too.
    let key = if key.contains([':', '@']) { "<hidden>" } else { key };
    format!("{path}.{}", clipped(key).escape_debug())
}

/// Erlang's integers have no bounds. Those past 64 bits arrive here as floats, and saturate.
fn integer(number: &serde_json::Number) -> Option<i64> {
    let huge = || number.as_f64().filter(|float| float.abs() >= 2_f64.powi(63));
    number.as_i64().or_else(|| huge().map(|float| if float > 0.0 { i64::MAX } else { i64::MIN }))
}

fn has_null(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.iter().any(has_null),
        Value::Object(object) => object.values().any(has_null),
        _ => value.is_null(),
    }
}

fn is_age(text: &str) -> bool {
    // The broker's regular expression stops at a line break.
    let line = text.split('\n').next().unwrap_or_default();
    line.strip_suffix(['Y', 'M', 'D', 'h', 'm', 's']).is_some_and(|digits| {
        digits.bytes().all(|byte| byte.is_ascii_digit()) && digits.bytes().any(|byte| byte != b'0')
    })
}
