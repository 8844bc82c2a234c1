//! The table of clients, from the file of those that were measured and of those that were read.

use std::collections::HashSet;

use compat_data::files::clients::{self, Client, ClientsFile, Run};
use compat_data::{Evidence, PackageVersion, bundled};
use proc_macro2::TokenStream;
use quote::quote;

use crate::bundled::decode;
use crate::literal;

pub(crate) fn expand() -> Result<TokenStream, String> {
    let read = |name, bytes| {
        ClientsFile::read(&decode(name, bytes)?).map_err(|error| format!("{name}: {error}"))
    };
    let measured = read(clients::MEASURED, bundled::MEASURED_CLIENTS)?;
    let reviewed = read(clients::READ, bundled::READ_CLIENTS)?;
    let all: Vec<_> = (measured.clients.iter().map(|client| (client, quote!(&MEASURED))))
        .chain(reviewed.clients.iter().map(|client| (client, quote!(&READ))))
        .collect();
    let (mut rows, mut seen) = (Vec::new(), HashSet::new());
    for (client, survey) in &all {
        let key = String::from_utf8_lossy(&client.key().unwrap_or_default()).into_owned();
        if !seen.insert(key.clone()) {
            return Err(format!("{}: {} is measured too", clients::READ, client.package));
        }
        rows.push((key, row(client, survey)));
    }
    let longest = rows.iter().map(|(key, _)| key.len()).max().unwrap_or_default();
    let table = literal::map(rows.into_iter());
    let (measured, reviewed) =
        (survey(Evidence::Measured, &measured), survey(Evidence::Read, &reviewed));
    Ok(quote! {
        const LONGEST_KEY: usize = #longest;
        static MEASURED: Survey = #measured;
        static READ: Survey = #reviewed;
        static CLIENTS: phf::OrderedMap<&str, Client> = #table;
    })
}

fn survey(evidence: Evidence, file: &ClientsFile) -> TokenStream {
    let (evidence, as_of) = (literal::variant(evidence), literal::date(file.as_of));
    let (brokers, features) = (file.brokers.iter().copied().map(literal::release), &file.features);
    quote!(Survey {
        evidence: Evidence::#evidence, as_of: #as_of, brokers: &[#(#brokers),*], features: &[#(#features),*]
    })
}

fn row(client: &Client, survey: &TokenStream) -> TokenStream {
    let Client { package, tried, does, through, source, runs } = client;
    let (package, through) = (named(package), through.iter().map(|package| named(package)));
    let (tried, runs) = (literal::variant(tried), runs.iter().map(run));
    quote!(Client {
        package: #package, survey: #survey, tried: Tried::#tried, does: #does, source: #source,
        through: &[#(#through),*], runs: &[#(#runs),*]
    })
}

fn named(package: &str) -> Option<TokenStream> {
    let (ecosystem, name) = clients::split(package)?;
    let ecosystem = literal::variant(ecosystem);
    Some(quote!((Ecosystem::#ecosystem, #name)))
}

fn run(run: &Run) -> Option<TokenStream> {
    let Run { from, to, frame_max, uses, instead, probed } = run;
    let [first, last] = <[_; 2]>::from(run.ends()?).map(version);
    let frame_max = frame_max.iter();
    let instead = literal::option(instead.as_ref());
    Some(quote!(Run {
        versions: #first..=#last, written: (#from, #to), instead: #instead, probed: &[#(#probed),*],
        needs: &[#(Need::FrameMax(#frame_max),)* #(Need::Feature(#uses),)*]
    }))
}

fn version(version: PackageVersion) -> TokenStream {
    let (numbers, stage) = version.to_parts();
    let stage = literal::variant(stage);
    quote!(PackageVersion::from_parts([#(#numbers),*], ::core::cmp::Ordering::#stage))
}
