/// A module that implements queues.
#[derive(Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct QueueType {
    /// What `x-queue-type` calls it, or else its module.
    pub name: &'static str,
    /// Its Erlang module.
    pub module: &'static str,
    /// `rabbit`, or the plugin that brings it.
    pub plugin: &'static str,
    /// The arguments that it takes, sorted. It refuses those that only other types take.
    pub arguments: &'static [&'static str],
    /// A policy with one of these keys does not apply to it. Sorted.
    pub unsupported_policies: &'static [&'static str],
}

/// An application that ships with the broker and is not part of its core.
#[derive(Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Plugin {
    /// Its name in `enabled_plugins`.
    pub name: &'static str,
    /// What it needs directly, sorted, less `rabbit`, `rabbit_common` and OTP's applications.
    pub depends_on: &'static [&'static str],
}

/// The values that an argument or a policy key takes. One form that fits is enough.
#[derive(Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[expect(clippy::struct_excessive_bools, reason = "each is a form that a value may take")]
pub struct Accepts {
    /// Nothing checks the value.
    pub any: bool,
    /// A whole number within these inclusive bounds.
    pub integer: Option<(Option<i64>, Option<i64>)>,
    /// A float too, within the bounds of `integer`.
    pub number: bool,
    /// Any string but those of `not_words`.
    pub text: bool,
    /// `true` or `false`.
    pub boolean: bool,
    /// A positive number and one of `Y`, `M`, `D`, `h`, `m` and `s`, such as `7D`. In a policy,
    /// the broker also takes a list whose parts spell one.
    pub age: bool,
    /// A list of strings.
    pub text_list: bool,
    /// One of these strings.
    pub words: &'static [&'static str],
    /// Strings that `text` does not include.
    pub not_words: &'static [&'static str],
    /// Another key that must be set too.
    pub needs: Option<&'static str>,
    /// Another key that must not be set.
    pub excludes: Option<&'static str>,
}
