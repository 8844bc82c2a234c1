//! The values of an object's fields, parsed when they are asked for.

use std::borrow::Cow;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use serde_json::Value;

use super::sections::Field;
use crate::model::{Scalar, Table};

#[derive(Clone, Copy)]
pub(super) struct Fields<'a, 'b>(pub(super) &'b [Field<'a>]);

impl<'a> Fields<'a, '_> {
    /// The JSON of a field. Of two with one name, the broker takes the first.
    pub(super) fn raw(self, name: &str) -> Option<&'a str> {
        self.0.iter().find(|(known, _)| known == name).map(|(_, value)| value.get())
    }

    pub(super) fn text(self, name: &str) -> Option<Cow<'a, str>> {
        let raw = self.raw(name)?;
        let inside = raw.strip_prefix('"')?.strip_suffix('"')?;
        if inside.contains('\\') {
            serde_json::from_str(raw).ok().map(Cow::Owned)
        } else {
            Some(inside.into())
        }
    }

    pub(super) fn switch(self, name: &str) -> Option<bool> {
        self.raw(name)?.parse().ok()
    }

    pub(super) fn value(self, name: &str) -> Option<Value> {
        serde_json::from_str(self.raw(name)?).ok()
    }
}

/// Stores each distinct name and table once.
#[derive(Default)]
pub(super) struct Shared<'a> {
    names: HashSet<Rc<str>>,
    tables: HashMap<&'a str, Rc<Table>>,
}

impl<'a> Shared<'a> {
    pub(super) fn name(&mut self, text: &str) -> Rc<str> {
        self.names.get(text).cloned().unwrap_or_else(|| {
            let name: Rc<str> = text.into();
            self.names.insert(Rc::clone(&name));
            name
        })
    }

    pub(super) fn table(&mut self, json: Option<&'a str>) -> Rc<Table> {
        let json = json.unwrap_or_default();
        let parse = || Rc::new(table(&from_pairs(serde_json::from_str(json).unwrap_or_default())));
        Rc::clone(self.tables.entry(json).or_insert_with(parse))
    }
}

pub(super) fn table(object: &Value) -> Table {
    let members = object.as_object().into_iter().flatten();
    members.map(|(key, value)| (key.as_str().into(), scalar(value))).collect()
}

fn scalar(value: &Value) -> Scalar {
    match value {
        _ if has_null(value) => Scalar::Null,
        Value::Bool(value) => Scalar::Boolean(*value),
        Value::String(text) => Scalar::Text(text.as_str().into()),
        Value::Array(items) => Scalar::List { texts: items.iter().all(Value::is_string) },
        Value::Number(number) => match (number.as_i64(), number.as_f64()) {
            (Some(number), _) => Scalar::Integer(number),
            // Erlang's integers have no limit, and `serde_json` reads huge ones as floats.
            (None, Some(huge)) if huge.abs() > 9e18 => Scalar::Integer(huge as i64),
            _ => Scalar::Float,
        },
        _ => Scalar::Object,
    }
}

fn has_null(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.iter().any(has_null),
        Value::Object(members) => members.values().any(has_null),
        other => other.is_null(),
    }
}

/// `rabbitmqctl export_definitions` of some releases writes objects as lists of pairs.
pub(super) fn from_pairs(value: Value) -> Value {
    let pair = |item: &Value| match item.as_array()?.as_slice() {
        [key, value] => Some((key.as_str()?.to_owned(), value.clone())),
        _ => None,
    };
    let object = value.as_array().and_then(|items| items.iter().map(pair).collect());
    object.map_or(value, Value::Object)
}
