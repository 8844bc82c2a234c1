//! The container of one Compose service.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use compat_audit::input::InputError;
use compat_audit::input::env_file::EnvDialect;
use compat_audit::model::Size;

use crate::container::{Container, Mount, Variable, Words};
use crate::files::{Mode, Source, joined};
use crate::images;
use crate::manifests::dockerfile::{self, Build};
use crate::manifests::manifest::Manifest;
use crate::manifests::service::{Project, Service, section};
use crate::secrets::{Filled, dotenv};
use crate::tree::{MAX_BYTES, Spot, mentions_rabbitmq};
use crate::variables::{hole, is_known};
use crate::yaml::Node;

/// `None` if it is no broker. The Dockerfile that it builds is added to `used`.
pub(super) fn container(
    service: &Service<'_>,
    used: &mut HashSet<PathBuf>,
) -> Result<Option<Container>, InputError> {
    // Without an image, some other file completes it, and only its mounts can tell.
    let named = || match service.text("image") {
        Some((_, image, at)) => Some(images::named(service.project.manifests.tree, &image, at)),
        None => Some(images::container(&hole("image from another file"), service.at()?)),
    };
    let container = if !service.all("build").is_empty() {
        built(service, used)?
    } else if let Some(builder) = builder_of_image(service) {
        built(&builder, used)?
    } else {
        named()
    };
    let Some(mut container) = container else { return Ok(None) };
    volumes(service, &mut container);
    for (kind, folder) in [("configs", "/"), ("secrets", "/run/secrets")] {
        service.items(kind).into_iter().for_each(|(manifest, item)| {
            config(service.project, &mut container, (kind, folder), manifest, item);
        });
    }
    // An application that is built here may well be named after the broker.
    if let (Some((_, name)), Some(_)) = (service.parts.last(), service.text("image")) {
        container.signs.name(name);
    }
    for (_, port) in ["ports", "expose"].into_iter().flat_map(|key| service.items(key)) {
        container.signs.port(port.text().or(port.get("target").text()).unwrap_or_default());
    }
    let words =
        |key| {
            let (manifest, node) = service.all(key).pop()?;
            let split = |text: String| Words {
                words: shlex::split(&text).unwrap_or_else(|| vec![hole(key)]),
                at: manifest.spot(node),
            };
            service.project.text(node).map(split).or_else(|| {
                manifest.words(node, |word| service.project.fill(word).masked().to_owned())
            })
        };
    container.enter_by(words("entrypoint"), words("command"));
    if !images::may_be_broker(&container) {
        return Ok(None);
    }
    environment(service, &mut container);
    let on_host = service.text("network_mode").filter(|(_, mode, _)| mode == "host");
    container.hostname = service.text("hostname").or(on_host).map(|(_, name, _)| name);
    container.keeps_anonymous_volumes = true;
    let text = |paths: [&str; 2]| paths.into_iter().find_map(|path| Some(service.text(path)?.1));
    container.memory = text(["deploy.resources.limits.memory", "mem_limit"])
        .and_then(|size| Size::from_compose(&size));
    if let Some((_, folder, _)) = service.text("working_dir") {
        container.workdir = joined("/", &folder);
    }
    Ok(Some(container))
}

/// Another service of the project, which builds the image that this one names.
fn builder_of_image<'a>(service: &Service<'a>) -> Option<Service<'a>> {
    let (project, (_, image, _)) = (service.project, service.text("image")?);
    let is_own = mentions_rabbitmq(image.as_bytes()) && images::release(&image).is_err();
    let others = project.files.iter().filter(|_| is_own).flat_map(|file| section(file, "services"));
    let (name, _) = others.take_while(|_| project.budget().affords(1)).find(|(_, other)| {
        !other.get("build").is_null() && project.text(other.get("image")).as_ref() == Some(&image)
    })?;
    project.service(name).ok()
}

/// The context of the build. A later `build: FOLDER` replaces an earlier `context`, and the reverse.
pub(super) fn context<'a>(service: &'a Service<'_>) -> Option<(&'a Manifest, Filled, Spot)> {
    let builds = service.all("build");
    let named = builds.iter().rev().find_map(|&(manifest, build)| {
        let node = if build.text().is_some() { build } else { build.get("context") };
        Some((manifest, service.project.filled(node)?, manifest.spot(node)))
    });
    named.or_else(|| {
        builds.first().map(|&(file, node)| (file, Filled::plain(".".to_owned()), file.spot(node)))
    })
}

fn built(
    service: &Service<'_>,
    used: &mut HashSet<PathBuf>,
) -> Result<Option<Container>, InputError> {
    let (project, Some((holder, folder, at))) = (service.project, context(service)) else {
        return Ok(None);
    };
    // Version 1 of the format has the key beside `build`.
    let name = service.text("build.dockerfile").or_else(|| service.text("dockerfile"));
    let name = name.map_or("Dockerfile".to_owned(), |(_, name, _)| name);
    let (tree, context) = (project.manifests.tree, project.find(holder, &folder));
    let file = if name.starts_with(&hole("PWD")) {
        project.find(holder, &Filled::plain(name.clone()))
    } else {
        context.as_ref().and_then(|context| tree.find(context, &name))
    };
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
            container.missing(&at, &format!("{}/{name}", folder.masked()));
            return Ok(Some(container));
        }
    };
    used.extend(file.clone());
    let arguments = service.pairs("build.args").into_iter().map(|(name, (value, _))| (name, value));
    // One without a value is not passed, so the Dockerfile's default holds.
    let passed = arguments.filter(|(name, value)| value.expose() != hole(name));
    // An argument may end up in a path or in the name of an image, whatever it is called.
    let arguments = passed
        .map(|(name, value)| {
            let value = value.under(&name).masked().to_owned();
            (name, value)
        })
        .collect();
    let target = service.text("build.target").map(|(_, target, _)| target);
    let build = Build { contexts: Vec::from_iter(context), file, arguments, target };
    match dockerfile::build(tree, &document, &build) {
        Err(_) if !mentions_rabbitmq(document.text().as_bytes()) => Ok(None),
        result => result,
    }
}

/// The source, the target and the options of a volume that is written as one text.
pub(crate) fn short_volume(text: &str) -> (&str, &str, &str) {
    let has_drive =
        matches!(text.as_bytes(), [_, b':', b'\\' | b'/', ..]) && text[2..].contains(":/");
    let start = if has_drive { 2 } else { 0 };
    let (source, rest) = text[start..]
        .find(':')
        .map_or(("", text), |end| (&text[..start + end], &text[start + end + 1..]));
    let (target, options) = rest.split_once(':').unwrap_or((rest, ""));
    (source, target, options)
}

fn volumes(service: &Service<'_>, container: &mut Container) {
    let project = service.project;
    let affords = |_: &_| project.budget().affords(Mount::STEPS);
    for (manifest, item) in service.items("volumes").into_iter().take_while(affords) {
        let at = manifest.spot(item);
        let field = |key| project.text(item.get(key)).unwrap_or_default();
        let (kind, source, target, read_only) = if let Some(short) = project.filled(item) {
            let ((real, ..), (_, target, options)) =
                (short_volume(short.expose()), short_volume(short.masked()));
            let is_path =
                real.starts_with(['.', '~']) || real.contains(['/', '\\']) || !is_known(real);
            let kind = if is_path { "bind" } else { "volume" };
            let read_only = options.split(',').any(|option| option == "ro");
            (kind.to_owned(), short.part(|text| short_volume(text).0), target.to_owned(), read_only)
        } else {
            let source = project.fill(item.get("source").text().unwrap_or_default());
            (
                field("type"),
                source,
                field("target"),
                field("read_only").eq_ignore_ascii_case("true"),
            )
        };
        match kind.as_str() {
            "bind" => {
                let found = project.find(manifest, &source).map(|path| Source::Tree(path, None));
                let source = found.unwrap_or_else(|| container.missing(&at, source.masked()));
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
    for short in service.items("tmpfs").into_iter().filter_map(|(_, item)| project.text(item)) {
        container.mount(
            short.split(':').next().unwrap_or_default(),
            Source::Empty,
            Mode::Mount,
            false,
        );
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
    project.budget().affords(Mount::STEPS + project.files.len());
    let defined = project
        .files
        .iter()
        .rev()
        .find_map(|file| Some((file, file.defined(kind, &name).next_back()?)));
    let mut source = None;
    if let Some((file, node)) = defined {
        let from_file =
            || Some(Source::Tree(project.find(file, &project.filled(node.get("file"))?)?, None));
        let from_variable = || {
            project
                .variable(&project.text(node.get("environment"))?)
                .filter(|text| project.budget().affords_text(text.expose()))
                .map(|text| file.inline(node, text.expose()))
        };
        let content = node.get("content");
        let lines = |text: &str| -> String {
            let whole = project.fill(text);
            if !whole.has_secret() {
                return whole.masked().to_owned();
            }
            text.split_inclusive('\n').map(|line| project.fill(line).as_line().to_owned()).collect()
        };
        source = content
            .text()
            .map(|text| file.inline(content, &lines(text)))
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
    // An `env_file` sees the variables of earlier ones, but not the image's own.
    let mut earlier = HashMap::new();
    for (manifest, item) in service.items("env_file") {
        let Some(path) = project.filled(item).or_else(|| project.filled(item.get("path"))) else {
            continue;
        };
        let real = project.find(manifest, &path);
        let opened = real.as_ref().map(|real| project.manifests.tree.open(real, MAX_BYTES));
        let Some(Ok(file)) = opened else {
            let is_required = item.get("required").flag() != Some(false);
            // A file that is named through an unset variable may well be in the tree.
            let is_hidden = !is_known(&path.expose().replace(&hole("PWD"), "."));
            if real.is_some() || is_hidden && is_required {
                container.more_env = Some(manifest.spot(item));
            } else if is_required {
                let what =
                    format!("the env file {}, whose variables are taken as unset,", path.masked());
                container.missing(&manifest.spot(item), &what);
            }
            container.lacks_a_source = true;
            continue;
        };
        let outer = |name: &str| project.variable(name).or_else(|| earlier.get(name));
        let is_raw = item.get("format").text() == Some("raw");
        let dialect = if is_raw { EnvDialect::Raw } else { EnvDialect::Compose };
        let variables = dotenv(file.text(), dialect, project.budget(), outer);
        project.budget().affords(Variable::STEPS * variables.len());
        for (name, (line, value)) in variables {
            container.set(&name, value.given_to(&name), Spot { file: file.name().into(), line });
            earlier.insert(name, value);
        }
    }
    let pairs = service.pairs("environment");
    project.budget().affords(Variable::STEPS * pairs.len());
    for (name, (value, at)) in pairs {
        container.set(&name, value.given_to(&name), at);
    }
}
