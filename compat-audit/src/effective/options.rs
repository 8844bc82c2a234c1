//! The options of a listener, whichever file gives them.

use std::collections::BTreeMap;

use compat_input::erlang::Term;
use compat_runtime::broker::key;

use super::erl;
use crate::model::{Deployment, Place, forms};

/// The values of each name. `None` is one that is not known before the boot.
#[derive(Clone)]
pub(crate) struct Options<'a> {
    /// The key or the variable that holds them.
    pub(crate) name: &'a str,
    /// Where the first is set.
    pub(crate) place: Option<&'a Place>,
    values: BTreeMap<&'a str, Vec<Option<String>>>,
    /// No expression and no argument of the Erlang VM may add an option.
    pub(crate) is_whole: bool,
    /// They are keys of `rabbitmq.conf`.
    pub(crate) are_keys: bool,
}

impl<'a> Options<'a> {
    /// Those of `variable` if `advanced.config` sets it, and otherwise the keys under `stem`. The
    /// list `ssl_opts` is opened if `nests`.
    pub(crate) fn of(
        deployment: &'a Deployment,
        stem: &'a str,
        variable: &'a str,
        nests: bool,
    ) -> Self {
        let mut options = Self { name: stem, is_whole: true, are_keys: true, ..Self::unknown() };
        if let Some(set) = deployment.terms.get(variable) {
            (options.name, options.place, options.are_keys) = (variable, Some(&set.place), false);
            options.add_term(&set.term, nests);
            return options;
        }
        options.is_whole =
            !variable.rsplit('.').next().is_some_and(|name| erl::is_given(deployment, name));
        for set in deployment.settings(stem) {
            let mut names = key::segments(&set.key).skip(key::segments(stem).count());
            let Some(mut name) = names.next() else { continue };
            if name == "ssl_opts" {
                name = names.next().unwrap_or(name);
            }
            options.place.get_or_insert(&set.place);
            options.values.entry(name).or_default().push(set.literal().map(str::to_owned));
        }
        options
    }

    /// Options of which nothing is known.
    pub(crate) fn unknown() -> Self {
        Self { name: "", place: None, values: BTreeMap::new(), is_whole: false, are_keys: false }
    }

    fn add_term(&mut self, term: &'a Term, nests: bool) {
        self.is_whole &= term.as_list().is_some_and(|items| !items.contains(&Term::Expression));
        for (name, value) in term.properties() {
            let values = value
                .as_list()
                .map_or_else(|| vec![text(value)], |all| all.iter().map(text).collect());
            self.values.entry(name).or_insert(values);
            if nests && name == "ssl_opts" {
                self.add_term(value, false);
            }
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.values.is_empty() && self.is_whole
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }

    pub(crate) fn remove(&mut self, name: &str) {
        self.values.remove(name);
    }

    /// The values of `name` that are known.
    pub(crate) fn known(&self, name: &str) -> impl Iterator<Item = &str> + use<'_> {
        self.values.get(name).into_iter().flatten().filter_map(Option::as_deref)
    }

    /// Whether all values of `name` are known.
    pub(crate) fn knows(&self, name: &str) -> bool {
        self.values.get(name).map_or(self.is_whole, |values| values.iter().all(Option::is_some))
    }

    /// The value of `name`, or `default` if it has none. `None` if that is not known.
    pub(crate) fn or<'b>(&'b self, name: &str, default: &'b str) -> Option<&'b str> {
        self.knows(name).then(|| self.known(name).next().unwrap_or(default))
    }
}

/// A plain term as `rabbitmq.conf` would write it. A tuple of numbers is an address.
pub(super) fn text(term: &Term) -> Option<String> {
    let number = |term: &Term| if let Term::Integer(it) = term { Some(*it) } else { None };
    match term {
        Term::Integer(number) => Some(number.to_string()),
        Term::Tuple(parts) => {
            let parts: Vec<_> = parts.iter().map(number).collect::<Option<_>>()?;
            let write =
                |it: &i128| if parts.len() == 4 { it.to_string() } else { format!("{it:x}") };
            let joint = if parts.len() == 4 { "." } else { ":" };
            Some(parts.iter().map(write).collect::<Vec<_>>().join(joint))
                .filter(|it| forms::is_ip(it))
        }
        _ => term.as_str().map(str::to_owned),
    }
}
