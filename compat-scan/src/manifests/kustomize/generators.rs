//! `configMapGenerator` and `secretGenerator`.

use compat_audit::input::env_file::{self, EnvDialect, EnvValue};

use super::resource::Resource;
use crate::files::{Doubt, last_part};
use crate::manifests::manifest::Manifest;
use crate::manifests::objects::Store;
use crate::tree::{MAX_BYTES, Tree};
use crate::variables::hole;
use crate::yaml::{Entries, Made, Node, text};

/// Adds the object of `entry` to `resources`, or changes the one that is there.
pub(super) fn generate(
    tree: &Tree,
    (file, fields): (&Manifest, &Node),
    store: Store,
    entry: &Node,
    resources: &mut Vec<Resource>,
) {
    let (data, doubt) = data(tree, file, entry);
    let (name, namespace) = (text(entry, "name"), entry.get("namespace").text());
    let behavior = text(entry, "behavior");
    let is_meant = |it: &&mut Resource| {
        it.store() == Some(store)
            && it.ids().any(|(own, place)| own == name && namespace.is_none_or(|it| it == place))
    };
    let changes = matches!(behavior, "merge" | "replace");
    let is_hashed = [entry.get("options"), fields.get("generatorOptions")]
        .iter()
        .all(|options| options.get("disableNameSuffixHash").flag() != Some(true));
    if let Some(old) = resources.iter_mut().find(is_meant).filter(|_| changes) {
        let mut object = old.node.to_entries();
        let mut all = old.node.get("data").to_entries();
        tree.affords(all.len());
        if behavior == "replace" {
            all.clear();
            object.retain(|key, _| !matches!(&**key, "binaryData" | "stringData"));
            old.doubt = None;
        }
        all.extend(data);
        object.insert("data".to_owned(), entry.with_entries(all));
        old.node = old.node.with_entries(object);
        old.doubt = old.doubt.take().or(doubt);
        old.is_hashed &= is_hashed;
        return;
    }
    let mut node = entry
        .with_entries(Entries::new())
        .with("kind", entry.with_text(store.name()))
        .with("apiVersion", entry.with_text("v1"))
        .with("metadata.name", entry.with_text(name))
        .with("metadata.namespace", entry.with_text(namespace.unwrap_or_default()))
        .with("data", entry.with_entries(data));
    for field in ["labels", "annotations"] {
        let mut all = fields.get("generatorOptions").get(field).to_entries();
        all.extend(entry.get("options").get(field).to_entries());
        node = node.with(&format!("metadata.{field}"), entry.with_entries(all));
    }
    let lacks_base = || {
        format!("{}: what it is merged into is not in the scanned tree", file.spot(entry)).into()
    };
    let mut resource = Resource::new(node);
    resource.doubt = doubt.or_else(|| (behavior == "merge").then(lacks_base));
    resource.is_hashed = is_hashed;
    resources.push(resource);
}

/// The keys of a generator, and why it may have more.
fn data(tree: &Tree, file: &Manifest, entry: &Node) -> (Entries, Option<Doubt>) {
    let (mut data, mut doubt) = (Entries::new(), None);
    let open = |path: &str| tree.open(&tree.find(file.folder(), path)?, MAX_BYTES).ok();
    let on_line = |node: &Node, text| Node::generated(&file.name, node.line, text, Made::FromLine);
    for node in entry.get("envs").items().chain([entry.get("env")]) {
        let Some(path) = node.text() else { continue };
        let Some(document) = open(path) else {
            doubt = Some(
                format!("{}: the env file is not in the scanned tree", file.spot(node)).into(),
            );
            continue;
        };
        for line in
            env_file::lines(document.text(), EnvDialect::Raw).take_while(|_| tree.affords(2))
        {
            let value = match line.value {
                EnvValue::Literal(text) | EnvValue::Interpreted(text) => text,
                _ => String::new(),
            };
            data.insert(
                line.name.to_owned(),
                Node::generated(document.name(), line.number, value, Made::FromLine),
            );
        }
    }
    for node in entry.get("literals").items() {
        let Some((key, value)) = node.text().and_then(|it| it.split_once('=')) else { continue };
        let inside =
            ['"', '\''].into_iter().find_map(|it| value.strip_prefix(it)?.strip_suffix(it));
        data.insert(key.to_owned(), on_line(node, inside.unwrap_or(value).to_owned()));
    }
    for node in entry.get("files").items() {
        let Some(source) = node.text() else { continue };
        let (key, path) = source.split_once('=').unwrap_or((last_part(source), source));
        let value = match tree.find(file.folder(), path) {
            Some(real) => {
                // A file that is no text is still mounted as it is.
                let text = open(path).map(|document| document.text().to_owned());
                Node::generated(&tree.name(&real), 1, text.unwrap_or_default(), Made::FromFile)
            }
            None => on_line(node, hole(key)),
        };
        data.insert(key.to_owned(), value);
    }
    (data, doubt)
}
