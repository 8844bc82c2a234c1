//! Edits to a definitions export.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::json::quoted;
use super::splice::Cut;
use crate::input::collection::Collection;
use crate::input::json::object_start;
use crate::model::{Kind, Place};
use crate::remedy::ObjectEdit;

/// The kinds that can be edited, each with its list and the path to its table.
const SECTIONS: [(Kind, &str, &[&str]); 4] = [
    (Kind::Queue, "queues", &["arguments"]),
    (Kind::Exchange, "exchanges", &["arguments"]),
    (Kind::Policy, "policies", &["definition"]),
    (Kind::OperatorPolicy, "parameters", &["value", "definition"]),
];

/// An export, whose lists are indexed when an edit first needs them.
pub(super) struct Export<'a> {
    start: usize,
    top: Collection<'a>,
    sections: [OnceCell<Option<Section<'a>>>; SECTIONS.len()],
}

struct Section<'a> {
    list: Collection<'a>,
    /// The indexes of the objects with each vhost and name.
    named: HashMap<(String, String), Vec<usize>>,
}

impl<'a> Export<'a> {
    pub(super) fn new(text: &'a str) -> Option<Self> {
        let start = object_start(text)?;
        Some(Self {
            start,
            top: Collection::new(text, &text[start..])?,
            sections: Default::default(),
        })
    }

    pub(super) fn drop_banner(&self) -> Option<Cut> {
        (self.start > 0).then(|| (0..self.start, String::new()))
    }

    pub(super) fn add_vhost(&self, name: &str) -> Option<Vec<Cut>> {
        let (vhost, none) =
            (format!("{{{}}}", self.top.member("name", &quoted(name))), BTreeSet::new());
        if self.top.get("vhosts").is_none() {
            return Some(
                self.top.change(&none, &[self.top.member("vhosts", &format!("[{vhost}]"))]),
            );
        }
        Some(self.top.child("vhosts").filter(|list| !list.is_object())?.change(&none, &[vhost]))
    }

    /// Makes the edits of each place on every object that it names.
    pub(super) fn change(&self, objects: &[(&Place, Vec<&ObjectEdit>)]) -> Option<Vec<Cut>> {
        let (mut cuts, mut removed) = (Vec::new(), BTreeMap::<_, BTreeSet<_>>::new());
        for (place, edits) in objects {
            let (kind, vhost, name) = place.identity()?;
            let at = SECTIONS.iter().position(|(known, ..)| *known == kind)?;
            let section = self.section(at)?;
            for index in section.named.get(&(vhost.to_owned(), name.to_owned()))? {
                if edits.contains(&&ObjectEdit::Remove) {
                    removed.entry(at).or_default().insert(*index);
                } else {
                    cuts.extend(in_object(section.list.item(*index)?, SECTIONS[at].2, edits)?);
                }
            }
        }
        // Neighbours in a list are removed together, because they share its commas.
        for (at, indexes) in removed {
            cuts.extend(self.section(at)?.list.change(&indexes, &[]));
        }
        Some(cuts)
    }

    fn section(&self, at: usize) -> Option<&Section<'a>> {
        let (kind, list, _) = SECTIONS[at];
        self.sections[at].get_or_init(|| self.index(kind, list)).as_ref()
    }

    fn index(&self, kind: Kind, list: &str) -> Option<Section<'a>> {
        let (list, mut named) = (self.top.child(list)?, HashMap::<_, Vec<_>>::new());
        for (index, object) in (0..list.items.len()).filter_map(|at| Some((at, list.item(at)?))) {
            let field = |key| object.string(key).unwrap_or_default();
            if kind != Kind::OperatorPolicy || field("component") == "operator_policy" {
                named.entry((field("vhost"), field("name"))).or_default().push(index);
            }
        }
        Some(Section { list, named })
    }
}

/// `None` if the object is written as a list of pairs, which some old exports do.
fn in_object(mut object: Collection<'_>, path: &[&str], edits: &[&ObjectEdit]) -> Option<Vec<Cut>> {
    let (table_name, above) = path.split_last()?;
    for key in above {
        object = object.child(key).filter(Collection::is_object)?;
    }
    let (mut fields, mut keys) = (Vec::new(), Vec::new());
    for edit in edits {
        match edit {
            ObjectEdit::SetField(field, json) => fields.push((*field, json.to_string())),
            ObjectEdit::SetKey(key, json) => keys.push((&**key, json.to_string())),
            _ => {}
        }
    }
    let table = object.child(table_name);
    let mut cuts = Vec::new();
    if let Some(table) = table.as_ref().filter(|table| table.is_object()) {
        let mut removed = BTreeSet::new();
        for edit in edits {
            match edit {
                ObjectEdit::RemoveKey(key) => removed.extend(table.members(key).map(|(at, _)| at)),
                ObjectEdit::RenameKey(old, new) => {
                    let written = table.members(old).filter_map(|(_, item)| item.key);
                    cuts.extend(written.map(|key| table.replace(key, quoted(new))));
                }
                _ => {}
            }
        }
        cuts.extend(set(table, &keys, &removed));
    } else if table.is_some_and(|pairs| !pairs.items.is_empty()) {
        return None;
    } else if !keys.is_empty() {
        let members: Vec<_> = keys.iter().map(|(key, json)| object.member(key, json)).collect();
        fields.push((table_name, format!("{{{}}}", members.join(", "))));
    }
    cuts.extend(set(&object, &fields, &BTreeSet::new()));
    Some(cuts)
}

/// Gives each key its JSON, and removes the members at `removed`.
fn set(object: &Collection<'_>, values: &[(&str, String)], removed: &BTreeSet<usize>) -> Vec<Cut> {
    let (mut cuts, mut added) = (Vec::new(), Vec::new());
    for (key, json) in values {
        match object.members(key).find(|(at, _)| !removed.contains(at)) {
            Some((_, old)) if old.value == json => {}
            Some((_, old)) => cuts.push(object.replace(old.value, json.clone())),
            None => added.push(object.member(key, json)),
        }
    }
    cuts.extend(object.change(removed, &added));
    cuts
}

#[cfg(test)]
mod tests {
    use super::super::splice::cut;
    use super::{Export, Kind, ObjectEdit, Place};

    fn changed(kind: Kind, text: &str, edits: &[&ObjectEdit]) -> Option<String> {
        let place = Place::default().object(kind, &"q".into()).in_vhost(&"/".into());
        Some(cut(text, Export::new(text)?.change(&[(&place, edits.to_vec())])?))
    }

    #[test]
    fn key_is_set_whatever_form_the_empty_table_has() {
        let set = ObjectEdit::SetKey("k".into(), "1".into());
        for (old, new) in
            [("", r#","arguments":{"k":1}"#), (r#","arguments":[]"#, r#","arguments":{"k":1}"#)]
        {
            let export = |rest: &str| {
                format!(
                    r#"{{"queues":[{{"vhost":"a","name":"q"}},{{"vhost":"/","name":"q"{rest}}}]}}"#
                )
            };
            assert_eq!(changed(Kind::Queue, &export(old), &[&set]), Some(export(new)));
        }
    }

    #[test]
    fn operator_policy_is_edited_inside_its_value_and_pairs_are_left_alone() {
        let export = |value: &str| {
            format!(
                r#"{{"parameters":[{{"component":"operator_policy","vhost":"/","name":"q","value":{value}}}]}}"#
            )
        };
        let edits =
            [&ObjectEdit::RemoveKey("a".into()), &ObjectEdit::RenameKey("b".into(), "c".into())];
        let edit = |value| changed(Kind::OperatorPolicy, &export(value), &edits);
        assert_eq!(
            edit(r#"{"definition":{"a":1,"b":2}}"#),
            Some(export(r#"{"definition":{"c":2}}"#))
        );
        assert_eq!(edit(r#"[["definition",[["a",1]]]]"#), None);
    }

    #[test]
    fn vhost_is_added_with_its_list_if_need_be() {
        for (text, whole) in [
            (r#"{"a": 1}"#, r#"{"a": 1,"vhosts": [{"name": "v"}]}"#),
            (r#"{"vhosts": []}"#, r#"{"vhosts": [{"name": "v"}]}"#),
        ] {
            assert_eq!(cut(text, Export::new(text).unwrap().add_vhost("v").unwrap()), whole);
        }
    }
}
