//! Turns RabbitMQ's compatibility data into static tables at compile time.
//!
//! Depend on `compat-runtime`, which re-exports [`include_matrix!`] and holds the types that it
//! expands to.

#[cfg(feature = "advisories")]
mod advisories;
mod argument;
#[cfg(feature = "broker")]
mod behaviour;
#[cfg(feature = "broker")]
mod broker;
mod bundled;
#[cfg(feature = "capabilities")]
mod capabilities;
mod literal;
mod matrix;
mod search;

use std::path::{Path, PathBuf};

use proc_macro::TokenStream;
use proc_macro2::Span;
use quote::{quote, quote_spanned};

/// Validates a matrix file and expands to a `Matrix<'static>`.
///
/// The path is relative to the file that calls the macro, as with `include_str!`, and editing
/// the matrix rebuilds the crate. Bad JSON, a duplicate key, a bad or empty interval and keys
/// that are not newest first are compile errors that name the file and the entry.
#[proc_macro]
pub fn include_matrix(input: TokenStream) -> TokenStream {
    let (path, name) = match argument::string(input.into()) {
        Ok(string) => string,
        Err((span, message)) => return error(span, message).into(),
    };
    match matrix::from_file(&source_dir(path.span()).join(&name), &name) {
        // Cargo learns of the file only through an `include_*!`. The constant is never linked.
        Ok(matrix) => quote!({
            const _: &[u8] = ::core::include_bytes!(#path);
            #matrix
        }),
        Err(message) => error(path.span(), &message),
    }
    .into()
}

/// Expands to one of the tables of `compat-data`'s own files. Only for `compat-runtime`.
#[doc(hidden)]
#[proc_macro]
pub fn bundled(input: TokenStream) -> TokenStream {
    bundled::expand(&input.to_string())
        .unwrap_or_else(|message| error(Span::call_site(), &message))
        .into()
}

fn error(span: Span, message: &str) -> proc_macro2::TokenStream {
    let mut message = proc_macro2::Literal::string(message);
    message.set_span(span);
    quote_spanned!(span=> ::core::compile_error! { #message })
}

fn source_dir(span: Span) -> PathBuf {
    let file = span.unwrap().local_file();
    // Some editors expand macros without saying which file they are in.
    file.as_deref().and_then(Path::parent).map_or_else(
        || PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default()).join("src"),
        Path::to_owned,
    )
}
