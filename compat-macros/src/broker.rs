//! Settings, feature flags and deprecated features, as the statics of `compat_runtime::broker`.

use std::collections::BTreeMap;

use compat_data::files::{Fact, FeaturesFile, Setting, SettingsFile};
use proc_macro2::TokenStream;
use quote::quote;

use crate::literal;

pub(crate) fn expand(settings: &SettingsFile, features: &FeaturesFile) -> TokenStream {
    let covers = features.releases().into_iter().map(literal::release);
    let parsers = settings
        .parsers
        .iter()
        .map(|parser| literal::fact(parser, &literal::version(parser.value.cuttlefish)));
    let mut patterns: Vec<_> = settings
        .settings
        .iter()
        .map(|fact| &fact.value.key)
        .filter(|key| key.contains('$'))
        .collect();
    patterns.dedup();
    let settings = by_name(&settings.settings, |value| (&value.key, setting(value)));
    let flags = by_name(&features.feature_flags, |flag| {
        let (name, plugin, stability) =
            (&flag.name, &flag.plugin, literal::variant(flag.stability));
        (
            name,
            quote!(FeatureFlag { name: #name, plugin: #plugin, stability: Stability::#stability }),
        )
    });
    let deprecated = by_name(&features.deprecated_features, |feature| {
        let (name, plugin, phase) =
            (&feature.name, &feature.plugin, literal::variant(feature.phase));
        (name, quote!(DeprecatedFeature { name: #name, plugin: #plugin, phase: Phase::#phase }))
    });
    quote! {
        static COVERS: &[ReleaseVersion] = &[#(#covers),*];
        static PARSERS: &[Fact<Version>] = &[#(#parsers),*];
        static PATTERNS: &[&str] = &[#(#patterns),*];
        static SETTINGS: Table<Setting> = #settings;
        static FEATURE_FLAGS: Table<FeatureFlag> = #flags;
        static DEPRECATED_FEATURES: Table<DeprecatedFeature> = #deprecated;
    }
}

fn by_name<T>(facts: &[Fact<T>], expand: impl Fn(&T) -> (&String, TokenStream)) -> TokenStream {
    let mut groups: BTreeMap<&String, Vec<TokenStream>> = BTreeMap::new();
    for item in facts {
        let (name, value) = expand(&item.value);
        groups.entry(name).or_default().push(literal::fact(item, &value));
    }
    literal::map(groups.into_iter().map(|(name, facts)| (name, quote!(&[#(#facts),*]))))
}

fn setting(setting: &Setting) -> TokenStream {
    let Setting {
        key,
        plugin,
        datatypes,
        choices,
        min,
        max,
        validators,
        refused_values,
        refused,
        replacement,
    } = setting;
    let datatypes = datatypes.iter().map(literal::variant);
    let [min, max] = [*min, *max].map(literal::option);
    let replacement = literal::option(replacement.as_ref());
    quote!(Setting {
        key: #key,
        plugin: #plugin,
        datatypes: &[#(Datatype::#datatypes),*],
        choices: &[#(#choices),*],
        min: #min,
        max: #max,
        validators: &[#(#validators),*],
        refused_values: &[#(#refused_values),*],
        refused: #refused,
        replacement: #replacement,
    })
}
