use compat_runtime::{
    Date, Doubt, ElixirVersion, ErlangVersion, Interval, Origin, Reason, ReleaseSpec,
    ReleaseVersion, Series, Verdict, Version,
};
use serde_json::{Value, json};

use crate::OWN;

#[track_caller]
fn assert_has(found: Value, fields: Value) {
    for (name, value) in fields.as_object().unwrap() {
        assert_eq!(found.get(name), Some(value), "{name}");
    }
}

#[test]
fn values_go_to_strings_and_back() {
    type Values = (
        Date,
        ElixirVersion,
        ErlangVersion,
        Interval,
        Origin,
        ReleaseSpec,
        ReleaseVersion,
        Series,
        Version,
    );
    let texts = json!([
        "2026-02-23",
        "1.18.4-otp-27",
        "27.3",
        "[26.2,28.0)",
        "release-notes",
        "4",
        "4.2.4",
        "4.2",
        "26.2.0"
    ]);
    assert_eq!(json!(serde_json::from_value::<Values>(texts.clone()).unwrap()), texts);
}

#[test]
fn releases_and_verdicts_keep_their_fields() {
    assert_has(
        json!(OWN.lookup("40.1.2")),
        json!({"version": "40.1.2", "erlang": "[26.2,28.0)", "elixir": "[1.13.4,1.20.0)",
               "origin": "matrix-file", "boot_minimum": null, "released": null}),
    );
    assert_has(json!(Verdict::Supported), json!({"verdict": "supported"}));
    assert_has(
        json!(Verdict::Unsupported(Reason::TooNew)),
        json!({"verdict": "unsupported", "reason": "too-new"}),
    );
    assert_has(
        json!(Verdict::CannotTell(Doubt::VagueVersion)),
        json!({"verdict": "cannot-tell", "reason": "vague-version"}),
    );
    assert_eq!(
        json!([Reason::TooOld, Reason::WillNotBoot, Reason::PreRelease, Reason::Mixed]),
        json!(["too-old", "will-not-boot", "pre-release", "mixed"])
    );
    assert_eq!(
        json!([Doubt::UnknownRelease, Doubt::ReleasesDisagree]),
        json!(["unknown-release", "releases-disagree"])
    );
}

#[cfg(feature = "upgrades")]
#[test]
fn erlang_changes_keep_their_names() {
    use compat_runtime::upgrade::ErlangChange::{Depends, NotNeeded, Required};
    assert_eq!(json!([NotNeeded, Depends, Required]), json!(["not-needed", "depends", "required"]));
}

#[cfg(feature = "broker")]
#[test]
fn broker_facts_keep_their_fields() {
    let broker = compat_runtime::broker::Broker::of(ReleaseVersion::new(4, 3, 5)).unwrap();
    assert_has(
        json!(broker.setting("auth_ldap.ssl_options.depth")),
        json!({"key": "auth_ldap.ssl_options.depth", "plugin": "rabbitmq_auth_backend_ldap",
               "datatypes": ["integer"], "choices": [], "min": 0, "max": 255, "validators": [],
               "refused_values": [], "refused": false, "replacement": null}),
    );
    assert_has(
        json!(broker.feature_flag("khepri_db")),
        json!({"name": "khepri_db", "plugin": "rabbit", "stability": "soft-required"}),
    );
    assert_has(
        json!(broker.deprecated_feature("global_qos")),
        json!({"name": "global_qos", "plugin": "rabbit", "phase": "denied-by-default"}),
    );
}
