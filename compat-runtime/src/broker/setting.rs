use super::Datatype;

/// A key of `rabbitmq.conf`, as one release's schema defines it.
///
/// A value is well-formed if it is one of the [`choices`](Self::choices), or has one of the
/// [`datatypes`](Self::datatypes) and lies within the bounds.
#[derive(Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Setting {
    pub(super) key: &'static str,
    pub(super) plugin: &'static str,
    pub(super) datatypes: &'static [Datatype],
    pub(super) choices: &'static [&'static str],
    pub(super) min: Option<i64>,
    pub(super) max: Option<i64>,
    pub(super) validators: &'static [&'static str],
    pub(super) refused_values: &'static [&'static str],
    pub(super) refused: bool,
    pub(super) replacement: Option<&'static str>,
}

impl Setting {
    /// The key. A segment that starts with `$` stands for any name.
    pub const fn key(&self) -> &'static str {
        self.key
    }

    /// The application whose schema defines it: `rabbit`, or a plugin.
    pub const fn plugin(&self) -> &'static str {
        self.plugin
    }

    /// The forms that its value may take, in the order in which the broker tries them.
    pub const fn datatypes(&self) -> &'static [Datatype] {
        self.datatypes
    }

    /// The words that it accepts as they are.
    pub const fn choices(&self) -> &'static [&'static str] {
        self.choices
    }

    /// The lowest number that it accepts, if there is a limit.
    pub const fn min(&self) -> Option<i64> {
        self.min
    }

    /// The highest number that it accepts, if there is a limit.
    pub const fn max(&self) -> Option<i64> {
        self.max
    }

    /// The schema's names for further checks that the broker runs, such as `file_accessible`.
    pub const fn validators(&self) -> &'static [&'static str] {
        self.validators
    }

    /// Well-formed values that the schema names only to refuse.
    pub const fn refused_values(&self) -> &'static [&'static str] {
        self.refused_values
    }

    /// Whether the schema names this key only to refuse it, whatever its value.
    pub const fn is_refused(&self) -> bool {
        self.refused
    }

    /// The key to use instead, if this one is an alias or is refused.
    pub const fn replacement(&self) -> Option<&'static str> {
        self.replacement
    }
}
