//! What a pod gives one of its containers: volumes, variables and a command.

use std::collections::HashMap;
use std::rc::Rc;

use super::manifest::{Manifest, is_template};
use super::objects::{Data, Objects, Store, Stored};
use super::quantity;
use super::references::expand;
use crate::archives;
use crate::budget::Budget;
use crate::container::{Container, MAX_WORD, Mount, Variable, Words};
use crate::files::{Files, Inline, MAX_LAYERS, Mode, Source, below, joined};
use crate::images;
use crate::script::Run;
use crate::variables::{hole, is_known};
use crate::yaml::{Node, text};

/// Each container of a pod may write the others' files, so the work grows with the square of this number.
pub(super) const MAX_CONTAINERS: usize = 32;

pub(super) struct Pod<'a> {
    pub(super) objects: &'a Objects<'a>,
    pub(super) manifest: &'a Manifest,
    pub(super) namespace: Option<&'a str>,
}

/// A volume's name, a path in it, and why that may change before the broker starts.
type Rewrite<'a> = (&'a str, String, Source);

/// `text`, or a hole if it is a template.
pub(super) fn literal(text: &str) -> String {
    if is_template(text) { hole("template") } else { text.to_owned() }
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
        // Kubernetes does not know the image's variables, so `$(NAME)` cannot stand for one.
        let of_image = std::mem::take(&mut container.env);
        self.variables(container, node.get("envFrom"), node.get("env"));
        self.mounts(container, spec.get("volumes"), node.get("volumeMounts"), rewrites);
        let words = |key| {
            self.manifest
                .words(node.get(key), |word| expand(word, container, self.budget()))
                .filter(|words| !words.words.is_empty())
        };
        let (command, arguments) = (words("command"), words("args"));
        container.enter_by(command, arguments);
        let of_pod = std::mem::replace(&mut container.env, of_image);
        container.env.extend(of_pod);
        quantity::limit_memory(container, self.manifest, node.get("resources"));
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
            if is_fixed {
                self.stand_in(container, &mut files, mount, &inside);
            }
            let source = Source::Within(Rc::new(files), joined("/", &inside));
            container.mount(
                &literal(text(mount, "mountPath")),
                source,
                mode,
                !is_fixed && !is_temporary,
            );
        }
    }

    /// Kubernetes mounts an empty folder for a `subPath` that the volume lacks.
    fn stand_in(&self, container: &mut Container, files: &mut Files, mount: &Node, inside: &str) {
        let tree = self.objects.manifests.tree;
        if inside.is_empty() || !is_known(inside) || inside.contains('$') {
            return;
        }
        let seen = files.look(tree, inside);
        if seen.entry.is_some() || seen.doubt.is_some() {
            return;
        }
        files.add(inside, Source::Empty, Mode::Copy);
        let (at, target) = (self.manifest.spot(mount), text(mount, "mountPath"));
        let fault =
            format!("the volume has no {inside:.255}, so a folder is mounted at {target:.255}");
        let folder = target.rsplit_once('/').map_or("", |(folder, _)| folder);
        let is_covered = container.mounts.iter().any(|outer| below(&outer.at, folder).is_some());
        if !is_covered && container.files.look(tree, target).is_file() {
            let message =
                format!("{fault}, where the image has a file; the container cannot start");
            container.obstruct(&at, message, "set subPath to a key of the volume");
        } else {
            container.remarks.push(format!("{at}: {fault}"));
        }
    }

    /// Kubernetes starts no container while `asker` names a key that is missing, unless that is optional.
    fn require(&self, container: &mut Container, data: &Data, asker: &Node, object: &Node) {
        let key = text(asker, "key");
        // An object without keys is there for something else to fill.
        let is_missing = !data.is_empty() && !data.contains_key(key) && !key.contains(['$', '{']);
        if is_missing && object.get("optional").flag() != Some(true) {
            let name = object.get("secretName").text().unwrap_or(text(object, "name"));
            container.obstruct(
                &self.manifest.spot(asker.get("key")),
                format!("{name:.253} has no key {key:.253}, so the container is never started"),
                "name a key that it has, or add this one",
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
            let data = self.data(container, store, name, source);
            if let Ok(data) = &data {
                for item in source.get("items").items() {
                    self.require(container, data, item, source);
                }
            }
            Self::fill(&mut files, data, &items);
        }
        (files, is_fixed)
    }

    /// Puts each key of `data` into `files`, or only those that `items` give a path.
    pub(super) fn fill(files: &mut Files, data: Result<Rc<Data>, Source>, items: &[(&str, &str)]) {
        match data {
            Ok(data) if items.is_empty() => {
                for (key, text) in data.iter().take(MAX_LAYERS + 1 - files.depth()) {
                    files.add(key, text.source(), Mode::Copy);
                }
            }
            Ok(data) => {
                for (text, path) in
                    items.iter().filter_map(|(key, path)| Some((data.get(*key)?, path)))
                {
                    files.add(path, text.source(), Mode::Copy);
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
            let asked = references.into_iter().find(|(_, reference)| !reference.is_null());
            let found = asked.and_then(|(store, reference)| {
                let object = text(reference, "name");
                Some((self.objects.get(store, object, self.namespace, self.manifest)?, reference))
            });
            let value = match found {
                Some((data, reference)) => match data.get(text(reference, "key")) {
                    Some(stored) => value_of(&stored.text),
                    None if reference.get("optional").flag() == Some(true) => continue,
                    None => {
                        self.require(container, &data, reference, reference);
                        hole(name)
                    }
                },
                None if from.is_null() => expand(text(variable, "value"), container, self.budget()),
                None => hole(name),
            };
            let value =
                if name == "RABBITMQ_NODENAME" { self.node_name(&value, single) } else { value };
            self.budget().affords_text(&value);
            container.set(name, value, self.manifest.spot(variable.get("name")));
        }
    }

    /// A pod's own name, namespace and address always suit a node's name, so any of their form stands in.
    fn node_name(&self, name: &str, variables: &Node) -> String {
        variables.items().take_while(|_| self.budget().affords_text(name)).fold(
            name.to_owned(),
            |name, variable| {
                let stand_in = match text(variable, "valueFrom.fieldRef.fieldPath") {
                    "metadata.name" | "metadata.namespace" => "pod",
                    "status.podIP" => "192.0.2.1",
                    _ => return name,
                };
                name.replace(&hole(text(variable, "name")), stand_in)
            },
        )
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
        for (key, Stored { text, .. }) in
            data.iter().take_while(|_| self.budget().affords(Variable::STEPS))
        {
            let (name, value) = (format!("{prefix}{key}"), value_of(text));
            self.budget().affords((name.len() + value.len()) / 32);
            container.set(&name, value, text.at.clone());
        }
    }
}
