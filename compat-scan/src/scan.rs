//! From paths to judged deployments.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use compat_audit::input::drafts::Drafts;
use compat_audit::input::{Document, InputError};
use compat_audit::mend::{self, Judgement};
use compat_audit::model::FileRead;
use compat_audit::report::Report;
use compat_audit::rules::CLIENT_VERSION;

use crate::applications::Applications;
use crate::budget::TOO_MUCH_WORK;
use crate::choices::{Choice, Choices};
use crate::config::{Ignored, Ignoring};
use crate::container::{MAX_DEPLOYMENTS, ManifestKind, Workload};
use crate::images;
use crate::judge::{Options, Scanned, judge, judge_clients};
use crate::manifests::dockerfile::{self, Build};
use crate::manifests::kustomize::Overlays;
use crate::manifests::manifest::{Manifest, Manifests, is_template};
use crate::manifests::{Objects, ci, compose, helm, kubernetes, operator, run};
use crate::precedent::Precedents;
use crate::room::Room;
use crate::suppression::Suppressions;
use crate::tree::{MAX_BYTES, Spot, Tree, mentions_rabbitmq, repository};
use crate::walk::{Candidate, Format, Walked, format_by_content, format_by_name};

/// How many deployments are taken from the whole tree.
const MAX_IN_SCAN: usize = 5_000;

/// What a scan found.
#[derive(Debug)]
pub struct Scan {
    /// In the order of their files and lines.
    pub deployments: Vec<Scanned>,
    /// The pinned clients on the target, if there is one and the tree has no deployment.
    pub clients: Option<Report>,
    /// Files that mention RabbitMQ and could not be read.
    pub unread: Vec<InputError>,
    /// What is worth saying, and belongs to no one deployment.
    pub remarks: Vec<String>,
    /// How many files and folders were excluded. What is in such a folder is not counted.
    pub excluded: usize,
    /// What the ignores did.
    pub ignored: Ignored,
}

impl Scan {
    /// The report of each deployment that has one, and that of the clients.
    pub fn reports(&self) -> impl Iterator<Item = &Report> {
        self.deployments.iter().flat_map(|scanned| &scanned.report).chain(&self.clients)
    }

    /// Gives each finding the patch that mends it, where its files can take one.
    pub fn propose(&mut self, drafts: &Drafts) {
        let bystanders = self.bystanders();
        let reports =
            self.deployments.iter_mut().filter_map(|scanned| scanned.report.as_mut().ok());
        mend::propose(&mut reports.collect::<Vec<_>>(), &bystanders, drafts);
    }

    fn bystanders(&self) -> Vec<FileRead> {
        self.deployments.iter().flat_map(|scanned| scanned.unjudged_files.clone()).collect()
    }

    fn into_reports(self) -> Vec<Report> {
        self.deployments.into_iter().filter_map(|scanned| scanned.report.ok()).collect()
    }
}

/// A [`scan`] as `mend` needs it: with a target, each deployment is judged on its own image too.
pub fn judgement(
    paths: &[PathBuf],
    options: Options<'_>,
    drafts: &Rc<Drafts>,
) -> Result<Judgement, InputError> {
    let asked = scan(paths, options, drafts)?;
    let own = options.target.map(|_| scan(paths, Options { target: None, ..options }, drafts));
    Ok(Judgement {
        in_use: own.transpose()?.map(Scan::into_reports).unwrap_or_default(),
        bystanders: [asked.bystanders(), neighbours(paths, &asked, options, drafts)?].concat(),
        unread: asked.unread.len(),
        reports: asked.into_reports(),
    })
}

/// The files of the deployments that were not asked about. A file that is named brings its whole
/// repository into the tree, and other manifests there may mount what it does. So may those that are excluded.
fn neighbours(
    paths: &[PathBuf],
    asked: &Scan,
    options: Options<'_>,
    drafts: &Rc<Drafts>,
) -> Result<Vec<FileRead>, InputError> {
    let folders = paths.iter().filter_map(|path| path.canonicalize().ok()).filter_map(|real| {
        if real.is_dir() {
            return (asked.excluded > 0).then_some(real);
        }
        real.parent().map(|it| repository(it).unwrap_or(it).to_owned())
    });
    let roots: Vec<_> = folders.collect::<BTreeSet<_>>().into_iter().collect();
    if roots.is_empty() {
        return Ok(Vec::new());
    }
    let id = |found: &Scanned| {
        (Path::new(&*found.file).canonicalize().ok(), found.line, found.name.clone())
    };
    let known: BTreeSet<_> = asked.deployments.iter().map(id).collect();
    let mut others = scan(&roots, Options { rules: &[], exclude: &[], ..options }, drafts)?;
    others.deployments.retain(|found| !known.contains(&id(found)));
    let unjudged = others.bystanders();
    Ok(others.into_reports().into_iter().flat_map(|report| report.files).chain(unjudged).collect())
}

/// Scans files and folders. `-` is standard input, whose paths start at the current folder.
pub fn scan(
    paths: &[PathBuf],
    options: Options<'_>,
    drafts: &Rc<Drafts>,
) -> Result<Scan, InputError> {
    let refuse = |path: &Path, error| {
        InputError::new(&path.display().to_string(), format_args!("cannot read: {error}"))
    };
    let mut tree = Tree::new(drafts).map_err(|error| refuse(Path::new("."), error))?;
    tree.own_images = options.config.map(|config| config.images.clone()).unwrap_or_default();
    let (mut walked, mut piped) = (Walked::default(), None);
    for path in paths {
        let is_piped = path == Path::new("-");
        let real = tree
            .add(if is_piped { Path::new(".") } else { path })
            .map_err(|error| refuse(path, error))?;
        if is_piped {
            piped = piped.map_or_else(|| drafts.open(path, 8 * MAX_BYTES), Ok).map(Some)?;
        } else if real.is_dir() {
            walked.folder(&real, options.exclude, &tree.own_images);
        } else {
            walked.join(Walked::file(&real, format_by_name(&real), &tree.own_images));
            walked.neighbours(&real);
        }
    }
    let mut unread = walked.errors(|path| tree.name(path));
    let excluded = walked.excluded.len();
    let packages = std::mem::take(&mut walked.packages);
    let mut choices = Choices::new(std::mem::take(&mut walked.excluded));
    let (mut found, of_travis) = find(&tree, walked, piped.as_ref(), &mut choices, &mut unread);
    let choices = choices.finish(&tree, &mut found, options.catalog, &mut unread);
    let mut comments = Suppressions::new(&tree, piped.as_ref());
    let has_a_broker = !found.is_empty() || !choices.is_empty() || options.target.is_some();
    let mut applications = Applications::default();
    if has_a_broker && options.rules.iter().any(|rule| rule.name == CLIENT_VERSION.name) {
        applications = Applications::read(&tree, packages, &mut comments);
    }
    let mut folders =
        if applications.is_empty() { Vec::new() } else { folders_of_nodes(&tree, &found) };
    applications.place_among(&folders);
    let (mut precedents, mut room) = (Precedents::default(), Room::default());
    let judged = found.into_iter().filter_map(|mut found| {
        found.container.clients = applications.meeting(&folder_of(&tree, &found.container.at));
        judge(&tree, found, options, &mut comments, &mut precedents)
    });
    let mut ignoring = Ignoring::new(&tree, options.config);
    let mut keep = |mut scanned: Scanned| {
        if let Ok(report) = &mut scanned.report {
            ignoring.apply(report, Some(&scanned.file));
        }
        room.fit(scanned)
    };
    let mut deployments: Vec<_> = judged.map(&mut keep).collect();
    // These are placed last, so that a test's broker draws no lock file away from the real one.
    let home = |choice: &Choice| folder_of(&tree, &choice.at);
    folders.extend(choices.iter().map(home));
    applications.place_among(&folders);
    for choice in choices {
        let clients = applications.meeting(&home(&choice));
        deployments.push(keep(choice.judge(&tree, &clients, options, &mut comments)));
    }
    let are_alone = deployments.is_empty() && !applications.is_empty();
    let mut clients = are_alone.then(|| judge_clients(&applications.all(), options)).flatten();
    if let Some(report) = &mut clients {
        ignoring.apply(report, None);
    }
    deployments.extend(of_travis.into_iter().map(ci::travis::listed));
    deployments.sort_by(|a, b| (&a.file, a.line).cmp(&(&b.file, b.line)));
    unread.sort_by_cached_key(ToString::to_string);
    unread.dedup_by_key(|error| error.to_string());
    let ignored = accept(ignoring, &deployments, &unread);
    let mut remarks = comments.into_slips();
    if let Some(config) = options.config {
        let images: Vec<_> = deployments.iter().map(|scanned| &*scanned.image).collect();
        remarks.extend(config.leftovers(&ignored, &images));
    }
    Ok(Scan { deployments, clients, unread, remarks, excluded, ignored })
}

/// Offers all that is undecided to the ignores.
fn accept(mut ignoring: Ignoring<'_>, deployments: &[Scanned], unread: &[InputError]) -> Ignored {
    for scanned in deployments.iter().filter(|scanned| scanned.is_undecided()) {
        ignoring.accept(&scanned.file, Some(&scanned.name));
    }
    for error in unread {
        ignoring.accept(error.file(), None);
    }
    ignoring.finish()
}

/// The folder of the file that names the image. For standard input it is the current one.
fn folder_of(tree: &Tree, at: &Spot) -> PathBuf {
    let file = tree.path_of(&at.file);
    file.as_deref().and_then(Path::parent).unwrap_or(tree.current()).to_owned()
}

/// A container that starts no node must not draw a lock file away from one that does.
fn folders_of_nodes(tree: &Tree, found: &[Workload]) -> Vec<PathBuf> {
    let mut folders = BTreeSet::new();
    for workload in found {
        let folder = folder_of(tree, &workload.container.at);
        tree.budget.begin_input();
        if !folders.contains(&folder)
            && images::start(tree, &mut workload.container.clone()).is_some()
        {
            folders.insert(folder);
        }
    }
    folders.into_iter().collect()
}

/// The containers, and the places that ask Travis for its broker.
fn find(
    tree: &Tree,
    walked: Walked,
    piped: Option<&Document>,
    choices: &mut Choices,
    unread: &mut Vec<InputError>,
) -> (Vec<Workload>, Vec<Spot>) {
    let Walked { mut candidates, named, .. } = walked;
    let standard_input = tree.current().join("-");
    candidates.extend(piped.map(|piped| Candidate {
        path: standard_input.clone(),
        format: format_by_content(piped.text()),
        mentions_rabbitmq: mentions_rabbitmq(piped.text().as_bytes()),
    }));
    // Compose files first, since they say which Dockerfiles are taken.
    candidates.sort_by(|a, b| {
        (a.format, !a.mentions_rabbitmq, &a.path).cmp(&(b.format, !b.mentions_rabbitmq, &b.path))
    });
    candidates.dedup_by(|a, b| a.path == b.path);
    let manifests = Manifests::new(tree);
    let paths = || candidates.iter().map(|candidate| candidate.path.as_path());
    let overlays = Overlays::survey(&manifests, paths());
    let mut objects = Objects::new(&manifests, named);
    objects.pass_over(|path| overlays.is_patch(path));
    objects.operators =
        operator::Installations::among(paths().map(Path::to_owned).collect()).into();
    let mut finder = Finder {
        objects,
        overlays,
        charts: helm::Charts::default(),
        used: compose::Used::default(),
        found: Vec::new(),
        services: Vec::new(),
        of_travis: Vec::new(),
    };
    for (done, Candidate { path, format, mentions_rabbitmq }) in candidates.iter().enumerate() {
        if finder.found.len() + finder.services.len() + finder.charts.pending() >= MAX_IN_SCAN {
            let left = candidates.len() - done;
            let cause =
                format!("past the limit of 5,000 deployments in a scan (files left out: {left})");
            unread.push(InputError::new(&tree.name(path), cause));
            break;
        }
        tree.budget.begin_input();
        let own = piped.filter(|_| *path == standard_input);
        let opened = if own.is_some() { None } else { Some(tree.open(path, MAX_BYTES)) };
        let errors = match opened.transpose() {
            Ok(opened) => opened
                .as_ref()
                .or(own)
                .map(|document| {
                    if !finder.overlays.is_patch(path) {
                        choices.read(tree, document, path, *format);
                    }
                    finder.file(document, path, *format)
                })
                .unwrap_or_default(),
            Err(error) => vec![error],
        };
        if tree.budget.is_spent() {
            // Whatever else failed may have failed for this reason, and what is left out may be a broker.
            let name = own.map_or_else(|| tree.name(path), |piped| piped.name().into());
            unread.push(InputError::new(
                &name,
                format_args!("{TOO_MUCH_WORK}; the rest of it is left out"),
            ));
        } else if *mentions_rabbitmq {
            unread.extend(errors);
        }
    }
    let room = MAX_IN_SCAN
        .saturating_sub(finder.found.len() + finder.services.len() + finder.charts.pending());
    finder.found.extend(finder.overlays.workloads(&finder.objects, room, unread));
    let Finder { mut found, services, used, charts, of_travis, .. } = finder;
    found.extend(charts.rest());
    // Scripts are read after the Dockerfiles that they build.
    found.retain(|it| {
        it.kind != ManifestKind::Dockerfile
            || tree
                .path_of(&it.container.at.file)
                .is_none_or(|file| !used.dockerfiles.contains(&file))
    });
    let stands_alone = |(file, service): &(Rc<str>, Workload)| {
        !used.templates.contains(&(Rc::clone(file), service.name.clone()))
    };
    found.extend(services.into_iter().filter(stands_alone).map(|(_, service)| service));
    (found, of_travis)
}

struct Finder<'a> {
    objects: Objects<'a>,
    overlays: Overlays,
    charts: helm::Charts,
    used: compose::Used,
    found: Vec<Workload>,
    services: Vec<(Rc<str>, Workload)>,
    of_travis: Vec<Spot>,
}

impl Finder<'_> {
    /// Gives what could not be read.
    fn file(&mut self, document: &Document, path: &Path, format: Format) -> Vec<InputError> {
        let result = match format {
            Format::Yaml => Ok(self.yaml(document, path)),
            Format::Dockerfile if self.used.dockerfiles.contains(path) => Ok(Vec::new()),
            Format::Dockerfile => self.dockerfile(document, path).map(|()| Vec::new()),
            Format::Script => Ok(self.script(document, path)),
            Format::Source => Ok(Vec::new()),
        };
        result.unwrap_or_else(|error| vec![error])
    }

    fn yaml(&mut self, document: &Document, path: &Path) -> Vec<InputError> {
        let budget = &self.objects.manifests.tree.budget;
        // Standard input is no part of a chart that lies in the current folder.
        let (found, mut errors) = if path.ends_with("-") {
            Default::default()
        } else {
            self.charts.chart(&self.objects, path)
        };
        self.found.extend(found.into_iter().filter(|_| !budget.is_spent()));
        if self.charts.has_rendered(path) {
            return errors;
        }
        match Manifest::parse(document, path, budget) {
            Ok(manifest) => {
                errors.extend(self.pipeline(document, &manifest));
                errors.extend(self.manifest(manifest));
            }
            Err(_) if helm::is_of_no_concern(document.text()) => {}
            Err(_) if is_template(document.text()) => {
                errors.push(InputError::new(document.name(), helm::IS_A_TEMPLATE));
            }
            Err(error) => errors.push(error),
        }
        errors
    }

    fn manifest(&mut self, manifest: Manifest) -> Vec<InputError> {
        let (objects, manifest) = (&self.objects, self.objects.manifests.keep(manifest));
        let (before, budget) = (self.found.len(), &objects.manifests.tree.budget);
        let pending = self.charts.pending();
        let too_many = || {
            vec![InputError::new(
                &manifest.name,
                "past the limit of 500 deployments in one file; the rest are left out",
            )]
        };
        for document in manifest.documents() {
            budget.begin_container();
            let mut found = Vec::new();
            if self.overlays.stands_alone(&manifest.path) {
                found = kubernetes::workloads(objects, &manifest, document);
                found.extend(operator::cluster(objects, &manifest, document));
            }
            found.extend(self.charts.releases(objects, &manifest, document));
            if budget.is_spent() {
                return Vec::new();
            }
            self.found.extend(found);
            if self.found.len() - before + self.charts.pending() - pending > MAX_DEPLOYMENTS {
                self.found.truncate(before + MAX_DEPLOYMENTS);
                return too_many();
            }
        }
        let services = compose::services(objects.manifests, &manifest, &mut self.used);
        let mut errors = if services.len() > MAX_DEPLOYMENTS { too_many() } else { Vec::new() };
        for service in services.into_iter().take(MAX_DEPLOYMENTS) {
            errors.extend(service.map(|service| self.services.push(service)).err());
        }
        errors
    }

    fn pipeline(&mut self, document: &Document, manifest: &Manifest) -> Vec<InputError> {
        let tree = self.objects.manifests.tree;
        self.of_travis.extend(ci::travis::service(manifest));
        let (found, errors) = ci::workloads(tree, document, manifest, &mut self.used.dockerfiles);
        self.found.extend(found);
        errors
    }

    fn script(&mut self, document: &Document, path: &Path) -> Vec<InputError> {
        let tree = self.objects.manifests.tree;
        let (found, errors) = run::workloads(tree, document, path, &mut self.used.dockerfiles);
        self.found.extend(found);
        errors
    }

    fn dockerfile(&mut self, document: &Document, path: &Path) -> Result<(), InputError> {
        let tree = self.objects.manifests.tree;
        let container = dockerfile::build(tree, document, &Build::alone(tree, path))?
            .filter(|container| images::may_be_broker(container) && !tree.budget.is_spent());
        let folder = path.parent().and_then(Path::file_name).unwrap_or_default().to_string_lossy();
        self.found.extend(container.map(|container| Workload {
            name: folder.into_owned(),
            kind: ManifestKind::Dockerfile,
            container,
        }));
        Ok(())
    }
}
