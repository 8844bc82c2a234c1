use std::error::Error;
use std::fmt::Display;
use std::hash::Hash;
use std::str::FromStr;

use compat_runtime::{
    Date, ElixirVersion, ErlangVersion, Interval, Origin, ParseError, ParseErrorKind, Position,
    ReleaseSpec, ReleaseVersion, Series, Version,
};

use crate::Plain;

implement!(Date, ReleaseVersion, Series, Version, Origin => Ord + Display + Plain + Copy + Hash);
implement!(ElixirVersion, ErlangVersion, Interval, ReleaseSpec => Display + Plain + Copy + Eq + Hash);
implement!(Date, ReleaseVersion, Series, Version => FromStr<Err = ParseError>);
implement!(ElixirVersion, ErlangVersion, Interval, ReleaseSpec => FromStr<Err = ParseError>);
implement!(ParseErrorKind, Position => Plain + Copy + Eq + Hash);
implement!(ParseError => Plain + Copy + Eq + Error);
implement!(ReleaseSpec => From<ReleaseVersion> + From<Series>);

const RANGE: Interval = parsed!(Interval, "[26.2,28.0)");
const RELEASE: ReleaseVersion = ReleaseVersion::new(4, 2, 7);
const SERIES: Series = Series::new(4, 2);

#[test]
fn runtime_hands_on_the_types_of_compat_data() {
    use compat_data as data;
    type Own = (Date, ElixirVersion, ErlangVersion, Interval, Origin, ParseError);
    type More = (ParseErrorKind, Position, ReleaseSpec, ReleaseVersion, Series, Version);
    assert_eq!(
        std::any::TypeId::of::<(Own, More)>(),
        std::any::TypeId::of::<(
            (
                data::Date,
                data::ElixirVersion,
                data::ErlangVersion,
                data::Interval,
                data::Origin,
                data::ParseError
            ),
            (
                data::ParseErrorKind,
                data::Position,
                data::ReleaseSpec,
                data::ReleaseVersion,
                data::Series,
                data::Version
            ),
        )>()
    );
}

#[test]
fn dates_are_calendar_days() {
    const DAY: Date = parsed!(Date, "2024-02-29");
    assert_eq!(
        constant!([Option<Date>; 2], [Date::new(2024, 2, 29), Date::new(2026, 2, 29)]),
        [Some(DAY), None]
    );
    assert_eq!(constant!((u16, u8, u8), DAY.to_ymd()), (2024, 2, 29));
    assert_eq!(DAY.to_string(), "2024-02-29");
}

#[test]
fn versions_compare_by_number_and_print_as_written() {
    const V: Version = parsed!(Version, "26.2");
    assert_eq!(
        constant!((u16, u16, u16, usize), (V.major(), V.part(1), V.part(2), V.precision())),
        (26, 2, 0, 2)
    );
    assert!(constant!(bool, V.precedes(parsed!(Version, "26.10"))));
    assert_eq!(constant!(Version, V.series_end()).to_string(), "26.3");
    assert_eq!(constant!(Version, V.padded(3)).to_string(), "26.2.0");
    assert_eq!(V, V.padded(5));
    assert_eq!(parsed!(Version, "4000.1.2.3.4000").to_string(), "4000.1.2.3.4000");
}

#[test]
fn intervals_are_half_open() {
    const OTHER: Interval = parsed!(Interval, "[27.0,29.0)");
    const ENDS: (Version, Version) = (RANGE.start(), RANGE.end());
    assert_eq!(format!("{RANGE} {RANGE:#}"), "[26.2,28.0) >= 26.2 and < 28.0");
    assert_eq!(constant!(Option<Interval>, Interval::new(ENDS.0, ENDS.1)), Some(RANGE));
    assert_eq!(Interval::new(ENDS.0, ENDS.0), None);
    assert_eq!(constant!(Option<Interval>, RANGE.intersection(OTHER)), "[27.0,28.0)".parse().ok());
    assert_eq!(constant!(Position, RANGE.position_in(OTHER)), Position::Straddles);
    let places = ["26.1", "26.2", "28.0", "26"].map(|text| {
        match ErlangVersion::parse(text).unwrap().position_in(RANGE) {
            Position::Below => 0,
            Position::Inside => 1,
            Position::Above => 2,
            Position::Straddles => 3,
        }
    });
    assert_eq!(places, [0, 1, 2, 3]);
}

#[test]
fn release_numbers_come_apart() {
    assert_eq!((parsed!(ReleaseVersion, "4.2.7"), parsed!(Series, "4.2")), (RELEASE, SERIES));
    assert_eq!(constant!((Series, u16), (RELEASE.series(), RELEASE.patch())), (SERIES, 7));
    assert_eq!(constant!((u16, u16), (SERIES.major(), SERIES.minor())), (4, 2));
    assert!(constant!(bool, RELEASE.precedes(SERIES.release(10))));
    assert_eq!(format!("{RELEASE} {SERIES}"), "4.2.7 4.2");
}

#[test]
fn rabbitmq_is_read_in_each_form() {
    for (texts, spec) in [
        (
            &["4.2.7", "v4.2.7", "4.2.7-1.1+deb12u1", "rabbitmq:4.2.7-management-alpine"][..],
            ReleaseSpec::Release(RELEASE),
        ),
        (&["4.2", "4.2.x", "rabbitmq:4.2-management"], ReleaseSpec::Series(SERIES)),
        (&["4"], ReleaseSpec::Major(4u16)),
        (&["4.2.7-rc.1"], ReleaseSpec::PreRelease(RELEASE)),
    ] {
        for text in texts {
            assert_eq!(text.parse(), Ok(spec), "{text}");
        }
        assert_eq!(spec.to_string().parse(), Ok(spec));
    }
    let bounds =
        constant!(Option<(ReleaseVersion, ReleaseVersion)>, parsed!(ReleaseSpec, "4.2.7").bounds());
    assert_eq!(
        (bounds, ReleaseSpec::PreRelease(RELEASE).bounds()),
        (Some((RELEASE, RELEASE)), None)
    );
}

#[test]
fn erlang_is_read_in_each_form() {
    for (text, printed) in [
        ("25.3.2.21", "25.3.2.21"),
        ("OTP-27.3.4", "27.3.4"),
        ("1:25.2.3+dfsg-1+deb12u4", "25.2.3"),
        ("26.2.5.2-1.el9", "26.2.5.2"),
        ("Erlang/OTP 27.3.4.1", "27.3.4.1"),
        ("Erlang/OTP 27 [erts-15.2.7]", "27"),
        ("28.0-rc1", "28.0-pre"),
    ] {
        assert_eq!(ErlangVersion::parse(text).unwrap().to_string(), printed);
    }
    const V: ErlangVersion = parsed!(ErlangVersion, "27.1.x");
    let parts = constant!(
        (Version, bool, Interval, Position),
        (V.numbers(), V.is_pre_release(), V.span(), V.position_in(RANGE))
    );
    assert_eq!(format!("{} {} {}", parts.0, parts.1, parts.2), "27.1 false [27.1,27.2)");
    assert_eq!(parts.3, Position::Inside);
}

#[test]
fn elixir_is_read_in_each_form() {
    const V: ElixirVersion = parsed!(ElixirVersion, "1.18.4-otp-27");
    let parts = constant!(
        (Version, Option<u16>, bool, Position),
        (V.numbers(), V.built_for(), V.is_pre_release(), V.position_in(RANGE))
    );
    assert_eq!(parts, (parsed!(Version, "1.18.4"), Some(27), false, Position::Below));
    assert_eq!(V.to_string(), "1.18.4-otp-27");
    for text in ["v1.14.0", "Elixir 1.14.0 (compiled with Erlang/OTP 24)", "1.14"] {
        assert_eq!(ElixirVersion::parse(text).unwrap().numbers(), parsed!(Version, "1.14"));
    }
}

#[test]
fn errors_name_their_kind() {
    const fn kind<T: Copy>(result: Result<T, ParseError>) -> Option<ParseErrorKind> {
        match result {
            Ok(_) => None,
            Err(error) => Some(error.kind()),
        }
    }
    for (found, expected) in [
        (kind(Version::parse("?")), ParseErrorKind::ExpectedNumber),
        (kind(Version::parse("26.02")), ParseErrorKind::LeadingZero),
        (kind(Version::parse("26.4001")), ParseErrorKind::NumberTooLarge),
        (kind(ReleaseVersion::parse("4.2")), ParseErrorKind::PartCount),
        (kind(Version::parse("26.2?")), ParseErrorKind::TrailingText),
        (kind(ErlangVersion::parse("13.1.5")), ParseErrorKind::ErtsVersion),
        (kind(ErlangVersion::parse("4.2")), ParseErrorKind::NotErlang),
        (kind(Interval::parse("(1.0,2.0)")), ParseErrorKind::IntervalForm),
        (kind(Interval::parse("[2.0,2.0)")), ParseErrorKind::EmptyInterval),
        (kind(Date::parse("2026-13-01")), ParseErrorKind::Date),
    ] {
        assert_eq!(found, Some(expected));
    }
}

#[test]
fn origins_have_names() {
    use Origin::{MatrixFile, Override, ReleaseNotes, Sibling, Table};
    let all = [Table, Sibling, ReleaseNotes, Override, MatrixFile];
    assert_eq!(
        all.map(|origin| origin.to_string()),
        ["table", "sibling", "release-notes", "override", "matrix-file"]
    );
    assert_eq!(
        all.map(Origin::is_inferred),
        [constant!(bool, Table.is_inferred()), true, true, true, false]
    );
    assert!(all.is_sorted() && !Table.is_inferred());
}
