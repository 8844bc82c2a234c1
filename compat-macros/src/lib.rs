//! Turns RabbitMQ's compatibility data into static tables at compile time.
//!
//! Depend on `compat-runtime`, which re-exports [`include_matrix!`] and holds the types that it
//! expands to.

#[cfg(feature = "advisories")]
mod advisories;
#[cfg(feature = "broker")]
mod behaviour;
#[cfg(feature = "broker")]
mod broker;
mod bundled;
#[cfg(feature = "capabilities")]
mod capabilities;
#[cfg(feature = "clients")]
mod clients;
mod literal;
mod matrix;
#[cfg(feature = "capabilities")]
mod reviewed;
mod search;

use std::path::{Path, PathBuf};

use proc_macro::TokenStream;
use quote::quote;
use syn::{Ident, LitStr, parse_macro_input};

/// Validates a matrix file and expands to a `Matrix<'static>`.
///
/// The path is relative to the file that calls the macro, as with `include_str!`, and editing
/// the matrix rebuilds the crate. Bad JSON, a duplicate key, a bad or empty interval and keys
/// that are not newest first are compile errors that name the file and the entry.
#[proc_macro]
pub fn include_matrix(input: TokenStream) -> TokenStream {
    let literal = parse_macro_input!(input as LitStr);
    let name = literal.value();
    match matrix::from_file(&source_dir(&literal).join(&name), &name) {
        // Cargo learns of the file only through an `include_*!`. The constant is never linked.
        Ok(matrix) => quote!({
            const _: &[u8] = ::core::include_bytes!(#literal);
            #matrix
        }),
        Err(message) => syn::Error::new(literal.span(), message).into_compile_error(),
    }
    .into()
}

/// Expands to one of the tables of `compat-data`'s own files. Only for `compat-runtime`.
#[doc(hidden)]
#[proc_macro]
pub fn bundled(input: TokenStream) -> TokenStream {
    let table = parse_macro_input!(input as Ident);
    bundled::expand(&table.to_string())
        .unwrap_or_else(|message| syn::Error::new(table.span(), message).into_compile_error())
        .into()
}

fn source_dir(literal: &LitStr) -> PathBuf {
    let file = literal.span().unwrap().local_file();
    // Some editors expand macros without saying which file they are in.
    file.as_deref().and_then(Path::parent).map_or_else(
        || PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default()).join("src"),
        Path::to_owned,
    )
}
