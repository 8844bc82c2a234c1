//! What a command line or a CI service asks of a container, and the container that comes of it.

use std::collections::HashSet;
use std::path::PathBuf;

use compat_audit::input::InputError;
use compat_audit::input::env_file::EnvDialect;
use compat_audit::model::Size;

use super::{Launches, paths};
use crate::container::{Container, Mount, Variable, Words};
use crate::files::{Mode, Source, joined, last_part};
use crate::images;
use crate::manifests::dockerfile::{self, Build};
use crate::secrets::dotenv;
use crate::tree::{MAX_BYTES, Spot, mentions_rabbitmq};
use crate::variables::{HOLE, is_known};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Launch {
    pub(crate) image: String,
    /// Where the image is named.
    pub(crate) at: Spot,
    pub(crate) env: Vec<(String, String, Spot)>,
    pub(super) env_files: Vec<(String, Spot)>,
    pub(crate) volumes: Vec<Volume>,
    pub(crate) entrypoint: Option<Vec<String>>,
    pub(crate) command: Option<Vec<String>>,
    pub(super) hostname: Option<String>,
    pub(super) memory: Option<String>,
    pub(super) workdir: Option<String>,
    /// It publishes the port of AMQP.
    pub(crate) has_amqp_port: bool,
    /// It starts before the repository is checked out.
    pub(crate) is_early: bool,
    /// Some of its options are unknown, and may set or mount anything.
    pub(crate) has_unknown_options: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Volume {
    pub(super) origin: Origin,
    pub(super) target: String,
    pub(super) is_read_only: bool,
    pub(super) at: Spot,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    /// An absolute path of the host.
    Bind(String),
    Named,
    /// A volume that is made for this container, and starts with the image's files.
    Unnamed,
    Memory,
    /// What the engine or another command puts there.
    Unknown,
}

/// A `docker build`. Its paths are absolute paths of the host.
#[derive(Clone)]
pub(super) struct ImageBuild {
    pub(super) context: String,
    pub(super) file: String,
    pub(super) arguments: Vec<(String, String)>,
    pub(super) target: Option<String>,
}

/// The name under which the engine keeps an image.
pub(super) fn stored_as(image: &str) -> &str {
    image.trim_start_matches("localhost/").trim_end_matches(":latest")
}

impl Launch {
    pub(crate) fn new(at: Spot) -> Self {
        Self {
            image: String::new(),
            at,
            env: Vec::new(),
            env_files: Vec::new(),
            volumes: Vec::new(),
            entrypoint: None,
            command: None,
            hostname: None,
            memory: None,
            workdir: None,
            has_amqp_port: false,
            is_early: false,
            has_unknown_options: false,
        }
    }

    /// Whether it only opens a prompt, or uses the image for its Erlang.
    pub(super) fn is_a_tool(&self) -> bool {
        let mut words = self.entrypoint.iter().chain(&self.command).flatten();
        match words.next().map(|word| last_part(word)) {
            Some("sh" | "bash" | "ash") => words.all(|word| word.starts_with('-')),
            program => matches!(program, Some("erl" | "escript")),
        }
    }
}

impl Launches<'_> {
    /// `None` if it is no broker.
    pub(super) fn container(
        &self,
        name: &str,
        launch: Launch,
        used: &mut HashSet<PathBuf>,
    ) -> Result<Option<Container>, InputError> {
        let budget = &self.tree.budget;
        budget.affords(images::STEPS + Variable::STEPS * launch.env.len());
        let mut container = self.built(&launch, used)?.unwrap_or_else(|| {
            images::named(self.tree, &paths::inside(&launch.image), launch.at.clone())
        });
        for volume in launch.volumes.iter().take_while(|_| budget.affords(Mount::STEPS)) {
            self.mount(&mut container, volume, launch.is_early);
        }
        // Where a variable hides the image's name, what the container is called has to tell.
        let is_hidden = launch.image.rsplit('/').next().is_some_and(|name| name.starts_with(HOLE));
        let is_called_so =
            [name, &launch.image].iter().any(|it| it.to_ascii_lowercase().contains("rabbit"));
        container.is_broker |=
            is_hidden && is_called_so && (launch.has_amqp_port || name == "rabbitmq");
        // An application that is built here may well be named after the broker.
        if container.at == launch.at {
            container.signs.name(name);
        }
        if launch.has_amqp_port {
            container.signs.port("5672");
        }
        // Unlike Compose, `run` gives a new container new unnamed volumes, whatever its host is called.
        container.hostname = launch.hostname;
        if !images::may_be_broker(&container) {
            return Ok(None);
        }
        for (path, at) in &launch.env_files {
            self.read_env_file(&mut container, path, at);
        }
        for (name, value, at) in launch.env {
            container.set(&name, paths::inside(&value), at);
        }
        let words = |words: Option<Vec<String>>| {
            let words = words?.iter().map(|word| paths::inside(word)).collect();
            Some(Words { words, at: launch.at.clone() })
        };
        container.enter_by(words(launch.entrypoint), words(launch.command));
        container.memory = launch.memory.and_then(|size| Size::from_compose(&size));
        if let Some(folder) = launch.workdir {
            container.workdir = joined("/", &paths::inside(&folder));
        }
        if launch.has_unknown_options {
            let why = format!("{}: some options of the container are not known", launch.at);
            container.files.doubt("/", why.into());
            container.more_env = Some(launch.at);
        }
        Ok(Some(container))
    }

    /// The container of an image that this file builds from a Dockerfile of the tree.
    fn built(
        &self,
        launch: &Launch,
        used: &mut HashSet<PathBuf>,
    ) -> Result<Option<Container>, InputError> {
        let Some(ImageBuild { context, file, arguments, target }) =
            self.builds.get(stored_as(&launch.image)).cloned()
        else {
            return Ok(None);
        };
        let Some(file) = self.folders.find(&file) else { return Ok(None) };
        let document = self.tree.open(&file, MAX_BYTES)?;
        if !mentions_rabbitmq(document.text().as_bytes()) {
            return Ok(None);
        }
        // The folder that a script starts in is a guess, and the Dockerfile's place is not.
        let mut build = Build::alone(self.tree, &file);
        if let Some(context) =
            self.folders.find(&context).filter(|context| file.starts_with(context))
        {
            build.contexts.retain(|folder| *folder != context);
            build.contexts.insert(0, context);
        }
        (build.arguments, build.target) = (arguments.into_iter().collect(), target);
        let container = dockerfile::build(self.tree, &document, &build)?;
        // Another command may start no node, and then the Dockerfile still has to be judged.
        used.extend(launch.command.is_none().then_some(file));
        Ok(container)
    }

    fn mount(&self, container: &mut Container, volume: &Volume, is_early: bool) {
        let Volume { origin, target, is_read_only, at } = volume;
        let (target, lasts) = (paths::inside(target), !self.is_fleeting);
        let unknown = |why: &str| Source::Unknown(format!("{at}: {why}").into());
        match origin {
            Origin::Bind(_) if is_early => {
                let why =
                    "a service starts before the checkout, so what it mounts is not the tree's";
                container.mount(&target, unknown(why), Mode::Mount, false);
            }
            Origin::Bind(path) => {
                let found = self.folders.find(path);
                let source = match &found {
                    Some(real) => Source::Tree(real.clone(), None),
                    None => container.missing(at, &paths::relative(path)),
                };
                container.mount(
                    &target,
                    source,
                    if *is_read_only { Mode::ReadOnly } else { Mode::Mount },
                    lasts,
                );
                for part in found.iter().flat_map(|real| self.rewritten(real)) {
                    let why = unknown("a command of this file may rewrite what is mounted");
                    container.mount(
                        &format!("{target}/{part}"),
                        why,
                        Mode::Mount,
                        lasts && part.is_empty(),
                    );
                }
            }
            Origin::Named if lasts => {
                container.mount(
                    &target,
                    unknown("what the volume holds is not known"),
                    Mode::Copy,
                    true,
                );
            }
            Origin::Named | Origin::Unnamed => {}
            Origin::Memory => container.mount(&target, Source::Empty, Mode::Mount, false),
            Origin::Unknown => {
                container.mount(
                    &target,
                    unknown("what the container is given there is not known"),
                    Mode::Copy,
                    false,
                );
            }
        }
    }

    /// The parts of `source` that a command of the file writes to. An empty one is all of it.
    fn rewritten(&self, source: &std::path::Path) -> Vec<String> {
        let part = |path: &String| {
            let path = self.folders.place_of(path)?;
            let part = path
                .strip_prefix(source)
                .ok()
                .map(|part| part.to_string_lossy().replace('\\', "/"));
            part.or_else(|| source.starts_with(&path).then(String::new))
        };
        self.written.iter().take_while(|_| self.tree.affords(1)).filter_map(part).collect()
    }

    fn read_env_file(&self, container: &mut Container, path: &str, at: &Spot) {
        let is_written = self.written.contains(path)
            || self.folders.place_of(path).is_some_and(|place| !self.rewritten(&place).is_empty());
        let real = self.folders.find(path).filter(|_| !is_written);
        let Some(file) = real.and_then(|real| self.tree.open(&real, MAX_BYTES).ok()) else {
            container.missing(at, &paths::relative(path));
            // A file that is named through a variable may well be in the tree.
            if is_written || !is_known(path) || self.folders.find(path).is_some() {
                container.more_env = Some(at.clone());
            }
            return;
        };
        let variables = dotenv(file.text(), EnvDialect::Raw, &self.tree.budget, |_| None);
        self.tree.affords(Variable::STEPS * variables.len());
        for (name, (line, value)) in variables {
            container.set(&name, value.given_to(&name), Spot { file: file.name().into(), line });
        }
    }
}
