//! `capabilities.json`, as the statics of `compat_runtime::capabilities`.

use compat_data::files::Fact;
use compat_data::files::capabilities::{
    Accepts, Bound, CapabilitiesFile, DefaultValue, Holder, Plugin, Provision, QueueType, Variable,
};
use proc_macro2::TokenStream;
use quote::quote;

use crate::literal;

pub(crate) fn expand(CapabilitiesFile { facts, values, .. }: &CapabilitiesFile) -> TokenStream {
    let topics = table(&facts.topics, |covered| {
        let topic = literal::variant(covered.topic);
        quote!(Topic::#topic)
    });
    let queue_types = table(&facts.queue_types, queue_type);
    let checked = table(&facts.checked_arguments, |argument| {
        let name = &argument.name;
        quote!(#name)
    });
    let provided = table(&facts.provided, |Provision { kind, name, plugin }| {
        let kind = literal::variant(kind);
        quote!((Provided::#kind, #name, #plugin))
    });
    let limits = table(&facts.limits, |Bound { limit, value }| {
        let limit = literal::variant(limit);
        quote!((Limit::#limit, #value))
    });
    let defaults =
        table(&facts.defaults, |DefaultValue { app, key, value }| quote!((#app, #key, #value)));
    let plugins = table(
        &facts.plugins,
        |Plugin { name, depends_on }| quote!(Plugin { name: #name, depends_on: &[#(#depends_on),*] }),
    );
    let variables = table(
        &facts.variables,
        |Variable { key, target, translated }| quote!(Variable { key: #key, target: #target, translated: #translated }),
    );
    let [arguments, policies] = [Holder::Argument, Holder::Policy].map(|holder| {
        table(values.iter().filter(|fact| fact.value.of == holder), |rule| {
            let (name, accepts) = (&rule.name, accepts(&rule.accepts));
            quote!((#name, #accepts))
        })
    });
    quote! {
        static TOPICS: &[Fact<Topic>] = #topics;
        static QUEUE_TYPES: &[Fact<QueueType>] = #queue_types;
        static CHECKED_ARGUMENTS: &[Fact<&str>] = #checked;
        static PROVIDED: &[Fact<(Provided, &str, &str)>] = #provided;
        static LIMITS: &[Fact<(Limit, u64)>] = #limits;
        static DEFAULTS: &[Fact<(&str, &str, &str)>] = #defaults;
        static PLUGINS: &[Fact<Plugin>] = #plugins;
        static VARIABLES: &[Fact<Variable>] = #variables;
        static ARGUMENT_VALUES: &[Fact<(&str, Accepts)>] = #arguments;
        static POLICY_VALUES: &[Fact<(&str, Accepts)>] = #policies;
    }
}

/// Sorted, since the runtime searches by halves.
fn table<'a, T: Ord + 'a>(
    facts: impl IntoIterator<Item = &'a Fact<T>>,
    expand: impl Fn(&T) -> TokenStream,
) -> TokenStream {
    let mut facts = Vec::from_iter(facts);
    facts.sort_by_key(|fact| &fact.value);
    let facts = facts.iter().map(|fact| literal::fact(fact, &expand(&fact.value)));
    quote!(&[#(#facts),*])
}

fn queue_type(
    QueueType { name, module, plugin, arguments, unsupported_policies }: &QueueType,
) -> TokenStream {
    quote!(QueueType {
        name: #name,
        module: #module,
        plugin: #plugin,
        arguments: &[#(#arguments),*],
        unsupported_policies: &[#(#unsupported_policies),*],
    })
}

fn accepts(accepts: &Accepts) -> TokenStream {
    let Accepts { any, number, text, boolean, age, text_list, words, not_words, .. } = accepts;
    let integer = literal::option(accepts.integer.map(|bounds| {
        let [min, max] = <[_; 2]>::from(bounds).map(literal::option);
        quote!((#min, #max))
    }));
    let [needs, excludes] =
        [accepts.needs.as_ref(), accepts.excludes.as_ref()].map(literal::option);
    quote!(Accepts {
        any: #any,
        integer: #integer,
        number: #number,
        text: #text,
        boolean: #boolean,
        age: #age,
        text_list: #text_list,
        words: &[#(#words),*],
        not_words: &[#(#not_words),*],
        needs: #needs,
        excludes: #excludes,
    })
}
