use crate::effective::context::Context;
use crate::effective::users::{Algorithm, DefaultUser, SALT_BYTES, reset, stored_hash};
use crate::finding::Severity::Warning;
use crate::finding::{Audience, Findings, Needs, Rule};

pub(super) static RULE: Rule = Rule {
    name: "default-password",
    summary: "A password that is `guest` or the user's own name",
    explanation: "A warning. Each user's salted hash is tested against those two words, and \
        nothing else. `default_pass` and plain passwords in definitions are tested too.",
    link: "https://www.rabbitmq.com/docs/passwords",
    needs: Needs::Files,
    audience: Audience::Production,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    // Which of the two it is would give the password away.
    const MESSAGE: &str = "the password is either the well-known default or the user's own name";
    context.knows_variables(&["DEFAULT_PASS"], out);
    context.has_settings(out);
    if let Some(DefaultUser { name, password: Some(password), password_place }) = DefaultUser::of(context.deployment)
        && (password == "guest" || Some(password) == name)
        // The untouched guest is `guest-user`'s to report.
        && (password_place.is_some() || name != Some("guest"))
    {
        out.add(
            password_place.cloned().unwrap_or_default(),
            Warning.finding(
                format!("for the user that a new node creates, {MESSAGE}"),
                "set default_pass to a generated password",
            ),
        );
    }
    let Some((definitions, users)) = context.users(out) else { return };
    let unmarked = Algorithm::of_unmarked_users(context, definitions);
    for user in users {
        let hash = stored_hash(user).and_then(Result::ok).unwrap_or_default();
        let salted = hash.split_at_checked(SALT_BYTES).zip(Algorithm::of_user(user, unmarked));
        let opens = |guess: &str| {
            user.password.as_ref().is_some_and(|plain| plain.expose() == guess)
                || salted.is_some_and(|((salt, digest), algorithm)| {
                    algorithm.digest(salt, guess) == digest
                })
        };
        if opens("guest") || opens(&user.at.name) {
            out.add(definitions.place(&user.at), reset(MESSAGE, user));
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::check;
    use crate::case::{hash, rule, user};

    #[test]
    fn two_obvious_passwords_are_tried() {
        let case = rule(check);
        for (algorithm, hash) in [
            ("sha256", hash::<sha2::Sha256>("guest")),
            ("sha512", hash::<sha2::Sha512>("app")),
            ("md5", hash::<md5::Md5>("app")),
        ] {
            case.definitions(user("app", algorithm, &hash)).finds(&["warning…user \"app\""]);
        }
        case.definitions(json!({"users": [{"name": "app", "password": "app"}]}))
            .finds(&["warning"]);
        case.definitions(user("app", "sha256", &hash::<sha2::Sha256>("App"))).is_quiet();
        case.conf("default_user = app").finds(&["warning…a new node creates"]);
        case.conf("default_user = app\ndefault_pass = app").finds(&["warning at conf:2"]);
        case.conf("default_user = app\ndefault_pass = apps").is_quiet();
    }
}
