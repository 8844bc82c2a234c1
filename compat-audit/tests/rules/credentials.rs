use base64::Engine;
use serde_json::{Value, json};
use sha2::Digest;

use crate::rule;

fn hash<D: Digest>(password: &str) -> String {
    let digest = D::digest(format!("salt{password}"));
    base64::engine::general_purpose::STANDARD.encode([b"salt", digest.as_slice()].concat())
}

fn user(name: &str, algorithm: &str, hash: &str) -> Value {
    json!({"users": [{"name": name, "password_hash": hash, "hashing_algorithm": format!("rabbit_password_hashing_{algorithm}")}]})
}

#[test]
fn guest_user() {
    let case = rule("guest-user");
    let with_guest = case.definitions(user("guest", "sha256", ""));
    with_guest.finds(&["warning…user \"guest\": …rabbitmqctl delete_user guest"]);
    with_guest.conf("loopback_users.guest = true").finds(&["warning…exists"]);
    for open in
        ["loopback_users = none", "loopback_users.guest = false", "loopback_users.monitor = true"]
    {
        with_guest
            .conf(open)
            .finds(&["warning…exists", "warning at conf:1: guest may connect from other hosts"]);
    }
    case.definitions(user("guests", "sha256", "")).conf("loopback_users = none").is_quiet();
    case.conf("").finds(&["warning…a new node creates"]);
    case.conf("loopback_users = none").with("env", "RABBITMQ_DEFAULT_USER=admin").is_quiet();
    case.conf("load_definitions = /d.json").is_quiet();
}

#[test]
fn password_hash() {
    let case = rule("password-hash");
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

#[test]
fn default_password() {
    let case = rule("default-password");
    for (algorithm, hash) in [
        ("sha256", hash::<sha2::Sha256>("guest")),
        ("sha512", hash::<sha2::Sha512>("app")),
        ("md5", hash::<md5::Md5>("app")),
    ] {
        case.definitions(user("app", algorithm, &hash)).finds(&["warning…user \"app\""]);
    }
    case.definitions(json!({"users": [{"name": "app", "password": "app"}]})).finds(&["warning"]);
    case.definitions(user("app", "sha256", &hash::<sha2::Sha256>("App"))).is_quiet();
    case.conf("default_user = app").finds(&["warning…a new node creates"]);
    case.conf("default_user = app\ndefault_pass = app").finds(&["warning at conf:2"]);
    case.conf("default_user = app\ndefault_pass = apps").is_quiet();
}

#[test]
fn credential_validator() {
    let case = rule("credential-validator");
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
    nine.conf("default_pass = 123456789").is_quiet();
    nine.conf("default_pass = $(PASS)").skips("skipped: the default password");
    let pattern = backend("password_regexp").conf("credential_validator.regexp = ^(?=.*\\d).{4,}$");
    pattern.conf("default_pass = abcd").finds(&["error"]);
    pattern.conf("default_pass = abc1").is_quiet();
}
