//! Containers that a command starts, as `docker run` does, in scripts and in the files of task runners.

mod host;
mod just;
pub(super) mod launch;
mod lines;
mod make;
pub(super) mod options;
pub(super) mod paths;
mod windows;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use compat_audit::input::{Document, InputError};
use compat_audit::shell::Passage;
use indexmap::{IndexMap, IndexSet};

pub(super) use self::host::{Dialect, Script};
use self::launch::{ImageBuild, Launch};
use self::paths::{Folders, HERE, START};
use crate::container::{MAX_DEPLOYMENTS, ManifestKind, Workload};
use crate::tree::{Spot, Tree};

/// How many different containers, of any image, are taken from one file.
const MAX_LAUNCHES: usize = 5_000;

/// What one file starts, builds and writes.
pub(super) struct Launches<'a> {
    pub(super) tree: &'a Tree,
    file: Rc<str>,
    lines: Vec<&'a str>,
    folders: Folders<'a>,
    /// Each with its name. Jobs and rounds of a loop that start the same container count once.
    found: IndexMap<Launch, (String, ManifestKind)>,
    settled: HashSet<usize>,
    /// By the name of the image.
    builds: HashMap<String, ImageBuild>,
    /// The paths of the host that some command writes to.
    written: IndexSet<String>,
    /// The machine is new for each run, so no data is kept.
    is_fleeting: bool,
    errors: Vec<InputError>,
}

/// The containers of a file that may be brokers, and what could not be read.
pub(crate) type Launched = (Vec<Workload>, Vec<InputError>);

/// Whether `text` may start a container or build an image.
fn may_launch(text: &str) -> bool {
    ["run", "create", "build"].iter().any(|verb| text.contains(verb))
}

/// Reads a script, a Makefile or one of their kin. The Dockerfiles that it builds and runs are added to `used`.
pub(crate) fn workloads(
    tree: &Tree,
    document: &Document,
    path: &Path,
    used: &mut HashSet<PathBuf>,
) -> Launched {
    let text = document.text();
    if !may_launch(text) {
        return Launched::default();
    }
    let mut launches = Launches::new(tree, document, path, false);
    let text = text.replace('\r', "");
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let is = |words: &[&str]| name.split('.').any(|part| words.contains(&part));
    let whole = |dialect| vec![Script { dialect, ..Script::new(text.clone(), 1, START) }];
    let scripts = match name.rsplit('.').next().unwrap_or_default() {
        "sh" | "bash" => whole(Dialect::Shell),
        "ps1" => whole(Dialect::PowerShell),
        "bat" | "cmd" => whole(Dialect::Batch),
        "json" => package_scripts(&text),
        _ if is(&["makefile", "gnumakefile", "mk", "make"]) => {
            make::recipes(&text, &launches.folders)
        }
        _ if is(&["justfile", "just"]) => just::recipes(&text, &tree.budget),
        _ if is(&["jenkinsfile"]) => whole(Dialect::Groovy),
        _ => whole(Dialect::Shell),
    };
    for script in scripts {
        launches.follow(script);
    }
    launches.finish(used)
}

fn package_scripts(text: &str) -> Vec<Script> {
    let package = serde_json::from_str::<serde_json::Value>(text).unwrap_or_default();
    let mut keys = HashMap::new();
    for (line, number) in
        text.lines().zip(1..).skip_while(|(line, _)| !line.contains("\"scripts\""))
    {
        for key in line.split('"') {
            keys.entry(key).or_insert(number);
        }
    }
    let scripts = package["scripts"].as_object().into_iter().flatten();
    let script = |(name, code): (&String, &serde_json::Value)| {
        let line = keys.get(name.as_str()).copied().unwrap_or(1);
        Some(Script::new(code.as_str()?.to_owned(), line, HERE))
    };
    scripts.filter_map(script).collect()
}

impl<'a> Launches<'a> {
    pub(super) fn new(
        tree: &'a Tree,
        document: &'a Document,
        path: &'a Path,
        is_fleeting: bool,
    ) -> Self {
        Self {
            tree,
            file: document.name().into(),
            lines: document.text().lines().collect(),
            folders: Folders::new(tree, path),
            found: IndexMap::new(),
            settled: HashSet::new(),
            builds: HashMap::new(),
            written: IndexSet::new(),
            is_fleeting,
            errors: Vec::new(),
        }
    }

    fn spot(&self, line: usize) -> Spot {
        Spot { file: Rc::clone(&self.file), line: line.clamp(1, self.lines.len().max(1)) }
    }

    pub(super) fn add(&mut self, name: &str, kind: ManifestKind, launch: Launch) {
        let is_wanted = self.found.len() <= MAX_LAUNCHES && !self.settled.contains(&launch.at.line);
        if is_wanted && !launch.image.is_empty() && !launch.is_a_tool() {
            self.found.entry(launch).or_insert_with(|| (name.to_owned(), kind));
        }
    }

    /// From now on, a line that has started a container starts no other.
    pub(super) fn settle_lines(&mut self) {
        self.settled = self.found.keys().map(|launch| launch.at.line).collect();
    }

    pub(super) fn finish(mut self, used: &mut HashSet<PathBuf>) -> Launched {
        let (mut workloads, is_full) = (Vec::new(), self.found.len() > MAX_LAUNCHES);
        for (launch, (name, kind)) in std::mem::take(&mut self.found) {
            self.tree.budget.begin_container();
            match self.container(&name, launch, used) {
                _ if self.tree.budget.is_spent() || workloads.len() > MAX_DEPLOYMENTS => break,
                Ok(found) => {
                    workloads.extend(found.map(|container| Workload { name, kind, container }));
                }
                Err(error) => self.errors.push(error),
            }
        }
        if is_full || workloads.len() > MAX_DEPLOYMENTS {
            workloads.truncate(MAX_DEPLOYMENTS);
            let cause = "past the limit of 500 deployments or 5,000 containers in one file; the rest are left out";
            self.errors.push(InputError::new(&self.file, cause));
        }
        (workloads, self.errors)
    }
}

fn passage(code: String, line: usize) -> Passage {
    Passage { code, line, is_certain: true }
}
