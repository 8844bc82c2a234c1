#![no_main]

use std::fmt::{Debug, Display};
use std::str::FromStr;

use compat_runtime::{Date, ElixirVersion, ErlangVersion, Interval, ReleaseSpec, check, lookup};

fn round_trip<T: FromStr + Display + Debug + PartialEq>(text: &str) {
    if let Ok(value) = text.parse::<T>() {
        assert_eq!(value.to_string().parse().ok(), Some(value));
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    round_trip::<Date>(text);
    round_trip::<ElixirVersion>(text);
    round_trip::<ErlangVersion>(text);
    round_trip::<Interval>(text);
    round_trip::<ReleaseSpec>(text);
    assert!(lookup(text).is_none_or(|release| release.version().to_string() == text));
    let _ = (check(text, "27.1"), check("4.2", text));
    let _ =
        (text.parse::<compat_audit::model::Size>(), compat_audit::input::api::Address::parse(text));
});
