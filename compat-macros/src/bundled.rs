//! The tables of the data files that come with `compat-data`.

use std::collections::HashMap;

use compat_data::Origin;
use compat_data::bundled;
use compat_data::files::{self, Details, GapRecord, GapsFile, PartialSupport, ReleasesFile};
use compat_data::matrix::Entry;
use compat_input::Text;
use proc_macro2::TokenStream;
use quote::quote;
use serde::de::DeserializeOwned;

use crate::{literal, matrix};

pub(crate) fn expand(table: &str) -> Result<TokenStream, String> {
    let facts: ReleasesFile = read(files::RELEASES, bundled::RELEASES)?;
    let slice = |items: Vec<TokenStream>| quote!(&[#(#items),*]);
    Ok(match table {
        "matrix" => matrix(&facts)?,
        "old" | "commercial" => page_only(&facts, table == "commercial"),
        "partial_support" => slice(facts.partial_support.iter().map(partial_support).collect()),
        "gaps" => {
            slice(read::<GapsFile>(files::GAPS, bundled::GAPS)?.gaps.iter().map(gap).collect())
        }
        "as_of" => literal::date(facts.as_of),
        #[cfg(feature = "elixir")]
        "elixir" => slice(
            facts
                .elixir
                .iter()
                .map(|row| {
                    let [elixir, erlang] = [row.elixir, row.erlang].map(literal::interval);
                    quote!((#elixir, #erlang))
                })
                .collect(),
        ),
        #[cfg(feature = "upgrades")]
        "upgrades" => slice(
            facts
                .upgrades
                .iter()
                .map(|path| {
                    let [from, to] = [path.from, path.to.release(0)].map(literal::release);
                    quote!(UpgradePath { from: #from, to: #to.series() })
                })
                .collect(),
        ),
        #[cfg(feature = "upgrades")]
        "community_support" => literal::map(
            facts
                .community_support
                .iter()
                .map(|row| (row.series.to_string(), literal::date(row.ends))),
        ),
        #[cfg(feature = "advisories")]
        "advisories" => crate::advisories::expand(&read(files::ADVISORIES, bundled::ADVISORIES)?),
        #[cfg(feature = "broker")]
        "behaviours" => crate::behaviour::expand(&read(files::BEHAVIOURS, bundled::BEHAVIOURS)?),
        #[cfg(feature = "capabilities")]
        "reviewed" => crate::reviewed::expand()?,
        #[cfg(feature = "clients")]
        "clients" => crate::clients::expand()?,
        #[cfg(feature = "capabilities")]
        "capabilities" => {
            crate::capabilities::expand(&read(files::CAPABILITIES, bundled::CAPABILITIES)?)
        }
        #[cfg(feature = "broker")]
        "broker" => crate::broker::expand(
            &read(files::SETTINGS, bundled::SETTINGS)?,
            &read(files::FEATURES, bundled::FEATURES)?,
        ),
        _ => return Err(format!("there is no bundled table `{table}`")),
    })
}

fn matrix(facts: &ReleasesFile) -> Result<TokenStream, String> {
    let mut entries = Vec::new();
    for (name, bytes) in
        [(files::MATRIX, bundled::MATRIX), (files::LEGACY_MATRIX, bundled::LEGACY_MATRIX)]
    {
        let more = matrix::parse(&decode(name, bytes)?, name)?;
        if let Some((above, first)) =
            entries.last().map(Entry::version).zip(more.first().map(Entry::version))
            && above <= first
        {
            return Err(format!(
                "{name}: entry \"{first}\": not older than {above} in {}",
                files::MATRIX
            ));
        }
        entries.extend(more);
    }
    let details: HashMap<_, _> = facts.releases.iter().map(|row| (row.version, *row)).collect();
    matrix::expand(&entries, &details)
}

fn page_only(facts: &ReleasesFile, commercial: bool) -> TokenStream {
    let releases = facts.page_only.iter().filter(|row| row.commercial == commercial).map(|row| {
        let details = Details {
            version: row.version,
            origin: Origin::Table,
            boot_minimum: None,
            released: row.released,
        };
        // The runtime never shows the second range.
        matrix::release(&Entry::new(row.version, row.erlang, row.erlang), Some(&details))
    });
    quote!({
        const RELEASES: &[::compat_runtime::Release] = &[#(#releases),*];
        ::compat_runtime::Matrix::new(RELEASES).expect("page_only is newest first")
    })
}

fn partial_support(PartialSupport { erlang, limit, releases }: &PartialSupport) -> TokenStream {
    let (erlang, releases) =
        (literal::interval(*erlang), releases.iter().copied().map(literal::release));
    quote!((PartialSupport { erlang: #erlang, limit: #limit }, &[#(#releases),*]))
}

fn gap(
    GapRecord { topic, subject, file, line, cause, releases, teach: _ }: &GapRecord,
) -> TokenStream {
    let (topic, subject) = (literal::variant(topic), literal::option(subject.as_ref()));
    let releases = releases.iter().copied().map(literal::release);
    quote!(Gap {
        topic: Topic::#topic,
        subject: #subject,
        file: #file,
        line: #line,
        cause: #cause,
        releases: &[#(#releases),*],
    })
}

pub(crate) fn decode(name: &str, bytes: &[u8]) -> Result<String, String> {
    Text::from_bytes(bytes.to_vec())
        .map(|text| text.content)
        .map_err(|error| format!("{name}: {error}"))
}

fn read<T: DeserializeOwned>(name: &str, bytes: &[u8]) -> Result<T, String> {
    files::parse(&decode(name, bytes)?).map_err(|error| format!("{name}: {error}"))
}
