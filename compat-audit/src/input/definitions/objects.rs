//! Turns each object of an export into the model. A field of the wrong type is kept as a slip.

use std::rc::Rc;

use compat_input::Lines;
use serde_json::Value;

use super::fields::{Fields, Shared, from_pairs, table};
use super::shapes::{self, MISSING, Shape, Types};
use crate::model::{
    At, Binding, Definitions, Exchange, Kind, Parameter, Permission, Place, Policy, Queue, Refused,
    Secret, Slip, User, Vhost,
};

pub(super) struct Objects<'a, 'd> {
    pub(super) definitions: &'d mut Definitions,
    shared: Shared<'a>,
    text: &'a str,
    lines: Lines<'a>,
    file: Rc<str>,
}

impl<'a, 'd> Objects<'a, 'd> {
    /// Adds to `definitions`, whose last source is `file` with the content `text`.
    pub(super) fn new(definitions: &'d mut Definitions, file: &Rc<str>, text: &'a str) -> Self {
        let (lines, file) = (Lines::new(text.as_bytes()), Rc::clone(file));
        Self { definitions, shared: Shared::default(), text, lines, file }
    }

    /// Records that the list `section` is not one, or holds something other than objects.
    pub(super) fn bad_section(&mut self, section: &'static str, refused: Refused) {
        let slips = &mut self.definitions.slips;
        if slips.last().is_none_or(|last| last.field != section) {
            let place = Place::file(&self.file, None);
            slips.push(Slip {
                place,
                field: section,
                missing: false,
                expected: "a list of objects",
                refused,
            });
        }
    }

    pub(super) fn add(&mut self, mut kind: Kind, fields: Fields<'a, '_>) {
        if kind == Kind::Parameter && fields.text("component").as_deref() == Some("operator_policy")
        {
            kind = Kind::OperatorPolicy;
        }
        let shapes = shapes::of(kind);
        let mut name = |field| self.shared.name(&fields.text(field).unwrap_or_default());
        let in_vhost = shapes.get(1).is_some_and(|shape| shape.field == "vhost");
        let (vhost, name) = (name(if in_vhost { "vhost" } else { "" }), name(shapes[0].field));
        let line = self.line_of(fields, shapes[0].field).unwrap_or(0) as u32;
        let at = At { kind, source: self.definitions.sources.len() as u32 - 1, line, vhost, name };
        // The broker passes over these without a look at their fields.
        if matches!(kind, Kind::Queue | Kind::Exchange)
            && at.is_reserved()
            && fields.text("name").is_some()
        {
            return self.keep(at, fields);
        }
        let mut placed = true;
        for shape in shapes {
            let found = fields.raw(shape.field).map_or(MISSING, shapes::type_of);
            let names_another = matches!(shape.field, "vhost" | "source" | "destination" | "user");
            placed &= self.fits(&at, fields, shape, found) || !names_another;
        }
        if placed {
            self.keep(at, fields);
        }
    }

    /// The line of `field`, or else of the object's first one.
    fn line_of(&mut self, fields: Fields<'a, '_>, field: &str) -> Option<usize> {
        let json = fields.raw(field).or(fields.0.first().map(|(_, value)| value.get()))?;
        Some(self.lines.at(json.as_ptr().addr() - self.text.as_ptr().addr()))
    }

    fn fits(&mut self, at: &At, fields: Fields<'a, '_>, shape: &Shape, found: Types) -> bool {
        if found & shape.right != 0 {
            return true;
        }
        let line = self.line_of(fields, shape.field);
        self.definitions.slips.push(Slip {
            place: Place::file(&self.file, line).in_vhost(&at.vhost).object(at.kind, &at.name),
            field: shape.field,
            missing: found == MISSING,
            expected: shape.expected,
            refused: shape.refused(found),
        });
        false
    }

    fn keep(&mut self, at: At, fields: Fields<'a, '_>) {
        let shared = &mut self.shared;
        let mut name = |field| Some(shared.name(&fields.text(field)?));
        let all = &mut *self.definitions;
        match at.kind {
            Kind::Queue => all.queues.push(Queue {
                at,
                durable: fields.switch("durable").unwrap_or(true),
                auto_delete: fields.switch("auto_delete").unwrap_or_default(),
                exclusive: fields.switch("exclusive").unwrap_or_default(),
                arguments: shared.table(fields.raw("arguments")),
            }),
            Kind::Binding => {
                let (exchange, to) =
                    (name("source").unwrap_or_default(), fields.text("destination_type"));
                all.bindings.push(Binding {
                    at,
                    exchange,
                    to_queue: to.as_deref() != Some("exchange"),
                    known_destination: to.is_none_or(|to| to == "queue" || to == "exchange"),
                    key: fields.text("routing_key").map(Into::into),
                    arguments: shared.table(fields.raw("arguments")),
                });
            }
            Kind::Exchange => {
                let kind = name("type");
                all.exchanges.push(Exchange {
                    at,
                    kind,
                    arguments: shared.table(fields.raw("arguments")),
                });
            }
            Kind::Vhost => {
                let metadata = fields.value("metadata").unwrap_or_default();
                let default_queue_type = metadata["default_queue_type"].as_str().map(Rc::from);
                all.vhosts.push(Vhost { at, default_queue_type });
            }
            Kind::Permission | Kind::TopicPermission => {
                let topic = at.kind == Kind::TopicPermission;
                let patterns = ["configure", "write", "read"].into_iter().skip(topic.into());
                let patterns = patterns.filter_map(|field| Some((field, name(field)?))).collect();
                all.permissions.push(Permission {
                    at,
                    exchange: name("exchange").filter(|_| topic),
                    patterns,
                });
            }
            Kind::Policy => {
                let members = fields
                    .0
                    .iter()
                    .filter_map(|(key, _)| Some((key.to_string(), fields.value(key)?)));
                all.policies.extend(policy(at, &members.collect()));
            }
            Kind::OperatorPolicy => self.operator_policy(at, fields),
            Kind::Parameter => {
                let component = name("component");
                all.parameters.extend(component.map(|component| Parameter {
                    at,
                    component,
                    value: fields.value("value"),
                }));
            }
            Kind::GlobalParameter => {
                all.global_parameters.push(Parameter {
                    at,
                    component: Rc::default(),
                    value: fields.value("value"),
                });
            }
            Kind::User => self.user(at, fields),
            Kind::Node => {}
        }
    }

    fn operator_policy(&mut self, at: At, fields: Fields<'a, '_>) {
        let value = from_pairs(fields.value("value").unwrap_or_default());
        for shape in shapes::OPERATOR_POLICY_VALUE {
            let found =
                value.get(shape.field).map_or(MISSING, |json| shapes::type_of(&json.to_string()));
            self.fits(&at, fields, shape, found);
        }
        let known =
            |key: &String| shapes::OPERATOR_POLICY_VALUE.iter().any(|shape| shape.field == key);
        if value.as_object().is_some_and(|members| !members.keys().all(known)) {
            self.definitions.slips.push(Slip {
                place: self.definitions.place(&at),
                field: "value",
                missing: false,
                expected: "an object with only pattern, apply-to, priority and definition",
                refused: Refused::Always,
            });
        }
        self.definitions.policies.extend(policy(at, &value));
    }

    fn user(&mut self, at: At, fields: Fields<'a, '_>) {
        // Exports from before there were tags have this switch instead.
        if fields.raw("tags").or(fields.raw("administrator")).is_none() {
            self.fits(&at, fields, &shapes::USER_WITHOUT_TAGS, MISSING);
        }
        let tags = match fields.value("tags") {
            Some(Value::Array(tags)) => tags.len(),
            Some(Value::String(tags)) => tags.split(',').filter(|tag| !tag.is_empty()).count(),
            _ => 0,
        };
        self.definitions.users.get_or_insert_default().push(User {
            at,
            password: fields.text("password").map(Secret::new),
            password_hash: fields.text("password_hash").map(Secret::new),
            hashing_algorithm: fields.text("hashing_algorithm").map(Rc::from),
            tags,
            limits: self.shared.table(fields.raw("limits")),
        });
    }
}

/// The policy, unless a slip has left it without a pattern or a definition.
fn policy(at: At, value: &Value) -> Option<Policy> {
    let definition = Some(from_pairs(value.get("definition")?.clone()))
        .filter(|it| it.is_object() || it.is_array())?;
    Some(Policy {
        at,
        pattern: value["pattern"].as_str()?.into(),
        apply_to: value["apply-to"].as_str().unwrap_or("all").into(),
        priority: value["priority"].as_f64().unwrap_or_default() as i64,
        definition: Rc::new(table(&definition)),
    })
}
