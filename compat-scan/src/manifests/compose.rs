//! Compose files.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use compat_audit::input::InputError;
use indexmap::IndexSet;

use super::dockerfile::{self, Build};
use super::manifest::{Manifest, Manifests, quantity};
use super::service::{Project, Service, section};
use crate::container::{Container, Found, Kind, Words};
use crate::files::{Mode, Source, joined};
use crate::images;
use crate::tree::MAX_BYTES;
use crate::variables::{dotenv, hole, is_known};
use crate::yaml::Node;

const STEMS: [&str; 2] = ["compose", "docker-compose"];

/// What the Compose files have used up.
#[derive(Default)]
pub(crate) struct Used {
    pub(crate) dockerfiles: HashSet<PathBuf>,
    projects: HashSet<PathBuf>,
    /// Services that only lend their definition to one in another file.
    pub(crate) templates: HashSet<(Rc<str>, String)>,
}

/// The file in the same folder that Compose would take by default, with `infix` before its extension.
fn sibling(manifests: &Manifests<'_>, path: &Path, infix: &str) -> Option<PathBuf> {
    let stem = path.file_stem()?.to_str()?.trim_end_matches(".override");
    STEMS.contains(&stem).then_some(())?;
    let names = [stem]
        .into_iter()
        .chain(STEMS)
        .flat_map(|stem| ["yaml", "yml"].map(|end| format!("{stem}{infix}.{end}")));
    names.into_iter().find_map(|name| manifests.tree.find(path.parent()?, name))
}

/// Each service of the file's project that may be a broker, with the file that defines it.
pub(crate) fn services(
    manifests: &Manifests<'_>,
    file: &Rc<Manifest>,
    used: &mut Used,
) -> Vec<Result<(Rc<str>, Found), InputError>> {
    if section(file, "services").next().is_none() {
        return Vec::new();
    }
    let is_override = file.path.to_string_lossy().contains(".override.");
    let base = is_override
        .then(|| sibling(manifests, &file.path, ""))
        .flatten()
        .unwrap_or_else(|| file.path.clone());
    let over = sibling(manifests, &base, ".override").filter(|over| *over != base);
    if !used.projects.insert(base.clone()) {
        return Vec::new();
    }
    let files = match [base]
        .into_iter()
        .chain(over)
        .map(|path| manifests.get(&path))
        .collect::<Result<Vec<_>, _>>()
    {
        Ok(files) => files,
        Err(error) => return vec![Err(error)],
    };
    let project = Project::new(manifests, files);
    let names: IndexSet<_> = project
        .files
        .iter()
        .flat_map(|file| section(file, "services"))
        .map(|(name, _)| name)
        .collect();
    let each = names.into_iter().map(|name| {
        let service = project.service(name)?;
        let lent = service
            .parts
            .iter()
            .filter(|(file, _)| project.files.iter().all(|own| own.path != file.path));
        let lent = lent.filter(|(file, _)| sibling(manifests, &file.path, "").is_none());
        used.templates.extend(lent.map(|(file, name)| (Rc::clone(&file.name), name.clone())));
        let found = container(&service, used)?.map(|container| Found {
            name: name.to_owned(),
            kind: Kind::Compose,
            container,
        });
        Ok(found.map(|found| (Rc::clone(&project.files[0].name), found)))
    });
    each.filter_map(Result::transpose).collect()
}

fn container(service: &Service<'_>, used: &mut Used) -> Result<Option<Container>, InputError> {
    let named = || service.text("image").map(|(_, image, at)| images::container(&image, at));
    let container = if service.all("build").is_empty() { named() } else { built(service, used)? };
    let Some(mut container) = container else { return Ok(None) };
    volumes(service, &mut container);
    for (kind, folder) in [("configs", "/"), ("secrets", "/run/secrets")] {
        service.items(kind).into_iter().for_each(|(manifest, item)| {
            config(service.project, &mut container, (kind, folder), manifest, item)
        });
    }
    if !images::may_be_broker(&container) {
        return Ok(None);
    }
    environment(service, &mut container);
    let words = |key| {
        let (manifest, node) = service.all(key).pop()?;
        let split = |text: String| Words {
            words: shlex::split(&text).unwrap_or_else(|| vec![hole(key)]),
            at: manifest.spot(node),
        };
        service
            .project
            .text(node)
            .map(split)
            .or_else(|| manifest.words(node, |word| service.project.expand(word)))
    };
    container.enter_by(words("entrypoint"), words("command"));
    let text = |paths: [&str; 2]| paths.into_iter().find_map(|path| Some(service.text(path)?.1));
    container.memory = text(["deploy.resources.limits.memory", "mem_limit"])
        .and_then(|size| quantity(&size, true));
    if let Some((_, folder, _)) = service.text("working_dir") {
        container.workdir = joined("/", &folder);
    }
    Ok(Some(container))
}

fn built(service: &Service<'_>, used: &mut Used) -> Result<Option<Container>, InputError> {
    let (project, Some(&(manifest, node))) = (service.project, service.all("build").last()) else {
        return Ok(None);
    };
    let (holder, folder, at) = service
        .text("build.context")
        .or_else(|| service.text("build"))
        .unwrap_or((manifest, ".".to_owned(), manifest.spot(node)));
    let name =
        service.text("build.dockerfile").map_or("Dockerfile".to_owned(), |(_, name, _)| name);
    let (tree, context) = (project.manifests.tree, project.find(holder, &folder));
    let file = context.as_ref().and_then(|context| tree.find(context, &name));
    let inline = service
        .all("build.dockerfile_inline")
        .pop()
        .and_then(|(manifest, node)| Some((manifest.spot(node), project.text(node)?)));
    let document = match (inline, &file) {
        (Some((at, text)), _) => compat_audit::input::Document::embedded(
            &at.file,
            text.as_bytes(),
            at.line,
            <_>::default(),
        )?,
        (None, Some(file)) => tree.open(file, MAX_BYTES)?,
        (None, None) => {
            // Only its name, or what it mounts, can tell that it is a broker.
            let mut container =
                images::container(&hole("image of a missing Dockerfile"), at.clone());
            container.is_broker = service.parts.iter().any(|(_, name)| name == "rabbitmq");
            container.missing(&at, &format!("{folder}/{name}"));
            return Ok(Some(container));
        }
    };
    used.dockerfiles.extend(file.clone());
    let arguments =
        service.pairs("build.args").into_iter().filter_map(|(name, value, _)| Some((name, value?)));
    // One without a value is not passed, so the Dockerfile's default holds.
    let arguments = arguments.filter(|(name, value)| *value != hole(name)).collect();
    let target = service.text("build.target").map(|(_, target, _)| target);
    let build = Build { contexts: Vec::from_iter(context), file, arguments, target };
    match dockerfile::build(tree, &document, &build) {
        Err(_) if !crate::tree::mentions_rabbitmq(document.text().as_bytes()) => Ok(None),
        result => result,
    }
}

fn volumes(service: &Service<'_>, container: &mut Container) {
    let project = service.project;
    for (manifest, item) in service.items("volumes") {
        let at = manifest.spot(item);
        let field = |key| project.text(item.get(key)).unwrap_or_default();
        let (kind, source, target, read_only) = match project.text(item) {
            Some(short) => {
                let drive = if matches!(short.as_bytes(), [_, b':', b'\\' | b'/', ..])
                    && short[2..].contains(":/")
                {
                    2
                } else {
                    0
                };
                let (source, rest) = short[drive..].find(':').map_or(("", &*short), |end| {
                    (&short[..drive + end], &short[drive + end + 1..])
                });
                let (target, options) = rest.split_once(':').unwrap_or((rest, ""));
                let is_path = source.starts_with(['.', '~'])
                    || source.contains(['/', '\\'])
                    || !is_known(source);
                let kind = if is_path { "bind" } else { "volume" };
                (
                    kind.to_owned(),
                    source.to_owned(),
                    target.to_owned(),
                    options.split(',').any(|option| option == "ro"),
                )
            }
            None => (field("type"), field("source"), field("target"), field("read_only") == "true"),
        };
        match kind.as_str() {
            "bind" => {
                let found = project.find(manifest, &source).map(|path| Source::Tree(path, None));
                let source = found.unwrap_or_else(|| container.missing(&at, &source));
                container.mount(
                    &target,
                    source,
                    if read_only { Mode::ReadOnly } else { Mode::Mount },
                    true,
                );
            }
            "tmpfs" => container.mount(&target, Source::Empty, Mode::Mount, false),
            // A new volume starts with the image's files, and an old one has what was put there.
            _ => container.mount(
                &target,
                Source::Unknown(format!("{at}: what the volume holds is not known").into()),
                Mode::Copy,
                true,
            ),
        }
    }
    if let Some((manifest, item)) = service.items("volumes_from").pop() {
        let why = format!("{}: another container's volumes are not known", manifest.spot(item));
        container.files.doubt("/", why.into());
    }
}

fn config(
    project: &Project<'_>,
    container: &mut Container,
    (kind, folder): (&str, &str),
    manifest: &Manifest,
    item: &Node,
) {
    let Some(name) = project.text(item).or_else(|| project.text(item.get("source"))) else {
        return;
    };
    let target = joined(folder, &project.text(item.get("target")).unwrap_or_else(|| name.clone()));
    let mut defined = project.files.iter().flat_map(|file| {
        section(file, kind).filter(|(key, _)| *key == name).map(move |(_, node)| (file, node))
    });
    let mut source = None;
    if let Some((file, node)) = defined.by_ref().last() {
        let from_file =
            || Some(Source::Tree(project.find(file, &project.text(node.get("file"))?)?, None));
        let from_variable = || {
            project
                .variable(&project.text(node.get("environment"))?)
                .map(|text| file.inline(node, &text))
        };
        let content = node.get("content");
        source = project
            .text(content)
            .map(|text| file.inline(content, &text))
            .or_else(from_file)
            .or_else(from_variable);
    }
    let source = source.unwrap_or_else(|| {
        container.missing(&manifest.spot(item), &format!("the content of {name}"))
    });
    container.mount(&target, source, Mode::ReadOnly, false);
}

fn environment(service: &Service<'_>, container: &mut Container) {
    let project = service.project;
    for (manifest, item) in service.items("env_file") {
        let Some(path) = project.text(item).or_else(|| project.text(item.get("path"))) else {
            continue;
        };
        let Some(file) = project
            .find(manifest, &path)
            .and_then(|file| project.manifests.tree.open(&file, MAX_BYTES).ok())
        else {
            if item.get("required").flag() != Some(false) {
                container.missing(&manifest.spot(item), &path);
                container.more_env = Some(manifest.spot(item));
            }
            continue;
        };
        for (name, (line, value)) in dotenv(file.text(), &|name| project.variable(name)) {
            container.set(&name, value, crate::tree::Spot { file: file.name().into(), line });
        }
    }
    for (name, value, at) in service.pairs("environment") {
        container.set(&name, value.unwrap_or_default(), at);
    }
}
