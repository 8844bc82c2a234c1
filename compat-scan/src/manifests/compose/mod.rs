//! Compose files, and which of them make a project together.

mod container;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use compat_audit::input::InputError;
use indexmap::IndexSet;

use self::container::container;
pub(super) use self::container::short_volume;
use super::manifest::{Manifest, Manifests};
use super::service::{Project, definition, section};
use crate::container::{Container, MAX_DEPLOYMENTS, ManifestKind, Workload};
use crate::files::{Mode, Source};
use crate::images;

const STEMS: [&str; 2] = ["compose", "docker-compose"];
const MAX_INCLUDES: usize = 256;
/// The keys of a service that can change what a node sees.
const RELEVANT: [&str; 13] = [
    "build",
    "command",
    "configs",
    "deploy",
    "entrypoint",
    "env_file",
    "environment",
    "extends",
    "hostname",
    "image",
    "mem_limit",
    "secrets",
    "volumes",
];

/// What the Compose files have used up.
#[derive(Default)]
pub(crate) struct Used {
    pub(crate) dockerfiles: HashSet<PathBuf>,
    projects: HashSet<PathBuf>,
    /// Services that only lend their definition to one in another file.
    pub(crate) templates: HashSet<(Rc<str>, String)>,
}

/// Each service that may be a broker, with the file that its project starts from.
type Services = Vec<Result<(Rc<str>, Workload), InputError>>;

/// `compose.prod.yml` as `compose` and `.prod`.
fn stem_and_variant(path: &Path) -> Option<(&str, &str)> {
    let name = path.file_stem()?.to_str()?;
    STEMS.into_iter().find_map(|stem| Some((stem, name.strip_prefix(stem)?)))
}

/// The file in the same folder that Compose would take by default, with `infix` before its extension.
fn sibling(manifests: &Manifests<'_>, path: &Path, infix: &str) -> Option<PathBuf> {
    let own = stem_and_variant(path)?.0;
    let stems = [own].into_iter().chain(STEMS.into_iter().filter(|stem| *stem != own));
    let mut names =
        stems.flat_map(|stem| ["yaml", "yml"].map(|end| format!("{stem}{infix}.{end}")));
    names.find_map(|name| manifests.tree.find(path.parent()?, name))
}

/// The services of the file's project.
pub(crate) fn services(
    manifests: &Manifests<'_>,
    file: &Rc<Manifest>,
    used: &mut Used,
) -> Services {
    if section(file, "services").next().is_none() && stem_and_variant(&file.path).is_none() {
        return Vec::new();
    }
    read(manifests, file, used).unwrap_or_else(|error| vec![Err(error)])
}

fn read(
    manifests: &Manifests<'_>,
    file: &Rc<Manifest>,
    used: &mut Used,
) -> Result<Services, InputError> {
    let base = || sibling(manifests, &file.path, "");
    let (first, over) = match stem_and_variant(&file.path).map(|(_, variant)| variant) {
        Some("") => (file.path.clone(), sibling(manifests, &file.path, ".override")),
        Some(".override") => {
            base().map_or((file.path.clone(), None), |base| (base, Some(file.path.clone())))
        }
        _ => match base().and_then(|base| manifests.get(&base).ok()) {
            Some(base) => return Ok(variant(manifests, &base, file, used)),
            None => (file.path.clone(), None),
        },
    };
    if !used.projects.insert(first.clone()) {
        return Ok(Vec::new());
    }
    let files = [first].into_iter().chain(over).map(|path| manifests.get(&path));
    Ok(whole(Project::new(manifests, files.collect::<Result<_, _>>()?), used))
}

/// A file like `compose.prod.yml`. Only a command line says whether it is laid over `base`, unless
/// one of the two cannot stand alone.
fn variant(
    manifests: &Manifests<'_>,
    base: &Rc<Manifest>,
    file: &Rc<Manifest>,
    used: &mut Used,
) -> Services {
    if !manifests
        .tree
        .budget
        .affords_in_scan(base.documents().count() + section(base, "services").count())
    {
        return Vec::new();
    }
    let is_partial = |file| {
        let sources = ["image", "build", "extends"];
        section(file, "services").any(|(_, node)| sources.iter().all(|key| node.get(key).is_null()))
    };
    let layers = || Project::new(manifests, vec![Rc::clone(base), Rc::clone(file)]);
    let extends =
        |name: &str| definition(file, name).is_some_and(|node| !node.get("extends").is_null());
    if is_partial(file) || is_partial(base) {
        let matters = |name: &str| {
            let given = |key| definition(file, name).map(|node| node.get(key));
            RELEVANT.into_iter().filter_map(given).any(|node| !node.is_null() || node.replaces)
        };
        let mut found = brokers(&layers(), &file.name, &matters, used);
        for (_, Workload { container, .. }) in found.iter_mut().flatten() {
            container.remarks.push(format!("{} other than laid over {}", file.name, base.name));
        }
        return found;
    }
    let mut found = whole(Project::new(manifests, vec![Rc::clone(file)]), used);
    let layers = layers();
    for (_, alone) in found.iter_mut().flatten().filter(|(_, alone)| !extends(&alone.name)) {
        layers.budget().begin_container();
        let laid =
            layers.service(&alone.name).and_then(|laid| container(&laid, &mut HashSet::new()));
        if let Ok(Some(laid)) = laid {
            doubt_what_it_adds(&mut alone.container, &laid, base);
        }
    }
    // Without the budget, what the base adds may have been missed.
    if layers.budget().is_spent() { Vec::new() } else { found }
}

fn doubt_what_it_adds(alone: &mut Container, laid: &Container, base: &Manifest) {
    let why = format!(
        "{}: this file may be laid over {}, which adds to the service",
        alone.at, base.name
    );
    let own: HashSet<_> = alone.mounts.iter().map(|mount| mount.at.clone()).collect();
    let added: Vec<_> = laid.mounts.iter().filter(|mount| !own.contains(&mount.at)).collect();
    for mount in &added {
        alone.mount(&mount.at, Source::Unknown(why.as_str().into()), Mode::Copy, false);
    }
    let more = laid
        .env
        .iter()
        .find(|(name, _)| name.starts_with("RABBITMQ_") && !alone.env.contains_key(*name));
    alone.more_env = alone.more_env.take().or(more.map(|(_, variable)| variable.at.clone()));
    alone.remarks.extend((more.is_some() || !added.is_empty()).then_some(why));
}

/// The services of a project and of all that it includes.
fn whole(root: Project<'_>, used: &mut Used) -> Services {
    let Some(start) = root.files.first().map(|first| Rc::clone(&first.name)) else {
        return Vec::new();
    };
    let (mut projects, mut found, mut next) = (vec![root], Vec::new(), 0);
    while let Some(project) = projects.get(next) {
        let mut included = Vec::new();
        for file in project.own_files() {
            let size = file.documents().count() + section(file, "services").count();
            if !project.budget().affords_in_scan(size) {
                return Vec::new();
            }
            for item in file.documents().flat_map(|document| document.get("include").items()) {
                if !project.budget().affords_in_scan(images::STEPS) {
                    return Vec::new();
                }
                if projects.len() + included.len() > MAX_INCLUDES
                    || project.files.len() > MAX_INCLUDES
                {
                    return vec![Err(file
                        .spot(item)
                        .error("`include` loops, or is past the limit of 256"))];
                }
                let missing =
                    || Err(file.spot(item).error("the included file is not in the scanned tree"));
                match project.included(file, item).unwrap_or_else(missing) {
                    Ok(project) => included.push(project),
                    Err(error) => found.push(Err(error)),
                }
            }
        }
        projects.extend(included);
        next += 1;
    }
    // The files that include a service may add to it, so the innermost project takes it.
    let mut taken = HashSet::new();
    for (index, project) in projects.iter().enumerate().rev() {
        found.extend(brokers(project, &start, &|name| !taken.contains(name), used));
        for file in project.own_files().iter().filter(|_| index > 0) {
            for (name, _) in section(file, "services") {
                taken.insert(name.to_owned());
                used.templates.insert((Rc::clone(&file.name), name.to_owned()));
            }
        }
    }
    found
}

fn brokers(
    project: &Project<'_>,
    start: &Rc<str>,
    wanted: &dyn Fn(&str) -> bool,
    used: &mut Used,
) -> Services {
    let defined = project.own_files().iter().flat_map(|file| section(file, "services"));
    let names: IndexSet<_> = defined.map(|(name, _)| name).filter(|name| wanted(name)).collect();
    let affords = |_: &&str| {
        project.budget().begin_container();
        project.budget().affords(images::STEPS)
    };
    let each = names.into_iter().take_while(affords).map(|name| {
        let service = project.service(name)?;
        // A file with a default name is run by itself too.
        let lent = service.parts.iter().filter(|(file, _)| {
            project.files.iter().all(|own| own.path != file.path)
                && stem_and_variant(&file.path).is_none_or(|(_, variant)| !variant.is_empty())
        });
        used.templates.extend(lent.map(|(file, name)| (Rc::clone(&file.name), name.clone())));
        let found =
            container(&service, &mut used.dockerfiles)?.filter(|_| !project.budget().is_spent());
        let found = found.map(|container| Workload {
            name: name.to_owned(),
            kind: ManifestKind::Compose,
            container,
        });
        Ok(found.map(|found| (Rc::clone(start), found)))
    });
    each.filter_map(Result::transpose).take(MAX_DEPLOYMENTS + 1).collect()
}
