use base64::Engine;
use base64::engine::general_purpose::{GeneralPurpose, PAD};
use sha2::Digest;

use super::credentials::DefaultUser;
use super::{Context, Rule, ctl};
use crate::model::{Assignment, Definitions, User};
use crate::report::Severity::{Error, Warning};
use crate::report::{Finding, Findings};

pub(super) static PASSWORD_HASH: Rule = Rule {
    name: "password-hash",
    summary: "MD5 password hashes, or a hash that does not fit its algorithm",
    explanation: "Warnings: MD5 is configured, a user's hash is MD5, or the export predates 3.6.0, when all were. A hash \
        whose length does not fit its algorithm imports, and the user can never log in: a warning. A hash that is not \
        base64 fails the import: an error.",
    link: "https://www.rabbitmq.com/docs/passwords#changing-algorithm",
    check: password_hash,
};

pub(super) static DEFAULT_PASSWORD: Rule = Rule {
    name: "default-password",
    summary: "A password that is `guest` or the user's own name",
    explanation: "A warning. Each user's salted hash is tested against those two words, and nothing else. `default_pass` and \
        plain passwords in definitions are tested too.",
    link: "https://www.rabbitmq.com/docs/passwords",
    check: default_password,
};

const SALT_BYTES: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum Algorithm {
    Md5,
    Sha256,
    Sha512,
}

impl Algorithm {
    fn of_module(module: &str) -> Option<Self> {
        match module.strip_prefix("rabbit_password_hashing_")? {
            "md5" => Some(Self::Md5),
            "sha256" => Some(Self::Sha256),
            "sha512" => Some(Self::Sha512),
            _ => None,
        }
    }

    /// The algorithm that an import gives users who name none. `None` if it is a plugin's.
    fn of_unmarked_users(context: &Context<'_>, definitions: &Definitions) -> Option<Self> {
        match context.deployment.setting("password_hashing_module") {
            _ if definitions.predates_sha256 => Some(Self::Md5),
            Some(configured) => Self::of_module(configured.literal()?),
            None => Some(Self::Sha256),
        }
    }

    fn of_user(user: &User, unmarked: Option<Self>) -> Option<Self> {
        user.hashing_algorithm.as_deref().map_or(unmarked, Self::of_module)
    }

    fn digest(self, salt: &[u8], password: &str) -> Vec<u8> {
        let salted = [salt, password.as_bytes()].concat();
        match self {
            Self::Md5 => md5::Md5::digest(salted).to_vec(),
            Self::Sha256 => sha2::Sha256::digest(salted).to_vec(),
            Self::Sha512 => sha2::Sha512::digest(salted).to_vec(),
        }
    }
}

/// The salt and the digest, unless the user has no password. `Err` if they are not base64.
fn stored_hash(user: &User) -> Option<Result<Vec<u8>, base64::DecodeError>> {
    // As lenient as Erlang's decoder.
    const ENGINE: GeneralPurpose =
        GeneralPurpose::new(&base64::alphabet::STANDARD, PAD.with_decode_allow_trailing_bits(true));
    let text: String = user.password_hash.as_ref()?.expose().split_ascii_whitespace().collect();
    (!text.is_empty()).then(|| ENGINE.decode(text))
}

fn reset(message: &'static str, user: &User) -> Finding {
    Warning.finding(message, "set a new password").command(&ctl("change_password", "", &user.name))
}

fn password_hash(context: &Context<'_>, out: &mut Findings) {
    context.has_settings(out);
    let configured = context.deployment.setting("password_hashing_module");
    if let Some(setting) = configured.filter(|setting| {
        Assignment::literal(setting).and_then(Algorithm::of_module) == Some(Algorithm::Md5)
    }) {
        out.add(
            setting.place.clone(),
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
                out.skip("hashes of an algorithm that a plugin provides");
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
        out.add(definitions.place_of_user(user), finding);
    }
}

fn default_password(context: &Context<'_>, out: &mut Findings) {
    // Which of the two it is would give the password away.
    const MESSAGE: &str = "the password is either the well-known default or the user's own name";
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
        if opens("guest") || opens(&user.name) {
            out.add(definitions.place_of_user(user), reset(MESSAGE, user));
        }
    }
}
