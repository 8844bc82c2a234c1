//! Bitnami's image, as `librabbitmq.sh` in <https://github.com/bitnami/containers> sets it up.

mod checks;
mod settings;
mod variables;

use std::rc::Rc;

use compat_audit::input::conf::MAX_BYTES;
use compat_audit::input::container::Lines;

pub(super) use checks::refusals;
use compat_runtime::broker::Behaviour;

use self::variables::{Variables, is_one_of};
use crate::archives;
use crate::container::Container;
use crate::files::{Mode, Source, below, joined};
use crate::script::plugin_list;
use crate::tree::Tree;

pub(super) const START: [&str; 2] =
    ["/opt/bitnami/scripts/rabbitmq/entrypoint.sh", "/opt/bitnami/scripts/rabbitmq/run.sh"];
pub(super) const PREFIX: &str = "/opt/bitnami/rabbitmq";
pub(super) const DATA: &str = "/bitnami/rabbitmq/mnesia";
pub(super) const PLUGINS: &str = "/opt/bitnami/rabbitmq/plugins";
const CONF: &str = "/opt/bitnami/rabbitmq/etc/rabbitmq";

const LINKS: [(&str, &str); 3] = [
    ("/etc/rabbitmq", CONF),
    ("/var/lib/rabbitmq", "/opt/bitnami/rabbitmq/.rabbitmq"),
    ("/var/log/rabbitmq", "/opt/bitnami/rabbitmq/var/log/rabbitmq"),
];

pub(super) fn bring(container: &mut Container) {
    if super::does(container, Behaviour::BitnamiLinksUsualPaths) {
        container.files.links = &LINKS;
    }
    for folder in [
        CONF,
        DATA,
        "/opt/bitnami/rabbitmq/.rabbitmq",
        "/opt/bitnami/rabbitmq/var/log/rabbitmq",
        "/opt/bitnami/rabbitmq/var/lib/rabbitmq",
    ] {
        container.files.add(folder, Source::Empty, Mode::Copy);
    }
    container.set(
        "RABBITMQ_ENABLED_PLUGINS_FILE",
        joined(CONF, "enabled_plugins"),
        container.at.clone(),
    );
}

/// A volume on all of `/bitnami` is the usual way to keep the data, and the image puts nothing else there.
pub(super) fn narrow_data_volumes(container: &mut Container) {
    for mount in &mut container.mounts {
        if mount.lasts
            && matches!(mount.source, Source::Unknown(_))
            && below(&mount.at, DATA).is_some()
        {
            DATA.clone_into(&mut mount.at);
        }
    }
}

/// Copies the mounted configuration into place, and writes what it lacks from variables.
pub(super) fn set_up(tree: &Tree, container: &mut Container, by_entry_point: bool) {
    if !by_entry_point {
        let why = format!("{}: the image's own set-up may not run", container.at);
        container.files.doubt(CONF, why.into());
    }
    let mounted = container
        .get("RABBITMQ_MOUNTED_CONF_DIR")
        .map_or("/bitnami/rabbitmq/conf", |folder| &folder.value);
    let copy = Source::Within(Rc::new(container.files.clone()), joined("/", mounted));
    container.files.add(CONF, copy, Mode::Copy);
    let main =
        Variables(container).get("CONF_FILE").map_or("rabbitmq.conf".to_owned(), |file| file.value);
    let [main, plugins, custom] = [&main, "enabled_plugins", "custom.conf"]
        .map(|name| container.files.look(tree, &joined(CONF, name)));
    if main.entry.is_none() && main.doubt.is_none() {
        settings::write(container);
    }
    if plugins.entry.is_none() && plugins.doubt.is_none() {
        write_plugins(container);
    }
    // Its assignments are worked into `rabbitmq.conf`, and its other lines are dropped.
    if let Some(Ok(document)) = custom.open(tree, MAX_BYTES) {
        let is_setting = |line: &&str| {
            line.starts_with(|first: char| first.is_alphanumeric()) && line.contains('=')
        };
        let lines: Vec<_> = document
            .text()
            .lines()
            .map(|line| Some(line).filter(is_setting).unwrap_or_default())
            .collect();
        let at = crate::tree::Spot { file: document.name().into(), line: 1 };
        container.files.add(
            &joined(CONF, "conf.d/ custom.conf"),
            Source::text(lines.join("\n"), at, Lines::Own),
            Mode::Copy,
        );
    }
    if let Some(why) = custom.doubt {
        container.files.doubt(&joined(CONF, "conf.d"), why);
    }
    download_plugins(container);
}

fn download_plugins(container: &mut Container) {
    let Some(list) = container.get("RABBITMQ_COMMUNITY_PLUGINS").cloned() else { return };
    container.files.doubt(PLUGINS, format!("{}: plugins are downloaded", list.at).into());
    for name in list.value.split([',', ';', ' ', '\t', '\n']).filter_map(archives::name_in) {
        let archive = container.remote(&name, &list.at);
        container.files.add(&joined(PLUGINS, &name), archive, Mode::Copy);
    }
}

/// Told to load definitions that have no users, it adds its own after the boot.
pub(super) fn adds_user(container: &Container) -> bool {
    Variables(container).is_on("LOAD_DEFINITIONS")
}

fn write_plugins(container: &mut Container) {
    let mut names = vec!["rabbitmq_management_agent", "rabbitmq_prometheus"];
    let listed = container.get("RABBITMQ_PLUGINS");
    if let Some(listed) = listed {
        names.extend(listed.value.split([',', ';', ' ']).filter(|name| !name.is_empty()));
    } else {
        if container.get("RABBITMQ_NODE_TYPE").is_none_or(|kind| is_one_of(&kind.value, &["stats"]))
        {
            names = vec!["rabbitmq_management"];
        }
        names.extend(
            Variables(container).is_on("ENABLE_LDAP").then_some("rabbitmq_auth_backend_ldap"),
        );
    }
    let source = plugin_list(&names, listed.map_or(&container.at, |listed| &listed.at), Lines::One);
    container.files.add(&joined(CONF, "enabled_plugins"), source, Mode::Copy);
}
