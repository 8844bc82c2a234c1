//! Values in layers, merged as Helm merges them. Each keeps the file and line that gave it.

use indexmap::IndexSet;

use crate::manifests::manifest::Manifest;
use crate::tree::Spot;
use crate::yaml::Node;

#[derive(Clone, Copy)]
pub(super) struct Layer<'a> {
    pub(super) file: &'a Manifest,
    pub(super) node: &'a Node,
}

impl<'a> Layer<'a> {
    pub(super) fn spot(self) -> Spot {
        self.file.spot(self.node)
    }

    /// Another node of the same file.
    pub(super) fn beside(self, node: &'a Node) -> Self {
        Self { node, ..self }
    }

    /// Helm reads YAML 1.1, in which `no` and `off` without quotes are flags too.
    pub(super) fn old_flag(self) -> Option<bool> {
        match self.node.text().filter(|_| self.node.is_plain)? {
            "y" | "Y" | "yes" | "Yes" | "YES" | "on" | "On" | "ON" | "True" | "TRUE" => Some(true),
            "n" | "N" | "no" | "No" | "NO" | "off" | "Off" | "OFF" | "False" | "FALSE" => {
                Some(false)
            }
            _ => None,
        }
    }

    fn is_list(self) -> bool {
        self.node.items().next().is_some() || self.node.words().is_some()
    }

    fn is_map(self) -> bool {
        !self.node.is_null() && self.node.text().is_none() && !self.is_list()
    }
}

/// Lowest layer first. Only maps merge, so anything else is alone here.
#[derive(Clone, Default)]
pub(super) struct Values<'a>(
    Vec<Layer<'a>>,
    /// The `global` values of the charts above, which lie over these.
    Vec<Layer<'a>>,
);

impl<'a> FromIterator<Layer<'a>> for Values<'a> {
    fn from_iter<Layers: IntoIterator<Item = Layer<'a>>>(layers: Layers) -> Self {
        let mut kept: Vec<Layer<'a>> = Vec::new();
        // What is absent has no line. A null that is written takes away what lies below it.
        for layer in layers.into_iter().filter(|layer| layer.node.line > 0) {
            if !layer.is_map() || kept.last().is_some_and(|below| !below.is_map()) {
                kept.clear();
            }
            kept.extend((!layer.node.is_null()).then_some(layer));
        }
        Self(kept, Vec::new())
    }
}

impl<'a> From<Layer<'a>> for Values<'a> {
    fn from(layer: Layer<'a>) -> Self {
        Self::from_iter([layer])
    }
}

impl<'a> Values<'a> {
    /// The values of whole files, each over the one before.
    pub(super) fn of(files: impl IntoIterator<Item = &'a Manifest>) -> Self {
        let first = |file: &'a Manifest| Some(Layer { file, node: file.documents().next()? });
        files.into_iter().filter_map(first).filter(|layer| layer.is_map()).collect()
    }

    pub(super) fn under(&self, upper: &Self) -> Self {
        let merged: Self = self.0.iter().chain(&upper.0).copied().collect();
        Self(merged.0, upper.1.clone())
    }

    /// What a chart with these values hands to its subchart `name`.
    pub(super) fn for_subchart(&self, name: &str) -> Self {
        Self(self.get(name).0, self.get("global").0)
    }

    pub(super) fn get(&self, key: &str) -> Self {
        let inherited = self.1.iter().copied().filter(|_| key == "global");
        self.0.iter().map(|layer| layer.beside(layer.node.get(key))).chain(inherited).collect()
    }

    /// The value at a path like `image.tag`.
    pub(super) fn at(&self, path: &str) -> Self {
        path.split('.').fold(self.clone(), |values, key| values.get(key))
    }

    pub(super) fn top(&self) -> Option<Layer<'a>> {
        self.0.last().copied()
    }

    pub(super) fn has(&self, path: &str) -> bool {
        self.at(path).top().is_some()
    }

    /// The text at `path`, unless it is blank.
    pub(super) fn given(&self, path: &str) -> Option<(Layer<'a>, &'a str)> {
        let layer = self.at(path).top()?;
        layer.node.text().filter(|text| !text.trim().is_empty()).map(|text| (layer, text))
    }

    pub(super) fn text(&self, path: &str) -> Option<&'a str> {
        self.given(path).map(|(_, text)| text)
    }

    pub(super) fn flag(&self, path: &str) -> Option<bool> {
        let top = self.at(path).top()?;
        top.node.flag().or(top.old_flag())
    }

    pub(super) fn is_on(&self, path: &str) -> bool {
        self.flag(path) == Some(true)
    }

    pub(super) fn is_list(&self) -> bool {
        self.top().is_some_and(Layer::is_list)
    }

    pub(super) fn items(&self) -> Vec<Self> {
        let items = |top: Layer<'a>| top.node.items().map(move |item| top.beside(item).into());
        self.top().into_iter().flat_map(items).collect()
    }

    pub(super) fn entries(&self) -> Vec<(&'a str, Self)> {
        let keys = self.0.iter().flat_map(|layer| layer.node.entries()).map(|(key, _)| key);
        let keys: IndexSet<_> = keys.collect();
        keys.into_iter().map(|key| (key, self.get(key))).collect()
    }

    /// As JSON, which is YAML too.
    pub(super) fn json(&self) -> serde_json::Value {
        let Some(top) = self.top() else { return serde_json::Value::Null };
        match top.node.text() {
            Some(text) => {
                let typed = top.node.is_plain.then(|| serde_json::from_str(text).ok());
                typed.flatten().unwrap_or_else(|| text.into())
            }
            None if self.is_list() => self.items().iter().map(Self::json).collect(),
            None => self.entries().into_iter().map(|(key, inner)| (key, inner.json())).collect(),
        }
    }
}
