//! The JSON type of each field of an export, and the wrong types that an import tolerates. A type
//! counts as tolerated if a real 4.0.5 or a real 4.3.6 took it.

use super::fields::Field;
use crate::model::{Kind, Refused};

/// A set of JSON types.
pub(super) type Types = u16;

pub(super) const MISSING: Types = 1;
const NULL: Types = 1 << 1;
const BOOLEAN: Types = 1 << 2;
const NUMBER: Types = 1 << 3;
const TEXT: Types = 1 << 4;
const EMPTY_LIST: Types = 1 << 5;
const LIST: Types = EMPTY_LIST | 1 << 6;
const OBJECT: Types = 1 << 7;
const ANY: Types = Types::MAX;
/// What Erlang reads as an atom.
const ATOM: Types = MISSING | NULL | BOOLEAN;

pub(super) fn type_of(json: &str) -> Types {
    match json.as_bytes() {
        [b'n', ..] => NULL,
        [b't' | b'f', ..] => BOOLEAN,
        [b'"', ..] => TEXT,
        [b'{', ..] => OBJECT,
        [b'[', inside @ .., _] if inside.trim_ascii().is_empty() => EMPTY_LIST,
        [b'[', ..] => LIST & !EMPTY_LIST,
        _ => NUMBER,
    }
}

pub(super) struct Shape {
    pub(super) field: Field,
    pub(super) expected: &'static str,
    pub(super) right: Types,
    tolerated: Types,
    on_mnesia: Refused,
}

impl Shape {
    const fn new(field: Field, expected: &'static str, right: Types) -> Self {
        Self { field, expected, right, tolerated: 0, on_mnesia: Refused::NotAlways }
    }

    const fn optional(self) -> Self {
        Self { right: self.right | MISSING, ..self }
    }

    const fn tolerating(self, tolerated: Types) -> Self {
        Self { tolerated, ..self }
    }

    /// Who refuses a type that is not right.
    pub(super) fn refused(&self, found: Types) -> Refused {
        if found & self.tolerated == 0 { Refused::Always } else { self.on_mnesia }
    }
}

const fn text(field: Field) -> Shape {
    Shape::new(field, "a string", TEXT)
}

const fn switch(field: Field) -> Shape {
    Shape::new(field, "true or false", BOOLEAN)
}

const fn table(field: Field) -> Shape {
    Shape::new(field, "an object", OBJECT | EMPTY_LIST)
}

// The export of a single vhost does not name it.
const VHOST: Shape = text(Field::Vhost).optional();
const ARGUMENTS: Shape = table(Field::Arguments).optional().tolerating(LIST);
const TAGS: Shape = Shape::new(Field::Tags, "a list or a string", TEXT | LIST);
const PRIORITY: Shape = Shape::new(Field::Priority, "a number", NUMBER);
// Some releases export the objects in a parameter as lists of pairs.
const DEFINITION: Shape = Shape::new(Field::Definition, "an object", OBJECT | LIST);

const USER: &[Shape] = &[
    text(Field::Name),
    text(Field::Password).optional(),
    text(Field::PasswordHash).optional().tolerating(LIST),
    text(Field::HashingAlgorithm).optional().tolerating(ATOM | LIST),
    TAGS.optional(),
    Shape::new(Field::Limits, "an object", OBJECT).optional().tolerating(LIST),
];
pub(super) const USER_WITHOUT_TAGS: Shape = TAGS;
pub(super) const OPERATOR_POLICY_VALUE: &[Shape] =
    &[text(Field::Pattern), text(Field::ApplyTo).optional(), PRIORITY, DEFINITION];

/// Each list of an export, and the kind of its objects.
pub(super) const SECTIONS: [(&str, Kind); 10] = [
    ("queues", Kind::Queue),
    ("bindings", Kind::Binding),
    ("exchanges", Kind::Exchange),
    ("users", Kind::User),
    ("vhosts", Kind::Vhost),
    ("permissions", Kind::Permission),
    ("topic_permissions", Kind::TopicPermission),
    ("policies", Kind::Policy),
    ("parameters", Kind::Parameter),
    ("global_parameters", Kind::GlobalParameter),
];

/// The first shape of a kind is that of the field which names the object.
pub(super) const fn of(kind: Kind) -> &'static [Shape] {
    match kind {
        Kind::User => USER,
        Kind::Vhost => {
            const {
                &[
                    text(Field::Name),
                    Shape { right: TAGS.right | NULL | MISSING, ..TAGS },
                    switch(Field::Tracing).optional(),
                    Shape::new(Field::Metadata, "an object", OBJECT).optional().tolerating(ANY),
                ]
            }
        }
        Kind::Permission => {
            const {
                &[
                    text(Field::User),
                    VHOST,
                    text(Field::Configure),
                    text(Field::Write),
                    text(Field::Read),
                ]
            }
        }
        Kind::TopicPermission => {
            const {
                &[
                    text(Field::User),
                    VHOST,
                    text(Field::Exchange).tolerating(ANY),
                    text(Field::Write).tolerating(LIST),
                    text(Field::Read).tolerating(LIST),
                ]
            }
        }
        Kind::Policy => {
            const {
                &[
                    text(Field::Name).tolerating(NULL | BOOLEAN),
                    VHOST,
                    text(Field::Pattern),
                    text(Field::ApplyTo).optional(),
                    PRIORITY.optional(),
                    DEFINITION,
                ]
            }
        }
        Kind::Parameter | Kind::OperatorPolicy => {
            const { &[text(Field::Name).tolerating(ATOM), VHOST, text(Field::Component)] }
        }
        Kind::GlobalParameter | Kind::Node | Kind::Channel | Kind::Connection => {
            const { &[text(Field::Name).tolerating(ATOM | LIST)] }
        }
        Kind::Exchange => {
            const {
                &[
                    text(Field::Name).tolerating(ATOM),
                    VHOST,
                    text(Field::Type),
                    Shape {
                        on_mnesia: Refused::OnMnesia,
                        ..switch(Field::Durable).tolerating(ANY)
                    },
                    switch(Field::AutoDelete).optional().tolerating(ANY),
                    switch(Field::Internal).optional().tolerating(ANY),
                    ARGUMENTS,
                ]
            }
        }
        Kind::Queue => {
            const {
                &[
                    text(Field::Name),
                    VHOST,
                    switch(Field::Durable).optional(),
                    switch(Field::AutoDelete).optional(),
                    switch(Field::Exclusive).optional().tolerating(ANY),
                    table(Field::Arguments).optional(),
                ]
            }
        }
        Kind::Binding => {
            const {
                &[
                    text(Field::Destination),
                    VHOST,
                    text(Field::Source),
                    text(Field::DestinationType),
                    text(Field::RoutingKey).tolerating(ANY),
                    ARGUMENTS,
                ]
            }
        }
    }
}
