//! A node in a container, read as it would start there.

mod view;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use compat_runtime::broker::Broker;
use view::View;
pub use view::{Filesystem, Listing};

use super::conf::Grammar;
use super::path::joined;
use super::start::layout::Layout;
use super::start::{boot_files, configuration, named_files, plugins};
use super::{InputError, definitions, env, plugin_build};
use crate::model::{BootImport, Conf, Contained, Deployment, Place, Searched};
pub use crate::model::{Image, Inherits, Lines, Refusal};

/// Names that say that a file is meant for the node.
const USUAL: [&str; 5] =
    ["rabbitmq.conf", "rabbitmq.config", "advanced.config", "rabbitmq-env.conf", "enabled_plugins"];

/// What a node starts with in a container, besides the variables that the deployment has inherited.
#[expect(missing_debug_implementations, reason = "the filesystem holds secrets")]
pub struct Surroundings<'a> {
    /// Its files.
    pub files: &'a dyn Filesystem,
    /// What its start scripts put before `/etc/rabbitmq`.
    pub prefix: &'a str,
    /// The folder in which it starts.
    pub workdir: &'a str,
    /// The files and folders that the manifest put there.
    pub given: &'a [String],
    /// The names of the folder that holds its release's plugins.
    pub plugin_folders: &'a [&'a str],
    /// Its image.
    pub image: Image,
}

/// Reads what a node of the release `broker` would. A file that cannot be read is a finding or a
/// doubt of the deployment.
pub fn read(deployment: &mut Deployment, surroundings: Surroundings<'_>, broker: Option<Broker>) {
    let disk = View::new(surroundings.files);
    let prefix = Some(PathBuf::from(surroundings.prefix));
    let layout = Layout {
        disk: &disk,
        start: Some(surroundings.workdir.into()),
        home: prefix.clone(),
        prefix,
        is_complete: true,
    };
    let mut reading = Reading {
        deployment,
        disk: &disk,
        container: Contained { image: surroundings.image, ..Contained::default() },
    };

    let in_variables = reading.step(|deployment| read_script(deployment, &layout));
    let in_files =
        reading.step(|deployment| configuration::read(deployment, &layout, Grammar::of(broker)));
    reading.container.more_settings = in_files.or(in_variables);
    if reading.step(|deployment| plugins::read(deployment, &layout)).is_some() {
        reading.deployment.plugins = None;
    }
    let requests: Vec<_> = BootImport::all(reading.deployment)
        .iter()
        .map(|request| (request.by.place.clone(), request.path.is_some()))
        .collect();
    let first = disk.origins.borrow().len();
    reading.step(|deployment| boot_files::read(deployment, &layout));

    let Reading { deployment, mut container, .. } = reading;
    let may_be_moved = deployment.variable("PLUGINS_DIR").is_some()
        || deployment.env.as_ref().is_some_and(|env| env.doubt("PLUGINS_DIR").is_some());
    if container.image.has_more_plugins || container.image.is_copy || may_be_moved {
        let folders = plugin_folders(deployment, surroundings.workdir, surroundings.plugin_folders);
        plugin_build::search(deployment, surroundings.files, &folders);
    } else {
        deployment.plugin_builds.searched = Searched::Untouched;
    }
    container.origins = disk.origins.take();
    // Definitions are only as certain as the line that loads them.
    let doubt = requests.iter().find_map(|(place, _)| container.origin(place)?.doubt.clone());
    for (_, origin) in &mut container.origins[first..] {
        origin.doubt = origin.doubt.take().or(doubt.clone());
    }
    for (place, _) in requests.iter().filter(|(_, is_local)| !is_local) {
        deployment
            .doubt(format!("{place}: the definitions come from a place that is not known here"));
    }
    if let Some(broker) = broker {
        named_files::look(deployment, &disk, broker, &[Path::new(surroundings.workdir)]);
        if container.more_settings.is_none() && requests.iter().all(|(_, is_local)| *is_local) {
            container.unused = unused(&disk, surroundings.given);
        }
    } else if container.origins.iter().all(|(_, origin)| origin.lines == Lines::Bundled) {
        // An image boots on its own settings, whatever the data knows of its release.
        deployment.conf = Some(Conf::default());
    }
    deployment.container = Some(container);
}

/// Where the node looks for plugins. The folders in `own` are links to each other.
fn plugin_folders(deployment: &Deployment, workdir: &str, own: &[&str]) -> Vec<String> {
    let listed = deployment.variable("PLUGINS_DIR").and_then(|variable| variable.literal());
    let parts = listed.into_iter().flat_map(|list| list.split(':')).filter(|part| !part.is_empty());
    let mut folders: BTreeSet<_> = parts.map(|part| joined(workdir, part)).collect();
    if folders.is_empty() || own.iter().any(|folder| folders.contains(*folder)) {
        folders.extend(own.iter().map(|folder| (*folder).to_owned()));
    }
    folders.into_iter().collect()
}

struct Reading<'a> {
    deployment: &'a mut Deployment,
    disk: &'a View<'a>,
    container: Contained,
}

impl Reading<'_> {
    /// Reads one kind of file, and gives the reason if the node may read something else.
    fn step(
        &mut self,
        read: impl FnOnce(&mut Deployment) -> Result<(), InputError>,
    ) -> Option<Rc<str>> {
        let result = read(self.deployment);
        let mut doubts = self.disk.doubts.take();
        let mut stopped = None;
        match result {
            Ok(()) => {}
            Err(InputError { name, line, stops: Some(cause), .. }) => {
                let last = self.disk.origins.borrow().last().map(|(name, _)| Rc::clone(name));
                let place = Place::file(&last.unwrap_or_else(|| name.as_str().into()), line);
                self.container.unreadable.push((place, cause));
                stopped = Some(format!("{name} cannot be parsed").into());
            }
            Err(error) => doubts.push(error.to_string().into()),
        }
        for doubt in &doubts {
            self.deployment.doubt(doubt.to_string());
        }
        doubts.into_iter().next().or(stopped)
    }
}

fn read_script(deployment: &mut Deployment, layout: &Layout<'_>) -> Result<(), InputError> {
    // A container inherits nothing from the machine, so what is not set is empty.
    deployment.env.get_or_insert_default().process = Some(HashMap::new());
    match layout.config(deployment, "CONF_ENV_FILE", "rabbitmq-env.conf") {
        Some(file) if layout.disk.is_there(&file.path) => {
            env::read_shell(deployment, &layout.disk.open(&file.path, env::MAX_BYTES)?)
        }
        _ => Ok(()),
    }
}

/// The configuration files and exports in `given` that were not read, under any path.
fn unused(disk: &View<'_>, given: &[String]) -> Vec<(Place, String)> {
    let name = |path: &str| path.rsplit('/').next().unwrap_or_default().to_owned();
    let paths = given.iter().flat_map(|path| match disk.files.look(path).0 {
        // A folder of anything else, such as an application's source, is not searched.
        Listing::Folder(names) if names.len() < 50 => {
            names.iter().map(|name| format!("{}/{name}", path.trim_end_matches('/'))).collect()
        }
        _ => vec![path.clone()],
    });
    let opened: HashSet<_> = disk.opened.borrow().iter().map(|path| name(path)).collect();
    let was_read = |path: &String| opened.contains(&name(path));
    let mut paths: Vec<_> = paths.filter(|path| !was_read(path)).collect();
    paths.sort();
    paths.dedup();
    let meant = paths.into_iter().filter_map(|path| {
        let (is_usual, is_json) = (
            USUAL.contains(&&*name(&path)),
            Path::new(&path).extension().is_some_and(|end| end == "json"),
        );
        let document = (is_usual || is_json)
            .then(|| disk.files.open(&path, definitions::MAX_BYTES).ok())??;
        let is_meant = is_usual
            || name(&path).contains("definitions")
            || definitions::read(&mut Deployment::default(), &document).is_ok();
        is_meant.then(|| (Place::file(&document.name, document.origin.line), path))
    });
    meant.collect()
}
