//! Places that choose a broker without describing its container: code, infrastructure and variables.
//!
//! They are in too many languages to parse, so each reader looks for the usual forms in a file whose
//! comments are gone. All are read before any is reported, since one may only repeat another.

mod amazon;
mod choice;
mod code;
mod commands;
mod images;
mod judge;
mod pattern;
mod terraform;
#[cfg(test)]
mod tests;
mod variables;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub(crate) use choice::Choice;
use choice::{COMPUTED, Data, Supply};
use code::{Code, folded};
use compat_answers::{ImageReference, Named};
use compat_audit::input::{Document, InputError};
use compat_runtime::{Catalog, ReleaseSpec};
use pattern::Pattern;

use crate::budget::TOO_MUCH_WORK;
use crate::container::{MAX_DEPLOYMENTS, ManifestKind, Workload};
use crate::images::{Family, is_refused_variable};
use crate::tree::Tree;
use crate::walk::Format;

/// How many are taken from the whole tree.
const MAX_IN_SCAN: usize = 5_000;
const TOO_MANY: &str =
    "past the limit of 500 named releases in one file, or 5,000 in a scan; the rest are left out";

/// These match a file's path within the tree.
static SAMPLE: Pattern = Pattern::new(
    r"(?:\A|/)(?:test[-_]?data|__snapshots__|changelogs?|releasenotes)/|fixtures/.*\.(?:json|ya?ml)\z",
);
static TEST: Pattern = Pattern::new(
    r"(?:\A|[/._-])(?:tests?|specs?|molecule|kitchen|examples?|vagrant|packer|ci)[/._-]|(?-i:Tests?)\.\w+\z",
);
static ANSIBLE: Pattern = Pattern::new(
    r"(?x) (?:\A|/) (?: (?:roles|(?:group|host)_vars|playbooks?|ansible|molecule|inventories)/
    | (?:defaults|vars|tasks)/[^/]*\.ya?ml\z )",
);
static DEFAULTS: Pattern = Pattern::new(r"(?:\A|[/\\])defaults[/\\]main\.ya?ml\z");
static OVERRIDES: Pattern = Pattern::new(r"(?:\A|[/\\])group_vars[/\\]all(?:\.\w+\z|\z|[/\\])");
static CHEF: Pattern =
    Pattern::new(r"(?:\A|/)(?:attributes|recipes|roles|environments)/[^/]*\.rb\z");
static TOOLS: Pattern =
    Pattern::new(r"(?:\A|/)(?:\.tool-versions|\.?mise(?:\.\w+|/config)?\.toml|\.rtx\.toml)\z");
static ENV: Pattern = Pattern::new(
    r"(?x) (?:\A|[/.]) env (?:rc|[.-](?:example|sample|template|dist|local|dev|prod|test|ci))? \z
    | (?:\A|/) (?:\.env[^/]*|Vagrantfile|Earthfile) \z",
);
static SETTINGS: Pattern = Pattern::new(r"\.(?:properties|ini|cfg|conf|j2|container)\z");

static HIERA: Pattern = Pattern::new(r#"^["']?[\w:]*rabbitmq::[\w:]+["']?:\s"#);
static PLAYBOOK: Pattern = Pattern::new(r"^(?:- |  )hosts:|ansible\.builtin\.|docker_container:");

/// What the files of a tree choose.
#[derive(Default)]
pub(crate) struct Choices {
    /// Each with the format of its file.
    found: Vec<(Choice, Format)>,
    terraform: BTreeSet<PathBuf>,
    /// What the walk left out. A module of Terraform is read by its folder, and may hold some of it.
    excluded: HashSet<PathBuf>,
    /// The names in each manifest and script that could be variables for a broker, folded.
    uses: HashMap<Rc<str>, HashSet<String>>,
    /// For a file, a variable in it that the official image refuses.
    refused: HashMap<Rc<str>, String>,
    unread: Vec<InputError>,
}

/// Whether a reader of manifests has the say on this YAML: Compose, Kubernetes and values for charts.
fn is_manifest(text: &str, name: &str) -> bool {
    let is_known =
        |line: &str| ["services:", "apiVersion:", "kind:"].iter().any(|key| line.starts_with(key));
    let last = name.rsplit('/').next().unwrap_or(name);
    last.contains("values")
        || last.contains("compose")
        || last.contains("kustomization")
        || text.lines().any(is_known)
}

/// `name` is the path within the tree.
fn in_file(document: &Document, name: &str, format: Format) -> Vec<Choice> {
    let (path, text) = (Path::new(name), document.text());
    let is_idle = match format {
        Format::Yaml => is_manifest(text, name),
        Format::Dockerfile => {
            !text.contains("rabbitmq-server") && !text.contains("rabbitmq_server")
        }
        Format::Script | Format::Source => false,
    };
    if is_idle || SAMPLE.is_in(name) {
        return Vec::new();
    }
    let code = Code::new(document.name(), path, text);
    let mut found = named_in(&code, name, format);
    found.extend(commands::runs(&code, format));
    // In other files, such as the partials of a chart, it is advice to the reader.
    if format != Format::Source {
        found.extend(commands::charts(&code));
    }
    found
}

fn named_in(code: &Code, name: &str, format: Format) -> Vec<Choice> {
    use ManifestKind::{Ansible, Chef, Puppet, Variable};
    let path = Path::new(name);
    let has = |end| path.extension().is_some_and(|it| it == end);
    let is_data = format == Format::Yaml || path.extension().is_none() || has("ini");
    let kind = match format {
        _ if TOOLS.is_in(name) => {
            let found = variables::tools(code).into_iter();
            // Each version is installed in a folder of its own, with its data.
            return found.map(|choice| Choice { data: Data::Dropped, ..choice }).collect();
        }
        Format::Dockerfile | Format::Script => Variable,
        _ if has("pp") || format == Format::Yaml && HIERA.is_in(&code.text) => Puppet,
        _ if CHEF.is_in(name) || format == Format::Yaml && code.text.contains("run_list:") => Chef,
        _ if is_data && (ANSIBLE.is_in(name) || PLAYBOOK.is_in(&code.text)) => Ansible,
        Format::Yaml => Variable,
        Format::Source if ENV.is_in(name) => Variable,
        Format::Source if path.extension().is_none() => return Vec::new(),
        // In the files of a build, a version of `rabbitmq` is the client's.
        Format::Source if SETTINGS.is_in(name) => return variables::images(code, Variable),
        Format::Source => {
            return [amazon::brokers(code), images::in_source(code, TEST.is_in(name))].concat();
        }
    };
    let mut found = variables::releases(code, kind);
    for choice in found.iter_mut().filter(|it| it.supply == Supply::Package && it.release.is_ok()) {
        // These tools upgrade a package in place, unless they set up a machine for a test.
        if kind != Variable {
            choice.data = if TEST.is_in(name) { Data::Unknown } else { Data::Kept };
        }
    }
    if format != Format::Dockerfile {
        found.extend(variables::images(code, kind).into_iter().chain(amazon::brokers(code)));
    }
    found
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it: char| !it.is_ascii_alphanumeric() && it != '_')
}

/// Versions of charts and of clients are told from releases by their first number.
fn is_plausible(choice: &Choice, catalog: Catalog<'_>) -> bool {
    let Ok(Named::Spec(spec)) = choice.release else { return true };
    let text = spec.to_string();
    let major = text.split('.').next().and_then(|major| major.parse::<ReleaseSpec>().ok());
    let is_image = choice.shown.contains(':') && choice.shown.contains('.');
    is_image || major.is_some_and(|major| catalog.select(major).next().is_some())
}

/// Ansible's variables for all hosts win over the defaults of the roles beside or below them. An
/// inventory in a folder of its own may be one of several, so it does not.
fn drop_overridden(found: &mut Vec<Choice>) {
    let mut folders = HashMap::<_, Vec<_>>::new();
    for winner in found.iter().filter(|it| it.variable.is_some() && OVERRIDES.is_in(&it.at.file)) {
        let folder = winner.at.file.split("group_vars").next().unwrap_or_default();
        folders.entry(winner.variable.clone()).or_default().push(folder.to_owned());
    }
    found.retain(|it| {
        let mut above = folders.get(&it.variable).into_iter().flatten();
        !(DEFAULTS.is_in(&it.at.file) && above.any(|folder| it.at.file.starts_with(folder)))
    });
}

impl Choices {
    pub(crate) fn new(excluded: HashSet<PathBuf>) -> Self {
        Self { excluded, ..Self::default() }
    }

    /// Takes in a file that the walk has picked.
    pub(crate) fn read(&mut self, tree: &Tree, document: &Document, path: &Path, format: Format) {
        if words(document.text()).any(is_refused_variable) {
            let code = Code::new(document.name(), path, document.text());
            let refused = words(&code.text).find(|word| is_refused_variable(word));
            self.refused.extend(refused.map(|word| (document.name().into(), word.to_owned())));
        }
        let is_terraform = path.extension().is_some_and(|end| end == "tf" || end == "tfvars");
        self.terraform.extend(path.parent().filter(|_| is_terraform).map(Path::to_owned));
        if format != Format::Source {
            let names = words(document.text())
                .filter(|word| word.len() > 4)
                .map(folded)
                .filter(|name| ["rabbit", "rmq", "image"].iter().any(|it| name.contains(it)));
            self.uses.insert(document.name().into(), names.collect());
        }
        let root = path.ancestors().skip(1).take_while(|above| tree.holds(above)).last();
        let within = root.and_then(|root| path.strip_prefix(root).ok()).unwrap_or(path);
        let name = within.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        let mut shown = HashSet::new();
        let found = if is_terraform {
            commands::runs(&Code::new(document.name(), path, document.text()), format)
        } else {
            in_file(document, &name, format)
        };
        let found = found.into_iter();
        let distinct = found.filter(|it| {
            shown
                .insert((it.shown.clone(), (it.kind == ManifestKind::Aspire).then_some(it.at.line)))
        });
        let mut distinct = distinct.map(|choice| (choice, format));
        let free = MAX_IN_SCAN.saturating_sub(self.found.len()).min(MAX_DEPLOYMENTS);
        self.found.extend(distinct.by_ref().take(free));
        self.unread.extend(distinct.next().map(|_| InputError::new(document.name(), TOO_MANY)));
    }

    /// Drops what `workloads` already stand for.
    fn drop_used(&mut self, workloads: &mut Vec<Workload>) {
        // A Dockerfile that installs the server on another base names its release only in a choice.
        let in_builds = self.found.iter().filter(|(_, format)| *format == Format::Dockerfile);
        let installing: HashSet<_> = in_builds.map(|(choice, _)| &choice.at.file).collect();
        let installs = |it: &Workload| {
            installing.contains(&it.container.at.file) && Family::of(&it.container.image).is_none()
        };
        workloads.retain(|it| {
            let mut places = it.container.files.places(it.container.bundled);
            let is_bare =
                it.kind == ManifestKind::Dockerfile && !places.any(|at| at.contains("rabbitmq"));
            !(is_bare && installs(it))
        });
        let others = workloads.iter().filter(|it| !installs(it));
        let files: HashSet<_> = others.map(|it| &it.container.at.file).collect();
        let images: HashSet<_> = workloads
            .iter()
            .filter(|it| !installs(it))
            .map(|it| (&it.container.at.file, ImageReference::new(&it.container.image).tag))
            .collect();
        self.found.retain(|(choice, format)| {
            let written = choice.shown.rsplit([' ', ':']).next().unwrap_or_default();
            let uses_it = |(file, tag): &(&Rc<str>, &str)| {
                let is_named =
                    |name| self.uses.get(*file).is_some_and(|names| names.contains(name));
                (tag.starts_with(written) || !matches!(choice.release, Ok(Named::Spec(_))))
                    && (**file == choice.at.file || choice.variable.as_ref().is_some_and(is_named))
            };
            let is_read = *format < Format::Script && choice.kind != ManifestKind::Package;
            !(is_read && files.contains(&choice.at.file) || images.iter().any(uses_it))
        });
    }

    /// The choices that repeat neither one of `workloads` nor each other.
    pub(crate) fn finish(
        mut self,
        tree: &Tree,
        workloads: &mut Vec<Workload>,
        catalog: Catalog<'_>,
        unread: &mut Vec<InputError>,
    ) -> Vec<Choice> {
        self.drop_used(workloads);
        let (of_terraform, cut_short) = terraform::choices(tree, &self.terraform, &self.excluded);
        unread.extend(
            cut_short.iter().map(|folder| InputError::new(&tree.name(folder), TOO_MUCH_WORK)),
        );
        let mut found: Vec<_> =
            self.found.into_iter().map(|(choice, _)| choice).chain(of_terraform).collect();
        found.retain(|choice| is_plausible(choice, catalog));
        let held: HashSet<_> = found.iter().filter_map(|it| it.variable.clone()).collect();
        let tags: HashSet<_> = found.iter().filter_map(|it| it.awaits.clone()).collect();
        let is_told = |kind| found.iter().any(|it| it.kind == kind && it.release.is_ok());
        let has_constant = is_told(ManifestKind::Code) || is_told(ManifestKind::Variable);
        let versioned: Vec<_> = [ManifestKind::Ansible, ManifestKind::Puppet, ManifestKind::Chef]
            .into_iter()
            .filter(|kind| is_told(*kind))
            .collect();
        drop_overridden(&mut found);
        let mut places = HashSet::new();
        found.retain(|it| {
            let is_elsewhere = it
                .awaits
                .as_ref()
                .is_some_and(|name| held.contains(name) && it.kind != ManifestKind::Code)
                || has_constant
                    && it.kind == ManifestKind::Code
                    && it.supply == Supply::Image
                    && it.release == Err(COMPUTED);
            // A task that installs the package takes its version from the variables of another file.
            let is_task =
                it.supply == Supply::Package && it.release.is_err() && versioned.contains(&it.kind);
            !is_elsewhere && !is_task && places.insert((it.at.clone(), it.shown.clone()))
        });
        for choice in &mut found {
            if choice.variable.as_ref().is_some_and(|name| tags.contains(name)) {
                (choice.supply, choice.data) = (Supply::Image, Data::Unknown);
            }
            choice.erlang = choice.erlang.filter(|_| choice.supply == Supply::Package);
            let is_official = choice.supply == Supply::Image
                && Family::of(&choice.shown) == Some(Family::Official);
            choice.refused = self.refused.get(&choice.at.file).filter(|_| is_official).cloned();
        }
        unread.extend(found.get(MAX_IN_SCAN).map(|it| InputError::new(&it.at.file, TOO_MANY)));
        found.truncate(MAX_IN_SCAN);
        unread.extend(self.unread);
        found
    }
}
