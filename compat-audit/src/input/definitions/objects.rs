//! Turns each object of an export into the model. A field of the wrong type is kept as a slip.

use std::rc::Rc;

use compat_input::Lines;
use serde_json::Value;

use super::budget::{Excess, admit_name};
use super::fields::{Field, Fields, Shared, from_pairs, table};
use super::shapes::{self, MISSING, Shape, Types};
use crate::model::{
    At, Binding, Definitions, Exchange, Kind, Parameter, Permission, Place, Policy, Queue, Refused,
    RoutingKey, Secret, Slip, User, Vhost,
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
        if slips.iter().next_back().is_none_or(|last| last.field != section) {
            let (place, expected) = (Place::file(&self.file, None), "a list of objects");
            slips.push(Slip { place, field: section, missing: false, expected, refused });
        }
    }

    pub(super) fn add(&mut self, mut kind: Kind, fields: &Fields<'a>) -> Result<(), Excess> {
        if kind == Kind::Parameter
            && fields.text(Field::Component).as_deref() == Some("operator_policy")
        {
            kind = Kind::OperatorPolicy;
        }
        let shapes = shapes::of(kind);
        let in_vhost = shapes.get(1).is_some_and(|shape| shape.field == Field::Vhost);
        let vhost = if in_vhost { fields.text(Field::Vhost) } else { None };
        let name = fields.text(shapes[0].field);
        let at = At {
            kind,
            source: self.definitions.sources.len() as u32 - 1,
            line: self.line_of(fields, shapes[0].field).unwrap_or(0) as u32,
            vhost: self.shared.text(admit_name(&vhost.unwrap_or_default())?),
            name: admit_name(name.as_deref().unwrap_or_default())?.into(),
        };
        // The broker passes over reserved names without a look at the other fields.
        if matches!(kind, Kind::Queue | Kind::Exchange) && at.is_reserved() && name.is_some() {
            return self.keep(at, fields);
        }
        // An object that does not say where it belongs is not kept, since rules would misplace it.
        let mut is_placed = true;
        for shape in shapes {
            let found = fields.raw(shape.field).map_or(MISSING, shapes::type_of);
            if found & shape.right == 0 {
                self.slip(&at, fields, shape, found);
                is_placed &= !matches!(
                    shape.field,
                    Field::Vhost | Field::Source | Field::Destination | Field::User
                );
            }
        }
        if is_placed { self.keep(at, fields) } else { Ok(()) }
    }

    /// The line of `field`, or else of the object's first one.
    pub(super) fn line_of(&mut self, fields: &Fields<'a>, field: Field) -> Option<usize> {
        let json = fields.raw(field).or(fields.first)?;
        Some(self.lines.at(json.as_ptr().addr() - self.text.as_ptr().addr()))
    }

    /// Records that a field has the type `found`, which is not its right one.
    fn slip(&mut self, at: &At, fields: &Fields<'a>, shape: &Shape, found: Types) {
        let line = self.line_of(fields, shape.field);
        self.definitions.slips.push(Slip {
            place: Place::file(&self.file, line).in_vhost(&at.vhost).object(at.kind, &at.name),
            field: shape.field.name(),
            missing: found == MISSING,
            expected: shape.expected,
            refused: shape.refused(found),
        });
    }

    fn keep(&mut self, at: At, fields: &Fields<'a>) -> Result<(), Excess> {
        let (shared, all) = (&mut self.shared, &mut *self.definitions);
        let arguments = fields.raw(Field::Arguments);
        match at.kind {
            Kind::Queue => all.queues.push(Queue {
                at,
                durable: fields.switch(Field::Durable).unwrap_or(true),
                auto_delete: fields.switch(Field::AutoDelete).unwrap_or_default(),
                exclusive: fields.switch(Field::Exclusive).unwrap_or_default(),
                arguments: shared.table(arguments)?,
            }),
            Kind::Binding => {
                let to = fields.text(Field::DestinationType);
                all.bindings.push(Binding {
                    at,
                    exchange: shared.name(fields, Field::Source)?.unwrap_or_default(),
                    to_queue: to.as_deref() != Some("exchange"),
                    known_destination: to.is_none_or(|to| to == "queue" || to == "exchange"),
                    key: fields
                        .text(Field::RoutingKey)
                        .map_or(RoutingKey::Unknown, |key| RoutingKey::of(&key)),
                    arguments: shared.table(arguments)?,
                });
            }
            Kind::Exchange => all.exchanges.push(Exchange {
                at,
                kind: shared.name(fields, Field::Type)?,
                arguments: shared.table(arguments)?,
            }),
            Kind::Vhost => {
                let metadata = fields.value(Field::Metadata).unwrap_or_default();
                let default =
                    metadata["default_queue_type"].as_str().map(admit_name).transpose()?;
                all.vhosts.push(Vhost { at, default_queue_type: default.map(Rc::from) });
            }
            Kind::Permission | Kind::TopicPermission => {
                let is_topic = at.kind == Kind::TopicPermission;
                let exchange = if is_topic { shared.name(fields, Field::Exchange)? } else { None };
                let patterns = [Field::Configure, Field::Write, Field::Read]
                    .into_iter()
                    .skip(is_topic.into())
                    .filter_map(|field| Some((field.name(), shared.text(&fields.text(field)?))))
                    .collect();
                all.permissions.push(Permission { at, exchange, patterns });
            }
            Kind::Policy => {
                let members = shapes::OPERATOR_POLICY_VALUE
                    .iter()
                    .filter_map(|shape| Some((shape.field.name(), fields.value(shape.field)?)));
                all.policies.extend(policy(at, members.collect())?);
            }
            Kind::OperatorPolicy => self.operator_policy(at, fields)?,
            Kind::Parameter => {
                if let Some(component) = shared.name(fields, Field::Component)? {
                    let json = fields.raw(Field::Value).map(Secret::new);
                    all.parameters.push(Parameter { at, component, json });
                }
            }
            Kind::GlobalParameter => {
                let json = fields.raw(Field::Value).map(Secret::new);
                all.global_parameters.push(Parameter { at, component: shared.text(""), json });
            }
            Kind::User => self.user(at, fields)?,
            Kind::Node | Kind::Channel | Kind::Connection => {}
        }
        Ok(())
    }

    fn operator_policy(&mut self, at: At, fields: &Fields<'a>) -> Result<(), Excess> {
        let value = from_pairs(fields.value(Field::Value).unwrap_or_default());
        for shape in shapes::OPERATOR_POLICY_VALUE {
            let member = value.get(shape.field.name());
            let found = member.map_or(MISSING, |json| shapes::type_of(&json.to_string()));
            if found & shape.right == 0 {
                self.slip(&at, fields, shape, found);
            }
        }
        let known = |key: &String| {
            shapes::OPERATOR_POLICY_VALUE.iter().any(|shape| shape.field.name() == key)
        };
        if value.as_object().is_some_and(|members| !members.keys().all(known)) {
            self.definitions.slips.push(Slip {
                place: self.definitions.place(&at),
                field: Field::Value.name(),
                missing: false,
                expected: "an object with only pattern, apply-to, priority and definition",
                refused: Refused::Always,
            });
        }
        self.definitions.policies.extend(policy(at, value)?);
        Ok(())
    }

    fn user(&mut self, at: At, fields: &Fields<'a>) -> Result<(), Excess> {
        // Exports from before there were tags have the switch `administrator` instead.
        if fields.raw(Field::Tags).or(fields.raw(Field::Administrator)).is_none() {
            self.slip(&at, fields, &shapes::USER_WITHOUT_TAGS, MISSING);
        }
        let tags = match fields.value(Field::Tags) {
            Some(Value::Array(tags)) => tags.len(),
            Some(Value::String(tags)) => tags.split(',').filter(|tag| !tag.is_empty()).count(),
            _ => 0,
        };
        self.definitions.users.get_or_insert_default().push(User {
            at,
            password: fields.text(Field::Password).map(Secret::new),
            password_hash: fields.text(Field::PasswordHash).map(Secret::new),
            hashing_algorithm: fields.text(Field::HashingAlgorithm).map(Rc::from),
            tags,
            limits: self.shared.table(fields.raw(Field::Limits))?,
        });
        Ok(())
    }
}

/// The policy, unless a slip has left it without a pattern or a definition.
fn policy(at: At, mut value: Value) -> Result<Option<Policy>, Excess> {
    let definition = value.get_mut("definition").map(Value::take).map(from_pairs);
    let definition = definition.filter(|it| it.is_object() || it.is_array());
    let Some((definition, pattern)) = definition.zip(value["pattern"].as_str()) else {
        return Ok(None);
    };
    Ok(Some(Policy {
        at,
        pattern: pattern.into(),
        apply_to: value["apply-to"].as_str().unwrap_or("all").into(),
        priority: value["priority"].as_f64().unwrap_or_default() as i64,
        definition: Rc::new(table(&definition)?),
    }))
}
