//! The builds in a node's folders of plugins.

mod archive;

use compat_data::files::reviewed::plugins::Requirement;
use compat_input::erlang::{Term, forms, parse_term};
use compat_input::{MIB, Text};
use compat_runtime::{ReleaseSpec, ReleaseVersion};

use super::container::{Filesystem, Listing};
use crate::model::{Cause, Deployment, Place, PluginBuild, Searched};

/// A larger archive goes by its name.
pub const MAX_BYTES: u64 = 32 * MIB;
const MAX_APP_BYTES: usize = 64 << 10;
/// For all folders together. A release has about a hundred of its own.
const MAX_ENTRIES: usize = 1_000;
/// No atom is longer.
const MAX_NAME_BYTES: usize = 255;

/// What is known of an `.ez` file.
#[derive(Debug, Default)]
pub struct Archive {
    /// Its name where it came from, if it may have been renamed since.
    pub first_name: Option<String>,
    /// The file, or the line that brings it.
    pub place: Place,
    /// Its content, if that is at hand and within [`MAX_BYTES`].
    pub bytes: Option<Vec<u8>>,
    /// The variable that chooses the image's tag chooses this file too.
    pub follows_image: bool,
}

/// The last part of a path or an address, if that is the name of a plugin's archive.
pub fn archive_name(path: &str) -> Option<&str> {
    let path = if path.contains("://") { path.split(['?', '#']).next()? } else { path };
    path.rsplit('/').next().filter(|name| name.strip_suffix(".ez").is_some())
}

/// Adds each archive and unpacked plugin in `folders`.
pub(super) fn search(deployment: &mut Deployment, files: &dyn Filesystem, folders: &[String]) {
    deployment.plugin_builds.searched = Searched::Partly;
    let mut entries = folders.iter().take(MAX_ENTRIES).flat_map(|folder| {
        names(files, folder)
            .into_iter()
            .map(move |name| format!("{}/{name}", folder.trim_end_matches('/')))
    });
    for path in entries.by_ref().take(MAX_ENTRIES) {
        match archive_name(&path) {
            Some(name) => {
                let (archive, doubt) = (files.archive(&path), files.look(&path).1);
                add_archive(deployment, name, archive, doubt);
            }
            None => add_folder(deployment, files, &path),
        }
    }
    if entries.next().is_some() || folders.len() > MAX_ENTRIES {
        let what = format!("plugins past the limit of {MAX_ENTRIES} files and folders");
        deployment.omit(Cause::PastLimit.hides(what));
    }
}

fn names(files: &dyn Filesystem, folder: &str) -> Vec<String> {
    if let Listing::Folder(names) = files.look(folder).0 { names } else { Vec::new() }
}

/// Adds the file `name`. One that cannot be read goes by its name: a checkout may hold only a pointer to it.
pub fn add_archive(
    deployment: &mut Deployment,
    name: &str,
    archive: Archive,
    doubt: Option<std::rc::Rc<str>>,
) {
    let Archive { first_name, place, bytes, follows_image } = archive;
    let app =
        bytes.and_then(|bytes| Text::from_bytes(archive::app_file(&bytes, MAX_APP_BYTES)?).ok());
    // Of two names, one with a version says more.
    let by_name = || {
        let builds = [Some(name), first_name.as_deref()].into_iter().flatten().filter_map(named);
        builds.max_by_key(|build| build.version.is_some())
    };
    if let Some(build) = app.and_then(|app| described(&app.content)).or_else(by_name) {
        deployment.plugin_builds.add(PluginBuild { place, doubt, follows_image, ..build });
    }
}

fn add_folder(deployment: &mut Deployment, files: &dyn Filesystem, folder: &str) {
    let is_app = |name: &String| name.strip_suffix(".app").is_some();
    let Some(name) = names(files, &format!("{folder}/ebin")).into_iter().find(is_app) else {
        return;
    };
    let Ok(app) = files.open(&format!("{folder}/ebin/{name}"), MAX_APP_BYTES as u64) else {
        return;
    };
    if let Some(build) = described(app.text()) {
        let place = Place::file(&app.name, app.origin.line);
        deployment.plugin_builds.add(PluginBuild { place, doubt: app.origin.doubt, ..build });
    }
}

/// Adds an application that a node of the release `on` runs.
pub(super) fn add_running(
    deployment: &mut Deployment,
    name: &str,
    version: &str,
    on: Option<ReleaseSpec>,
) {
    let runs_on: Option<ReleaseVersion> =
        on.and_then(ReleaseSpec::bounds).map(|(oldest, _)| oldest);
    if let Some(build) = build(name, version).filter(|_| runs_on.is_some()) {
        deployment.plugin_builds.add(PluginBuild { runs_on, ..build });
    }
}

/// Both texts may reach a report, so each is taken only in its usual form.
fn build(name: &str, version: &str) -> Option<PluginBuild> {
    let is_plain = |text: &str, signs: &[u8]| {
        (1..=MAX_NAME_BYTES).contains(&text.len())
            && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || signs.contains(&byte))
    };
    let version = Some(version.strip_prefix('v').unwrap_or(version)).filter(|version| {
        version.starts_with(|first: char| first.is_ascii_digit()) && is_plain(version, b".+-")
    });
    is_plain(name, b"_").then(|| PluginBuild {
        name: name.to_owned(),
        version: version.map(str::to_owned),
        ..PluginBuild::default()
    })
}

/// What a file's name says, as in `name-1.2.3.ez`.
fn named(file: &str) -> Option<PluginBuild> {
    let stem =
        percent_encoding::percent_decode_str(file.strip_suffix(".ez")?).decode_utf8().ok()?;
    let (name, version) = stem.split_once('-').unwrap_or((&stem, ""));
    build(name, version)
}

/// What an `.app` file says.
fn described(text: &str) -> Option<PluginBuild> {
    let term = parse_term(forms(text).ok()?.first()?).ok()?;
    let ("application", [name, keys]) = term.as_tagged()? else { return None };
    let list = |key| keys.get(key).map_or(Some(Vec::new()), Term::names);
    let requires = list("broker_version_requirements")
        .and_then(|texts| texts.iter().map(|text| Requirement::parse(text)).collect());
    let version = keys.get("vsn").and_then(Term::as_str).unwrap_or_default();
    let depends_on = list("applications").unwrap_or_default();
    Some(PluginBuild { requires, depends_on, ..build(name.as_str()?, version)? })
}

#[cfg(test)]
mod tests {
    use super::{archive_name, described, named};

    #[test]
    fn name_of_a_file_gives_a_version_only_in_its_usual_form() {
        let read =
            |path| archive_name(path).and_then(named).map(|build| (build.name, build.version));
        let is = |version: Option<&str>| Some(("a_b".to_owned(), version.map(str::to_owned)));
        assert_eq!(read("/plugins/a_b-3.8.9-0199d11c.ez"), is(Some("3.8.9-0199d11c")));
        assert_eq!(read("https://a.example/a_b-v4.0.7.ez?raw=/1"), is(Some("4.0.7")));
        assert_eq!(read("https://a.example/a_b-2.0.0%2Brmq-39.ez"), is(Some("2.0.0+rmq-39")));
        assert_eq!(read("a_b-4.${MINOR}.0.ez"), is(None));
        assert_eq!(read("a_b.ez"), is(None));
        assert_eq!(read("*.ez"), None);
        assert_eq!(read("a_b-1.zip"), None);
    }

    #[test]
    fn absent_requirements_are_empty_and_strange_ones_unknown() {
        let count = |keys| {
            described(&format!("{{application,'a',[{keys}]}}."))
                .unwrap()
                .requires
                .map(|all| all.len())
        };
        assert_eq!(count(""), Some(0));
        assert_eq!(count(r#"{broker_version_requirements,["3.13.0",<<"4.0.0">>]}"#), Some(2));
        assert_eq!(count(r#"{broker_version_requirements,["4.0.0","any"]}"#), None);
        assert_eq!(count("{broker_version_requirements,4}"), None);
    }
}
