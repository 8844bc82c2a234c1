//! A matrix file to a `Matrix` expression.

use std::collections::HashMap;
use std::path::Path;

use compat_data::files::Details;
use compat_data::matrix::{self, Entry};
use compat_data::{ReleaseVersion, hash};
use compat_input::Text;
use proc_macro2::{Literal, TokenStream};
use quote::quote;

use crate::literal;
use crate::search::{PerfectHash, search};

pub(crate) fn from_file(path: &Path, name: &str) -> Result<TokenStream, String> {
    let text =
        Text::from_file(path, matrix::MAX_BYTES).map_err(|error| format!("{name}: {error}"))?;
    expand(&parse(&text.content, name)?, &HashMap::new())
}

pub(crate) fn parse(json: &str, name: &str) -> Result<Vec<Entry>, String> {
    matrix::parse(json).map_err(|problems| {
        let lines: Vec<_> = problems
            .iter()
            .map(|problem| format!("{name}:{}: {problem}", problem.line()))
            .collect();
        lines.join("\n")
    })
}

/// `entries` are newest first.
pub(crate) fn expand(
    entries: &[Entry],
    details: &HashMap<ReleaseVersion, Details>,
) -> Result<TokenStream, String> {
    let words: Vec<u64> =
        entries.iter().map(|entry| hash::word(&entry.version().to_string())).collect();
    let PerfectHash { multiplier, buckets, slots } =
        search(&words).ok_or("found no perfect hash for these releases")?;
    let words = slots.iter().map(|slot| slot.map_or(0, |position| words[position]));
    let positions = slots.iter().map(|slot| Literal::usize_unsuffixed(slot.unwrap_or_default()));
    let releases = entries.iter().map(|entry| release(entry, details.get(&entry.version())));
    let series = series(entries);
    let (release_count, slot_count, bucket_count) = (entries.len(), slots.len(), buckets.len());
    // Statics, so that each table is in the binary once. The expression around them is a
    // constant, so that the caller's code is compiled with their sizes and the multiplier.
    Ok(quote!({
        static RELEASES: [::compat_runtime::Release; #release_count] = [#(#releases),*];
        static BUCKETS: [u64; #bucket_count] = [#(#buckets),*];
        static WORDS: [u64; #slot_count] = [#(#words),*];
        static POSITIONS: [u32; #slot_count] = [#(#positions),*];
        static SERIES: ::compat_runtime::__private::SeriesMap = #series;
        ::compat_runtime::Matrix::from_tables(&RELEASES, #multiplier, &BUCKETS, &WORDS, &POSITIONS, &SERIES)
    }))
}

pub(crate) fn release(entry: &Entry, details: Option<&Details>) -> TokenStream {
    let version = literal::release(entry.version());
    let [erlang, elixir] = [entry.erlang(), entry.elixir()].map(literal::interval);
    let details = details.map(|details| {
        let origin = literal::variant(details.origin);
        let boot_minimum = literal::option(details.boot_minimum.map(literal::version));
        let released = literal::option(details.released.map(literal::date));
        quote!(.with_details(::compat_runtime::Origin::#origin, #boot_minimum, #released))
    });
    quote!(::compat_runtime::Release::new(#version, #erlang, #elixir) #details)
}

/// Each series' name, and where its releases start and end.
fn series(entries: &[Entry]) -> TokenStream {
    let (mut ranges, mut start) = (Vec::new(), 0);
    for run in entries.chunk_by(|a, b| a.version().series() == b.version().series()) {
        let end = start + run.len();
        ranges.push((run[0].version().series().to_string(), quote!((#start, #end))));
        start = end;
    }
    literal::map(ranges.into_iter())
}
