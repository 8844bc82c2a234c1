//! `advanced.config`. What rules read of it is given its `rabbitmq.conf` name, so that a rule
//! need not know which file a setting came from.

mod names;

use std::collections::HashMap;

use compat_input::MIB;
use compat_input::erlang::{
    Symbol, SyntaxError, Term, Token, Value, forms, parse_expression, parse_term,
};
use names::Names;

use super::conf::{KEY_TOO_LONG, MAX_KEY_BYTES};
use super::{Document, InputError};
use crate::model::{Assignment, Cause, Deployment, Fault, Place, ReadAs, Secret, SetTerm};

/// The size past which a file is refused.
pub const MAX_BYTES: u64 = MIB;

/// Reads every application's section of a file into `deployment`.
pub fn read(deployment: &mut Deployment, document: &Document) -> Result<(), InputError> {
    let is_classic = document.name.ends_with("rabbitmq.config");
    let read_as = if is_classic { ReadAs::ClassicConfig } else { ReadAs::AdvancedConfig };
    document.record(&mut deployment.files_read, read_as);
    let tokens = only_form(document)?;
    let (config, computed) =
        parse_expression(&tokens).map_err(|error| located(document, &error))?;
    if !matches!(config, Term::List(_) | Term::Expression) {
        return Err(not_a_list(document));
    }
    for line in computed {
        let name = &document.name;
        let what =
            format!("{name}:{line}: the value of an expression, which only the node evaluates");
        deployment.omit(Cause::NeverChecked.skips(what));
    }
    note_encoding(deployment, document);
    let assignments = deployment.advanced.get_or_insert_default();
    let (names, lines) = (Names::new(), key_lines(&tokens));
    let misshapen = misshapen(&config).map(|(app, fault)| {
        (Place::file(&document.name, app.and_then(|app| lines.get(&(app, "")).copied())), fault)
    });
    deployment.term_faults.extend(misshapen);
    for (app, section) in config.properties() {
        for (name, term) in section.properties() {
            let place = Place::file(&document.name, lines.get(&(app, name)).copied());
            deployment.replaced.extend(names.replaced_by(app, name));
            for (key, value) in names.translate(app, name, term) {
                if key.len() > MAX_KEY_BYTES {
                    let error = InputError::new(&document.name, KEY_TOO_LONG);
                    return Err(InputError { line: place.line(), ..error });
                }
                assignments.push(Assignment {
                    key,
                    value: Secret::new(value),
                    place: place.clone(),
                });
            }
            if app.len() + name.len() < MAX_KEY_BYTES {
                deployment
                    .terms
                    .insert(format!("{app}.{name}"), SetTerm { term: term.clone(), place });
            }
        }
    }
    Ok(())
}

/// Records a byte-order mark or UTF-16. A legacy code page may be declared in a comment.
pub(super) fn note_encoding(deployment: &mut Deployment, document: &Document) {
    let fault = document.encoding_fault().filter(|(_, fault)| *fault != Fault::NotUtf8);
    deployment.term_faults.extend(fault);
}

/// The first item that is no section, or else no variable, with its application if it has one.
fn misshapen(config: &Term) -> Option<(Option<&str>, Fault)> {
    let is_pair = |term: &Term| match term {
        Term::Tuple(parts) => parts.len() == 2,
        other => *other == Term::Expression,
    };
    config.as_list()?.iter().find_map(|item| {
        let app = item.as_tagged().map(|(app, _)| app);
        match item {
            Term::Tuple(parts) => match parts.as_slice() {
                [_, Term::Expression] => None,
                [_, Term::List(all)] => {
                    (!all.iter().all(is_pair)).then_some((app, Fault::NoVariable))
                }
                [_, Term::Text(text)] if text.is_empty() => None,
                _ => Some((app, Fault::NoSection)),
            },
            Term::Expression => None,
            _ => Some((None, Fault::NoSection)),
        }
    })
}

/// The one list that a file of Erlang terms holds, and its tokens.
pub(super) fn list(document: &Document) -> Result<(Term, Vec<Token>), InputError> {
    let tokens = only_form(document)?;
    let term = parse_term(&tokens).map_err(|error| located(document, &error))?;
    if term.as_list().is_some() { Ok((term, tokens)) } else { Err(not_a_list(document)) }
}

fn only_form(document: &Document) -> Result<Vec<Token>, InputError> {
    let forms = forms(&document.text).map_err(|error| located(document, &error))?;
    let [tokens] = <[_; 1]>::try_from(forms).map_err(|_| not_a_list(document))?;
    Ok(tokens)
}

fn located(document: &Document, error: &SyntaxError) -> InputError {
    let located =
        InputError::at(&document.name, error.line, format_args!("not Erlang terms: {error}"));
    if error.is_past_a_limit() { located } else { located.fatal() }
}

fn not_a_list(document: &Document) -> InputError {
    let error = InputError::new(
        &document.name,
        "expected one Erlang list that ends in a full stop, like [].",
    );
    // Whether a node takes a file without a term depends on its other files.
    if has_no_term(document) { error } else { error.fatal() }
}

pub(super) fn has_no_term(document: &Document) -> bool {
    document.text.lines().map(str::trim).all(|line| line.is_empty() || line.starts_with('%'))
}

/// The line of each application's variables, which are the atoms that lead a tuple within its own.
/// The application's own line stands under the empty name.
fn key_lines(tokens: &[Token]) -> HashMap<(&str, &str), usize> {
    let (mut lines, mut depth, mut app) = (HashMap::new(), 0_usize, "");
    for pair in tokens.windows(2) {
        match (&pair[0].value, &pair[1].value) {
            (Value::Symbol(Symbol::OpenBrace), next) => {
                depth += 1;
                match (depth, next) {
                    (1, Value::Atom(name)) => {
                        app = name;
                        lines.insert((app, ""), pair[1].line);
                    }
                    (2, Value::Atom(name)) => {
                        lines.insert((app, name.as_str()), pair[1].line);
                    }
                    _ => {}
                }
            }
            (Value::Symbol(Symbol::CloseBrace), _) => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::conf;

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
                r#"a:5 cluster_formation.node_type Some("disc")"#,
            ]
        );
    }

    #[test]
    fn variable_of_any_application_replaces_only_its_own_settings() {
        let mut deployment = Deployment::default();
        let conf = "management.tcp.port = 1\nmanagement.load_definitions = old\nauth_backends.3 = http\n\
                    definitions.skip_if_unchanged = true\nheartbeat = 5";
        let document = Document::from_bytes("c", conf).unwrap();
        conf::read_document(&mut deployment, &document, conf::Grammar::of(None)).unwrap();
        let text = r#"[{rabbitmq_management, [{load_definitions, "new"}]},
            {rabbit, [{auth_backends, [a, {b, [c, d]}]}, {heartbeat, 2 * 30},
            {definitions, [{local_path, "/d"}]},
            {default_policies, [{operator, [{<<"p">>, [{<<"ha_mode">>, <<"all">>}]}]}]}]}]."#;
        read(&mut deployment, &Document::from_bytes("a", text).unwrap()).unwrap();
        let found = ["management", "auth_backends", "heartbeat", "definitions", "default_policies"]
            .into_iter()
            .flat_map(|name| deployment.settings(name))
            .map(|a| format!("{} {} {}", a.place, a.key, a.literal().unwrap_or("?")));
        assert_eq!(
            found.collect::<Vec<_>>(),
            [
                "c:1 management.tcp.port 1",
                "a:1 management.load_definitions new",
                "a:2 auth_backends.1 a",
                "a:2 auth_backends.2.authn b",
                "a:2 auth_backends.2.authz c",
                "a:2 auth_backends.2.authz.2 d",
                "a:2 heartbeat ?",
                "a:3 definitions.local.path /d",
                "a:4 default_policies.operator.p.classic_queues.ha_mode all",
            ]
        );
        assert!(deployment.omissions[0].what.starts_with("a:2: the value of an expression"));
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
