use compat_runtime::Verdict::{CannotTell, Supported, Unsupported};
use compat_runtime::{Doubt, Origin, ParseErrorKind, Reason, Verdict, check};

use crate::pinned;

const _: () = assert!(matches!(
    check("rabbitmq:4.1.4-management", "OTP-25.3"),
    Ok(Unsupported(Reason::WillNotBoot))
));

fn verdict_of(rabbitmq: &str, erlang: &str) -> Verdict {
    pinned().check(rabbitmq.parse().unwrap(), erlang.parse().unwrap())
}

#[test]
fn check_answers_from_the_built_in_ranges_in_any_form() {
    for release in compat_runtime::MATRIX.releases() {
        let (version, range) = (release.version(), release.bootable_erlang());
        for name in [version.to_string(), format!("v{version}")] {
            assert_eq!(check(&name, &range.start().to_string()), Ok(Supported), "{name}");
            let past = check(&name, &format!("OTP-{}", range.end()));
            assert_eq!(past, Ok(Unsupported(Reason::TooNew)), "{name}");
        }
    }
}

#[test]
fn erlang_gets_a_verdict_with_its_reason() {
    for (rabbitmq, erlang, verdict) in [
        ("4.2.4", "26.2", Supported),
        ("4.2.4", "26.2.0", Supported),
        ("v4.2.4", "27", Supported),
        ("4.2.4", "27.99.9.9.9", Supported),
        ("4.2.4", "26", CannotTell(Doubt::VagueVersion)),
        ("4.2.4", "26.0", Unsupported(Reason::TooOld)),
        ("4.2.4", "25.3", Unsupported(Reason::WillNotBoot)),
        ("4.2.4", "25", Unsupported(Reason::WillNotBoot)),
        ("4.2.4", "28.0", Unsupported(Reason::TooNew)),
        ("4.2.4", "28.0-rc1", Unsupported(Reason::PreRelease)),
        ("4.2.4", "27.0-rc1", Unsupported(Reason::PreRelease)),
        ("3.10.25", "24.3.4.7", Unsupported(Reason::TooOld)),
        ("4.3.0-rc.1", "27.0", CannotTell(Doubt::UnknownRelease)),
        ("4.99.0", "27.0", CannotTell(Doubt::UnknownRelease)),
    ] {
        assert_eq!(verdict_of(rabbitmq, erlang), verdict, "{rabbitmq} on {erlang}");
    }
    assert_eq!(check("4.2.4", "13.1.5").unwrap_err().kind(), ParseErrorKind::ErtsVersion);
    assert_eq!(check("latest", "27.0").unwrap_err().kind(), ParseErrorKind::ExpectedNumber);
}

#[test]
fn series_gets_a_verdict_only_if_its_releases_agree() {
    for (series, erlang, verdict) in [
        ("4.1", "27.1", Supported),
        ("4.0", "27.1", CannotTell(Doubt::ReleasesDisagree)),
        ("4.1", "26", CannotTell(Doubt::VagueVersion)),
        ("4.1", "28.1", Unsupported(Reason::TooNew)),
        ("4.2", "26.0", Unsupported(Reason::TooOld)),
    ] {
        assert_eq!(verdict_of(series, erlang), verdict, "{series} on {erlang}");
    }
    let mixed = Unsupported(Reason::TooOld).merge(Unsupported(Reason::TooNew));
    assert_eq!(
        mixed.to_string(),
        "not supported: too old for some releases and too new for the rest"
    );
    let doubts = CannotTell(Doubt::VagueVersion).merge(CannotTell(Doubt::UnknownRelease));
    assert_eq!(doubts.to_string(), "cannot tell: the releases disagree");
}

#[test]
fn range_that_starts_below_the_boot_minimum_is_not_believed() {
    let release =
        pinned().lookup("4.2.4").unwrap().with_details(Origin::Table, "27.1".parse().ok(), None);
    let verdicts =
        ["27.0", "27", "27.1"].map(|erlang| release.check_erlang(erlang.parse().unwrap()));
    assert_eq!(
        verdicts,
        [Unsupported(Reason::WillNotBoot), CannotTell(Doubt::VagueVersion), Supported]
    );
    assert_eq!(release.bootable_erlang().to_string(), "[27.1,28.0)");
    assert_eq!(pinned().lookup("4.2.4").unwrap().bootable_erlang(), release.erlang());
}

#[test]
fn elixir_is_checked_against_the_release() {
    let verdict =
        |elixir: &str| pinned().lookup("4.2.4").unwrap().check_elixir(elixir.parse().unwrap());
    assert!(verdict("1.18.4-otp-27").is_supported());
    let others: [Verdict; 3] = ["1.13.3", "1.13", "1.19.0-rc.0"].map(verdict);
    assert_eq!(
        others,
        [
            Unsupported(Reason::TooOld),
            CannotTell(Doubt::VagueVersion),
            Unsupported(Reason::PreRelease)
        ]
    );
}

#[cfg(feature = "elixir")]
#[test]
fn elixir_is_checked_against_erlang_with_its_exceptions() {
    for (elixir, erlang, verdict) in [
        ("1.14.5", "26.2", Supported),
        ("1.14.4", "26.2", Unsupported(Reason::TooNew)),
        ("1.14", "26.2", CannotTell(Doubt::ReleasesDisagree)),
        ("1.14", "25", Supported),
        ("1.18.4-otp-27", "27.1", Supported),
        ("1.18.4-otp-27", "26.2", Unsupported(Reason::TooOld)),
        ("1.19.0", "25.3", Unsupported(Reason::TooOld)),
        ("1.19.0", "27.0-rc1", Unsupported(Reason::PreRelease)),
        ("1.99.0", "27.0", CannotTell(Doubt::UnknownRelease)),
    ] {
        let found = compat_runtime::check_elixir_on_erlang(
            elixir.parse().unwrap(),
            erlang.parse().unwrap(),
        );
        assert_eq!(found, verdict, "{elixir} on {erlang}");
    }
    assert_eq!(compat_runtime::elixir_support().last().unwrap().0.to_string(), "[1.0.0,1.0.5)");
}

#[cfg(feature = "serde")]
#[test]
fn releases_and_verdicts_serialize() {
    let release = pinned().lookup("4.0.0").unwrap();
    let release = release.with_details(Origin::Sibling, release.boot_minimum(), None);
    let json = serde_json::json!([Supported, Unsupported(Reason::WillNotBoot), release]);
    let expected = serde_json::json!([
        {"verdict": "supported"},
        {"verdict": "unsupported", "reason": "will-not-boot"},
        {"version": "4.0.0", "erlang": "[26.2,26.3)", "elixir": "[1.13.4,1.18.0)",
         "origin": "sibling", "boot_minimum": "26.0", "released": null},
    ]);
    assert_eq!(json, expected);
}
