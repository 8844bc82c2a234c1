//! The reviewed behaviours, as an enum with a variant for each.

use compat_data::files::BehavioursFile;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use crate::literal;

pub(crate) fn expand(file: &BehavioursFile) -> TokenStream {
    let capitalised = |word: &str| {
        word.get(..1).unwrap_or_default().to_uppercase() + word.get(1..).unwrap_or_default()
    };
    let variant =
        |name: &str| format_ident!("{}", name.split('-').map(capitalised).collect::<String>());
    let variants: Vec<_> = file.behaviours.iter().map(|row| variant(&row.name)).collect();
    let docs = file.behaviours.iter().map(|row| &row.says);
    let runs = file.behaviours.iter().map(|row| literal::spans(&row.releases));
    let code = file.behaviours.iter().map(|row| {
        let names = row.rests_on.iter().map(ToString::to_string);
        quote!(&[#(#names),*])
    });
    quote! {
        /// What only a function body or prose says of some releases.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Behaviour { #(#[doc = #docs] #variants),* }

        impl Behaviour {
            /// Every behaviour.
            pub const ALL: &[Self] = &[#(Self::#variants),*];
        }

        const RELEASES: &[Spans] = &[#(#runs),*];
        const RESTS_ON: &[&[&str]] = &[#(#code),*];
    }
}
