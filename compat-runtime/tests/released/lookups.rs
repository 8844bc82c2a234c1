use std::fmt::Display;
use std::hash::Hash;

use compat_runtime::Verdict::{CannotTell, Supported, Unsupported};
use compat_runtime::{
    DATA_DATE, Date, Doubt, ElixirVersion, ErlangVersion, Interval, MATRIX, Matrix, Origin,
    ParseError, Reason, Release, ReleaseSpec, ReleaseVersion, Verdict, Version, check,
    include_matrix, lookup,
};

use crate::{OWN, Plain};

implement!(Verdict, Reason, Doubt => Plain + Copy + Eq + Hash + Display);
implement!(Release => Plain + Copy + Eq + Hash);
implement!(Matrix<'static> => Plain + Copy);

static IN_A_STATIC: Matrix = include_matrix!("matrix.json");
const NUMBER: ReleaseVersion = ReleaseVersion::new(40, 1, 2);
const RELEASE: &Release = OWN.lookup("40.1.2").unwrap();

fn numbers<'a>(releases: impl IntoIterator<Item = &'a Release>) -> Vec<String> {
    releases.into_iter().map(|release| release.version().to_string()).collect()
}

#[test]
fn built_in_data_answers_at_compile_time() {
    let built_in = constant!(Matrix<'static>, MATRIX);
    assert_eq!(constant!(Option<&'static Release>, lookup("4.2.4")), built_in.lookup("4.2.4"));
    for version in ["3.9.0", "3.10.8", "3.11.0", "4.2.4", "4.3.5"] {
        let release = lookup(version).unwrap();
        let oldest = release.bootable_erlang().start().to_string();
        assert_eq!(check(version, &oldest), Ok(Supported), "{version}");
    }
    assert_eq!([lookup("v4.2.4"), lookup("99.0.0")], [None, None]);
    let verdict = constant!(Result<Verdict, ParseError>, check("v4.2.9", "Erlang/OTP 26.2.5"));
    assert_eq!(verdict, Ok(Unsupported(Reason::WillNotBoot)));
    assert_eq!(check("99.0.0", "27.1"), Ok(CannotTell(Doubt::UnknownRelease)));
    assert!(check("?", "27.1").is_err() && check("4.2.4", "?").is_err());
    assert!(constant!(Date, DATA_DATE) >= parsed!(Date, "2026-08-13"));
}

#[test]
fn matrix_is_searched_in_each_way() {
    const ALL: &[Release] = OWN.releases();
    assert_eq!(constant!(Option<&Release>, OWN.get(NUMBER)), Some(RELEASE));
    assert_eq!(
        numbers(constant!(&[Release], OWN.select(ReleaseSpec::Major(40)))),
        ["40.2.0", "40.1.2", "40.1.0"]
    );
    let copied = ALL.to_vec();
    let at_run_time = Matrix::new(&copied).unwrap();
    for matrix in
        [OWN, IN_A_STATIC, constant!(Option<Matrix>, Matrix::new(ALL)).unwrap(), at_run_time]
    {
        assert_eq!([matrix.lookup("40.1.2"), matrix.lookup("40.1.1")], [Some(RELEASE), None]);
        let series: &[Release] = matrix.series("40.1");
        assert_eq!(numbers(series), ["40.1.2", "40.1.0"]);
        let running = matrix.running_on(parsed!(ErlangVersion, "26.2"));
        assert_eq!(numbers(running.clone()), numbers(series));
        let nearest: Option<&Release> = matrix.nearest(ReleaseVersion::new(40, 1, 9));
        assert_eq!(nearest, Some(RELEASE));
    }
    assert!(Matrix::new(&[ALL[1], ALL[0]]).is_none());
}

#[test]
fn results_outlive_the_matrix_value() {
    fn found<'a>(matrix: Matrix<'a>) -> impl Iterator<Item = &'a Release> + Clone + Send + Sync {
        let running = matrix.running_on(parsed!(ErlangVersion, "28.0"));
        running
            .chain(matrix.releases())
            .chain(matrix.series("40.2"))
            .chain(matrix.select(NUMBER.into()))
            .chain(matrix.lookup("40.1.2"))
            .chain(matrix.get(NUMBER))
            .chain(matrix.nearest(NUMBER))
    }
    assert_eq!(found(OWN).count(), 9);
}

#[test]
fn release_gives_back_what_it_was_made_of() {
    const RANGES: (Interval, Interval) = (RELEASE.erlang(), RELEASE.elixir());
    const BARE: Release = Release::new(RELEASE.version(), RANGES.0, RANGES.1);
    const MINIMUM: Option<Version> = Some(parsed!(Version, "27.0"));
    const FULL: Release = BARE.with_details(Origin::Table, MINIMUM, Date::new(2026, 1, 2));
    const fn details(release: &Release) -> (Origin, Option<Version>, Option<Date>) {
        (release.origin(), release.boot_minimum(), release.released())
    }
    assert_eq!(format!("{} {}", RANGES.0, RANGES.1), "[26.2,28.0) [1.13.4,1.20.0)");
    assert_eq!((&BARE, details(&BARE)), (RELEASE, (Origin::MatrixFile, None, None)));
    assert_eq!(details(&FULL), (Origin::Table, MINIMUM, Date::new(2026, 1, 2)));
    assert_eq!(constant!(Interval, FULL.bootable_erlang()).to_string(), "[27.0,28.0)");
    assert_eq!(
        constant!(Verdict, FULL.check_erlang(parsed!(ErlangVersion, "26.2"))),
        Unsupported(Reason::WillNotBoot)
    );
    assert_eq!(constant!(Verdict, FULL.check_elixir(parsed!(ElixirVersion, "1.18.4"))), Supported);
}

#[test]
fn verdicts_have_their_reasons() {
    for (spec, erlang, verdict) in [
        ("40.1.2", "26.2", Supported),
        ("40.1.2", "26.1", Unsupported(Reason::TooOld)),
        ("40.1.2", "28.0", Unsupported(Reason::TooNew)),
        ("40.1.2", "27.0-rc1", Unsupported(Reason::PreRelease)),
        ("40.1.2", "26", CannotTell(Doubt::VagueVersion)),
        ("40.1.3", "26.2", CannotTell(Doubt::UnknownRelease)),
        ("40.1", "26.2", Supported),
        ("40.1", "27.1", CannotTell(Doubt::ReleasesDisagree)),
    ] {
        let found = OWN.check(spec.parse().unwrap(), erlang.parse().unwrap());
        assert_eq!(found, verdict, "{spec} on {erlang}");
        let yes = match found {
            Supported => true,
            Unsupported(_) | CannotTell(_) => false,
        };
        assert_eq!(found.is_supported(), yes);
    }
    assert!(constant!(
        bool,
        OWN.check(ReleaseSpec::Release(NUMBER), parsed!(ErlangVersion, "27")).is_supported()
    ));
    let merged = constant!(Verdict, Unsupported(Reason::TooOld).merge(Unsupported(Reason::TooNew)));
    assert_eq!(merged, Unsupported(Reason::Mixed));
}

#[cfg(feature = "elixir")]
#[test]
fn elixir_is_checked_against_erlang() {
    use compat_runtime::{check_elixir_on_erlang, elixir_support};
    let (elixirs, erlangs) = constant!(&'static [(Interval, Interval)], elixir_support())[0];
    let on = |erlang: Version| {
        check_elixir_on_erlang(
            elixirs.start().to_string().parse().unwrap(),
            erlang.to_string().parse().unwrap(),
        )
    };
    assert_eq!([on(erlangs.start()), on(erlangs.end())], [Supported, Unsupported(Reason::TooNew)]);
    let unknown = constant!(
        Verdict,
        check_elixir_on_erlang(parsed!(ElixirVersion, "99.0.0"), parsed!(ErlangVersion, "27.1"))
    );
    assert_eq!(unknown, CannotTell(Doubt::UnknownRelease));
}
