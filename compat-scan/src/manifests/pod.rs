//! What a pod gives one of its containers: volumes, variables and a command.

use std::collections::HashMap;
use std::rc::Rc;

use compat_audit::model::Size;

use super::manifest::{Manifest, is_template};
use super::objects::{Data, Objects, Store};
use crate::archives;
use crate::budget::Budget;
use crate::container::{Container, MAX_WORD, Mount, Variable, Words};
use crate::files::{Files, Inline, MAX_LAYERS, Mode, Source, below, joined};
use crate::images;
use crate::script::Run;
use crate::variables::hole;
use crate::yaml::Node;

/// Each container of a pod may write the others' files, so the work grows with the square of this number.
pub(super) const MAX_CONTAINERS: usize = 32;

pub(super) struct Pod<'a> {
    pub(super) objects: &'a Objects<'a>,
    pub(super) manifest: &'a Manifest,
    pub(super) namespace: Option<&'a str>,
}

/// A volume's name, a path in it, and why that may change before the broker starts.
type Rewrite<'a> = (&'a str, String, Source);

fn text<'a>(node: &'a Node, path: &str) -> &'a str {
    node.at(path).text().unwrap_or_default()
}

/// `text`, or a hole if it is a template.
pub(super) fn literal(text: &str) -> String {
    if is_template(text) { hole("template") } else { text.to_owned() }
}

/// Puts in each `$(NAME)` that the container has. Kubernetes leaves any other as it is.
fn expand(text: &str, container: &Container, budget: &Budget) -> String {
    if budget.is_spent() {
        return hole("…");
    }
    let mut pieces = text.split("$(");
    let mut done = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let known =
            piece.split_once(')').and_then(|(name, rest)| Some((container.env.get(name)?, rest)));
        match known {
            _ if done.len() > 1 << 20 => break,
            _ if done.ends_with('$') => done.extend(["(", piece]),
            Some((variable, rest)) => done.extend([&variable.value, rest]),
            None => done.extend(["$(", piece]),
        }
    }
    if budget.affords_text(&done) && done.len() <= 1 << 20 { literal(&done) } else { hole("…") }
}

/// The value that a key of a `ConfigMap` or `Secret` gives a variable.
fn value_of(stored: &Inline) -> String {
    if stored.bytes.len() > MAX_WORD {
        hole("…")
    } else {
        literal(&String::from_utf8_lossy(&stored.bytes))
    }
}

impl Pod<'_> {
    fn budget(&self) -> &Budget {
        &self.objects.manifests.tree.budget
    }

    /// Gives `container` what `node`, one of the containers of the pod `spec`, asks for.
    pub(super) fn equip(&self, container: &mut Container, spec: &Node, node: &Node) {
        let others = || spec.get("initContainers").items().chain(spec.get("containers").items());
        if others().nth(MAX_CONTAINERS).is_some() {
            let why = format!("{}: the pod is past the limit of 32 containers", container.at);
            return container.mount("/", Source::Unknown(why.into()), Mode::Mount, false);
        }
        let rewrites: Vec<_> = others()
            .filter(|other| !std::ptr::eq(*other, node))
            .flat_map(|other| self.rewrites(spec, other))
            .collect();
        self.attach(container, spec, node, &rewrites);
        container.hook = self.manifest.words(node.at("lifecycle.postStart.exec.command"), literal);
    }

    fn attach(
        &self,
        container: &mut Container,
        spec: &Node,
        node: &Node,
        rewrites: &[Rewrite<'_>],
    ) {
        self.variables(container, node.get("envFrom"), node.get("env"));
        self.mounts(container, spec.get("volumes"), node.get("volumeMounts"), rewrites);
        let words = |key| {
            self.manifest
                .words(node.get(key), |word| expand(word, container, self.budget()))
                .filter(|words| !words.words.is_empty())
        };
        let (command, arguments) = (words("command"), words("args"));
        container.enter_by(command, arguments);
        container.memory =
            Size::from_kubernetes(text(node, "resources.limits.memory")).or(container.memory);
        container.workdir = joined(&container.workdir, text(node, "workingDir"));
    }

    /// What another container of the pod may write to its volumes.
    pub(super) fn rewrites<'a>(&self, spec: &Node, other: &'a Node) -> Vec<Rewrite<'a>> {
        if !self.budget().affords(images::STEPS) {
            return Vec::new();
        }
        let at = self.manifest.spot(other);
        let mut container = images::container(text(other, "image"), at.clone());
        self.attach(&mut container, spec, other, &[]);
        container.attach_mounts();
        let before = container.files.depth();
        let words = match container.entrypoint.take() {
            Some(entrypoint) => entrypoint
                .words
                .into_iter()
                .chain(container.command.take().into_iter().flat_map(|command| command.words))
                .collect(),
            // An image without an entry point runs its arguments.
            None => container
                .command
                .take()
                .map_or_else(|| vec![hole("entry point")], |command| command.words),
        };
        let words = Words { words, at: at.clone() };
        let tree = self.objects.manifests.tree;
        Run::step(tree, &mut container, "a container", &words);
        let why = Source::Unknown(
            format!("{at}: another container of the pod may rewrite the node's files").into(),
        );
        let mut rewrites = Vec::new();
        for mount in other
            .get("volumeMounts")
            .items()
            .filter(|mount| mount.get("readOnly").flag() != Some(true))
            .take_while(|_| self.budget().affords(1 + container.files.depth() - before))
        {
            let (folder, start) =
                (joined("/", text(mount, "mountPath")), joined("/", text(mount, "subPath")));
            for path in container.files.places(before) {
                let Some(rest) = below(&folder, path).or(below(path, &folder).map(|_| "")) else {
                    continue;
                };
                let rewrite = |source| (text(mount, "name"), joined(&start, rest), source);
                // A plugin's archive is known by its name, so it stays known on the volume.
                let archive = archives::name_in(rest)
                    .map(|_| container.files.look(tree, path))
                    .unwrap_or_default();
                let known = archive.as_source();
                let is_certain = known.is_some() && archive.doubt.is_none();
                rewrites.extend(
                    known.into_iter().chain((!is_certain).then(|| why.clone())).map(rewrite),
                );
            }
        }
        rewrites
    }

    pub(super) fn mounts(
        &self,
        container: &mut Container,
        volumes: &Node,
        mounts: &Node,
        rewrites: &[Rewrite<'_>],
    ) {
        let volumes: HashMap<_, _> =
            volumes.items().map(|volume| (text(volume, "name"), volume)).collect();
        self.budget().affords(volumes.len());
        let affords = |_: &&Node| self.budget().affords(Mount::STEPS + rewrites.len() / 8);
        for mount in mounts.items().take(MAX_LAYERS + 1).take_while(affords) {
            let name = text(mount, "name");
            let volume = volumes.get(name).copied();
            let (mut files, is_fixed) = self.volume(container, volume.unwrap_or(mount));
            for (_, path, why) in
                rewrites.iter().filter(|(written, ..)| *written == name && !is_fixed)
            {
                files.add(path, why.clone(), Mode::Copy);
            }
            let is_temporary = volume.is_some_and(|volume| {
                volume.entries().any(|(kind, _)| matches!(kind, "emptyDir" | "ephemeral"))
            });
            let inside = literal(text(mount, "subPath"))
                + &expand(text(mount, "subPathExpr"), container, self.budget());
            let mode = if is_fixed || mount.get("readOnly").flag() == Some(true) {
                Mode::ReadOnly
            } else {
                Mode::Mount
            };
            self.budget().affords(2 * files.depth());
            let source = Source::Within(Rc::new(files), joined("/", &inside));
            container.mount(
                &literal(text(mount, "mountPath")),
                source,
                mode,
                !is_fixed && !is_temporary,
            );
        }
    }

    /// A volume's files, and whether no container can change them.
    fn volume(&self, container: &mut Container, volume: &Node) -> (Files, bool) {
        let mut files = Files::default();
        files.add("/", Source::Empty, Mode::Copy);
        let mut is_fixed = false;
        for (kind, source) in volume
            .at("projected.sources")
            .items()
            .chain([volume])
            .flat_map(Node::entries)
            .take_while(|_| self.budget().affords(2))
        {
            let store = match kind {
                "name" | "projected" | "emptyDir" => continue,
                "configMap" => Store::ConfigMap,
                "secret" => Store::Secret,
                _ => {
                    files.doubt(
                        "/",
                        format!(
                            "{}: what the volume holds is not known",
                            self.manifest.spot(volume)
                        )
                        .into(),
                    );
                    continue;
                }
            };
            is_fixed = true;
            let name = source.get("secretName").text().unwrap_or(text(source, "name"));
            let items: Vec<_> = source
                .get("items")
                .items()
                .map(|item| (text(item, "key"), text(item, "path")))
                .collect();
            self.budget().affords(items.len());
            Self::fill(&mut files, self.data(container, store, name, source), &items);
        }
        (files, is_fixed)
    }

    /// Puts each key of `data` into `files`, or only those that `items` give a path.
    pub(super) fn fill(files: &mut Files, data: Result<Rc<Data>, Source>, items: &[(&str, &str)]) {
        match data {
            Ok(data) if items.is_empty() => {
                for (key, text) in data.iter().take(MAX_LAYERS + 1 - files.depth()) {
                    files.add(key, Source::Inline(Rc::clone(text)), Mode::Copy);
                }
            }
            Ok(data) => {
                for (text, path) in
                    items.iter().filter_map(|(key, path)| Some((data.get(*key)?, path)))
                {
                    files.add(path, Source::Inline(Rc::clone(text)), Mode::Copy);
                }
            }
            Err(unknown) if items.is_empty() => files.add("/", unknown, Mode::Copy),
            Err(unknown) => {
                for (_, path) in items {
                    files.add(path, unknown.clone(), Mode::Copy);
                }
            }
        }
    }

    pub(super) fn data(
        &self,
        container: &mut Container,
        store: Store,
        name: &str,
        asker: &Node,
    ) -> Result<Rc<Data>, Source> {
        let found = self.objects.get(store, name, self.namespace, self.manifest);
        found.ok_or_else(|| {
            container.missing(
                &self.manifest.spot(asker),
                &format!("one readable {} named {name}", store.name()),
            )
        })
    }

    pub(super) fn variables(&self, container: &mut Container, sets: &Node, single: &Node) {
        for set in sets.items() {
            for (store, reference) in
                [(Store::ConfigMap, set.get("configMapRef")), (Store::Secret, set.get("secretRef"))]
            {
                if let Some(name) = reference.get("name").text() {
                    self.all_variables(container, store, name, reference, text(set, "prefix"));
                }
            }
        }
        for variable in single.items().take_while(|_| self.budget().affords(Variable::STEPS)) {
            let (name, from) = (text(variable, "name"), variable.get("valueFrom"));
            let references = [
                (Store::ConfigMap, from.get("configMapKeyRef")),
                (Store::Secret, from.get("secretKeyRef")),
            ];
            let stored = references
                .into_iter()
                .filter(|(_, reference)| !reference.is_null())
                .find_map(|(store, reference)| {
                    self.objects
                        .get(store, text(reference, "name"), self.namespace, self.manifest)?
                        .get(text(reference, "key"))
                        .cloned()
                });
            let value = match stored {
                Some(stored) => value_of(&stored),
                None if from.is_null() => expand(text(variable, "value"), container, self.budget()),
                None => hole(name),
            };
            self.budget().affords_text(&value);
            container.set(name, value, self.manifest.spot(variable.get("name")));
        }
    }

    pub(super) fn all_variables(
        &self,
        container: &mut Container,
        store: Store,
        name: &str,
        asker: &Node,
        prefix: &str,
    ) {
        let Ok(data) = self.data(container, store, name, asker) else {
            return container.more_env = Some(self.manifest.spot(asker));
        };
        for (key, text) in data.iter().take_while(|_| self.budget().affords(Variable::STEPS)) {
            let (name, value) = (format!("{prefix}{key}"), value_of(text));
            self.budget().affords((name.len() + value.len()) / 32);
            container.set(&name, value, text.at.clone());
        }
    }
}
