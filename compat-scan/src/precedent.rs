//! Costly audits, kept for the next containers that would start with just the same.
//!
//! An audit depends on the container's circumstances, and on what it saw of the filesystem. If both
//! are the same for another container, so is the report, but for the lines of the manifest.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, VecDeque};
use std::rc::Rc;

use compat_audit::input::container::{Filesystem, Lines, Listing, Refusal};
use compat_audit::input::plugin_build::Archive;
use compat_audit::input::{Document, InputError, conf};
use compat_audit::model::{Cause, Obstacle, Place, Size};
use compat_audit::report::Report;

use crate::budget::TOO_MUCH_WORK;
use crate::container::{Clients, Container};
use crate::files::{Content, Files, Seen};
use crate::images::{Family, Started};
use crate::tree::{Spot, Tree};

/// An audit that read less, and found fewer different things, is made anew for each container.
const MIN_BYTES: usize = 64 << 10;
/// What a shorter file counts as.
const SMALLEST_FILE: usize = 1 << 10;
const MIN_FINDINGS: usize = 20;
/// To explain a finding, a rule may search every release.
const STEPS_PER_FINDING: usize = 1_000;
/// Rules explain no more than this many, and the rest take little time.
const MAX_EXPLAINED: usize = 200;
const STEPS_PER_SETTING: usize = 10;
const MAX_PRECEDENTS: usize = 8;
const PLACES_PER_STEP: usize = 2;

/// A container's filesystem as the audit sees it, with a record of what it saw.
pub(crate) struct Watched<'a> {
    tree: &'a Tree,
    files: &'a Files,
    seen: RefCell<Vec<(String, Seen)>>,
    bytes_read: Cell<usize>,
}

impl<'a> Watched<'a> {
    pub(crate) fn new(tree: &'a Tree, files: &'a Files) -> Self {
        Self { tree, files, seen: RefCell::default(), bytes_read: Cell::new(0) }
    }
}

impl Filesystem for Watched<'_> {
    fn look(&self, path: &str) -> (Listing, Option<Rc<str>>) {
        let seen = self.files.look(self.tree, path);
        let listing = match &seen.entry {
            None => Listing::Nothing,
            Some(Content::Folder(names)) => Listing::Folder(names.iter().cloned().collect()),
            Some(_) => Listing::File,
        };
        let doubt = seen.doubt.clone();
        self.seen.borrow_mut().push((path.to_owned(), seen));
        (listing, doubt)
    }

    fn open(&self, path: &str, limit: u64) -> Result<Document, InputError> {
        let seen = self.files.look(self.tree, path);
        let document = seen.open(self.tree, limit);
        let bytes = match (&seen.entry, &document) {
            (Some(Content::Inline(text)), _) => text.bytes.len(),
            (_, Some(Ok(document))) => document.text().len(),
            _ => 0,
        };
        // A line of settings takes far longer to judge than as many bytes of definitions.
        if let Some(Ok(settings)) = document.as_ref().filter(|_| limit <= conf::MAX_BYTES) {
            let lines =
                settings.text().lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
            if !self.tree.budget.affords_in_scan(lines.count() * STEPS_PER_SETTING) {
                return Err(InputError::new(settings.name(), TOO_MUCH_WORK));
            }
        }
        self.bytes_read.set(self.bytes_read.get() + bytes.max(SMALLEST_FILE));
        self.seen.borrow_mut().push((path.to_owned(), seen));
        document.unwrap_or_else(|| Err(InputError::new(path, "no such file in the container")))
    }

    fn archive(&self, path: &str) -> Archive {
        let seen = self.files.look(self.tree, path);
        let archive = seen.archive(self.tree);
        self.bytes_read.set(self.bytes_read.get() + archive.bytes.as_ref().map_or(0, Vec::len));
        self.seen.borrow_mut().push((path.to_owned(), seen));
        archive
    }
}

/// All that an audit takes from a container, besides its files and the lines of its manifest.
#[derive(PartialEq)]
struct Circumstances {
    image: String,
    family: Family,
    variables: Vec<(String, String)>,
    has_more_variables: bool,
    inherits: compat_audit::model::Inherits,
    enabled: Vec<String>,
    workdir: String,
    memory: Option<Size>,
    replicas: Option<usize>,
    clients: Clients,
    obstacles: Vec<Obstacle>,
    keeps_data: bool,
    refused: Vec<String>,
    refusals: Vec<Refusal>,
    adds_user: bool,
    /// Where the manifest and the start put files.
    layers: Vec<String>,
    given: usize,
}

impl Circumstances {
    fn of(container: &Container, started: &Started) -> Self {
        Self {
            image: container.own_name.as_ref().unwrap_or(&container.image).clone(),
            family: started.family,
            variables: container
                .env
                .iter()
                .map(|(name, variable)| (name.clone(), variable.value.clone()))
                .collect(),
            has_more_variables: container.more_env.is_some(),
            inherits: container.inherits,
            enabled: container.enabled.iter().map(|(name, _)| name.clone()).collect(),
            workdir: container.workdir.clone(),
            memory: container.memory,
            replicas: container.replicas,
            clients: container.clients.clone(),
            obstacles: container.obstacles.clone(),
            keeps_data: started.keeps_data,
            refused: started.refused.clone(),
            refusals: started.refusals.clone(),
            adds_user: started.adds_user,
            layers: container.files.places(container.bundled).map(str::to_owned).collect(),
            given: started.given.len(),
        }
    }
}

/// The lines that say what `Circumstances` holds, in an order that is the same where that is.
fn spots(container: &Container) -> impl Iterator<Item = &Spot> {
    let variables = container.env.values().map(|variable| &variable.at);
    let enabled = container.enabled.iter().map(|(_, at)| at);
    [&container.at].into_iter().chain(variables).chain(enabled).chain(&container.more_env)
}

struct Precedent {
    circumstances: Circumstances,
    at: Spot,
    spots: Vec<Spot>,
    seen: Vec<(String, Seen)>,
    report: Report,
}

impl Precedent {
    /// The line of `container` for each of this one's. `None` if it would see anything else.
    fn moves(&self, tree: &Tree, container: &Container) -> Option<HashMap<Spot, Spot>> {
        let mut pairs: Vec<_> = self.spots.iter().cloned().zip(spots(container).cloned()).collect();
        for (path, then) in &self.seen {
            let now = container.files.look(tree, path);
            let is_same = match (&then.entry, &now.entry) {
                (None, None) => true,
                (Some(Content::Folder(then)), Some(Content::Folder(now))) => then == now,
                (Some(Content::File(then)), Some(Content::File(now))) => then == now,
                (Some(Content::Inline(then)), Some(Content::Inline(now))) => {
                    pairs.push((then.at.clone(), now.at.clone()));
                    let lines_follow =
                        then.lines == now.lines && (then.lines != Lines::Own || then.at == now.at);
                    lines_follow && (Rc::ptr_eq(then, now) || then.bytes == now.bytes)
                }
                (Some(Content::Remote(then)), Some(Content::Remote(now))) => {
                    pairs.push((then.at.clone(), now.at.clone()));
                    then.name == now.name && then.follows_image == now.follows_image
                }
                _ => false,
            };
            (is_same && then.doubt == now.doubt).then_some(())?;
        }
        let moves: HashMap<_, _> = pairs.iter().cloned().collect();
        // What stood on one line may now stand on several.
        pairs.iter().all(|(from, to)| moves.get(from) == Some(to)).then_some(moves)
    }

    fn report_for(&self, tree: &Tree, container: &Container) -> Option<Report> {
        let mut moves = self.moves(tree, container)?;
        moves.retain(|from, to| from != to);
        let places: usize = self.report.groups.iter().map(|group| 8 + group.places.len()).sum();
        tree.budget
            .affords_in_scan(places / PLACES_PER_STEP + self.report.not_checked.len())
            .then_some(())?;
        let by_line: HashMap<_, _> =
            moves.iter().map(|(from, to)| ((&*from.file, from.line), to)).collect();
        let mut report = self.report.clone();
        for place in report.groups.iter_mut().flat_map(|group| &mut group.places) {
            let Some(to) =
                place.file_name().zip(place.line()).and_then(|from| by_line.get(&from).copied())
            else {
                continue;
            };
            // Such a place may name the node, which is the other container's.
            if place.is_object() {
                return None;
            }
            *place = Place::at(&to.file, to.line);
        }
        if report.not_checked.iter().any(|omission| omission.cause == Cause::InDoubt) {
            let what = format!(
                "it starts as the deployment at {} does, whose lines the reasons cite",
                self.at
            );
            report.omit(Cause::InDoubt.skips(what));
        }
        Some(report)
    }
}

/// Newest first.
#[derive(Default)]
pub(crate) struct Precedents(VecDeque<Precedent>);

impl Precedents {
    /// The report of an earlier container that starts just as this one does.
    pub(crate) fn recall(
        &self,
        tree: &Tree,
        container: &Container,
        started: &Started,
    ) -> Option<Report> {
        let circumstances = (!self.0.is_empty()).then(|| Circumstances::of(container, started))?;
        let mut alike = self.0.iter().filter(|known| known.circumstances == circumstances);
        alike.find_map(|known| known.report_for(tree, container))
    }

    /// Keeps `report` if it was costly and is complete, and counts the work of its findings.
    pub(crate) fn keep(
        &mut self,
        container: &Container,
        started: &Started,
        files: Watched<'_>,
        report: &Report,
    ) {
        let (budget, findings) = (&files.tree.budget, report.groups.len());
        if files.bytes_read.get() < MIN_BYTES && findings < MIN_FINDINGS || budget.is_spent() {
            return;
        }
        budget.count_done(findings.min(MAX_EXPLAINED) * STEPS_PER_FINDING);
        self.0.truncate(MAX_PRECEDENTS - 1);
        self.0.push_front(Precedent {
            circumstances: Circumstances::of(container, started),
            at: container.at.clone(),
            spots: spots(container).cloned().collect(),
            seen: files.seen.into_inner(),
            report: report.clone(),
        });
    }
}
