//! The values of an object's fields, parsed when they are asked for.

use std::borrow::Cow;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use serde::Deserialize;
use serde_json::Value;

use super::budget::{Excess, admit_name};
use crate::input::json::Extent;
use crate::model::{Scalar, Table};

macro_rules! fields {
    ($($variant:ident $name:literal,)*) => {
        /// A member that an object of some kind may have.
        #[derive(Clone, Copy, PartialEq, Deserialize)]
        #[serde(field_identifier)]
        pub(super) enum Field {
            $(#[serde(rename = $name)] $variant,)*
            /// Any that the audit does not read.
            #[serde(other)]
            Other,
        }

        impl Field {
            pub(super) fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                    Self::Other => "",
                }
            }
        }
    };
}

fields! {
    Administrator "administrator",
    ApplyTo "apply-to",
    Arguments "arguments",
    AutoDelete "auto_delete",
    Component "component",
    Configure "configure",
    Definition "definition",
    Destination "destination",
    DestinationType "destination_type",
    Durable "durable",
    Exchange "exchange",
    Exclusive "exclusive",
    HashingAlgorithm "hashing_algorithm",
    Internal "internal",
    Limits "limits",
    Metadata "metadata",
    Name "name",
    Password "password",
    PasswordHash "password_hash",
    Pattern "pattern",
    Priority "priority",
    Read "read",
    RoutingKey "routing_key",
    Source "source",
    Tags "tags",
    Tracing "tracing",
    Type "type",
    User "user",
    Value "value",
    Vhost "vhost",
    Write "write",
}

/// A field stands inside the export, its list and its object.
const FIELD_DEPTH: usize = 3;

/// The JSON of each field of one object.
#[derive(Default)]
pub(super) struct Fields<'a> {
    known: [Option<&'a str>; Field::Other as usize],
    /// The object's first value, of whichever field.
    pub(super) first: Option<&'a str>,
    /// How many values the known fields have nested in them.
    pub(super) values: usize,
    /// Some field, known or not, passes the limit of depth.
    pub(super) is_too_deep: bool,
}

impl<'a> Fields<'a> {
    /// Of two fields with one name, the broker takes the first, and so does this.
    pub(super) fn insert(&mut self, field: Field, json: &'a str) {
        let nests = json.len() > "[]".len() && json.starts_with(['[', '{']);
        let extent = if nests { Extent::of(json, FIELD_DEPTH) } else { Extent::default() };
        self.is_too_deep |= extent.too_deep_at.is_some();
        self.first.get_or_insert(json);
        if let Some(vacant @ None) = self.known.get_mut(field as usize) {
            *vacant = Some(json);
            self.values += extent.values;
        }
    }

    pub(super) fn raw(&self, field: Field) -> Option<&'a str> {
        *self.known.get(field as usize)?
    }

    pub(super) fn text(&self, field: Field) -> Option<Cow<'a, str>> {
        let raw = self.raw(field)?;
        let inside = raw.strip_prefix('"')?.strip_suffix('"')?;
        if inside.contains('\\') {
            serde_json::from_str(raw).ok().map(Cow::Owned)
        } else {
            Some(inside.into())
        }
    }

    pub(super) fn switch(&self, field: Field) -> Option<bool> {
        self.raw(field)?.parse().ok()
    }

    pub(super) fn value(&self, field: Field) -> Option<Value> {
        serde_json::from_str(self.raw(field)?).ok()
    }
}

/// Stores once what many objects repeat: vhosts, exchanges, types and tables.
#[derive(Default)]
pub(super) struct Shared<'a> {
    texts: HashSet<Rc<str>>,
    tables: HashMap<&'a str, Rc<Table>>,
}

impl<'a> Shared<'a> {
    pub(super) fn text(&mut self, text: &str) -> Rc<str> {
        self.texts.get(text).cloned().unwrap_or_else(|| {
            let new: Rc<str> = text.into();
            self.texts.insert(Rc::clone(&new));
            new
        })
    }

    /// The name in `field`, if that is a string.
    pub(super) fn name(
        &mut self,
        fields: &Fields<'_>,
        field: Field,
    ) -> Result<Option<Rc<str>>, Excess> {
        fields.text(field).map(|name| Ok(self.text(admit_name(&name)?))).transpose()
    }

    pub(super) fn table(&mut self, json: Option<&'a str>) -> Result<Rc<Table>, Excess> {
        let json = json.unwrap_or_default();
        if let Some(known) = self.tables.get(json) {
            return Ok(Rc::clone(known));
        }
        let new = Rc::new(table(&from_pairs(serde_json::from_str(json).unwrap_or_default()))?);
        self.tables.insert(json, Rc::clone(&new));
        Ok(new)
    }
}

pub(super) fn table(object: &Value) -> Result<Table, Excess> {
    let members = object.as_object().into_iter().flatten();
    members.map(|(key, value)| Ok((admit_name(key)?.into(), scalar(value)))).collect()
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
