use core::fmt::Display;
use core::str::FromStr;

use super::*;
use crate::{Interval, ParseError, ParseErrorKind, Position, ReleaseVersion, Series};

fn assert_reads<T: FromStr<Err = ParseError> + Display>(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(text.parse::<T>().map(|v| v.to_string()).as_deref(), Ok(*expected), "{text}");
    }
}

#[test]
fn erlang_is_read_from_packages_tags_and_banners() {
    assert_reads::<ErlangVersion>(&[
        (" 22.3.4.12.1\r\n", "22.3.4.12.1"),
        ("17.0", "17.0"),
        ("R16B03-1", "R16B03"),
        ("Erlang R15B (erts-5.9) [source]", "R15B"),
        ("1:25.2.3+dfsg-1+deb12u4", "25.2.3"),
        ("1:25.2.3+dfsg-1~bpo11+1", "25.2.3"),
        ("26.2.5.2-1.el9", "26.2.5.2"),
        ("erlang-26.2.5.2-1.el9.x86_64", "26.2.5.2"),
        ("OTP-27.3.4", "27.3.4"),
        ("Erlang/OTP 27.3.4.1", "27.3.4.1"),
        ("Erlang/OTP 27 [erts-15.2.7] [source] [64-bit] [smp:2:2]", "27"),
        ("erlang:26.2-alpine", "26.2"),
        ("26.2.x", "26.2.x"),
        ("26.2.*", "26.2.x"),
        ("27.x", "27"),
    ]);
}

#[test]
fn pre_releases_are_recognised_in_every_spelling() {
    for text in [
        "28.0-rc1",
        "28.0rc1",
        "OTP-28.0-RC2",
        "1:28.0~1+dfsg-1",
        "28.0-0.1.rc1.fc42",
        "Erlang/OTP 28 [RELEASE CANDIDATE 1] [erts-16.0]",
        "Erlang/OTP 29 [DEVELOPMENT] [erts-16.0]",
    ] {
        assert!(ErlangVersion::parse(text).unwrap().is_pre_release(), "{text}");
    }
    for text in ["27.3-1.aarch64", "27.3-1.src", "27.3-1devuan1", "27.3-1.arc"] {
        assert!(!ErlangVersion::parse(text).unwrap().is_pre_release(), "{text}");
    }
    assert!(ElixirVersion::parse("1.19.0-rc.0-otp-27").unwrap().is_pre_release());
    assert!(!ElixirVersion::parse("1.19.0-otp-27").unwrap().is_pre_release());
}

#[test]
fn other_numbers_are_not_taken_for_erlang() {
    for (text, kind) in [
        ("13.1.5", ParseErrorKind::ErtsVersion),
        ("16.0", ParseErrorKind::ErtsVersion),
        ("erts-17.0", ParseErrorKind::ErtsVersion),
        ("Erlang (SMP) (BEAM) emulator version 13.1.5", ParseErrorKind::ErtsVersion),
        ("4.2.4", ParseErrorKind::NotErlang),
        ("26,2", ParseErrorKind::TrailingText),
        ("26.2 or 28", ParseErrorKind::TrailingText),
        ("26.2-", ParseErrorKind::TrailingText),
        ("R16B3", ParseErrorKind::ExpectedNumber),
    ] {
        assert_eq!(ErlangVersion::parse(text).unwrap_err().kind(), kind, "{text}");
    }
    assert!(ErlangVersion::parse("13.1.5").unwrap_err().to_string().contains("erl -version"));
}

#[test]
fn rabbitmq_is_read_from_packages_tags_and_images() {
    assert_reads::<ReleaseSpec>(&[
        ("v4.2.4", "4.2.4"),
        ("3.10.8-1.1+deb12u1", "3.10.8"),
        ("rabbitmq-server-4.2.4-1.el8.noarch", "4.2.4"),
        ("RabbitMQ 4.2.4", "4.2.4"),
        ("rabbitmq:4.1.4-management-alpine", "4.1.4"),
        ("localhost:5000/rabbitmq/rabbitmq:4.1@sha256:0dev0", "4.1"),
        ("rabbitmq:4-management", "4"),
        ("4.1.x", "4.1"),
        ("4.3.0-rc.1", "4.3.0-pre"),
        ("rabbitmq:4.3-rc-management", "4.3.0-pre"),
        ("4.3.0+beta.1.5.gabcdef", "4.3.0-pre"),
    ]);
    for text in ["rabbitmq:latest", "4.2.4.1", "4.2.4.x", "postgres:4.2.4", "4.2.4\0", ""] {
        assert!(ReleaseSpec::parse(text).is_err(), "{text}");
    }
}

#[test]
fn spec_is_bounded_by_what_it_names() {
    let version = ReleaseVersion::new(4, 1, 4);
    assert_eq!(ReleaseSpec::from(version).bounds(), Some((version, version)));
    assert_eq!(ReleaseSpec::PreRelease(version).bounds(), None);
    let (first, last) = ReleaseSpec::from(Series::new(4, 1)).bounds().unwrap();
    assert_eq!((first, last.series()), (ReleaseVersion::new(4, 1, 0), first.series()));
}

#[test]
fn elixir_keeps_only_its_otp_suffix() {
    assert_reads::<ElixirVersion>(&[
        ("1.18.4-otp-27", "1.18.4-otp-27"),
        ("1.14.0.dfsg-2", "1.14.0"),
        ("Elixir 1.14.0 (compiled with Erlang/OTP 24)", "1.14.0"),
    ]);
    assert!(ElixirVersion::parse("27.3.4.1").is_err());
}

#[test]
fn short_versions_stand_for_their_series() {
    let range = Interval::parse("[26.2,28.0)").unwrap();
    for (text, position) in [
        ("25", Position::Below),
        ("26", Position::Straddles),
        ("26.1.99", Position::Below),
        ("26.2", Position::Inside),
        ("27", Position::Inside),
        ("28", Position::Above),
        ("28.0", Position::Above),
    ] {
        assert_eq!(ErlangVersion::parse(text).unwrap().position_in(range), position, "{text}");
    }
    let range = Interval::parse("[24.3.4.8,25.4)").unwrap();
    let position = |text| ErlangVersion::parse(text).unwrap().position_in(range);
    assert_eq!(["24.3", "OTP-24.3"].map(position), [Position::Below; 2]);
    assert_eq!(position("24.3.x"), Position::Straddles);
    let range = Interval::parse("[1.13.4,1.20.0)").unwrap();
    assert_eq!(ElixirVersion::parse("1.13").unwrap().position_in(range), Position::Straddles);
}

#[test]
fn whatever_is_read_prints_a_form_that_reads_the_same() {
    fn round_trip<T: FromStr + Display + PartialEq>(text: &str) -> usize {
        let Ok(value) = text.parse::<T>() else { return 0 };
        assert!(value.to_string().parse().ok() == Some(value), "{text}");
        1
    }
    let pieces = ["27", "4", "0", ".", ".1", ".x", "-", "rc", "v", "1:", "~", " ", "é", "erlang:"];
    let mut rng = fastrand::Rng::with_seed(5);
    let mut read = 0;
    for _ in 0..20_000 {
        let text: String = (0..rng.usize(..7)).map(|_| rng.choice(pieces).unwrap()).collect();
        read += round_trip::<ErlangVersion>(&text)
            + round_trip::<ElixirVersion>(&text)
            + round_trip::<ReleaseSpec>(&text);
    }
    assert!(read > 1_000);
}
