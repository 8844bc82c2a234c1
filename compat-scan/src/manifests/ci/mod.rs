//! The files of CI systems: the services of their jobs, and the containers that their steps start.

mod circleci;
mod github;
mod gitlab;
mod scope;
pub(crate) mod travis;

use std::collections::HashSet;
use std::path::PathBuf;

use compat_audit::input::Document;
use compat_audit::shell::Passage;

use self::scope::{Scope, VARIABLES};
use super::manifest::Manifest;
use super::run::launch::Launch;
use super::run::options::Invocation;
use super::run::paths::{HERE, START, absolute};
use super::run::{Dialect, Launched, Launches, Script};
use crate::container::{ManifestKind, Variable};
use crate::files::last_part;
use crate::tree::Tree;
use crate::variables::hole;
use crate::yaml::Node;

/// The keys under which some system has a script, or a list of commands.
const SCRIPTS: &str = "after_script bash before_install before_script before_test cmd cmds command commands \
    inlineScript install powershell pwsh run script";

#[derive(Clone, Copy, PartialEq)]
enum System {
    GitHub,
    GitLab,
    CircleCi,
    Azure,
    Taskfile,
    /// Bitbucket, Drone, Woodpecker, Travis, Cloud Build and their like, which have only the shell's variables.
    Plain,
}

impl System {
    fn of(manifest: &Manifest, top: &Node) -> Option<Self> {
        let has = |path: &str| !top.at(path).is_null();
        let is_named = |words: &[&str]| words.iter().any(|word| manifest.name.contains(word));
        let is_map = |key: &str| top.get(key).entries().next().is_some();
        let any_job_has = |key: &str| top.entries().any(|(_, job)| !job.get(key).is_null());
        let is_compose = is_map("services");
        Some(if is_map("jobs") && has("on") || has("runs.steps") {
            Self::GitHub
        } else if has("apiVersion") {
            return None;
        } else if is_named(&[".circleci/"])
            || has("version") && (is_map("jobs") || is_map("executors"))
        {
            Self::CircleCi
        } else if is_named(&["gitlab-ci", ".gitlab/"])
            || !is_compose && !has("language") && any_job_has("script")
        {
            Self::GitLab
        } else if is_map("tasks") && has("version") {
            Self::Taskfile
        } else if is_named(&["azure-pipelines", ".azure"])
            || has("pool")
            || has("resources.containers")
        {
            Self::Azure
        } else if is_named(&[".travis", "appveyor"])
            || ["steps", "pipeline", "pipelines", "phases"].into_iter().any(has)
        {
            Self::Plain
        } else {
            return None;
        })
    }
}

/// One document of a CI system.
struct Pipeline<'a, 'b> {
    system: System,
    manifest: &'a Manifest,
    top: &'a Node,
    launches: &'a mut Launches<'b>,
}

/// Reads `manifest`, if it is a CI system's or a Taskfile. The Dockerfiles that it builds and runs are added to `used`.
pub(crate) fn workloads(
    tree: &Tree,
    document: &Document,
    manifest: &Manifest,
    used: &mut HashSet<PathBuf>,
) -> Launched {
    let mut launches = None;
    // GitLab declares the inputs of a file in a document before it.
    let mut header = None;
    for top in manifest.documents() {
        let inputs = header.replace(top.at("spec.inputs"));
        let Some(system) = System::of(manifest, top) else { continue };
        let is_fleeting = system != System::Taskfile;
        let launches = launches
            .get_or_insert_with(|| Launches::new(tree, document, &manifest.path, is_fleeting));
        let mut pipeline = Pipeline { system, manifest, top, launches };
        let mut scope = Scope::new(if is_fleeting { START } else { HERE });
        if let Some(inputs) = inputs {
            pipeline.declare(&mut scope, "inputs", inputs);
        }
        match system {
            System::GitHub => pipeline.workflow(scope),
            System::GitLab => pipeline.gitlab(&scope),
            System::CircleCi => pipeline.circleci(scope),
            System::Azure | System::Taskfile | System::Plain => pipeline.plain(scope),
        }
    }
    launches.map(|launches| launches.finish(used)).unwrap_or_default()
}

impl Pipeline<'_, '_> {
    fn affords(&self, steps: usize) -> bool {
        self.launches.tree.budget.affords_in_scan(steps)
    }

    /// A map of `services` at the top is left to the reader of Compose, whose form it has.
    fn plain(&mut self, mut scope: Scope) {
        let top = self.top;
        self.declare(&mut scope, "parameters", top.get("parameters"));
        let inner = self.within(top, &scope);
        let listed = top.get("services").items().chain(top.at("resources.containers").items());
        let named = listed.map(|node| {
            (node.get("name").text().or(node.get("container").text()).unwrap_or(""), node)
        });
        for (name, node) in named.chain(top.at("definitions.services").entries()) {
            // A bare name, as Travis has it, is a package of the machine.
            if node.text().is_none() {
                self.service(name, node, &inner, Vec::new());
            }
        }
        self.steps(top, &scope);
    }

    /// Reads a service, which is an image or a map. `env` is what it inherits.
    fn service(&mut self, name: &str, node: &Node, scope: &Scope, env: Vec<(String, Variable)>) {
        let places = [node, node.get("image"), node.at("image.name"), node.get("name")];
        let Some(image) = places.into_iter().find(|node| node.text().is_some()) else { return };
        let mut launch = Launch::new(self.manifest.spot(image));
        launch.image.push_str(self.value(image, scope).unwrap_or_default().trim());
        if launch.image.is_empty() || !self.affords(crate::images::STEPS + env.len()) {
            return;
        }
        launch.is_early = true;
        let own = VARIABLES.iter().flat_map(|key| self.pairs(node.get(key), scope));
        launch.env = env.into_iter().chain(own).map(|(name, it)| (name, it.value, it.at)).collect();
        launch.has_unknown_options = node.get("env").text().is_some();
        let words = |key| {
            let split = |text: String| shlex::split(&text).unwrap_or_else(|| vec![hole(key)]);
            let listed = node.get(key).items().filter_map(|word| self.value(word, scope));
            Some(self.value(node.get(key), scope).map_or_else(|| listed.collect(), split))
                .filter(|it| !it.is_empty())
        };
        (launch.entrypoint, launch.command) = (words("entrypoint"), words("command"));
        if let Some(commands) = words("commands") {
            launch.entrypoint = Some(vec!["sh".to_owned(), "-c".to_owned(), commands.join("\n")]);
        }
        for port in words("ports").unwrap_or_default() {
            launch.add_port(&port);
        }
        let options = (node.get("options"), words("options").unwrap_or_default());
        let volumes = node.get("volumes").items().map(|item| {
            (
                item,
                self.value(item, scope).map(|text| vec!["-v".to_owned(), text]).unwrap_or_default(),
            )
        });
        for (node, words) in volumes.chain([options]) {
            let place = |_: &str| self.manifest.spot(node);
            launch.read(&words, &Invocation { folder: START, place: &place, inherited: &|_| None });
        }
        let of_image = last_part(&launch.image).split([':', '@']).next().unwrap_or_default();
        let name = crate::variables::shown(if name.is_empty() { of_image } else { name });
        self.launches.add(&name, ManifestKind::CiService, launch);
    }

    /// Follows each script at or below `node`, with the variables that stand around it.
    fn steps(&mut self, node: &Node, outer: &Scope) {
        for item in node.items() {
            self.steps(item, outer);
        }
        if !self.affords(1) || node.entries().next().is_none() {
            return;
        }
        let scope = self.within(node, outer);
        let legs = node.at("strategy.matrix").entries().filter(|_| self.system == System::Azure);
        let legs: Vec<_> = legs.map(|(_, leg)| self.with_variables(leg, &scope)).collect();
        for scope in legs.iter().chain(legs.is_empty().then_some(&*scope)) {
            self.step(node, scope);
        }
    }

    fn step(&mut self, node: &Node, scope: &Scope) {
        match self.system {
            System::GitHub => self.action(node, scope),
            System::Plain => self.build_step(node, scope),
            System::Azure => {
                let images = node.get("services").entries();
                for (name, image) in
                    images.filter(|(_, it)| it.text().is_none_or(|text| text.contains(':')))
                {
                    self.service(name, image, scope, Vec::new());
                }
            }
            _ => {}
        }
        for (key, value) in node.entries().filter(|(key, _)| !VARIABLES.contains(key)) {
            if SCRIPTS.split_whitespace().any(|known| known == key) {
                let dialect = match node.get("shell").text().unwrap_or(key) {
                    "pwsh" | "powershell" => Dialect::PowerShell,
                    _ => Dialect::Shell,
                };
                self.script(value.items().chain([value]), dialect, scope);
            }
            self.steps(value, scope);
        }
    }

    /// A step of Cloud Build, whose image is the program.
    fn build_step(&mut self, node: &Node, scope: &Scope) {
        let image = node
            .get("name")
            .text()
            .map(|image| last_part(image).split(':').next().unwrap_or_default());
        let (Some(program), Some(arguments)) =
            (node.get("entrypoint").text().or(image), node.get("args").words())
        else {
            return;
        };
        let arguments = arguments.iter().map(|word| self.fill(word, scope));
        let words: Vec<_> = [program.to_owned()].into_iter().chain(arguments).collect();
        let code = shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default();
        self.launches.follow(Script::new(code, node.get("args").line, &scope.folder));
    }

    /// Follows the texts among `nodes` in one shell.
    fn script<'n>(
        &mut self,
        nodes: impl Iterator<Item = &'n Node>,
        dialect: Dialect,
        scope: &Scope,
    ) {
        let (mut passages, mut is_folded) = (Vec::new(), false);
        for node in nodes {
            let Some(text) = node.text().filter(|text| self.affords(1 + text.len() / 32)) else {
                continue;
            };
            is_folded |= !node.is_block();
            passages.push(Passage {
                code: self.render(text, scope),
                line: node.line,
                is_certain: true,
            });
        }
        if !passages.is_empty() && self.affords(scope.env.len()) {
            let env = scope.env.iter().map(|(name, it)| (name.clone(), it.value.clone())).collect();
            self.launches.follow(Script {
                passages,
                dialect,
                folder: scope.folder.clone(),
                env,
                is_folded,
            });
        }
    }

    /// The folder that a step or a job asks to be run in.
    fn folder(&self, node: &Node, scope: &Scope) -> Option<String> {
        let keys =
            ["working-directory", "defaults.run.working-directory", "workingDirectory", "dir"];
        let folder = keys.into_iter().find_map(|key| self.value(node.at(key), scope))?;
        Some(absolute(if self.system == System::Taskfile { HERE } else { START }, &folder))
    }
}
