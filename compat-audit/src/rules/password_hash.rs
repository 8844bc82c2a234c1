use crate::effective::context::Context;
use crate::effective::users::{Algorithm, SALT_BYTES, reset, stored_hash};
use crate::finding::Severity::{Error, Warning};
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Assignment, Cause};

pub(super) static RULE: Rule = Rule {
    name: "password-hash",
    summary: "MD5 password hashes, or a hash that does not fit its algorithm",
    explanation: "Warnings: MD5 is configured, a user's hash is MD5, or the export predates 3.6.0, \
        when all were. A hash whose length does not fit its algorithm imports, and the user can \
        never log in: a warning. A hash that is not base64 fails the import: an error.",
    link: "https://www.rabbitmq.com/docs/passwords#changing-algorithm",
    needs: Needs::Files,
    audience: Audience::Production,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    context.has_settings(out);
    let configured = context.deployment.setting("password_hashing_module");
    if let Some(setting) = configured.filter(|setting| {
        Assignment::literal(setting).and_then(Algorithm::of_module) == Some(Algorithm::Md5)
    }) {
        out.on(
            setting,
            Warning.finding(
                "new passwords are hashed with MD5",
                "remove the setting, then change each password",
            ),
        );
    }
    let Some((definitions, users)) = context.users(out) else { return };
    let unmarked = Algorithm::of_unmarked_users(context, definitions);
    for user in users {
        let finding = match (stored_hash(user), Algorithm::of_user(user, unmarked)) {
            (None, _) => continue,
            (Some(Err(_)), _) => Error.finding(
                "the password hash is not base64, so the import fails",
                "make the hash with `rabbitmqctl hash_password`",
            ),
            (_, None) => {
                out.skip(Cause::NoFact, "hashes of an algorithm that a plugin provides");
                continue;
            }
            (Some(Ok(hash)), Some(algorithm))
                if hash.len() != SALT_BYTES + algorithm.digest(&[], "").len() =>
            {
                reset(
                    "the length of the password hash does not fit its algorithm, so the user cannot log in",
                    user,
                )
            }
            (_, Some(Algorithm::Md5))
                if user.hashing_algorithm.is_none() && definitions.predates_sha256 =>
            {
                reset("the export predates 3.6.0, so the password is hashed with MD5", user)
            }
            (_, Some(Algorithm::Md5)) => reset("the password is hashed with MD5", user),
            _ => continue,
        };
        out.add(definitions.place(&user.at), finding);
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::check;
    use crate::case::{hash, rule, user};

    #[test]
    fn weak_and_unusable_hashes_are_reported() {
        let case = rule(check);
        let (md5, sha256) = (hash::<md5::Md5>("x"), hash::<sha2::Sha256>("x"));
        case.conf("password_hashing_module = rabbit_password_hashing_md5")
            .finds(&["warning at conf:1: …MD5"]);
        case.definitions(user("u", "md5", &md5)).finds(&["warning…hashed with MD5"]);
        case.definitions(user("u", "sha512", &sha256)).finds(&["warning…does not fit"]);
        case.definitions(user("u", "sha256", "!")).finds(&["error…not base64"]);
        let unmarked = |version, hash| {
            case.definitions(
                json!({"rabbit_version": version, "users": [{"name": "u", "password_hash": hash}]}),
            )
        };
        unmarked("3.5.7", &md5).finds(&["warning…predates 3.6.0"]);
        unmarked("3.6.0", &sha256).is_quiet();
        case.definitions(user("u", "md5", ""))
            .conf("password_hashing_module = rabbit_password_hashing_sha512")
            .is_quiet();
    }
}
