//! Values as constant expressions. Nothing in them is parsed again at compile time.

use std::fmt::Debug;

#[cfg(feature = "broker")]
use compat_data::files::{Fact, Spans};
use compat_data::{Date, Interval, ReleaseVersion, Version};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

pub(crate) fn release(version: ReleaseVersion) -> TokenStream {
    let (major, minor, patch) =
        (version.series().major(), version.series().minor(), version.patch());
    quote!(::compat_runtime::ReleaseVersion::new(#major, #minor, #patch))
}

#[cfg(any(feature = "advisories", feature = "broker"))]
pub(crate) fn run((start, end): (ReleaseVersion, Option<ReleaseVersion>)) -> TokenStream {
    let (start, end) = (release(start), option(end.map(release)));
    quote!((#start, #end))
}

#[cfg(feature = "broker")]
pub(crate) fn spans(spans: &Spans) -> TokenStream {
    let runs = spans.0.iter().copied().map(run);
    quote!(Spans(&[#(#runs),*]))
}

#[cfg(feature = "broker")]
pub(crate) fn fact<T>(fact: &Fact<T>, value: &TokenStream) -> TokenStream {
    let releases = spans(&fact.releases);
    quote!(Fact { value: #value, releases: #releases })
}

pub(crate) fn version(version: Version) -> TokenStream {
    let bits = version.to_bits();
    quote!(::compat_runtime::Version::from_bits(#bits))
}

pub(crate) fn interval(interval: Interval) -> TokenStream {
    let (start, end) = (interval.start().to_bits(), interval.end().to_bits());
    quote!(::compat_runtime::Interval::from_bits(#start, #end))
}

pub(crate) fn date(date: Date) -> TokenStream {
    let (year, month, day) = date.to_ymd();
    quote!(::compat_runtime::Date::new(#year, #month, #day).unwrap())
}

pub(crate) fn option(value: Option<impl ToTokens>) -> TokenStream {
    value.map_or_else(|| quote!(None), |value| quote!(Some(#value)))
}

/// The name of a fieldless variant.
pub(crate) fn variant(value: impl Debug) -> TokenStream {
    format_ident!("{}", format!("{value:?}")).into_token_stream()
}

/// A `phf::OrderedMap` of distinct keys.
pub(crate) fn map(entries: impl Iterator<Item = (impl AsRef<str>, TokenStream)>) -> TokenStream {
    let (keys, values): (Vec<_>, Vec<_>) = entries.unzip();
    let keys: Vec<&str> = keys.iter().map(AsRef::as_ref).collect();
    let phf_generator::HashState { key, disps, map } = phf_generator::generate_hash(&keys);
    let disps = disps.iter().map(|(first, second)| quote!((#first, #second)));
    quote!(::compat_runtime::__private::OrderedMap {
        key: #key,
        disps: &[#(#disps),*],
        idxs: &[#(#map),*],
        entries: &[#((#keys, #values)),*],
    })
}
