//! The limits on what definitions may hold. The file's size alone bounds too little, since three
//! bytes make an object, and every object is kept and judged.

use std::fmt;

use crate::model::Kind;

const MAX_OBJECTS: usize = 3_000_000;
const MAX_ARGUMENTS: usize = 5_000_000;
/// A user, a policy or a parameter takes far longer to judge than a queue does.
const MAX_OTHERS: usize = 1_000_000;
/// The values of one object are built as a tree, which is dropped before the next is read.
const MAX_VALUES_IN_OBJECT: usize = 100_000;
const MAX_NAME_BYTES: usize = 4_096;

/// The limit that definitions have passed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Excess {
    Bytes,
    Objects,
    Arguments,
    Others,
    ValuesInObject,
    Name,
}

/// What has been read so far, from one file or from all that a node loads together.
#[derive(Debug, Default)]
pub(in crate::input) struct Budget {
    bytes: usize,
    objects: usize,
    arguments: usize,
    others: usize,
}

impl Budget {
    pub(super) fn admit_file(&mut self, text: &str) -> Result<(), Excess> {
        self.bytes += text.len();
        Excess::Bytes.unless(self.bytes as u64 <= super::MAX_BYTES)
    }

    /// Counts an object whose fields have `values` nested in them.
    pub(super) fn admit_object(&mut self, kind: Kind, values: usize) -> Result<(), Excess> {
        Excess::ValuesInObject.unless(values <= MAX_VALUES_IN_OBJECT)?;
        if matches!(kind, Kind::Queue | Kind::Exchange | Kind::Binding) {
            self.objects += 1;
            self.arguments += values;
            Excess::Objects.unless(self.objects <= MAX_OBJECTS)?;
            Excess::Arguments.unless(self.arguments <= MAX_ARGUMENTS)
        } else {
            self.others += 1 + values;
            Excess::Others.unless(self.others <= MAX_OTHERS)
        }
    }
}

/// Refuses a name, a type or a key that is too long to repeat in findings.
pub(super) fn admit_name(name: &str) -> Result<&str, Excess> {
    Excess::Name.unless(name.len() <= MAX_NAME_BYTES).map(|()| name)
}

impl Excess {
    fn unless(self, is_within: bool) -> Result<(), Self> {
        if is_within { Ok(()) } else { Err(self) }
    }
}

impl fmt::Display for Excess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Bytes => "the definitions together pass the limit of 512 MiB",
            Self::Objects => "more queues, exchanges and bindings than the limit of 3,000,000",
            Self::Arguments => "more values in arguments than the limit of 5,000,000",
            Self::Others => {
                "the users, vhosts, permissions, policies and parameters, with the values in them, \
                 pass the limit of 1,000,000"
            }
            Self::ValuesInObject => "more values in one object than the limit of 100,000",
            Self::Name => "a name, a type or a key is longer than the limit of 4,096 bytes",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_count_is_refused_just_past_its_limit() {
        for (kind, values, admitted, excess) in [
            (Kind::Queue, 0, 3_000_000, Excess::Objects),
            (Kind::Binding, 100_000, 50, Excess::Arguments),
            (Kind::Policy, 99_999, 10, Excess::Others),
            (Kind::Queue, 100_001, 0, Excess::ValuesInObject),
        ] {
            let mut budget = Budget::default();
            assert!((0..admitted).all(|_| budget.admit_object(kind, values).is_ok()));
            assert_eq!(budget.admit_object(kind, values), Err(excess));
        }
    }
}
