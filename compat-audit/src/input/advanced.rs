//! `advanced.config`. What rules read of it is given its `rabbitmq.conf` name, so that a rule
//! need not know which file a setting came from.

use compat_input::MIB;
use compat_input::erlang::{Symbol, SyntaxError, Term, Token, Value, forms, parse_term};

use super::{Document, InputError};
use crate::model::{Assignment, Deployment, Place, Secret};

/// The size past which a file is refused.
pub const MAX_BYTES: u64 = MIB;

/// Reads the `rabbit` section of a file into `deployment`.
pub fn read(deployment: &mut Deployment, document: &Document) -> Result<(), InputError> {
    let (config, tokens) = list(document)?;
    let assignments = deployment.advanced.get_or_insert_default();
    let lines = key_lines(&tokens);
    for (name, term) in config.get("rabbit").map(Term::properties).unwrap_or_default() {
        let place = Place::file(&document.name, lines.get(name).copied());
        for (suffix, value) in translate(name, term) {
            let name = match name {
                "permit_deprecated_features" => "deprecated_features.permit",
                "cluster_nodes" => "cluster_formation.classic_config.nodes",
                name => name,
            };
            assignments.push(Assignment {
                key: format!("{name}{suffix}"),
                value: Secret::new(value),
                place: place.clone(),
            });
        }
    }
    Ok(())
}

/// The one list that a file of Erlang terms holds, and its tokens.
pub(super) fn list(document: &Document) -> Result<(Term, Vec<Token>), InputError> {
    let located = |error: SyntaxError| {
        InputError::at(&document.name, error.line, format_args!("not Erlang terms: {error}"))
    };
    let not_a_list = || {
        InputError::new(
            &document.name,
            "expected one Erlang list that ends in a full stop, like [].",
        )
    };
    let [tokens] =
        <[_; 1]>::try_from(forms(&document.text).map_err(located)?).map_err(|_| not_a_list())?;
    let term = parse_term(&tokens).map_err(located)?;
    if term.as_list().is_some() { Ok((term, tokens)) } else { Err(not_a_list()) }
}

/// The first line on which each atom leads a tuple.
fn key_lines(tokens: &[Token]) -> std::collections::HashMap<&str, usize> {
    let keys = tokens.windows(2).rev().filter_map(|pair| match (&pair[0].value, &pair[1].value) {
        (Value::Symbol(Symbol::OpenBrace), Value::Atom(name)) => {
            Some((name.as_str(), pair[1].line))
        }
        _ => None,
    });
    keys.collect()
}

/// Each assignment's key, less the setting's name, and its value.
fn translate(name: &str, term: &Term) -> Vec<(String, String)> {
    let one = |suffix: &str, term| vec![(suffix.to_owned(), scalar(term))];
    let numbered = |items: &[Term]| {
        items.iter().zip(1..).map(|(item, n)| (format!(".{n}"), scalar(item))).collect()
    };
    match (name, term, term.as_tagged()) {
        ("vm_memory_high_watermark", _, Some(("absolute", [size]))) => one(".absolute", size),
        (
            "vm_memory_high_watermark" | "disk_free_limit",
            _,
            Some(("relative" | "mem_relative", [ratio])),
        ) => one(".relative", ratio),
        ("vm_memory_high_watermark", ..) => one(".relative", term),
        ("disk_free_limit", ..) => one(".absolute", term),
        ("loopback_users", Term::List(users), _) if users.is_empty() => {
            vec![(String::new(), "none".to_owned())]
        }
        ("loopback_users", Term::List(users), _) => {
            users.iter().map(|user| (format!(".{}", scalar(user)), "true".to_owned())).collect()
        }
        ("credential_validator" | "permit_deprecated_features", ..) => term
            .properties()
            .into_iter()
            .flat_map(|(key, value)| one(&format!(".{key}"), value))
            .collect(),
        ("cluster_nodes", Term::Tuple(pair), _) => {
            numbered(pair.first().and_then(Term::as_list).unwrap_or_default())
        }
        ("cluster_nodes" | "trace_vhosts", Term::List(items), _) => numbered(items),
        _ => one("", term),
    }
}

/// A term that is no plain value, such as `{encrypted, …}`, reads as one that is set at boot.
fn scalar(term: &Term) -> String {
    match term {
        Term::Atom(text) | Term::Text(text) => text.clone(),
        Term::Integer(number) => number.to_string(),
        Term::Float(number) => number.to_string(),
        _ => "$(term)".to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &str = r#"[{kernel, [{default_user, x}]}, {rabbit, [
        {vm_memory_high_watermark, {absolute, "2GB"}}, {disk_free_limit, {mem_relative, 1.5}},
        {loopback_users, []}, {default_pass, {encrypted, <<"hunter2">>}},
        {credential_validator, [{min_length, 30}]}, {permit_deprecated_features, #{global_qos => true}},
        {cluster_nodes, {['rabbit@a'], disc}}]}]."#;

    #[test]
    fn terms_get_their_conf_names() {
        let mut deployment = Deployment::default();
        read(&mut deployment, &Document::from_bytes("a", SAMPLE).unwrap()).unwrap();
        let found: Vec<_> = deployment
            .advanced
            .unwrap()
            .iter()
            .map(|a| format!("{} {} {:?}", a.place, a.key, a.literal()))
            .collect();
        assert_eq!(
            found,
            [
                r#"a:2 vm_memory_high_watermark.absolute Some("2GB")"#,
                r#"a:2 disk_free_limit.relative Some("1.5")"#,
                r#"a:3 loopback_users Some("none")"#,
                "a:3 default_pass None",
                r#"a:4 credential_validator.min_length Some("30")"#,
                r#"a:4 deprecated_features.permit.global_qos Some("true")"#,
                r#"a:5 cluster_formation.classic_config.nodes.1 Some("rabbit@a")"#,
            ]
        );
    }

    #[test]
    fn other_text_is_refused() {
        for (text, message) in [
            ("", "a: expected one"),
            ("{a}.", "a: expected one"),
            ("\n[{a, b}", "a:2: not Erlang terms"),
        ] {
            let error = read(&mut Deployment::default(), &Document::from_bytes("a", text).unwrap())
                .unwrap_err();
            assert!(error.to_string().starts_with(message), "{error}");
        }
        crate::input::assert_survives_damage(SAMPLE, read);
    }
}
