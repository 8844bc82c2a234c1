//! The users that a node would have, and how their passwords are stored.

use base64::Engine;
use base64::engine::general_purpose::{GeneralPurpose, PAD};
use sha2::Digest;

use crate::effective::context::Context;
use crate::finding::Finding;
use crate::finding::Severity::Warning;
use crate::model::{Assignment, Definitions, Deployment, Place, User};
use crate::remedy::Action;

/// The user that a new node creates, unless it imports definitions at boot.
pub(crate) struct DefaultUser<'a> {
    pub(crate) name: Option<&'a str>,
    pub(crate) password: Option<&'a str>,
    /// Where the password is set, unless it is the built-in one.
    pub(crate) password_place: Option<&'a Place>,
}

impl<'a> DefaultUser<'a> {
    pub(crate) fn of(deployment: &'a Deployment) -> Option<Self> {
        let imports = !crate::model::BootImport::all(deployment).is_empty();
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

/// As lenient as Erlang's decoder.
pub(super) const BASE64: GeneralPurpose =
    GeneralPurpose::new(&base64::alphabet::STANDARD, PAD.with_decode_allow_trailing_bits(true));

pub(crate) const SALT_BYTES: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Algorithm {
    Md5,
    Sha256,
    Sha512,
}

impl Algorithm {
    pub(crate) fn of_module(module: &str) -> Option<Self> {
        match module.strip_prefix("rabbit_password_hashing_")? {
            "md5" => Some(Self::Md5),
            "sha256" => Some(Self::Sha256),
            "sha512" => Some(Self::Sha512),
            _ => None,
        }
    }

    /// The algorithm that an import gives users who name none. `None` if it is a plugin's.
    pub(crate) fn of_unmarked_users(
        context: &Context<'_>,
        definitions: &Definitions,
    ) -> Option<Self> {
        match context.deployment.setting("password_hashing_module") {
            _ if definitions.predates_sha256 => Some(Self::Md5),
            Some(configured) => Self::of_module(configured.literal()?),
            None => Some(Self::Sha256),
        }
    }

    pub(crate) fn of_user(user: &User, unmarked: Option<Self>) -> Option<Self> {
        user.hashing_algorithm.as_deref().map_or(unmarked, Self::of_module)
    }

    pub(crate) fn digest(self, salt: &[u8], password: &str) -> Vec<u8> {
        let salted = [salt, password.as_bytes()].concat();
        match self {
            Self::Md5 => md5::Md5::digest(salted).to_vec(),
            Self::Sha256 => sha2::Sha256::digest(salted).to_vec(),
            Self::Sha512 => sha2::Sha512::digest(salted).to_vec(),
        }
    }
}

/// The salt and the digest, unless the user has no password. `Err` if they are not base64.
pub(crate) fn stored_hash(user: &User) -> Option<Result<Vec<u8>, base64::DecodeError>> {
    let text: String = user.password_hash.as_ref()?.expose().split_ascii_whitespace().collect();
    (!text.is_empty()).then(|| BASE64.decode(text))
}

pub(crate) fn reset(message: &'static str, user: &User) -> Finding {
    Warning
        .finding(message, "set a new password")
        .step(Action::ChangePassword(user.at.name.clone()))
}
