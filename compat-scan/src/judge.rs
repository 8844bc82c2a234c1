//! Hands one container to the audit.

use std::collections::HashSet;
use std::rc::Rc;

use compat_answers::{ImageReference, Named, nearest_broker};
use compat_audit::finding::{Needs, Rule};
use compat_audit::input::container::{self, Filesystem, Image, Inherits, Surroundings};
use compat_audit::input::env;
use compat_audit::model::{Cause, Deployment, FileRead, Input, Node, Omission, Place};
use compat_audit::report::{self, Report};
use compat_audit::rules::CLIENT_VERSION;

use compat_runtime::{Catalog, ReleaseSpec, ReleaseVersion};

use crate::budget::TOO_MUCH_WORK;
use crate::config::Config;
use crate::container::{Clients, Container, ManifestKind, Workload};
use crate::files::overlap;
use crate::images::{self, Started};
use crate::precedent::{Precedents, Watched};
use crate::suppression::Suppressions;
use crate::tree::{Spot, Tree};
use crate::variables::{HOLE, is_known, shown};
use crate::walk::PathPattern;

/// How to judge.
#[derive(Debug, Clone, Copy)]
pub struct Options<'a> {
    /// The releases.
    pub catalog: Catalog<'a>,
    /// The release to judge on, in place of each image's own.
    pub target: Option<Named>,
    /// The rules to run.
    pub rules: &'a [&'static Rule],
    /// Whether advice for production is wanted too.
    pub production: bool,
    /// What the walk of a folder leaves out. A path that is named is scanned all the same.
    pub exclude: &'a [PathPattern],
    /// The team's own images and its ignores.
    pub config: Option<&'a Config>,
}

/// One deployment, and what the audit says of it.
#[derive(Debug)]
pub struct Scanned {
    /// The service, the workload, or the Dockerfile's folder.
    pub name: String,
    /// Its manifest's kind.
    pub kind: ManifestKind,
    /// The file that names the image.
    pub file: Rc<str>,
    /// The line in it.
    pub line: usize,
    /// The image, with `${NAME}` for a variable that has no value, or may be a secret.
    pub image: String,
    /// What the image holds.
    pub release: Option<ReleaseVersion>,
    /// The tag does not name the release, so the data's newest stands in.
    pub is_floating: bool,
    /// The files that its node reads, if there is no audit to list them.
    pub unjudged_files: Vec<FileRead>,
    /// The audit, or why there is none.
    pub report: Result<Report, Vec<Omission>>,
}

impl Scanned {
    /// Whether what was not checked may hide an error.
    pub fn is_undecided(&self) -> bool {
        self.report
            .as_ref()
            .map_or_else(|why| why.iter().any(|it| it.is_undecided), |report| report.undecided)
    }
}

fn place(at: &Spot) -> Place {
    Place::at(&at.file, at.line)
}

/// `None` if the container starts no node.
pub(crate) fn judge(
    tree: &Tree,
    found: Workload,
    options: Options<'_>,
    comments: &mut Suppressions<'_>,
    precedents: &mut Precedents,
) -> Option<Scanned> {
    let Workload { name, kind, mut container } = found;
    // No name in Kubernetes is longer, and each replica is named after it.
    let name = format!("{name:.253}");
    tree.budget.begin_input();
    let started = images::start(tree, &mut container)?;
    container.inherits = match kind {
        _ if started.family != images::Family::Official || is_copy(&container) => Inherits::Unknown,
        _ if container.lacks_a_source => Inherits::Unknown,
        ManifestKind::Compose | ManifestKind::CiService | ManifestKind::Run => Inherits::Image,
        ManifestKind::Kubernetes => Inherits::ImageAndServices,
        _ => Inherits::Unknown,
    };
    let (image, catalog) =
        (shown(container.own_name.as_ref().unwrap_or(&container.image)), options.catalog);
    let named = images::release(&container.image);
    let in_use = named.as_ref().ok().and_then(|named| named.spec(catalog).ok());
    let target = options.target.map(|target| target.caught_up(catalog, in_use).target(catalog));
    let release =
        named.clone().and_then(|named| named.target(catalog).map_err(|unknown| unknown.message));
    let floats = match (named, &release) {
        (Ok(Named::Spec(ReleaseSpec::Release(_))), _) | (_, Err(_)) => None,
        (_, Ok(release)) if container.image.contains('@') => Some(format!(
            "the tag of {image} does not name the patch, so it is taken as RabbitMQ {release}"
        )),
        (_, Ok(release)) => Some(format!(
            "{image} is a floating tag, taken as RabbitMQ {release}, the newest in the data"
        )),
    };
    let target = target.map_or(release.clone(), |target| target.map_err(|unknown| unknown.message));
    let is_floating = floats.is_some();
    let mut unjudged_files = Vec::new();
    let report = match target {
        Ok(target) => {
            comments.look_at(&container.at.file, None);
            let mut report = precedents.recall(tree, &container, &started).unwrap_or_else(|| {
                let files = Watched::new(tree, &container.files);
                let report =
                    audit(&files, &container, &started, (&name, &release), floats, target, options);
                for file in &report.files {
                    comments.look_at(&file.path, Some(file.read_as));
                }
                precedents.keep(&container, &started, files, &report);
                report
            });
            let cut_short = tree.budget.is_spent().then(|| Cause::PastLimit.hides(TOO_MUCH_WORK));
            add_new(&mut report, remarks(&container).chain(cut_short));
            comments.apply(&mut report);
            Ok(report)
        }
        Err(why) => {
            // Another deployment's edit to a file that this one reads may not suit it.
            if let Ok(newest) = Named::Newest.target(catalog) {
                let options = Options { rules: &[], ..options };
                let files = Watched::new(tree, &container.files);
                let read =
                    audit(&files, &container, &started, (&name, &release), None, newest, options);
                unjudged_files = read.files;
            }
            let no_release = match options.target {
                Some(_) => Cause::NoFact.hides(format!("{why}; update rmq-compat")),
                None => Cause::NotGiven(Input::Target).hides(why),
            };
            Err([no_release].into_iter().chain(remarks(&container)).collect())
        }
    };
    Some(Scanned {
        name,
        kind,
        file: container.at.file,
        line: container.at.line,
        image,
        release: release.ok(),
        is_floating,
        unjudged_files,
        report,
    })
}

fn audit(
    files: &Watched<'_>,
    container: &Container,
    started: &Started,
    (name, release): (&str, &Result<ReleaseVersion, String>),
    floats: Option<String>,
    target: ReleaseVersion,
    options: Options<'_>,
) -> Report {
    let mut deployment = Deployment::default();
    deployment.memory = container.memory;
    deployment.is_release_open = floats.is_some() && !has_fixed_series(&container.image);
    let left_out = meet(&mut deployment, &container.clients);
    deployment.members = container
        .replicas
        .map(|count| (0..count.min(1_000)).map(|index| format!("{name}-{index}")).collect());
    let rabbitmq = release.as_ref().ok().map(|release| ReleaseSpec::from(*release));
    deployment.nodes.extend(rabbitmq.map(|_| Node {
        name: name.to_owned(),
        rabbitmq,
        erlang: None,
    }));
    for (name, variable) in &container.env {
        let value = variable.value.split(HOLE).next().unwrap_or_default();
        env::inherit(
            &mut deployment,
            name,
            is_known(&variable.value).then_some(value),
            &variable.at.file,
            Some(variable.at.line),
        );
    }
    if let Some(at) = &container.more_env {
        env::inherit_unknown(&mut deployment, place(at));
    }
    let plugin_folders = started.family.plugin_folders();
    let has_more_plugins = container.get("RABBITMQ_PLUGINS_DIR").is_some()
        || started.family == images::Family::Other
        || container
            .files
            .places(container.bundled)
            .any(|at| plugin_folders.iter().any(|folder| overlap(at, folder)))
        || files
            .open("/etc/rabbitmq/rabbitmq-env.conf", env::MAX_BYTES)
            .is_ok_and(|script| script.text().contains("PLUGINS_DIR"));
    let enables = container.enabled.iter().map(|(name, at)| (name.clone(), place(at))).collect();
    let image = Image {
        place: place(&container.at),
        floats,
        old_variables: started.refused.clone(),
        refusals: started.refusals.clone(),
        adds_user: started.adds_user,
        enables,
        has_more_plugins,
        is_copy: is_copy(container),
        inherits: container.inherits,
        obstacles: container.obstacles.clone(),
        for_production: options.production,
    };
    let surroundings = Surroundings {
        files,
        prefix: started.family.prefix(),
        workdir: &container.workdir,
        given: &started.given,
        plugin_folders,
        image,
    };
    container::read(&mut deployment, surroundings, nearest_broker(target));

    let moves_data = started.keeps_data && *release != Ok(target);
    let runs = |rule: &&Rule| match rule.needs {
        Needs::Files | Needs::AllSettings => true,
        Needs::KeptData => moves_data,
        Needs::Erlang | Needs::Node => false,
    };
    let rules: Vec<_> = options.rules.iter().copied().filter(runs).collect();
    let mut report = report::audit(&deployment, options.catalog, target, &rules);
    let of_data = moves_data.then(|| match release {
        Ok(_) => Cause::NotGiven(Input::Broker)
            .skips("the feature flags and objects of the data on its volume"),
        Err(why) => {
            Cause::InDoubt.hides(format!("whether the data on its volume can be upgraded: {why}"))
        }
    });
    add_new(&mut report, of_data.into_iter().chain(left_out));
    report
}

/// Whether the image is only taken for a known one, and may have been rebuilt.
fn is_copy(container: &Container) -> bool {
    ImageReference::new(&container.image).has_registry()
        || !is_known(&container.image)
        || container.own_name.is_some()
}

/// A digest keeps an image as it is, and its tag may say the series.
fn has_fixed_series(image: &str) -> bool {
    image.contains('@') && matches!(images::release(image), Ok(Named::Spec(ReleaseSpec::Series(_))))
}

/// Gives `deployment` its clients, and says if some are missing.
pub(crate) fn meet(deployment: &mut Deployment, clients: &Clients) -> Option<Omission> {
    deployment.clients.clone_from(&clients.pins);
    deployment.unread_pins.clone_from(&clients.unread);
    let what =
        "more pinned clients, past the limit of 2,000 for a deployment or 500,000 for a scan";
    clients.is_cut_short.then(|| Cause::PastLimit.hides(what))
}

/// The clients of a tree without a deployment, on a target with its default configuration.
pub(crate) fn judge_clients(clients: &Clients, options: Options<'_>) -> Option<Report> {
    let target = options.target?.target(options.catalog).ok()?;
    let mut deployment = Deployment::default();
    let left_out = meet(&mut deployment, clients);
    let mut report = report::audit(&deployment, options.catalog, target, &[&CLIENT_VERSION]);
    add_new(&mut report, left_out);
    Some(report)
}

/// What is missing may already stand in the report, as the cause of a doubt.
fn add_new(report: &mut Report, omissions: impl IntoIterator<Item = Omission>) {
    let mut said: HashSet<_> = report.not_checked.iter().map(|known| known.what.clone()).collect();
    for omission in omissions {
        report.undecided |= omission.is_undecided;
        if said.insert(omission.what.clone()) {
            report.omit(omission);
        }
    }
}

fn remarks(container: &Container) -> impl Iterator<Item = Omission> {
    container.all_remarks().map(|remark| Cause::Unread.skips(remark))
}
