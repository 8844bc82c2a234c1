//! The catalog, with the releases that only RabbitMQ's page knows.

use std::hash::Hash;

use compat_runtime::{
    CATALOG, Catalog, Date, Doubt, ErlangVersion, Interval, KnownRelease, MATRIX, Matrix, Origin,
    Reason, Release, ReleaseSpec, ReleaseVersion, Verdict, Version, check,
};

use crate::{OWN, Plain, version};

implement!(Catalog<'static> => Plain + Copy);
implement!(KnownRelease => Plain + Copy + Eq + Hash + for<'a> From<&'a Release>);

fn versions(releases: impl DoubleEndedIterator<Item = KnownRelease> + Clone) -> Vec<String> {
    releases.map(|known| known.version().to_string()).collect()
}

#[test]
fn catalog_holds_its_matrix_and_the_older_releases() {
    const BUILT_IN: Matrix<'static> = CATALOG.matrix();
    assert_eq!(BUILT_IN.releases(), MATRIX.releases());

    let all = versions(OWN.releases());
    assert_eq!(all[..4], ["40.2.0", "40.1.2", "40.1.0", "3.11.0"]);
    assert!(all.contains(&"3.7.18".to_owned()));
    assert_eq!(versions(OWN.select("40.1".parse().unwrap())), ["40.1.2", "40.1.0"]);
    assert_eq!(OWN.get(version("40.1.1")), None);
}

#[test]
fn unknown_patch_has_a_predecessor_in_its_series() {
    let before = |text| OWN.predecessor(version(text)).map(|known| known.version());
    assert_eq!(before("40.1.9"), Some(version("40.1.2")));
    assert_eq!(before("40.1.2"), Some(version("40.1.0")));
    assert_eq!(before("40.2.0"), None);
}

#[test]
fn catalog_gives_a_verdict() {
    const fn judged(spec: ReleaseSpec, erlang: ErlangVersion) -> Verdict {
        OWN.check(spec, erlang)
    }
    let verdict = |spec: &str, erlang: &str| judged(spec.parse().unwrap(), erlang.parse().unwrap());
    assert_eq!(verdict("40.1", "26.2.5"), Verdict::Supported);
    assert_eq!(verdict("3.7.18", "26.2.5"), Verdict::Unsupported(Reason::TooNew));
    assert_eq!(verdict("99.0.0", "26.2.5"), Verdict::CannotTell(Doubt::UnknownRelease));
    assert_eq!(check("3.7.18", "22.3"), Ok(Verdict::Supported));
    assert_eq!(check("3.6.10", "R16B03"), Ok(Verdict::Supported));
}

#[test]
fn known_release_of_the_matrix_says_what_the_release_does() {
    const fn ranges(known: &KnownRelease) -> (Interval, Interval, Option<Interval>) {
        (known.erlang(), known.bootable_erlang(), known.elixir())
    }
    const fn details(known: &KnownRelease) -> (Origin, Option<Version>, Option<Date>) {
        (known.origin(), known.boot_minimum(), known.released())
    }
    const fn source(known: &KnownRelease) -> (ReleaseVersion, Option<&Release>, bool) {
        (known.version(), known.in_matrix(), known.is_commercial())
    }
    let release = compat_runtime::lookup("4.0.5").unwrap();
    let known = CATALOG.get(release.version()).unwrap();
    assert_eq!(known, KnownRelease::from(release));
    assert_eq!(
        ranges(&known),
        (release.erlang(), release.bootable_erlang(), Some(release.elixir()))
    );
    assert_eq!(details(&known), (release.origin(), release.boot_minimum(), release.released()));
    assert_eq!(source(&known), (release.version(), Some(release), false));
}

#[test]
fn release_that_only_the_page_knows_has_no_elixir_range() {
    const fn verdict(known: &KnownRelease, erlang: ErlangVersion) -> Verdict {
        known.check_erlang(erlang)
    }
    let old = CATALOG.get(version("3.7.18")).unwrap();
    assert_eq!((old.elixir(), old.in_matrix(), old.is_commercial()), (None, None, false));
    assert_eq!(verdict(&old, "22.3".parse().unwrap()), Verdict::Supported);

    // This patch is commercial until it gets a public tag.
    let patch = CATALOG.get(version("4.2.10")).unwrap();
    assert_eq!(patch.is_commercial(), patch.in_matrix().is_none());
    assert!(CATALOG.releases().all(|known| !known.is_commercial()));
}

#[cfg(feature = "serde")]
#[test]
fn known_release_is_serialized_like_a_release() {
    use serde_json::{Value, json};

    let release = compat_runtime::lookup("4.0.5").unwrap();
    assert_eq!(json!(KnownRelease::from(release)), json!(release));
    let old = json!(CATALOG.get(version("3.6.10")));
    assert_eq!([&old["version"], &old["erlang"]], ["3.6.10", "[R16B03,19.4)"]);
    assert_eq!(old.get("elixir"), Some(&Value::Null));
}
