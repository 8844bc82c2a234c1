//! Cuttlefish's datatypes, reduced to the forms that a value may take.

use compat_data::Datatype;
use compat_data::files::Setting;
use compat_input::erlang::Term;

use super::code::Bounds;

/// Adds what `datatype` accepts to `setting`. A list of datatypes accepts what any of them does.
pub(super) fn apply(datatype: &Term, setting: &mut Setting) -> Result<(), String> {
    if let Some(alternatives) = datatype.as_list() {
        return alternatives.iter().try_for_each(|datatype| apply(datatype, setting));
    }
    let unknown = || format!("unknown datatype {datatype}");
    let tagged = datatype.as_tagged().or(datatype.as_str().map(|name| (name, &[][..])));
    let mut choose = |choices: &[&str]| {
        setting.choices.extend(choices.iter().map(|&choice| choice.to_owned()));
        Ok(())
    };
    let form = match tagged.ok_or_else(unknown)? {
        ("flag", []) => return choose(&["on", "off"]),
        ("boolean", []) => return choose(&["true", "false"]),
        ("atom", [Term::Atom(only)]) => return choose(&[only]),
        ("enum", [choices]) => {
            return choose(
                &choices
                    .names()
                    .ok_or_else(unknown)?
                    .iter()
                    .map(String::as_str)
                    .collect::<Vec<_>>(),
            );
        }

        // Every schema that takes a tagged value takes an untagged one too.
        (
            "string" | "binary" | "atom" | "file" | "directory" | "tagged_string" | "tagged_binary",
            [],
        ) => Datatype::Text,
        ("list", [Term::Atom(item)]) if item == "string" || item == "atom" => Datatype::List,
        ("integer", []) => Datatype::Integer,
        ("integer", [constraint]) => {
            integer_bounds(constraint).ok_or_else(unknown)?.narrow(setting);
            Datatype::Integer
        }
        ("byte", []) => {
            Bounds { min: Some(0), max: Some(255), refuses_words: false }.narrow(setting);
            Datatype::Integer
        }
        ("float", []) => Datatype::Float,
        ("float", [limits])
            if limits.properties() == [("gt", &Term::Integer(0)), ("lt", &Term::Integer(1))] =>
        {
            Datatype::Fraction
        }
        ("bytesize", []) => Datatype::ByteSize,
        ("duration", [_]) => Datatype::Duration,
        ("ip", []) => Datatype::SocketAddress,
        ("domain_socket", []) => Datatype::DomainSocket,
        _ => return Err(unknown()),
    };
    if !setting.datatypes.contains(&form) {
        setting.datatypes.push(form);
    }
    Ok(())
}

fn integer_bounds(constraint: &Term) -> Option<Bounds> {
    let mut bounds = Bounds::default();
    match constraint.as_str() {
        Some("non_negative") => bounds.min = Some(0),
        Some("positive") => bounds.min = Some(1),
        _ => {
            for limit in constraint.as_list()? {
                match limit.as_tagged()? {
                    ("min", [Term::Integer(min)]) => bounds.min = Some((*min).try_into().ok()?),
                    ("max", [Term::Integer(max)]) => bounds.max = Some((*max).try_into().ok()?),
                    _ => return None,
                }
            }
        }
    }
    Some(bounds)
}
