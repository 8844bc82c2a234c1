//! The table of advisories. Its rows hold offsets, so that loading it relocates nothing.

use compat_data::files::advisories::AdvisoriesFile;
use proc_macro2::{Literal, TokenStream};
use quote::quote;

use crate::literal;

pub(crate) fn expand(file: &AdvisoriesFile) -> TokenStream {
    let (mut text, mut runs, mut fixes) = (String::new(), Vec::new(), Vec::new());
    let mut rows = Vec::new();
    for advisory in &file.advisories {
        // A link ends in its id, which then takes no room.
        let [url, id, cve] = [&advisory.url, &advisory.id, advisory.cve.as_deref().unwrap_or("")]
            .map(|part: &str| {
                if !text.ends_with(part) {
                    text.push_str(part);
                }
                last(part.len(), text.len())
            });
        let [affected, in_doubt] = [&advisory.affected, &advisory.in_doubt].map(|own| {
            runs.extend(own.iter().copied().map(literal::run));
            last(own.len(), runs.len())
        });
        fixes.extend(advisory.patched.iter().copied().map(literal::release));
        let patched = last(advisory.patched.len(), fixes.len());
        let (severity, published) =
            (literal::variant(advisory.severity), literal::date(advisory.published));
        let supported_from = literal::option(advisory.supported_from.map(|series| {
            let first = literal::release(series.release(0));
            quote!(#first.series())
        }));
        rows.push(quote!(Advisory {
            id: #id, cve: #cve, url: #url, affected: #affected, in_doubt: #in_doubt, patched: #patched,
            severity: Severity::#severity, published: #published, supported_from: #supported_from
        }));
    }
    let as_of = literal::option(file.as_of.map(literal::date));
    quote!(Table {
        as_of: #as_of, text: #text, runs: &[#(#runs),*], fixes: &[#(#fixes),*], rows: &[#(#rows),*]
    })
}

/// The last `count` items of a pool that has `length`.
fn last(count: usize, length: usize) -> TokenStream {
    let [start, end] = [length - count, length].map(Literal::usize_unsuffixed);
    quote!(Part(#start, #end))
}
