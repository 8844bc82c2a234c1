//! One cuttlefish schema, or one partial that schemas include.

use compat_data::files::Setting;
use compat_data::{Datatype, Topic};
use compat_input::erlang::{Term, Token, Value, forms, parse_term};

use super::code::{self, Bounds, Refusal};
use super::datatype;
use crate::read::Fault;

/// The forms of a schema file that bear on what `rabbitmq.conf` may hold.
#[derive(Debug, Default)]
pub struct Schema {
    pub(super) mappings: Vec<Mapping>,
    pub(super) includes: Vec<Include>,
    /// Each validator's name, with its bounds if it is a plain range check.
    pub(super) validators: Vec<(String, Option<Bounds>)>,
    /// Each translation's target, with what it refuses.
    pub(super) refusals: Vec<(String, Refusal)>,
    /// The variables that code computes from their settings.
    pub(super) translated: Vec<String>,
    /// What was not understood, with what that puts in doubt.
    pub(super) unread: Vec<(Topic, Option<String>, Fault)>,
}

#[derive(Debug)]
pub(super) struct Mapping {
    pub(super) setting: Setting,
    /// The application variable that the setting feeds.
    pub(super) target: String,
    pub(super) aliases: Vec<String>,
}

#[derive(Debug, Default)]
pub(super) struct Include {
    pub(super) line: usize,
    pub(super) path: String,
    pub(super) prefix: String,
    pub(super) app_prefix: String,
    pub(super) exclude: Vec<String>,
    pub(super) disable_with: Option<String>,
}

impl Include {
    /// The whole name of a variable of the partial. It is empty if either part is unknown.
    pub(super) fn target(&self, name: &str) -> String {
        if name.is_empty() || self.app_prefix.is_empty() {
            return String::new();
        }
        format!("{}.{name}", self.app_prefix)
    }
}

impl Schema {
    /// Reads a schema. Only text that cannot be split into forms is an error.
    pub fn parse(source: &str) -> Result<Self, Fault> {
        let mut schema = Self::default();
        for form in forms(source)? {
            let line = form.first().map_or(1, |token| token.line);
            let added = parse_term(&form)
                .map_err(Fault::from)
                .and_then(|term| schema.add(&term, line).map_err(|cause| Fault::new(line, cause)));
            if let Err(fault) = added {
                schema.salvage(&form, fault);
            }
        }
        Ok(schema)
    }

    fn add(&mut self, form: &Term, line: usize) -> Result<(), String> {
        match form.as_tagged() {
            Some(("mapping", [Term::Text(key), Term::Text(target), Term::List(options)])) => {
                if options.iter().any(|option| matches!(option.as_tagged(), Some(("collect", _)))) {
                    self.translated.push(target.clone());
                }
                self.mappings.push(mapping(key, target, options)?);
            }
            Some(("include_partial", [partial, Term::List(options)])) => {
                self.includes.push(Include { line, ..include(partial, options)? });
            }
            Some(("validator", [Term::Text(name), _, Term::Fun(body)])) => {
                self.validators.push((name.clone(), code::bounds(body)));
            }
            Some(("translation", [Term::Text(target), Term::Fun(body)])) => {
                self.translated.push(target.clone());
                self.refusals.extend(code::refusal(body).map(|refusal| (target.clone(), refusal)));
            }
            Some(("partial_translation", [Term::Text(target), Term::Fun(_)])) => {
                self.translated.push(target.clone());
            }
            _ => return Err("not a schema form that is known here".to_owned()),
        }
        Ok(())
    }

    /// Keeps what is certain of a form that was not understood: the keys of a mapping.
    fn salvage(&mut self, form: &[Token], fault: Fault) {
        let values: Vec<_> = form.iter().map(|token| &token.value).collect();
        match values[..] {
            [_, Value::Atom(kind), _, Value::Text(key), ..] if kind == "mapping" => {
                let setting = Setting {
                    key: key.clone(),
                    datatypes: vec![Datatype::Unknown],
                    ..Setting::default()
                };
                self.mappings.push(Mapping {
                    setting,
                    target: String::new(),
                    aliases: aliases(&values),
                });
                let cause = format!("{key}: {}", fault.cause);
                self.unread.push((
                    Topic::SettingValue,
                    Some(key.clone()),
                    Fault { cause, ..fault },
                ));
            }
            [_, Value::Atom(kind), ..] if kind == "validator" || kind == "translation" => {
                if let [_, _, _, Value::Text(target), ..] = values[..]
                    && kind == "translation"
                {
                    self.translated.push(target.clone());
                }
                self.unread.push((Topic::SettingValue, None, fault));
            }
            // One is enough to put the file's keys in doubt, and the rest may only follow from it.
            _ if self.unread.iter().any(|(topic, ..)| *topic == Topic::Settings) => {}
            _ => self.unread.push((Topic::Settings, None, fault)),
        }
    }
}

/// The strings after `alias` or `aliases`, up to the next atom.
fn aliases(form: &[&Value]) -> Vec<String> {
    let options = form.chunk_by(|_, next| !matches!(next, Value::Atom(_)));
    let named = options
        .filter(|option| matches!(option[0], Value::Atom(name) if name.starts_with("alias")));
    let text =
        |value: &&Value| if let Value::Text(text) = value { Some(text.clone()) } else { None };
    named.flatten().filter_map(text).collect()
}

fn mapping(key: &str, target: &str, options: &[Term]) -> Result<Mapping, String> {
    let mut setting = Setting { key: key.to_owned(), ..Setting::default() };
    let (mut datatype, mut aliases) = (None, Vec::new());
    for option in options {
        match option.as_tagged().or(option.as_str().map(|flag| (flag, &[][..]))) {
            // Options are a property list, in which the first of a name wins.
            Some(("datatype", [term])) => datatype = datatype.or(Some(term)),
            // Not a pair, so cuttlefish falls back to its default, which is a string too.
            Some(("datatype", [Term::Atom(name), _])) if name == "string" => {}
            Some(("validators", [names])) => setting.validators = strings(names)?,
            Some(("alias", [Term::Text(alias)])) => aliases.push(alias.clone()),
            Some(("aliases", [names])) => aliases.extend(strings(names)?),
            // These shape defaults and output. `comment` is a slip in some releases, and is ignored.
            Some((
                "default" | "commented" | "comment" | "include_default" | "hidden" | "level"
                | "collect",
                _,
            )) => {}
            // One pair of brackets too many, as in 4.0.0. Cuttlefish sees no option in it.
            None if option.as_list().is_some() => {}
            _ => return Err(format!("unknown option {option}")),
        }
    }
    datatype::apply(datatype.unwrap_or(&Term::Atom("string".into())), &mut setting)?;
    Ok(Mapping { setting, target: target.to_owned(), aliases })
}

fn include(partial: &Term, options: &[Term]) -> Result<Include, String> {
    let Some((app, [Term::Text(name)])) = partial.as_tagged() else {
        return Err("expected include_partial to name {App, \"partial\"}".to_owned());
    };
    let path = format!("deps/{app}/priv/schema/{name}.partial");
    let mut include = Include { path, ..Include::default() };
    for option in options {
        match option.as_tagged() {
            Some(("prefix", [Term::Text(prefix)])) => include.prefix.clone_from(prefix),
            Some(("exclude", [names])) => include.exclude = strings(names)?,
            Some(("disable_with", [Term::Atom(word)])) => include.disable_with = Some(word.clone()),
            Some(("app_prefix", [Term::Text(prefix)])) => include.app_prefix.clone_from(prefix),
            _ => return Err(format!("unknown include_partial option {option}")),
        }
    }
    if include.prefix.is_empty() {
        return Err("include_partial has no prefix".to_owned());
    }
    Ok(include)
}

fn strings(list: &Term) -> Result<Vec<String>, String> {
    list.names().ok_or_else(|| format!("expected a list of names, found {list}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    const SOURCE: &str = r#"{mapping, "a", "app.a", [hidden, {datatype, flag}, {alias, "old"}]}.
        {include_partial, {rabbit, "tls"}, [{prefix, "p"}, {exclude, ["dh"]}]}.
        {validator, "small", "", fun(N) when is_integer(N) -> N < 9 end}."#;

    #[test]
    fn what_is_not_understood_costs_that_fact_alone() {
        assert!(Schema::parse(SOURCE).unwrap().unread.is_empty());
        for (good, bad, line, topic) in [
            ("hidden", "merge", 1, Topic::SettingValue),
            ("hidden", "{default, X}", 1, Topic::SettingValue),
            ("flag", "colour", 1, Topic::SettingValue),
            ("exclude", "only", 2, Topic::Settings),
            ("prefix", "app_prefix", 2, Topic::Settings),
            ("validator", "check", 3, Topic::Settings),
            ("\"\", ", "", 3, Topic::SettingValue),
        ] {
            let schema = Schema::parse(&SOURCE.replace(good, bad)).unwrap();
            let unread: Vec<_> =
                schema.unread.iter().map(|(topic, _, f)| (*topic, f.line)).collect();
            assert_eq!(unread, [(topic, line)], "{bad}");
            let Mapping { setting, aliases, .. } = &schema.mappings[0];
            assert_eq!(*aliases, ["old"]);
            assert_eq!(setting.datatypes == [Datatype::Unknown], line == 1);
        }
        crate::read::assert_survives_damage(SOURCE, Schema::parse);
    }
}
