use super::{Context, Rule, ctl};
use crate::model::{Assignment, Deployment, Place};
use crate::report::Findings;
use crate::report::Severity::{Error, Note, Warning};

pub(super) static GUEST_USER: Rule = Rule {
    name: "guest-user",
    summary: "The default user exists, or may connect from other hosts",
    explanation: "Warnings. `guest` is in the definitions or, with none given, a new node would create it. It may connect \
        from other hosts if `loopback_users` is `none`, or lists users without it.",
    link: "https://www.rabbitmq.com/docs/production-checklist#users",
    check: guest_user,
};

pub(super) static CREDENTIAL_VALIDATOR: Rule = Rule {
    name: "credential-validator",
    summary: "No credential validator, an incomplete one, or a default password that fails it",
    explanation: "With no validator, any password is accepted: a note. A validator without its parameter, or a parameter \
        without its validator, is a warning. A new node will not boot if its default password fails the validator. That is \
        an error if the password is configured and no running node was given, and otherwise a warning.",
    link: "https://www.rabbitmq.com/docs/passwords#credential-validation",
    check: credential_validator,
};

/// The user that a new node creates, unless it imports definitions at boot.
pub(super) struct DefaultUser<'a> {
    pub(super) name: Option<&'a str>,
    pub(super) password: Option<&'a str>,
    /// Where the password is set, unless it is the built-in one.
    pub(super) password_place: Option<&'a Place>,
}

impl<'a> DefaultUser<'a> {
    pub(super) fn of(deployment: &'a Deployment) -> Option<Self> {
        let imports = deployment
            .setting("load_definitions")
            .or(deployment.setting("management.load_definitions"))
            .is_some()
            || !deployment
                .settings("definitions")
                .iter()
                .all(|setting| setting.key.contains("skip_if_unchanged"));
        let find = |variable, key| deployment.variable(variable).or(deployment.setting(key));
        let (name, password) =
            (find("DEFAULT_USER", "default_user"), find("DEFAULT_PASS", "default_pass"));
        let value = |found: Option<&'a Assignment>| {
            found
                .map_or(Some("guest"), Assignment::literal)
                .filter(|value| !value.starts_with('$') && !value.starts_with("encrypted:"))
        };
        let known = deployment.has_settings() || name.or(password).is_some();
        (known && !imports).then(|| Self {
            name: value(name),
            password: value(password),
            password_place: password.map(|found| &found.place),
        })
    }
}

fn guest_user(context: &Context<'_>, out: &mut Findings) {
    let deployment = context.deployment;
    let exists = if let Some((definitions, users)) = context.users(out) {
        let guest = users.iter().find(|user| &*user.name == "guest");
        if let Some(guest) = guest {
            let finding = Warning.finding(
                "the default user, whose name everyone knows, exists",
                "create an administrator with a generated password, then delete guest",
            );
            out.add(
                definitions.place_of_user(guest),
                finding.command(&ctl("delete_user", "", "guest")),
            );
        }
        Some(guest.is_some())
    } else {
        let created =
            DefaultUser::of(deployment).and_then(|user| user.name).map(|name| name == "guest");
        if created == Some(true) {
            let place = deployment
                .setting("default_user")
                .map(|setting| setting.place.clone())
                .unwrap_or_default();
            out.add(
                place,
                Warning.finding(
                    "a new node creates the default user, guest",
                    "set default_user and default_pass, or import users at boot",
                ),
            );
        }
        created
    };
    if !context.has_settings(out) || exists == Some(false) {
        return;
    }
    // Any entry replaces the default list, which holds guest alone.
    let listed = deployment.settings("loopback_users");
    let none = listed.iter().find(|setting| setting.key == "loopback_users");
    let guest = listed.iter().find(|setting| setting.key == "loopback_users.guest");
    let confined = none.is_none()
        && guest.is_some_and(|guest| guest.literal().is_none_or(|value| value == "true"));
    if let Some(setting) = none.or(guest).or(listed.first()).filter(|_| !confined) {
        out.add(
            setting.place.clone(),
            Warning.finding(
                "guest may connect from other hosts",
                "remove this setting, and give remote clients users of their own",
            ),
        );
    }
}

fn credential_validator(context: &Context<'_>, out: &mut Findings) {
    const BY_LENGTH: &str = "rabbit_credential_validator_min_password_length";
    const BY_PATTERN: &str = "rabbit_credential_validator_password_regexp";
    const DEFAULT_MIN_LENGTH: usize = 5;
    if !context.has_settings(out) {
        return;
    }
    let setting = |name| context.deployment.setting(&format!("credential_validator.{name}"));
    let (length, pattern) = (setting("min_length"), setting("regexp"));
    let backend = setting("validation_backend").filter(|backend| {
        backend.literal() != Some("rabbit_credential_validator_accept_everything")
    });
    let Some(backend) = backend else {
        let fix = format!(
            "set credential_validator.validation_backend = {BY_LENGTH}, and credential_validator.min_length"
        );
        return match length.or(pattern) {
            Some(unused) => out.add(
                unused.place.clone(),
                Warning.finding(
                    format!("{} has no effect without a validation backend", unused.key),
                    fix,
                ),
            ),
            None => out.add(
                Place::default(),
                Note.finding("no credential validator is set, so any password is accepted", fix),
            ),
        };
    };
    let mut incomplete = |effect: &str, key: &str| {
        let message = format!("the credential validator has no {key}, so {effect}");
        out.add(
            backend.place.clone(),
            Warning.finding(message, format!("set credential_validator.{key}")),
        );
    };
    let user = DefaultUser::of(context.deployment);
    let password = user.as_ref().and_then(|user| user.password);
    let passes = match (backend.literal(), length, pattern) {
        (Some(BY_LENGTH), Some(length), _) => password
            .zip(length.literal().and_then(|text| text.parse().ok()))
            .map(|(password, length): (_, usize)| password.len() >= length),
        (Some(BY_LENGTH), None, _) => {
            incomplete("five characters are enough", "min_length");
            password.map(|password| password.len() >= DEFAULT_MIN_LENGTH)
        }
        (Some(BY_PATTERN), _, Some(pattern)) => {
            password.zip(pattern.literal()).and_then(|(password, pattern)| {
                super::pattern::compile(pattern)?.is_match(password).ok()
            })
        }
        (Some(BY_PATTERN), _, None) => {
            incomplete("no user can be added", "regexp");
            Some(false)
        }
        _ => None,
    };
    match (user, passes) {
        (Some(user), Some(false)) => {
            let running = context.deployment.release().is_some() || user.password_place.is_none();
            let severity = if running { Warning } else { Error };
            let finding = severity.finding(
                "the default password fails the credential validator, so a new node will not boot",
                "set a default_pass that passes it",
            );
            out.add(user.password_place.unwrap_or(&backend.place).clone(), finding);
        }
        (Some(_), None) => {
            out.skip(
                "the default password against the validator: one of them is not a plain value",
            );
        }
        _ => {}
    }
}
