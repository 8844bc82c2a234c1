use crate::effective::context::Context;
use crate::effective::pattern::Patterns;
use crate::effective::seeding::is_new;
use crate::effective::users::DefaultUser;
use crate::finding::Severity::{Error, Note, Warning};
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Cause, Place, User, pcre};

pub(super) static RULE: Rule = Rule {
    name: "credential-validator",
    summary: "No credential validator, an incomplete one, or a default password that fails it",
    explanation: "With no validator, any password is accepted: a note. A validator without its \
        parameter, or a parameter without its validator, is a warning. A new node will not boot if \
        its default password fails the validator. That is an error, or a warning if an input \
        shows that the node may have data already. A plain password in definitions \
        that fails it is an error.",
    link: "https://www.rabbitmq.com/docs/passwords#credential-validation",
    needs: Needs::Files,
    audience: Audience::Production,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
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
        let (module, key) = if length.is_none() && pattern.is_some() {
            (BY_PATTERN, "regexp")
        } else {
            (BY_LENGTH, "min_length")
        };
        let fix = format!(
            "set credential_validator.validation_backend = {module}, and credential_validator.{key}; \
             a new node boots only if its default_pass passes"
        );
        return match length.or(pattern) {
            Some(unused) => out.on(
                unused,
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
        out.on(backend, Warning.finding(message, format!("set credential_validator.{key}")));
    };
    match (backend.literal(), length, pattern) {
        (Some(BY_LENGTH), None, _) => incomplete("five characters are enough", "min_length"),
        (Some(BY_PATTERN), _, None) => incomplete("no user can be added", "regexp"),
        _ => {}
    }
    let mut patterns = Patterns::default();
    let regexp = pattern.and_then(|pattern| Some(patterns.add(pattern.literal()?)));
    let least = length.map_or(Some(DEFAULT_MIN_LENGTH), |length| length.literal()?.parse().ok());
    let (module, mut is_past_limit) = (backend.literal(), false);
    let mut passes = |password: Option<&str>| match (module?, pattern) {
        (BY_LENGTH, _) => Some(password?.len() >= least?),
        (BY_PATTERN, Some(_)) => {
            let verdict = patterns.matches(regexp?, password?);
            is_past_limit |= verdict.is_none();
            verdict
        }
        (BY_PATTERN, None) => Some(false),
        _ => None,
    };
    if let Some(definitions) = &context.deployment.definitions {
        let refused = |user: &&User| {
            user.password.as_ref().is_some_and(|plain| passes(Some(plain.expose())) == Some(false))
        };
        for user in definitions.users.iter().flatten().filter(refused) {
            let message = "the password fails the credential validator, so the import fails";
            out.add(definitions.place(&user.at), Error.finding(message, "set one that passes it"));
        }
    }
    let user = DefaultUser::of(context.deployment);
    let passes = passes(user.as_ref().and_then(|user| user.password));
    if is_past_limit && !pattern.is_some_and(|pattern| pcre::is_refused(pattern.value.expose())) {
        let what =
            "credential_validator.regexp cannot be matched here, or not within the limit of work";
        return out.cannot_tell(Cause::PastLimit, what);
    }
    match (user, passes) {
        (Some(user), Some(false)) => {
            let severity = if is_new(context) { Error } else { Warning };
            let finding = severity.finding(
                "the default password fails the credential validator, so a new node will not boot",
                "set a default_pass that passes it",
            );
            out.add(user.password_place.unwrap_or(&backend.place).clone(), finding);
        }
        (Some(_), None) => {
            out.skip(
                Cause::InDoubt,
                "the default password against the validator: one of them is not a plain value",
            );
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests {

    use super::check;
    use crate::case::rule;

    #[test]
    fn validator_must_be_whole_and_pass_the_default_password() {
        let case = rule(check);
        let backend = |name| {
            case.conf(&format!(
                "credential_validator.validation_backend = rabbit_credential_validator_{name}"
            ))
        };
        case.conf("").finds(&["note…no credential validator"]);
        case.conf("credential_validator.min_length = 9").finds(&["warning…no effect"]);
        backend("min_password_length").finds(&["warning…has no min_length"]);
        backend("password_regexp").conf("load_definitions = /d").finds(&["warning…has no regexp"]);
        let nine = backend("min_password_length").conf("credential_validator.min_length = 9");
        nine.conf("default_pass = 12345678").finds(&["error…fails the credential validator"]);
        nine.conf("default_pass = 12345678")
            .cluster(&["4.0.5 27.1"], &[])
            .finds(&["warning…a new node will not boot"]);
        nine.finds(&["error at conf:1: …a new node will not boot"]);
        nine.conf("default_pass = 123456789").is_quiet();
        nine.conf("load_definitions = /d.json")
            .definitions(serde_json::json!({"users": [{"name": "a", "password": "12345678"},
                {"name": "b", "password_hash": ""}]}))
            .finds(&["error…user \"a\": the password fails"]);
        nine.conf("default_pass = $(PASS)").skips("skipped: the default password");
        let pattern =
            backend("password_regexp").conf("credential_validator.regexp = ^(?=.*\\d).{4,}$");
        pattern.conf("default_pass = abcd").finds(&["error"]);
        pattern.conf("default_pass = abc1").is_quiet();
    }
}
