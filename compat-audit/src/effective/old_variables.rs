//! The settings that the official image's entry point once wrote for its variables.

use super::context::Context;
use crate::model::{Assignment, ReadAs};
use crate::remedy::{Edit, Remedy, Safety, SetVariable};

const WATERMARK: &str = "RABBITMQ_VM_MEMORY_HIGH_WATERMARK";
const RELATIVE: &str = "vm_memory_high_watermark.relative";
const ABSOLUTE: &str = "vm_memory_high_watermark.absolute";
const FILES: [&str; 3] = ["cacertfile", "certfile", "keyfile"];

/// A TLS listener that the entry point opened.
struct Listener {
    variables: &'static str,
    settings: &'static str,
    port: (&'static str, &'static str),
    /// What it wrote for `verify` and `fail_if_no_peer_cert`, unless a variable said otherwise.
    checks: [&'static str; 2],
}

const AMQP: Listener = Listener {
    variables: "RABBITMQ_SSL_",
    settings: "ssl_options",
    port: ("listeners.ssl.default", "5671"),
    checks: ["verify_peer", "true"],
};

const MANAGEMENT: Listener = Listener {
    variables: "RABBITMQ_MANAGEMENT_SSL_",
    settings: "management.ssl",
    port: ("management.ssl.port", "15671"),
    checks: ["verify_none", "false"],
};

/// The remedy for `variable`, which is one of `all` that the entry point refuses.
///
/// One edit moves all that can be moved. The TLS variables mean something only together: one alone
/// would leave a listener shut, or its peers unchecked.
pub(crate) fn remedy(context: &Context<'_>, variable: &Assignment, all: &[&Assignment]) -> Remedy {
    let name = variable.key.as_str();
    let share = all.iter().find(|it| it.key == WATERMARK).and_then(|it| watermark(it.literal()?));
    let words = format!("remove it, and set {} in rabbitmq.conf", setting(name, share.as_ref()));
    let tls = tls(context, all);
    let moves = |name: &str| match listener_of(name) {
        Some(_) => tls.is_some(),
        None => name == WATERMARK && share.is_some(),
    };
    let mut files = context.deployment.files_read.iter();
    if !moves(name) || !files.any(|file| file.read_as == ReadAs::RabbitmqConf && file.is_editable) {
        return words.into();
    }
    let variables = all.iter().filter(|it| moves(&it.key)).map(|it| SetVariable {
        place: it.place.clone(),
        name: it.key.as_str().into(),
        value: it.value.expose().into(),
    });
    let variables = variables.collect();
    let mut settings = Vec::new();
    if let Some((key, value)) = &share {
        let other = if *key == RELATIVE { ABSOLUTE } else { RELATIVE };
        settings.extend(context.deployment.setting(other).map(|_| Edit::Unset(other.into())));
        settings.push(Edit::set(key, value));
    }
    let caveat = tls.is_some().then(|| {
        "the old image also used its TLS variables between nodes, which no setting does: \
         see https://www.rabbitmq.com/docs/clustering-ssl"
            .to_owned()
    });
    settings.extend(tls.into_iter().flatten());
    Safety::Unsafe
        .edit(Edit::MoveVariables { variables, settings })
        .after(words)
        .with_caveats(Vec::from_iter(caveat))
}

/// The listener that a variable is for, and the field that it sets.
fn listener_of(name: &str) -> Option<(Listener, &str)> {
    [AMQP, MANAGEMENT]
        .into_iter()
        .find_map(|it| name.strip_prefix(it.variables).map(|field| (it, field)))
}

/// What takes the place of the variable `name`, in words.
fn setting(name: &str, share: Option<&(&str, String)>) -> String {
    match (listener_of(name), share) {
        (Some((Listener { settings, port: (port, _), checks: [verify, _], .. }, field)), _) => {
            format!(
                "{settings}.{} (the old image also set {port}, and {verify} by default)",
                field.to_lowercase()
            )
        }
        (None, Some((key, value))) if name == WATERMARK => format!("{key} = {value}"),
        _ if name == WATERMARK => format!("{RELATIVE} or {ABSOLUTE}"),
        _ => {
            let key = name.trim_start_matches("RABBITMQ_").trim_end_matches("_FILE").to_lowercase();
            format!("{key} to what that file holds")
        }
    }
}

/// A fraction or a percentage was relative. A whole number, or a number with a unit, was absolute.
fn watermark(value: &str) -> Option<(&'static str, String)> {
    let (number, unit) = value
        .split_at(value.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(value.len()));
    let amount: f64 = number.parse().ok()?;
    let share = match unit {
        "%" => amount / 100.0,
        "" if number.contains('.') => amount,
        _ if unit.len() <= 3 && unit.chars().all(|c| c.is_ascii_alphabetic()) => {
            return Some((ABSOLUTE, value.to_owned()));
        }
        _ => return None,
    };
    (share <= 1.0).then(|| (RELATIVE, format!("{:?}", (share * 1000.0).round() / 1000.0)))
}

/// `None` without TLS variables, or if the entry point's result for them is not certain.
fn tls(context: &Context<'_>, all: &[&Assignment]) -> Option<Vec<Edit>> {
    let is_plain =
        |value: &str| value.chars().all(|c| c.is_ascii_alphanumeric() || "/._-".contains(c));
    let given = || all.iter().filter(|it| listener_of(&it.key).is_some());
    // That variable moved the TLS listener, and now moves the plain one.
    if given().any(|it| !it.literal().is_some_and(is_plain))
        || context.deployment.variable("NODE_PORT").is_some()
    {
        return None;
    }
    let value = |listener: &Listener, field: &str| {
        let name = format!("{}{}", listener.variables, field.to_uppercase());
        given().find(|it| it.key == name)?.literal()
    };
    let has_amqp = given().any(|it| it.key.starts_with(AMQP.variables));
    let has_management = context.plugins.is_on("rabbitmq_management")?;
    let mut edits = Vec::new();
    given().next()?;
    for (listener, _) in
        [(AMQP, has_amqp), (MANAGEMENT, has_management)].iter().filter(|(_, is_on)| *is_on)
    {
        edits.push(Edit::set(listener.port.0, listener.port.1));
        let mut set =
            |field, value| edits.push(Edit::set(&format!("{}.{field}", listener.settings), value));
        for field in FILES {
            // What is no path may be the key itself.
            set(
                field,
                value(listener, field)
                    .or(value(&AMQP, field))
                    .filter(|path| path.starts_with('/'))?,
            );
        }
        if let Some(depth) = value(listener, "depth") {
            set("depth", depth);
        }
        set("verify", value(listener, "verify").unwrap_or(listener.checks[0]));
        let fails =
            value(listener, "fail_if_no_peer_cert").unwrap_or(listener.checks[1]).to_lowercase();
        set(
            "fail_if_no_peer_cert",
            if ["false", "no", "0"].contains(&&*fails) { "false" } else { "true" },
        );
    }
    (!edits.is_empty()).then_some(edits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn watermark_is_read_as_the_old_entry_point_read_it() {
        for (value, key, written) in [
            ("0.49", RELATIVE, "0.49"),
            (".5", RELATIVE, "0.5"),
            ("56%", RELATIVE, "0.56"),
            ("1073741824", ABSOLUTE, "1073741824"),
            ("1024MiB", ABSOLUTE, "1024MiB"),
        ] {
            assert_eq!(watermark(value), Some((key, written.to_owned())));
        }
        assert!(
            ["1.5", "120%", "1 GB", "", "hunter2"]
                .into_iter()
                .all(|value| watermark(value).is_none())
        );
    }
}
