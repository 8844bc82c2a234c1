//! The reviewed files that the audit and the answers parse on first use.
//!
//! Each is checked here and handed on as decoded text, so damage fails the build and never a run.

use compat_data::bundled;
use compat_data::files::reviewed::changes::ChangesFile;
use compat_data::files::reviewed::charts::ChartsFile;
use compat_data::files::reviewed::faults::FaultsFile;
use compat_data::files::reviewed::operator::OperatorFile;
use compat_data::files::reviewed::parameters::Validators;
use compat_data::files::reviewed::plugins::PluginsFile;
use compat_data::files::reviewed::settings::DemandsFile;
use compat_data::files::reviewed::terms::TermsFile;
use compat_data::files::reviewed::{self, ReviewedFile};
use proc_macro2::TokenStream;
use quote::quote;

use crate::bundled::decode;

pub(crate) fn expand() -> Result<TokenStream, String> {
    let changes = checked::<ChangesFile>(bundled::CHANGES)?;
    let operator = checked::<OperatorFile>(bundled::OPERATOR)?;
    let charts = checked::<ChartsFile>(bundled::CHARTS)?;
    let parameters = checked::<Validators>(bundled::PARAMETERS)?;
    let plugins = checked::<PluginsFile>(bundled::PLUGINS)?;
    let demands = checked::<DemandsFile>(bundled::DEMANDS)?;
    let terms = checked::<TermsFile>(bundled::TERMS)?;
    let faults = checked::<FaultsFile>(bundled::FAULTS)?;
    Ok(quote! {
        /// The text of `reviewed/changes.json`, which the build has checked.
        pub static CHANGES: &str = #changes;
        /// The text of `reviewed/operator.json`, which the build has checked.
        pub static OPERATOR: &str = #operator;
        /// The text of `reviewed/charts.json`, which the build has checked.
        pub static CHARTS: &str = #charts;
        /// The text of `reviewed/parameters.json`, which the build has checked.
        pub static PARAMETERS: &str = #parameters;
        /// The text of `reviewed/plugins.json`, which the build has checked.
        pub static COMMUNITY_PLUGINS: &str = #plugins;
        /// The text of `reviewed/settings.json`, which the build has checked.
        pub static DEMANDS: &str = #demands;
        /// The text of `reviewed/terms.json`, which the build has checked.
        pub static TERMS: &str = #terms;
        /// The text of `reviewed/faults.json`, which the build has checked.
        pub static FAULTS: &str = #faults;
    })
}

fn checked<T: ReviewedFile>(bytes: &[u8]) -> Result<String, String> {
    let text = decode(T::PATH, bytes)?;
    reviewed::read::<T>(&text).map_err(|error| format!("{}: {error}", T::PATH))?;
    Ok(text)
}
