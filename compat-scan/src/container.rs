//! What a manifest says of one container.

use std::collections::HashMap;
use std::rc::Rc;

use compat_audit::model::{ClientPin, Inherits, Obstacle, Place, Size, UnreadPins};
use indexmap::IndexMap;
use serde::Serialize;

use crate::files::{Files, MAX_LAYERS, Mode, Source};
use crate::images::Signs;
use crate::tree::Spot;
use crate::variables::{hole, is_known};

/// A variable, a word or a path that is longer counts as unknown.
pub(crate) const MAX_WORD: usize = 4_096;
/// How many missing sources of one container are named.
const MAX_MISSING: usize = 20;

/// What sort of manifest a deployment comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum ManifestKind {
    /// A Compose service.
    Compose,
    /// A Dockerfile that no Compose service builds.
    Dockerfile,
    /// A Kubernetes workload.
    Kubernetes,
    /// A `RabbitmqCluster`.
    Operator,
    /// A Helm chart, with the values that the tree gives it.
    Helm,
    /// Source code that starts a container or declares a broker.
    Code,
    /// The app host of Aspire.
    Aspire,
    /// A resource or a module of Terraform.
    Terraform,
    /// Amazon MQ in a template.
    Cloudformation,
    /// A variable or a task of Ansible.
    Ansible,
    /// A manifest of Puppet, or data for it.
    Puppet,
    /// An attribute or a recipe of Chef.
    Chef,
    /// `.tool-versions`, or a file of mise.
    ToolVersions,
    /// A variable that holds a release or an image.
    Variable,
    /// A package that a script or a Dockerfile installs.
    Package,
    /// A service of a CI job.
    CiService,
    /// A command such as `docker run`.
    Run,
}

impl std::fmt::Display for ManifestKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}

#[derive(Clone)]
pub(crate) struct Variable {
    pub(crate) value: String,
    pub(crate) at: Spot,
}

impl Variable {
    /// The steps that setting one, and handing it to the audit, counts as.
    pub(crate) const STEPS: usize = 12;
}

/// The words of an entry point or a command.
#[derive(Clone)]
pub(crate) struct Words {
    pub(crate) words: Vec<String>,
    pub(crate) at: Spot,
}

#[derive(Clone)]
pub(crate) struct Mount {
    pub(crate) at: String,
    pub(crate) source: Source,
    pub(crate) mode: Mode,
    /// It outlives the container.
    pub(crate) lasts: bool,
}

impl Mount {
    /// The steps that making and keeping one counts as.
    pub(crate) const STEPS: usize = 6;
}

/// What the lock files of a tree say of the clients that meet a broker.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Clients {
    pub(crate) pins: Vec<ClientPin>,
    pub(crate) unread: Vec<UnreadPins>,
    /// There are more, past a limit.
    pub(crate) is_cut_short: bool,
}

#[derive(Clone)]
pub(crate) struct Container {
    pub(crate) image: String,
    /// What the manifest calls the image, if that is another name for `image`.
    pub(crate) own_name: Option<String>,
    /// Where the image is named.
    pub(crate) at: Spot,
    pub(crate) files: Files,
    /// How many layers of `files` the image brought.
    pub(crate) bundled: usize,
    /// Not yet among `files`.
    pub(crate) mounts: Vec<Mount>,
    /// The position in `mounts` of the one at each path.
    mounted: HashMap<String, usize>,
    pub(crate) env: IndexMap<String, Variable>,
    /// `None` is the image's own.
    pub(crate) entrypoint: Option<Words>,
    pub(crate) command: Option<Words>,
    /// What runs as the container starts, beside its command.
    pub(crate) hook: Option<Words>,
    pub(crate) workdir: String,
    /// The manifest's own choice. Otherwise each new container gets another.
    pub(crate) hostname: Option<String>,
    /// A new container gets the anonymous volumes of the one that it replaces.
    pub(crate) keeps_anonymous_volumes: bool,
    pub(crate) signs: Signs,
    /// The plugins that a command enables, and so must find.
    pub(crate) enabled: Vec<(String, Spot)>,
    /// The values of the variables that both the image's name and the current instruction of a build use.
    pub(crate) tag_parts: Vec<String>,
    /// The manifest is for nothing else, whatever its image is called.
    pub(crate) is_broker: bool,
    pub(crate) replicas: Option<usize>,
    pub(crate) memory: Option<Size>,
    pub(crate) clients: Clients,
    /// What sets variables beyond `env`.
    pub(crate) more_env: Option<Spot>,
    pub(crate) inherits: Inherits,
    /// Something that its manifest names is not in the tree. That may be an env file.
    pub(crate) lacks_a_source: bool,
    /// What is worth saying, and decides nothing.
    pub(crate) remarks: Vec<String>,
    /// What keeps its platform from running it.
    pub(crate) obstacles: Vec<Obstacle>,
    /// How many of its sources are not in the tree.
    missing: usize,
}

impl Container {
    /// A container of which only the image's name is known.
    pub(crate) fn new(image: &str, at: Spot) -> Self {
        Self {
            image: bounded(image.trim().to_owned()),
            own_name: None,
            at,
            files: Files::default(),
            bundled: 0,
            mounts: Vec::new(),
            mounted: HashMap::new(),
            env: IndexMap::new(),
            entrypoint: None,
            command: None,
            hook: None,
            workdir: "/".to_owned(),
            hostname: None,
            keeps_anonymous_volumes: false,
            signs: Signs::default(),
            enabled: Vec::new(),
            tag_parts: Vec::new(),
            is_broker: false,
            replicas: None,
            memory: None,
            clients: Clients::default(),
            more_env: None,
            inherits: Inherits::Unknown,
            lacks_a_source: false,
            remarks: Vec::new(),
            obstacles: Vec::new(),
            missing: 0,
        }
    }

    pub(crate) fn set(&mut self, name: &str, value: impl Into<String>, at: Spot) {
        self.env.insert(name.to_owned(), Variable { value: bounded(value.into()), at });
    }

    /// The variable, unless it is empty.
    pub(crate) fn get(&self, name: &str) -> Option<&Variable> {
        self.env.get(name).filter(|variable| !variable.value.is_empty())
    }

    /// A new entry point drops the image's command.
    pub(crate) fn enter_by(&mut self, entrypoint: Option<Words>, command: Option<Words>) {
        if entrypoint.is_some() {
            self.command = Some(Words { words: Vec::new(), at: self.at.clone() });
            self.entrypoint = entrypoint;
        }
        self.command = command.or(self.command.take());
    }

    /// It takes the place of an earlier mount at the same path.
    pub(crate) fn mount(&mut self, at: &str, source: Source, mode: Mode, lasts: bool) {
        // So many make the whole filesystem unknown already.
        if self.mounts.len() > MAX_LAYERS {
            return;
        }
        let at = if at.len() > MAX_WORD { &hole("…") } else { at };
        if !is_known(at) {
            let why = format!("{}: the target of a mount has an unset or secret variable", self.at);
            let folder = known_folder(at).to_owned();
            return self.mounts.push(Mount {
                at: folder,
                source: Source::Unknown(why.into()),
                mode: Mode::Copy,
                lasts: false,
            });
        }
        let at = self.files.resolved(at);
        let position = *self.mounted.entry(at.clone()).or_insert(self.mounts.len());
        let mount = Mount { at, source, mode, lasts };
        match self.mounts.get_mut(position) {
            Some(earlier) => *earlier = mount,
            None => self.mounts.push(mount),
        }
    }

    /// Lays the mounts over the files, outer ones first, and gives the paths of those that last.
    pub(crate) fn attach_mounts(&mut self) -> Vec<String> {
        self.mounted = HashMap::new();
        self.mounts.sort_by_key(|mount| mount.at.len());
        let lasting =
            self.mounts.iter().filter(|mount| mount.lasts).map(|mount| mount.at.clone()).collect();
        for Mount { at, source, mode, .. } in self.mounts.drain(..) {
            self.files.add(&at, source, mode);
        }
        lasting
    }

    /// Says that what `at` names is missing, and gives a source for it.
    pub(crate) fn missing(&mut self, at: &Spot, what: &str) -> Source {
        let archive = crate::archives::name_in(what).filter(|name| name.len() <= MAX_WORD);
        // An address may hold a login or a token.
        let what =
            if what.contains("://") || what.contains('@') { "a remote source" } else { what };
        let what = crate::variables::shown(&bounded(what.to_owned()));
        let why: Rc<str> = format!("{at}: {what} is not in the scanned tree").into();
        self.missing += 1;
        self.lacks_a_source = true;
        self.remarks.extend((self.missing <= MAX_MISSING).then(|| why.to_string()));
        archive.map_or(Source::Unknown(why), |name| self.remote(&name, at))
    }

    /// Says that what stands at `at` keeps the container from running, on any release.
    pub(crate) fn obstruct(&mut self, at: &Spot, message: impl Into<String>, advice: &str) {
        let (place, message) = (Place::at(&at.file, at.line), message.into());
        let obstacle = Obstacle { place, message, advice: advice.to_owned(), until: None };
        if self.obstacles.len() < MAX_MISSING && !self.obstacles.contains(&obstacle) {
            self.obstacles.push(obstacle);
        }
    }

    /// Its remarks, and one on the missing sources that they do not name.
    pub(crate) fn all_remarks(&self) -> impl Iterator<Item = String> {
        let more = self.missing.saturating_sub(MAX_MISSING);
        let rest = (more > 0)
            .then(|| format!("{}: {more} more sources are not in the scanned tree", self.at));
        self.remarks.iter().cloned().chain(rest)
    }
}

/// `text`, or a hole if it is too long. A variable that is set to itself twice would double with each line.
pub(crate) fn bounded(text: String) -> String {
    if text.len() > MAX_WORD { hole("…") } else { text }
}

/// The folder above the first part of `path` that has a pattern or an unknown variable.
pub(crate) fn known_folder(path: &str) -> &str {
    match path.find([crate::variables::HOLE, '*', '?', '[', '{', '$', '`']) {
        Some(end) => &path[..path[..end].rfind('/').map_or(0, |slash| slash + 1)],
        None => path,
    }
}

/// How many workloads are taken from one file.
pub(crate) const MAX_DEPLOYMENTS: usize = 500;

/// A container that may be a broker.
pub(crate) struct Workload {
    pub(crate) name: String,
    pub(crate) kind: ManifestKind,
    pub(crate) container: Container,
}
