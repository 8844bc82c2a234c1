//! The JSON type of each field of an export, and which other types an import gets past. The latter
//! is what either a real 4.0.5 or a real 4.3.6 took.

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
    pub(super) field: &'static str,
    pub(super) expected: &'static str,
    pub(super) right: Types,
    tolerated: Types,
    on_mnesia: Refused,
}

impl Shape {
    const fn new(field: &'static str, expected: &'static str, right: Types) -> Self {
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

const fn text(field: &'static str) -> Shape {
    Shape::new(field, "a string", TEXT)
}

const fn switch(field: &'static str) -> Shape {
    Shape::new(field, "true or false", BOOLEAN)
}

const fn table(field: &'static str) -> Shape {
    Shape::new(field, "an object", OBJECT | EMPTY_LIST)
}

// The export of a single vhost does not name it.
const VHOST: Shape = text("vhost").optional();
const ARGUMENTS: Shape = table("arguments").optional().tolerating(LIST);
const TAGS: Shape = Shape::new("tags", "a list or a string", TEXT | LIST);
const PRIORITY: Shape = Shape::new("priority", "a number", NUMBER);
// Some releases export the objects in a parameter as lists of pairs.
const DEFINITION: Shape = Shape::new("definition", "an object", OBJECT | LIST);

pub(super) const USER_WITHOUT_TAGS: Shape = TAGS;
pub(super) const OPERATOR_POLICY_VALUE: &[Shape] =
    &[text("pattern"), text("apply-to").optional(), PRIORITY, DEFINITION];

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
        Kind::User => {
            const {
                &[
                    text("name"),
                    text("password").optional(),
                    text("password_hash").optional().tolerating(LIST),
                    text("hashing_algorithm").optional().tolerating(ATOM | LIST),
                    TAGS.optional(),
                    Shape::new("limits", "an object", OBJECT).optional().tolerating(LIST),
                ]
            }
        }
        Kind::Vhost => {
            const {
                &[
                    text("name"),
                    Shape { right: TAGS.right | NULL | MISSING, ..TAGS },
                    switch("tracing").optional(),
                    Shape::new("metadata", "an object", OBJECT).optional().tolerating(ANY),
                ]
            }
        }
        Kind::Permission => {
            const { &[text("user"), VHOST, text("configure"), text("write"), text("read")] }
        }
        Kind::TopicPermission => {
            const {
                &[
                    text("user"),
                    VHOST,
                    text("exchange").tolerating(ANY),
                    text("write").tolerating(LIST),
                    text("read").tolerating(LIST),
                ]
            }
        }
        Kind::Policy => {
            const {
                &[
                    text("name").tolerating(NULL | BOOLEAN),
                    VHOST,
                    text("pattern"),
                    text("apply-to").optional(),
                    PRIORITY.optional(),
                    DEFINITION,
                ]
            }
        }
        Kind::Parameter | Kind::OperatorPolicy => {
            const { &[text("name").tolerating(ATOM), VHOST, text("component")] }
        }
        Kind::GlobalParameter | Kind::Node => const { &[text("name").tolerating(ATOM | LIST)] },
        Kind::Exchange => {
            const {
                &[
                    text("name").tolerating(ATOM),
                    VHOST,
                    text("type"),
                    Shape { on_mnesia: Refused::OnMnesia, ..switch("durable").tolerating(ANY) },
                    switch("auto_delete").optional().tolerating(ANY),
                    switch("internal").optional().tolerating(ANY),
                    ARGUMENTS,
                ]
            }
        }
        Kind::Queue => {
            const {
                &[
                    text("name"),
                    VHOST,
                    switch("durable").optional(),
                    switch("auto_delete").optional(),
                    switch("exclusive").optional().tolerating(ANY),
                    table("arguments").optional(),
                ]
            }
        }
        Kind::Binding => {
            const {
                &[
                    text("destination"),
                    VHOST,
                    text("source"),
                    text("destination_type"),
                    text("routing_key").tolerating(ANY),
                    ARGUMENTS,
                ]
            }
        }
    }
}
