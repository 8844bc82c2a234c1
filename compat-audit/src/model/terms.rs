//! What `advanced.config` gives each application, as Erlang terms.

use std::collections::BTreeMap;
use std::fmt;

use compat_input::erlang::Term;

use super::place::Place;

/// The last term that each variable is given, by its application and its name with a dot between.
pub(crate) type Terms = BTreeMap<String, SetTerm>;

pub(crate) struct SetTerm {
    pub(crate) term: Term,
    pub(crate) place: Place,
}

/// It leaves out the term, which may hold a password.
impl fmt::Debug for SetTerm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SetTerm").field("place", &self.place).finish_non_exhaustive()
    }
}
