//! Values that cannot stop a boot, whatever they are: a password, a user, a vhost or a cookie.
//!
//! A template or a variable with no value in such a place casts no doubt on the text around it.

use std::collections::HashSet;

use serde_json::Value;

use crate::manifests::manifest::is_template;
use crate::variables::{HOLE, hole, is_known, shown};

/// `rabbitmq.conf` has this form for a value that the node fills in as it boots.
pub(crate) const FILLED_IN: &str = "$(unknown)";
const LOGIN_SETTINGS: [&str; 3] = ["default_user", "default_pass", "default_vhost"];
const PASSWORD_ENDS: [&str; 3] = [".password", "_password", ".client_secret"];
const HASH: &str = "\"password_hash\"";

/// Settings or definitions with a stand-in for each unknown login. `None` if anything else is unknown.
pub(crate) fn settle(text: &str) -> Option<String> {
    if text.trim_start().starts_with('{') { in_definitions(text) } else { in_settings(text) }
}

/// The flags of the Erlang VM, with a stand-in for an unknown cookie.
pub(crate) fn settle_cookie(flags: &str) -> Option<String> {
    let (before, after) = flags.split_once("-setcookie ")?;
    let (cookie, rest) = after.trim_start().split_once(' ').unwrap_or((after, ""));
    (!is_known(cookie)).then(|| format!("{before}-setcookie unknown {rest}"))
}

/// Whether the template between these braces gives a value, and no lines or structure.
fn is_value(inside: &str) -> bool {
    let mut words = inside.split(|next: char| !next.is_ascii_alphabetic() && next != '.');
    let shapes = ["if", "else", "end", "range", "with", "indent", "nindent", "toYaml"];
    !inside.contains('\n') && !words.any(|word| shapes.contains(&word))
}

fn in_settings(text: &str) -> Option<String> {
    let settled = |line: &str| {
        if is_known(line) && !is_template(line) {
            return Some(line.to_owned());
        }
        let (key, value) = line.split_once('=')?;
        let name = key.trim();
        let is_login =
            LOGIN_SETTINGS.contains(&name) || PASSWORD_ENDS.iter().any(|end| name.ends_with(end));
        let mut templates = value.split("{{").skip(1);
        let is_whole =
            templates.all(|rest| rest.split_once("}}").is_some_and(|(inside, _)| is_value(inside)));
        let end = if line.ends_with('\n') { "\n" } else { "" };
        (is_login && is_whole && is_known(key) && !key.contains('{'))
            .then(|| format!("{key}= {FILLED_IN}{end}"))
    };
    text.split_inclusive('\n').map(settled).collect()
}

/// `text` with a hole for each template. The same template gives the same hole.
fn without_templates(text: &str) -> Option<String> {
    let mut pieces = text.split("{{");
    let mut done = pieces.next()?.to_owned();
    for piece in pieces {
        let (inside, rest) = piece.split_once("}}").filter(|(inside, _)| is_value(inside))?;
        let (value, last) = inside.rsplit_once('|').unwrap_or((inside, ""));
        let is_quoted = matches!(last.trim(), "quote" | "toJson");
        let name = if is_quoted { value } else { inside }.replace(['"', '\\', ' ', '\t'], "");
        let quote = if is_quoted { "\"" } else { "" };
        done.extend([quote, &hole(&name), quote, rest]);
    }
    Some(done)
}

fn has_hole(value: &Value) -> bool {
    match value {
        Value::String(text) => !is_known(text),
        Value::Array(items) => items.iter().any(has_hole),
        Value::Object(fields) => {
            fields.iter().any(|(key, value)| !is_known(key) || has_hole(value))
        }
        _ => false,
    }
}

fn in_definitions(text: &str) -> Option<String> {
    let text = without_templates(text)?;
    let escaped = text.replace(HOLE, &format!("\\u{:04x}", u32::from(HOLE)));
    let Value::Object(sections) = serde_json::from_str(&escaped).ok()? else { return None };
    let objects =
        |section: &str| sections.get(section).and_then(Value::as_array).into_iter().flatten();
    let names = |section| {
        objects(section).filter_map(|object| object["name"].as_str()).collect::<HashSet<_>>()
    };
    let defined = [("user", names("users")), ("vhost", names("vhosts"))];
    let defined = defined.map(|(key, names)| (key, names.iter().all(|name| is_known(name)), names));
    for (section, content) in &sections {
        let is_harmless = |(key, value): (&String, &Value)| match (
            section.as_str(),
            key.as_str(),
            value.as_str(),
        ) {
            ("users", "name" | "password" | "password_hash", Some(_))
            | ("vhosts", "name", Some(_)) => true,
            // An unknown name may be any other, so a reference is certain only if it is spelt as its target is.
            (_, "user" | "vhost", Some(name)) => defined.iter().any(|(kind, are_known, names)| {
                kind == key && (names.contains(name) || *are_known && is_known(name))
            }),
            _ => is_known(key) && !has_hole(value),
        };
        let is_settled = |object: &Value| {
            object.as_object().map_or(!has_hole(object), |it| it.iter().all(is_harmless))
        };
        let is_certain =
            content.as_array().map_or(!has_hole(content), |objects| objects.iter().all(is_settled));
        (is_certain && is_known(section)).then_some(())?;
    }
    // A stand-in would not be a hash, and an empty one is valid.
    let parts = text.split(HASH).enumerate().map(|(index, part)| {
        match part.splitn(3, '"').collect::<Vec<_>>()[..] {
            [colon, hash, rest] if index > 0 && colon.trim() == ":" && !is_known(hash) => {
                format!("{colon}\"\"{rest}")
            }
            _ => part.to_owned(),
        }
    });
    Some(shown(&parts.collect::<Vec<_>>().join(HASH)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settled_text_has_no_hole_and_keeps_its_lines() {
        let samples = [
            "heartbeat = 5\ndefault_pass = {{ .a }}\ndefault_user = §{U}\n",
            "{\"users\": [{\"name\": \"§{U}\",\n\"password_hash\": {{ .a | quote }}}]}",
        ];
        let mut rng = fastrand::Rng::with_seed(22);
        for sample in samples.map(|sample| sample.replace('§', &HOLE.to_string())) {
            assert!(settle(&sample).is_some(), "{sample}");
            for _ in 0..1_000 {
                let mut text: Vec<char> = sample.chars().collect();
                let at = rng.usize(..text.len());
                text.splice(at..=at, rng.choice(['é', '"', '\n', '{', '}', '=', '|', HOLE]));
                let text = String::from_iter(text);
                let lines = |text: &str| text.matches('\n').count();
                assert!(
                    settle(&text)
                        .is_none_or(|done| is_known(&done) && lines(&done) == lines(&text)),
                    "{text}"
                );
            }
        }
    }
}
