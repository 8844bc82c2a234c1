//! The shapes in an export. They borrow from the text, and keep only what rules read, because an
//! export can hold millions of objects.

use std::borrow::Cow;
use std::fmt;
use std::rc::Rc;

use serde::de::{self, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::model::{Key, Scalar, User};

#[derive(Deserialize)]
#[serde(expecting = "an object")]
pub(super) struct Export<'a> {
    pub(super) rabbit_version: Option<String>,
    pub(super) users: Option<Vec<User>>,
    pub(super) vhosts: Option<Vec<Vhost>>,
    #[serde(borrow)]
    pub(super) policies: Option<Vec<Policy<'a>>>,
    pub(super) parameters: Option<Vec<OperatorPolicy<'a>>>,
    pub(super) queues: Option<Vec<Queue<'a>>>,
    exchanges: Option<IgnoredAny>,
    #[serde(default)]
    pub(super) bindings: TraceBindings<'a>,
}

impl Export<'_> {
    pub(super) fn is_empty(&self) -> bool {
        self.users.is_none()
            && self.vhosts.is_none()
            && self.policies.is_none()
            && self.parameters.is_none()
            && self.queues.is_none()
            && self.exchanges.is_none()
    }
}

#[derive(Deserialize)]
#[serde(expecting = "a vhost")]
pub(super) struct Vhost {
    pub(super) name: String,
    default_queue_type: Option<String>,
    #[serde(default)]
    metadata: serde_json::Value,
}

impl Vhost {
    pub(super) fn default_queue_type(&self) -> Option<String> {
        let stated =
            [self.metadata["default_queue_type"].as_str(), self.default_queue_type.as_deref()];
        stated.into_iter().flatten().find(|name| *name != "undefined").map(str::to_owned)
    }
}

#[derive(Deserialize)]
#[serde(expecting = "a policy")]
pub(super) struct Policy<'a> {
    #[serde(default)]
    pub(super) vhost: String,
    #[serde(default)]
    pub(super) name: String,
    pub(super) pattern: String,
    #[serde(rename = "apply-to")]
    pub(super) apply_to: Option<String>,
    pub(super) priority: Option<i64>,
    #[serde(borrow)]
    pub(super) definition: Table<'a>,
}

/// A runtime parameter, if it is an operator policy. The others hold URIs with passwords.
pub(super) struct OperatorPolicy<'a>(pub(super) Option<Policy<'a>>);

impl<'de: 'a, 'a> Deserialize<'de> for OperatorPolicy<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(expecting = "a parameter")]
        struct Parameter {
            #[serde(default)]
            vhost: String,
            name: String,
            component: String,
            value: serde_json::Value,
        }
        let Parameter { vhost, name, component, value } = Parameter::deserialize(deserializer)?;
        if component != "operator_policy" {
            return Ok(Self(None));
        }
        let policy = Policy::deserialize(from_pairs(value)).map_err(de::Error::custom)?;
        Ok(Self(Some(Policy { vhost, name, ..policy })))
    }
}

// `rabbitmqctl export_definitions` of some releases writes objects here as lists of pairs.
fn from_pairs(value: serde_json::Value) -> serde_json::Value {
    let pair = |item: &serde_json::Value| match item.as_array()?.as_slice() {
        [key, value] => Some((key.as_str()?.to_owned(), from_pairs(value.clone()))),
        _ => None,
    };
    let object = value.as_array().and_then(|items| items.iter().map(pair).collect());
    object.map_or(value, serde_json::Value::Object)
}

#[derive(Deserialize)]
#[serde(expecting = "a queue")]
pub(super) struct Queue<'a> {
    #[serde(default, borrow)]
    pub(super) vhost: Cow<'a, str>,
    pub(super) name: Rc<str>,
    pub(super) durable: Option<bool>,
    pub(super) auto_delete: Option<bool>,
    pub(super) exclusive: Option<bool>,
    #[serde(default, deserialize_with = "known_arguments")]
    pub(super) arguments: Box<[(Key, Scalar)]>,
}

fn known_arguments<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Box<[(Key, Scalar)]>, D::Error> {
    let Table(all) = Table::deserialize(deserializer)?;
    Ok(all
        .into_iter()
        .filter_map(|(name, value)| Some((Key::of_argument(&name)?, value)))
        .collect())
}

#[derive(Deserialize)]
#[serde(expecting = "a binding")]
pub(super) struct Binding<'a> {
    #[serde(default, borrow)]
    pub(super) vhost: Cow<'a, str>,
    #[serde(borrow)]
    source: Cow<'a, str>,
    #[serde(borrow)]
    pub(super) destination: Cow<'a, str>,
    #[serde(default, borrow)]
    destination_type: Cow<'a, str>,
}

/// The bindings of queues to the firehose.
#[derive(Default)]
pub(super) struct TraceBindings<'a>(pub(super) Vec<Binding<'a>>);

impl<'de: 'a, 'a> Deserialize<'de> for TraceBindings<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self::default())
    }
}

impl<'de: 'a, 'a> Visitor<'de> for TraceBindings<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of bindings")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<Self, A::Error> {
        while let Some(binding) = items.next_element::<Binding>()? {
            if binding.source == "amq.rabbitmq.trace" && binding.destination_type != "exchange" {
                self.0.push(binding);
            }
        }
        Ok(self)
    }
}

/// Arguments, or a policy's definition. Old releases write an empty one as `[]`.
pub(super) struct Table<'a>(pub(super) Vec<(Cow<'a, str>, Scalar)>);

impl<'de: 'a, 'a> Deserialize<'de> for Table<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self(Vec::new()))
    }
}

impl<'de: 'a, 'a> Visitor<'de> for Table<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<Self, A::Error> {
        #[derive(Deserialize)]
        struct Name<'a>(#[serde(borrow)] Cow<'a, str>);
        while let Some((Name(name), value)) = members.next_entry::<_, serde_json::Value>()? {
            let value = match value {
                serde_json::Value::String(text) => Scalar::Text(text.into()),
                _ if value.is_u64() => Scalar::Integer(value.as_i64().unwrap_or(i64::MAX)),
                _ => value.as_i64().map_or(Scalar::Other, Scalar::Integer),
            };
            self.0.push((name, value));
        }
        Ok(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self, A::Error> {
        match items.next_element::<IgnoredAny>()? {
            None => Ok(self),
            Some(_) => Err(de::Error::invalid_type(de::Unexpected::Seq, &self)),
        }
    }

    fn visit_unit<E: de::Error>(self) -> Result<Self, E> {
        Ok(self)
    }
}
