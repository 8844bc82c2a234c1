//! From an application's variables to the `rabbitmq.conf` keys that would set them.

use std::collections::BTreeMap;

use compat_input::erlang::Term;
use compat_runtime::broker::Broker;
use compat_runtime::capabilities::Capabilities;

use crate::input::conf::MAX_KEY_BYTES;

/// A key and its value.
type Pair = (String, String);

/// The keys that feed each application and dotted path.
pub(super) struct Names(BTreeMap<(&'static str, &'static str), Vec<&'static str>>);

impl Names {
    /// Keys come and go but keep their variables, so the two ends of the data serve every target.
    pub(super) fn new() -> Self {
        let mut names = BTreeMap::<_, Vec<_>>::new();
        for broker in Broker::all().take(1).chain(Broker::all().next_back()) {
            for key in broker.settings().map(compat_runtime::broker::Setting::key) {
                let Some(variable) = Capabilities::of(broker).variable(key) else { continue };
                let keys = names.entry(variable).or_default();
                if !keys.contains(&key) {
                    keys.push(key);
                }
            }
        }
        Self(names)
    }

    /// The keys that setting the variable `name` leaves without effect.
    pub(super) fn replaced_by(&self, app: &str, name: &str) -> Vec<&'static str> {
        let variables: &BTreeMap<(&str, &str), _> = &self.0;
        variables
            .range((app, name)..)
            .take_while(|((owner, path), _)| *owner == app && path.starts_with(name))
            .filter(|((_, path), _)| path.split('.').next() == Some(name))
            .flat_map(|(_, keys)| keys.iter().copied())
            .collect()
    }

    /// What `rabbitmq.conf` would say to give the variable at `path` this value.
    pub(super) fn translate(&self, app: &str, path: &str, term: &Term) -> Vec<Pair> {
        // The caller refuses such a key, so it is not first copied for all that is under it.
        if path.len() > MAX_KEY_BYTES {
            return one(path, term);
        }
        if let Some(pairs) = (app == "rabbit").then(|| reshaped(path, term)).flatten() {
            return pairs;
        }
        let properties = term.properties();
        if !properties.is_empty() {
            let inner = |(name, term)| self.translate(app, &format!("{path}.{name}"), term);
            return properties.into_iter().flat_map(inner).collect();
        }
        let variables: &BTreeMap<(&str, &str), Vec<&str>> = &self.0;
        match (variables.get(&(app, path)).map_or(&[][..], Vec::as_slice), term) {
            (keys, Term::List(items)) => {
                let stem = keys.iter().find_map(|key| Some(key.split_once(".$")?.0));
                stem.map(|stem| numbered(stem, items)).unwrap_or_default()
            }
            ([], _) if app == "rabbit" => one(path, term),
            // Several keys are an old and a new name, or parts that only code could tell apart.
            (keys, _) => {
                let whole = keys.iter().filter(|key| !key.contains('$'));
                whole.flat_map(|key| one(key, term)).collect()
            }
        }
    }
}

/// The variables of `rabbit` whose shape is not that of their keys.
fn reshaped(path: &str, term: &Term) -> Option<Vec<Pair>> {
    const NODES: &str = "cluster_formation.classic_config.nodes";
    let under = |suffix: &str, term| one(&format!("{path}.{suffix}"), term);
    Some(match (path, term, term.as_tagged()) {
        ("vm_memory_high_watermark" | "disk_free_limit", _, Some(("absolute", [size]))) => {
            under("absolute", size)
        }
        (
            "vm_memory_high_watermark" | "disk_free_limit",
            _,
            Some(("relative" | "mem_relative", [ratio])),
        ) => under("relative", ratio),
        ("vm_memory_high_watermark", ..) => under("relative", term),
        ("disk_free_limit", ..) => under("absolute", term),
        ("loopback_users", Term::List(users), _) if users.is_empty() => {
            vec![(path.to_owned(), "none".to_owned())]
        }
        ("loopback_users", Term::List(users), _) => {
            let entry = |user| (format!("{path}.{}", scalar(user)), "true".to_owned());
            users.iter().map(entry).collect()
        }
        ("permit_deprecated_features", ..) => {
            let entry = |(name, value)| one(&format!("deprecated_features.permit.{name}"), value);
            term.properties().into_iter().flat_map(entry).collect()
        }
        ("config_entry_decoder.passphrase", _, Some(("file", [file]))) => under("file", file),
        ("cluster_nodes", Term::Tuple(pair), _) => {
            let [nodes, kind] = pair.as_slice() else { return None };
            let nodes = numbered(NODES, nodes.as_list().unwrap_or_default());
            [nodes, one("cluster_formation.node_type", kind)].concat()
        }
        ("cluster_nodes", Term::List(nodes), _) => numbered(NODES, nodes),
        // The node takes its type from `cluster_nodes`, or from a backend that may ignore this.
        ("cluster_formation.node_type", ..) => Vec::new(),
        ("trace_vhosts", Term::List(items), _)
        | ("credit_flow_default_credit", Term::Tuple(items), _) => numbered(path, items),
        ("auth_backends", Term::List(chain), _) => {
            chain.iter().zip(1..).flat_map(backend).collect()
        }
        ("default_permissions", Term::List(patterns), _) => {
            let named = ["configure", "write", "read"].into_iter().zip(patterns);
            named.flat_map(|(name, pattern)| under(name, pattern)).collect()
        }
        ("default_users" | "default_policies.operator" | "default_limits.vhosts", ..) => {
            let settings = |(id, settings): (&str, _)| {
                // One key is enough for the caller to refuse a name that is too long.
                let most = if id.len() > MAX_KEY_BYTES { 1 } else { usize::MAX };
                let entry = |(name, value): (&str, _)| {
                    let name = name.replace('-', "_");
                    let group = if name.starts_with("ha_") { "classic_queues." } else { "" };
                    under(&format!("{id}.{group}{name}"), value)
                };
                named(settings).take(most).flat_map(entry).collect::<Vec<_>>()
            };
            named(term).flat_map(settings).collect()
        }
        _ => return None,
    })
}

/// A module, or one that authenticates with one or more that authorise.
fn backend((link, position): (&Term, usize)) -> Vec<Pair> {
    let key = format!("auth_backends.{position}");
    let Term::Tuple(pair) = link else { return one(&key, link) };
    let [first, rest] = pair.as_slice() else { return one(&key, link) };
    let mut pairs = one(&format!("{key}.authn"), first);
    for (index, module) in rest.as_list().unwrap_or(std::slice::from_ref(rest)).iter().enumerate() {
        // `rabbitmq.conf` has no key for a second one.
        let more = if index == 0 { String::new() } else { format!(".{}", index + 1) };
        pairs.extend(one(&format!("{key}.authz{more}"), module));
    }
    pairs
}

/// The pairs of a list whose keys may be binaries.
fn named(term: &Term) -> impl Iterator<Item = (&str, &Term)> {
    term.as_list().unwrap_or_default().iter().filter_map(|item| match item {
        Term::Tuple(pair) if pair.len() == 2 => Some((pair[0].as_str()?, &pair[1])),
        _ => None,
    })
}

fn one(key: &str, term: &Term) -> Vec<Pair> {
    vec![(key.to_owned(), scalar(term))]
}

fn numbered(stem: &str, items: &[Term]) -> Vec<Pair> {
    items.iter().zip(1..).map(|(item, n)| (format!("{stem}.{n}"), scalar(item))).collect()
}

/// A term that is no plain value, such as `{encrypted, …}`, reads as one that is set at boot.
fn scalar(term: &Term) -> String {
    match term {
        Term::Atom(text) | Term::Text(text) | Term::Binary(text) => text.clone(),
        Term::Integer(number) => number.to_string(),
        Term::Float(number) => number.to_string(),
        _ => "$(term)".to_owned(),
    }
}
