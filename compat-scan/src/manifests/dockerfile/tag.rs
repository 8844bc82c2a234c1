//! The variables that choose an image's tag. What they choose besides would move with the tag.

use std::collections::HashSet;

#[derive(Default)]
pub(super) struct TagVariables {
    /// Those that a `FROM` uses, and those that were set from them.
    names: HashSet<String>,
    /// The values of the former.
    values: Vec<String>,
}

/// An image's name has a registry, a repository, a version and a variant.
const MAX_VALUES: usize = 16;

fn name_at(text: &str) -> &str {
    text.split(|next: char| !next.is_ascii_alphanumeric() && next != '_').next().unwrap_or_default()
}

fn used_in(text: &str) -> impl Iterator<Item = &str> {
    text.split('$').skip(1).map(|rest| name_at(rest.trim_start_matches('{')))
}

impl TagVariables {
    /// Notes the text after a `FROM`.
    pub(super) fn add_image(&mut self, text: &str, lookup: impl Fn(&str) -> Option<String>) {
        for name in used_in(text) {
            let version = lookup(name)
                .filter(|value| value.starts_with(|first: char| first.is_ascii_digit()));
            if let Some(value) = version.filter(|_| self.values.len() < MAX_VALUES) {
                self.names.insert(name.to_owned());
                self.values.push(value);
            }
        }
    }

    /// Notes the text after an `ARG` or an `ENV`.
    pub(super) fn add_assignments(&mut self, text: &str) {
        let is_spaced = text.split_whitespace().next().is_some_and(|name| !name.contains('='));
        for assignment in
            if is_spaced { vec![text.trim()] } else { text.split_whitespace().collect() }
        {
            if self.is_used_in(assignment) {
                self.names.insert(name_at(assignment).to_owned());
            }
        }
    }

    /// The parts of the tag that an instruction may use.
    pub(super) fn parts_in(&self, text: &str) -> Vec<String> {
        if self.is_used_in(text) { self.values.clone() } else { Vec::new() }
    }

    fn is_used_in(&self, text: &str) -> bool {
        used_in(text).any(|name| self.names.contains(name))
    }
}
