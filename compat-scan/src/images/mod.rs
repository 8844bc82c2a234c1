//! The images that hold a broker, and what each brings and does at its start.

mod bitnami;
mod derived;
mod likeness;
mod official;

use compat_answers::{ImageReference, Named, Publisher};
use compat_audit::input::container::{Lines, Refusal};
use compat_runtime::broker::Behaviour;
pub(crate) use likeness::{Signs, may_be_broker};

pub(crate) use official::is_refused_variable;

use crate::container::{Container, Words};
use crate::files::{Mode, Source, overlap};
use crate::script::{Run, Start};
use crate::tree::{Spot, Tree};
use crate::variables::{HOLE, hole, is_known};

/// The steps that making a container counts as.
pub(crate) const STEPS: usize = 50;
/// Every image has files here that its Dockerfile does not list.
const SYSTEM: [&str; 10] =
    ["/bin", "/dev", "/etc/pki", "/etc/ssl", "/lib", "/proc", "/sys", "/usr", "/var/run", "/vault"];
const EMPTY: [&str; 9] =
    ["/home", "/media", "/mnt", "/root", "/run", "/srv", "/tmp", "/usr/local/bin", "/var/tmp"];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Family {
    Official,
    Bitnami,
    /// Somebody's own image named `rabbitmq`, most likely built on the official one.
    Other,
}

/// The parts of `image`. A variable before its name is taken for a registry with its slash.
fn reference(image: &str) -> ImageReference<'_> {
    let parts = ImageReference::new(image);
    let name =
        parts.name.strip_prefix(HOLE).and_then(|rest| rest.rsplit_once('}')).map(|(_, name)| name);
    ImageReference { name: name.filter(|name| *name == "rabbitmq").unwrap_or(parts.name), ..parts }
}

impl Family {
    /// `None` for an exporter, a client, or anything else that is not named just `rabbitmq`.
    pub(crate) fn of(image: &str) -> Option<Self> {
        Some(match reference(image).publisher()? {
            Publisher::Official => Self::Official,
            Publisher::Bitnami => Self::Bitnami,
            Publisher::Other => Self::Other,
        })
    }

    /// What the start scripts put before `/etc/rabbitmq`.
    pub(crate) fn prefix(self) -> &'static str {
        if self == Self::Bitnami { bitnami::PREFIX } else { "/" }
    }

    pub(crate) fn plugin_folders(self) -> &'static [&'static str] {
        if self == Self::Bitnami { &[bitnami::PLUGINS] } else { &official::PLUGINS }
    }
}

/// The release that an image's tag names, or why that cannot be told.
pub(crate) fn release(image: &str) -> Result<Named, String> {
    let (parts, shown) = (reference(image), crate::variables::shown(image));
    match (parts.publisher(), parts.release()) {
        (None | Some(Publisher::Other), _) if is_known(image) => {
            Err(format!("the tag of {shown} need not be a RabbitMQ release"))
        }
        (Some(Publisher::Official | Publisher::Bitnami), named) if is_known(parts.tag) => {
            named.ok_or_else(|| format!("the tag of {shown} names no release"))
        }
        _ => Err(format!("the image is {shown}, and a part of that is unset or secret")),
    }
}

/// A container of the image that a manifest names, which may be a team's own name for a public one.
pub(crate) fn named(tree: &Tree, image: &str, at: Spot) -> Container {
    let Some(public) = tree.own_images.public(image.trim()) else { return container(image, at) };
    let mut container = container(&public, at);
    container.own_name = Some(crate::container::bounded(image.trim().to_owned()));
    container
}

/// Whether `image` is named `rabbitmq`, or is a team's own name for such an image.
pub(crate) fn is_of_a_broker(tree: &Tree, image: &str) -> bool {
    Family::of(image).is_some() || tree.own_images.public(image).is_some()
}

/// Whether the container's own image has `behaviour`. One whose tag names no release is taken for a new one.
fn does(container: &Container, behaviour: Behaviour) -> bool {
    let Ok(Named::Spec(spec)) = release(&container.image) else { return true };
    spec.bounds().is_none_or(|(_, newest)| behaviour.holds_for(newest))
}

/// A container with what `image` brings.
pub(crate) fn container(image: &str, at: Spot) -> Container {
    if let Some(derived) = derived::container(image, &at) {
        return derived;
    }
    let mut container = Container::new(image, at);
    let family = Family::of(image);
    let unknown = |what: &str| Source::Unknown(format!("{}: {what}", container.at).into());
    let (system, foreign) = (
        unknown("the image's own files are not known"),
        unknown("what this image holds and does at its start is not known"),
    );
    let plugin_folders = family.unwrap_or(Family::Other).plugin_folders();
    for folder in EMPTY.iter().chain(plugin_folders) {
        container.files.add(folder, Source::Empty, Mode::Copy);
    }
    for folder in SYSTEM.iter().chain(plugin_folders) {
        container.files.add(folder, system.clone(), Mode::Copy);
    }
    match family {
        Some(Family::Official) => official::bring(&mut container, reference(image).tag),
        Some(Family::Bitnami) => bitnami::bring(&mut container),
        Some(Family::Other) | None => container.files.add("/", foreign, Mode::Copy),
    }
    container.bundled = container.files.depth();
    container
}

fn bundled(container: &mut Container, path: &str, text: &str) {
    container.files.add(path, Source::text(text, container.at.clone(), Lines::Bundled), Mode::Copy);
}

/// What is known of a node once its container has started.
pub(crate) struct Started {
    pub(crate) family: Family,
    pub(crate) keeps_data: bool,
    /// The variables that are set, and on which the entry point gives up.
    pub(crate) refused: Vec<String>,
    /// The variables that fail its other checks.
    pub(crate) refusals: Vec<Refusal>,
    /// The image adds an administrator to definitions that have no users.
    pub(crate) adds_user: bool,
    /// Where the manifest put files.
    pub(crate) given: Vec<String>,
}

/// Follows the container's start. `None` if it starts no node.
pub(crate) fn start(tree: &Tree, container: &mut Container) -> Option<Started> {
    let family = Family::of(&container.image).unwrap_or(Family::Other);
    if family == Family::Bitnami {
        bitnami::narrow_data_volumes(container);
    }
    let passing: Vec<_> =
        container.mounts.iter().filter(|it| !it.lasts).map(|it| it.at.clone()).collect();
    let lasting = container.attach_mounts();
    let given = container.files.places(container.bundled).map(str::to_owned).collect();
    let [entrypoint, command] =
        if family == Family::Bitnami { bitnami::START } else { official::START };
    let at = container
        .entrypoint
        .as_ref()
        .or(container.command.as_ref())
        .map_or(&container.at, |words| &words.at)
        .clone();
    let parts = [(&container.entrypoint, entrypoint), (&container.command, command)];
    let words: Vec<_> = parts
        .into_iter()
        .flat_map(|(own, usual)| {
            own.as_ref().map_or_else(|| vec![usual.to_owned()], |own| own.words.clone())
        })
        .collect();
    let start = Run::start(tree, container, &Words { words, at });
    for variable in container.env.values_mut() {
        if let Some(flags) = crate::logins::settle_cookie(&variable.value) {
            variable.value = flags;
        }
    }
    if let Some(hook) = container.hook.take() {
        race(tree, container, &hook);
    }
    if start == Start::Never {
        return None;
    }
    let is_entered =
        start == Start::ByEntryPoint || start == Start::Maybe && container.entrypoint.is_none();
    let (mut refused, mut refusals) = (Vec::new(), Vec::new());
    if is_entered || start == Start::EitherWay {
        match family {
            Family::Official => {
                (refused, refusals) =
                    (official::refused(container), official::refusals(tree, container));
            }
            Family::Bitnami => refusals = bitnami::refusals(tree, container),
            Family::Other => {}
        }
    }
    if start == Start::EitherWay {
        // The entry point may not run, so it is not known whether these stop the container.
        let checked = refusals.iter().filter(|refusal| does(container, refusal.by));
        for name in
            refused.iter().chain(checked.map(|refusal| &refusal.variable)).collect::<Vec<_>>()
        {
            if let Some(variable) = container.env.get_mut(name) {
                variable.value = hole(name);
            }
        }
    }
    let moved = ["RABBITMQ_MNESIA_DIR", "RABBITMQ_MNESIA_BASE"]
        .into_iter()
        .find_map(|name| container.get(name));
    let usual = if family == Family::Bitnami { bitnami::DATA } else { official::DATA };
    let data = moved.map_or(usual, |variable| crate::container::known_folder(&variable.value));
    // In Bitnami's image, the official image's folder for the data is another name for its own.
    let linked = container.files.resolved(if moved.is_some() { data } else { official::DATA });
    let is_mounted = |mounts: &[String]| {
        let has_link = !container.files.links.is_empty();
        mounts.iter().any(|mount| overlap(mount, data) || has_link && overlap(mount, &linked))
    };
    let keeps_data = is_mounted(&lasting)
        || family == Family::Official
            && !is_mounted(&passing)
            && official::finds_data_again(container, data);
    if family == Family::Bitnami {
        bitnami::set_up(tree, container, start == Start::ByEntryPoint);
    }
    let adds_user = family == Family::Bitnami && bitnami::adds_user(container);
    Some(Started { family, keeps_data, refused, refusals, adds_user, given })
}

/// A hook runs beside the start, so the node may or may not see what it writes.
fn race(tree: &Tree, container: &mut Container, hook: &Words) {
    let (mut other, before) = (container.clone(), container.files.depth());
    Run::step(tree, &mut other, "a hook", hook);
    for path in other.files.places(before) {
        let why = format!("{}: the postStart hook may rewrite the node's files", hook.at);
        container.files.doubt(path, why.into());
    }
    container.enabled = other.enabled;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn family_goes_by_the_name_under_any_registry() {
        for (family, images) in [
            (
                Some(Family::Official),
                "rabbitmq docker.io/rabbitmq:4 arm64v8/rabbitmq localhost:5000/rabbitmq \
                 a.example/hub/rabbitmq@sha256:0",
            ),
            (Some(Family::Bitnami), "bitnami/rabbitmq:4.1 a.example/bitnamilegacy/rabbitmq"),
            (Some(Family::Other), "shop/rabbitmq:1.0 docker.io/shop/rabbitmq"),
            (
                None,
                "shop/rabbitmq-exporter:1 rabbitmq/client bitnami/rabbitmq-cluster-operator myrabbitmq",
            ),
        ] {
            images.split(' ').for_each(|image| assert!(Family::of(image) == family, "{image}"));
        }
    }
}
