//! The configuration files that the node would load, chosen as `rabbit_prelaunch_conf` does.

use std::path::{Path, PathBuf};

use super::layout::Layout;
use crate::input::conf::{self, Grammar};
use crate::input::disk::Disk;
use crate::input::{InputError, advanced};
use crate::model::{Cause, Deployment, Found, Input};

/// Reads each kind that was not passed by flag.
pub(in crate::input) fn read(
    deployment: &mut Deployment,
    layout: &Layout<'_>,
    grammar: Grammar,
) -> Result<(), InputError> {
    let disk = layout.disk;
    let main = layout.config(deployment, "CONFIG_FILE", "rabbitmq");
    let more = layout.config(deployment, "CONFIG_FILES", "conf.d/*.conf");
    let terms = layout.config(deployment, "ADVANCED_CONFIG_FILE", "advanced.config");
    let mut terms_file =
        terms.as_ref().map(|terms| terms.path.clone()).filter(|file| disk.is_there(file));
    if deployment.conf.is_none() {
        // The classic format wins, and then takes the place of `advanced.config` too.
        let names = main.iter().flat_map(|main| ["", ".config", ".conf"].map(|end| main.with(end)));
        let names: Vec<_> = names.collect();
        let mut present = names.iter().filter(|file| disk.is_there(file)).cloned();
        let (mut files, mut ignored) = (Vec::new(), Vec::new());
        if let Some(used) = present.next() {
            if disk.found(&used) == Found::File {
                ignored.extend(present);
            }
            if is_classic(disk, &used) {
                ignored.extend(terms_file.replace(used.clone()).filter(|file| *file != used));
            } else {
                files.push(used.clone());
            }
            for file in ignored {
                let (file, used) = (file.display(), used.display());
                let what = format!("{file}: the node ignores it, because it uses {used}");
                deployment.omit(Cause::Unread.skips(what));
            }
        }
        let listed = more.as_ref().and_then(|more| disk.list(deployment, &more.path));
        let none_found = files.is_empty() && listed.as_ref().is_some_and(Vec::is_empty);
        files.extend(listed.into_iter().flatten());
        files.retain(|file| disk.is_readable(deployment, file));
        let places = [&main, &more, &terms];
        let is_certain = places.iter().all(|place| place.as_ref().is_some_and(|at| at.is_certain));
        if none_found && terms_file.is_none() && layout.start.is_none() {
            let others = [&more, &terms].into_iter().flatten().map(|place| &place.path);
            say_none_was_found(deployment, names.iter().chain(others), is_certain);
        }
        if !files.is_empty() || none_found && is_certain {
            conf::read_files(deployment, disk, &files, grammar)?;
        }
    }
    if deployment.advanced.is_some() {
        return Ok(());
    }
    match (terms_file, terms.map(|terms| terms.with(".config"))) {
        (Some(file), _) if disk.is_readable(deployment, &file) => {
            advanced::read(deployment, &disk.open(&file, advanced::MAX_BYTES)?)?;
        }
        (None, Some(meant)) if disk.found(&meant) == Found::File => {
            let (file, why) = (meant.display(), "ADVANCED_CONFIG_FILE lacks the extension");
            let what = format!("{file}: the node ignores it, because {why}");
            deployment.omit(Cause::Unread.skips(what));
        }
        _ => {}
    }
    Ok(())
}

/// The extension decides, or without a known one the content.
fn is_classic(disk: &dyn Disk, file: &Path) -> bool {
    match file.extension().and_then(|extension| extension.to_str()) {
        Some("config") => true,
        Some("conf") => false,
        _ => disk
            .open(file, advanced::MAX_BYTES)
            .is_ok_and(|document| advanced::list(&document).is_ok()),
    }
}

fn say_none_was_found<'a>(
    deployment: &mut Deployment,
    tried: impl Iterator<Item = &'a PathBuf>,
    is_certain: bool,
) {
    let tried = tried.map(|path| path.display().to_string()).collect::<Vec<_>>().join(", ");
    if is_certain {
        let what = format!("found no configuration, so the defaults apply; tried {tried}");
        deployment.omit(Cause::Unread.skips(what));
    } else {
        let what =
            format!("found no configuration, and the node may look elsewhere; tried {tried}");
        deployment.omit(Cause::NotGiven(Input::Settings).hides(what));
    }
}
