//! The `ConfigMap`s and `Secret`s of the tree, found by name.

use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use compat_audit::input::container::Lines;
use indexmap::IndexMap;

use super::manifest::{Manifest, Manifests};
use crate::files::{Inline, Source};
use crate::yaml::Node;

#[derive(Clone, Copy)]
pub(super) enum Store {
    ConfigMap,
    Secret,
}

/// The content of each key.
pub(super) type Data = IndexMap<String, Rc<Inline>>;

pub(crate) struct Objects<'a> {
    pub(crate) manifests: &'a Manifests<'a>,
    /// The files that may define an object of each name. None is parsed until it is asked for.
    pub(crate) named: HashMap<String, Vec<PathBuf>>,
}

impl Store {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::ConfigMap => "ConfigMap",
            Self::Secret => "Secret",
        }
    }
}

impl Objects<'_> {
    /// The object that `user` means: that of its own file, or else of the nearest folder. `None`
    /// if there is none, or if equally near ones differ.
    pub(super) fn get(
        &self,
        store: Store,
        name: &str,
        namespace: Option<&str>,
        user: &Manifest,
    ) -> Option<Data> {
        let within = |manifest: &Manifest| -> Vec<Data> {
            let fits = |object: &&Node| {
                let theirs = object.at("metadata.namespace").text();
                object.get("kind").text() == Some(store.name())
                    && namespace.zip(theirs).is_none_or(|(ours, theirs)| ours == theirs)
            };
            manifest
                .objects(name)
                .filter(fits)
                .filter_map(|object| data(store, manifest, object))
                .collect()
        };
        let mut found = within(user);
        let mut files: Vec<_> = self
            .named
            .get(name)
            .into_iter()
            .flatten()
            .filter(|_| found.is_empty())
            .map(|path| {
                let shared = path
                    .components()
                    .zip(user.path.components())
                    .take_while(|(a, b)| a == b)
                    .count();
                ((usize::MAX - shared, path.components().count()), path)
            })
            .collect();
        files.sort_unstable_by_key(|(distance, _)| *distance);
        for equally_near in files.chunk_by(|a, b| a.0 == b.0) {
            if found.is_empty() {
                found = equally_near
                    .iter()
                    .filter_map(|(_, path)| self.manifests.get(path).ok())
                    .flat_map(|file| within(&file))
                    .collect();
            }
        }
        let last = found.pop()?;
        let is_same = |other: &Data| {
            other.len() == last.len()
                && other
                    .iter()
                    .all(|(key, text)| last.get(key).is_some_and(|own| own.bytes == text.bytes))
        };
        found.iter().all(is_same).then_some(last)
    }
}

/// `None` if a value that should be Base64 is not, as in an encrypted file.
fn data(store: Store, manifest: &Manifest, object: &Node) -> Option<Data> {
    let (encoded, plain) = match store {
        Store::ConfigMap => ("binaryData", "data"),
        Store::Secret => ("data", "stringData"),
    };
    let mut data = Data::new();
    for (key, node) in object.get(encoded).entries() {
        let bytes = STANDARD
            .decode(node.text().unwrap_or_default().split_whitespace().collect::<String>())
            .ok()?;
        data.insert(
            key.to_owned(),
            Rc::new(Inline { bytes, at: manifest.spot(node), lines: Lines::One, doubt: None }),
        );
    }
    for (key, node) in object.get(plain).entries() {
        if let Source::Inline(text) = manifest.inline(node, node.text().unwrap_or_default()) {
            data.insert(key.to_owned(), text);
        }
    }
    object.get("sops").is_null().then_some(data)
}
