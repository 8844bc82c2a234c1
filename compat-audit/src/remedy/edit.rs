//! Changes to a deployment's files, by what they mean. `mend` finds their bytes.

use std::rc::Rc;

use compat_runtime::broker::key;

use crate::model::Place;

/// One change. "The setting" and "the file" are those of the finding.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Edit {
    RemoveSetting,
    RenameSetting(Rc<str>),
    /// Takes the blanks off the end of the setting's value.
    TrimValue,
    /// Takes the quotes off the setting's value.
    Unquote,
    /// Changes the last line that has `key`, or else adds one. The value is never a secret.
    Set {
        key: Rc<str>,
        value: Rc<str>,
    },
    /// Removes every line that has this key.
    Unset(Rc<str>),
    /// Takes variables out of their manifests, and makes the edits to `rabbitmq.conf` that replace them.
    MoveVariables {
        variables: Vec<SetVariable>,
        settings: Vec<Edit>,
    },
    /// Saves the file as UTF-8 without a byte-order mark.
    Resave,
    /// Ends each line of the file with LF alone.
    UnixLineEnds,
    /// Removes what stands above the file's JSON.
    DropBanner,
    /// Changes the finding's object.
    Object(ObjectEdit),
    /// Changes another object. It has no words, since there may be thousands.
    OtherObject(Place, ObjectEdit),
    AddVhost(Rc<str>),
    AddPlugin(&'static str),
    RemovePlugin(Rc<str>),
}

/// A variable that a manifest sets. Its value is never a secret.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct SetVariable {
    pub(crate) place: Place,
    pub(crate) name: Rc<str>,
    pub(crate) value: Rc<str>,
}

/// A change to one object of the definitions. Its table is its `arguments` or its `definition`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum ObjectEdit {
    Remove,
    RemoveKey(Rc<str>),
    RenameKey(Rc<str>, Rc<str>),
    /// A key of its table, and the JSON of its value.
    SetKey(Rc<str>, Rc<str>),
    /// A field of the object itself, and the JSON of its value.
    SetField(&'static str, Rc<str>),
}

impl Edit {
    pub(crate) fn set(key: &str, value: &str) -> Self {
        Self::Set { key: key.into(), value: value.into() }
    }

    pub(crate) fn remove_key(key: &str) -> Self {
        Self::Object(ObjectEdit::RemoveKey(key.into()))
    }

    pub(crate) fn rename_key(old: &str, new: &str) -> Self {
        Self::Object(ObjectEdit::RenameKey(old.into(), new.into()))
    }

    /// The key of `rabbitmq.conf` that it brings in.
    pub(crate) fn new_setting(&self) -> Option<&str> {
        match self {
            Self::RenameSetting(key) | Self::Set { key, .. } => Some(key),
            _ => None,
        }
    }

    /// Whether it permits a deprecated feature.
    pub(crate) fn is_a_permit(&self) -> bool {
        self.new_setting().is_some_and(|new| key::is_under(new, "deprecated_features.permit"))
    }

    /// Whether it changes other bytes for each line or object at which its finding stands.
    pub(crate) fn is_local(&self) -> bool {
        use Edit::{Object, RemoveSetting, RenameSetting, TrimValue, Unquote};
        matches!(self, RemoveSetting | RenameSetting(_) | TrimValue | Unquote | Object(_))
    }

    pub(super) fn words(&self) -> Option<String> {
        Some(match self {
            Self::RemoveSetting => "remove the line".to_owned(),
            Self::RenameSetting(key) => format!("rename it to {key}"),
            Self::TrimValue => "remove the blanks at the end of the line".to_owned(),
            Self::Unquote => "remove the quotes".to_owned(),
            Self::Set { key, value } => format!("set {key} = {value}"),

            Self::Resave => "save it as UTF-8 without a byte-order mark".to_owned(),
            Self::UnixLineEnds => "save the file with LF line ends".to_owned(),
            Self::DropBanner => "remove them".to_owned(),
            Self::Object(ObjectEdit::Remove) => "remove it".to_owned(),
            Self::Unset(key) | Self::Object(ObjectEdit::RemoveKey(key)) => format!("remove {key}"),
            Self::Object(ObjectEdit::RenameKey(_, key)) => format!("write {key}"),
            Self::Object(ObjectEdit::SetKey(key, json)) => format!("set {key} to {json}"),
            Self::Object(ObjectEdit::SetField(field, json)) => format!("set {field} to {json}"),
            Self::OtherObject(..) | Self::MoveVariables { .. } => return None,
            Self::AddVhost(_) => "add it".to_owned(),
            Self::AddPlugin(name) => format!("enable {name}"),
            Self::RemovePlugin(_) => "take it off the list".to_owned(),
        })
    }
}
