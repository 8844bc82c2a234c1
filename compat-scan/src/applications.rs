//! Which of a tree's pinned clients meet which of its deployments.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use compat_audit::input::InputError;
use compat_audit::model::{ClientPin, Place, UnreadPins};
use compat_audit::rules::CLIENT_VERSION;

use crate::container::Clients;
use crate::packages::{Content, PackageFile, Role, Unread};
use crate::suppression::Suppressions;
use crate::tree::Tree;

/// How many pins one deployment is judged on, and all together. Each may meet every deployment.
const MAX_IN_DEPLOYMENT: usize = 2_000;
const MAX_IN_SCAN: usize = 500_000;
/// What a deployment still gets when that is used up.
const AT_LEAST: usize = 20;

/// The files of a tree that name clients of the table.
#[derive(Default)]
pub(crate) struct Applications {
    /// Each with its folder.
    files: Vec<(PathBuf, Clients)>,
    /// The files that speak to every deployment under a folder.
    under: HashMap<PathBuf, Vec<usize>>,
    /// Further files, which speak only to the deployments right in a folder.
    within: HashMap<PathBuf, Vec<usize>>,
    handed_out: usize,
}

/// `folder` and those above it. The last is common to all, whatever their drives.
fn upwards(folder: &Path) -> impl Iterator<Item = &Path> {
    folder.ancestors().chain([Path::new("")])
}

impl Applications {
    /// Reads `files`, so that each version of a package is told once for a project.
    pub(crate) fn read(
        tree: &Tree,
        mut files: Vec<PackageFile>,
        comments: &mut Suppressions<'_>,
    ) -> Self {
        files.sort_by(|a, b| (a.kind.role, &a.path).cmp(&(b.kind.role, &b.path)));
        files.dedup_by(|a, b| a.path == b.path);
        let (mut locked, mut told) = (HashSet::new(), HashMap::new());
        let mut found = Self::default();
        let contents = PackageFile::read_all(&files);
        let pinned: HashSet<_> = (files.iter().zip(&contents))
            .flat_map(|(file, content)| {
                content.pins.iter().map(|pin| (file.folder(), pin.0.name()))
            })
            .collect();
        for (file, Content { pins, mut named, unread }) in files.iter().zip(contents) {
            let unread = unread.filter(|unread| !unread.clients.is_empty());
            named.retain(|it| {
                !file.folder().ancestors().any(|at| pinned.contains(&(at, it.name())))
            });
            if pins.is_empty() && named.is_empty() && unread.is_none() {
                continue;
            }
            let (name, folder, role) = (tree.name(&file.path), file.folder(), file.kind.role);
            let mut own = Clients::default();
            for (client, version, line) in pins {
                let package = (client.ecosystem(), client.name());
                let by = |folder| told.get(&(folder, package, version.clone())).copied();
                // The lock file of a workspace stands above the manifests of its members.
                let is_locked = || {
                    locked.contains(&(folder, package))
                        || folder.ancestors().any(|above| by(above) == Some(Role::Lock))
                };
                if by(folder).is_some() || role == Role::Manifest && is_locked() {
                    continue;
                }
                if role != Role::Manifest {
                    locked.insert((folder, package));
                }
                own.pins.push(ClientPin {
                    client,
                    version: version.as_str().into(),
                    place: Place::at(&name, line),
                    is_allowed: comments.allows(&name, line, CLIENT_VERSION.name),
                });
                told.insert((folder, package, version), role);
            }
            own.unread.extend(unread.map(|Unread { clients, line, cause }| {
                let at_line = line.map(|line| InputError::at(&name, line, &cause));
                let why = at_line.unwrap_or_else(|| InputError::new(&name, cause)).to_string();
                UnreadPins { clients, why, is_loose: false }
            }));
            own.unread.extend((!named.is_empty()).then(|| UnreadPins {
                clients: named,
                why: format!("{name}: no exact version is given, here or in a lock file"),
                is_loose: true,
            }));
            if own != Clients::default() {
                found.files.push((folder.to_owned(), own));
            }
        }
        found
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    /// Lets each file speak to the deployments under the nearest folder that has any. `deployments`
    /// are the folders of their manifests.
    pub(crate) fn place_among(&mut self, deployments: &[PathBuf]) {
        (self.under, self.within) = Default::default();
        let own: HashSet<_> = deployments.iter().map(PathBuf::as_path).collect();
        let above: HashSet<_> = own.iter().flat_map(|folder| upwards(folder)).collect();
        for (index, (folder, _)) in self.files.iter().enumerate() {
            let nearest = upwards(folder).find(|it| above.contains(it)).unwrap_or(Path::new(""));
            self.under.entry(nearest.to_owned()).or_default().push(index);
            // Those may all belong to other projects beside this one, and a manifest above to all.
            if nearest != folder && !own.contains(nearest) {
                for higher in nearest.ancestors().filter(|higher| own.contains(higher)) {
                    self.within.entry(higher.to_owned()).or_default().push(index);
                }
            }
        }
    }

    /// The clients that meet a deployment whose manifest is in `folder`.
    pub(crate) fn meeting(&mut self, folder: &Path) -> Clients {
        let lists = upwards(folder).filter_map(|above| self.under.get(above));
        let mut indexes = lists.chain(self.within.get(folder)).flatten().copied().peekable();
        // One that no file reaches, as in a folder of its own for production, may serve them all.
        let rest = 0..if indexes.peek().is_none() { self.files.len() } else { 0 };
        let room = MAX_IN_SCAN.saturating_sub(self.handed_out).clamp(AT_LEAST, MAX_IN_DEPLOYMENT);
        let clients = joined(indexes.chain(rest).map(|index| &self.files[index].1), room);
        self.handed_out += clients.pins.len() + clients.unread.len();
        clients
    }

    /// Every client, for a tree without a deployment.
    pub(crate) fn all(&self) -> Clients {
        joined(self.files.iter().map(|(_, clients)| clients), MAX_IN_DEPLOYMENT)
    }
}

fn joined<'a>(files: impl Iterator<Item = &'a Clients>, room: usize) -> Clients {
    let mut all = Clients::default();
    for file in files {
        if all.pins.len() + all.unread.len() + file.pins.len() + file.unread.len() > room {
            return Clients { is_cut_short: true, ..all };
        }
        all.pins.extend_from_slice(&file.pins);
        all.unread.extend_from_slice(&file.unread);
    }
    all
}
