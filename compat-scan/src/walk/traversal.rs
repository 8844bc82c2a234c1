//! Reaches each file of a folder once: those that Git does not ignore, those that it tracks all the
//! same, and those behind links that stay in the tree.

use std::collections::HashSet;
use std::ffi::OsString;
use std::mem::take;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ignore::{DirEntry, WalkBuilder, WalkState};

use super::sources::Searcher;
use super::{Format, MAX_SIDE_FILE, PathPattern, Walked, format_by_name, index};
use crate::own_images::OwnImages;
use crate::packages::is_installed;
use crate::tree::repository;

/// What the threads have found, and what is left to do.
#[derive(Default)]
struct Progress {
    walked: Walked,
    /// The files that were looked at. They become a set only if a link or an index asks for one.
    files: Vec<OsString>,
    entered: HashSet<PathBuf>,
    folders: Vec<PathBuf>,
    work_trees: Vec<PathBuf>,
    links: Vec<PathBuf>,
}

struct Traversal {
    root: PathBuf,
    exclusions: Vec<PathPattern>,
    own_images: OwnImages,
    progress: Mutex<Progress>,
}

/// The share of one thread, which it hands in when it ends.
struct Worker<'a> {
    traversal: &'a Traversal,
    searcher: Searcher<'a>,
    walked: Walked,
    files: Vec<OsString>,
}

impl Drop for Worker<'_> {
    fn drop(&mut self) {
        let mut progress = self.traversal.progress();
        progress.walked.join(take(&mut self.walked));
        progress.files.append(&mut self.files);
    }
}

impl Worker<'_> {
    fn file(&mut self, path: &Path) {
        self.walked.add(&self.traversal.root, path, &mut self.searcher);
    }

    fn entry(&mut self, entry: Result<DirEntry, ignore::Error>) {
        match entry {
            Ok(entry) if entry.file_type().is_some_and(|kind| kind.is_file()) => {
                self.file(entry.path());
                self.files.push(entry.into_path().into());
            }
            Ok(entry) if entry.path_is_symlink() => {
                self.traversal.progress().links.push(entry.into_path());
            }
            Err(ignore::Error::WithPath { path, err }) if err.is_io() => {
                self.walked.unread.push((path, "cannot read".to_owned()));
            }
            _ => {}
        }
    }

    /// Takes the files of an index that the walk has not `seen`.
    fn tracked(&mut self, work_tree: &Path, seen: &mut HashSet<OsString>) {
        let Some(paths) = index::tracked(work_tree) else {
            let cause = "its index is damaged or past 256 MiB, so tracked files that Git ignores are left out";
            return self.walked.unread.push((work_tree.join(".git"), cause.to_owned()));
        };
        let traversal = self.traversal;
        for name in paths.split(|byte| *byte == 0).filter_map(|name| str::from_utf8(name).ok()) {
            let path = work_tree.join(name.replace('/', std::path::MAIN_SEPARATOR_STR));
            let is_plain =
                || Path::new(name).components().all(|it| matches!(it, Component::Normal(_)));
            if seen.contains(path.as_os_str()) || !is_plain() || !traversal.admits(&path, false) {
                continue;
            }
            // A folder on the way may have become a link since.
            let is_real = |folder: &Path| folder.canonicalize().is_ok_and(|real| real == folder);
            match path.symlink_metadata().ok().filter(|_| path.parent().is_some_and(is_real)) {
                Some(about) if about.is_symlink() => traversal.progress().links.push(path),
                Some(about) if about.is_file() => {
                    self.file(&path);
                    seen.insert(path.into());
                }
                Some(_) if path.join(".git").exists() && traversal.admits(&path, true) => {
                    traversal.progress().folders.push(path);
                }
                _ => {}
            }
        }
    }

    /// Gives the target if it was taken for source code, and the name of the link makes it a manifest.
    fn link(&mut self, link: &Path, seen: &mut HashSet<OsString>) -> Option<PathBuf> {
        let traversal = self.traversal;
        let real = (!is_installed(&traversal.root, link)).then(|| link.canonicalize().ok())??;
        let about = real.metadata().ok().filter(|it| traversal.admits(&real, it.is_dir()))?;
        if about.is_dir() {
            traversal.progress().folders.push(real);
            return None;
        }
        let is_renamed = format_by_name(link).is_some() && format_by_name(&real).is_none();
        // No path has a NUL, so this mark stands for the target as a manifest.
        let mut mark = real.clone().into_os_string();
        mark.push(if is_renamed { "\0" } else { "" });
        (about.is_file() && seen.insert(mark)).then(|| self.file(link))?;
        is_renamed.then_some(real)
    }
}

impl Traversal {
    fn progress(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn worker(&self) -> Worker<'_> {
        let (walked, files) = Default::default();
        Worker { traversal: self, searcher: Searcher::new(&self.own_images), walked, files }
    }

    fn excludes(&self, path: &Path, is_folder: bool) -> bool {
        self.exclusions.iter().any(|exclusion| exclusion.matches(&self.root, path, is_folder))
    }

    /// Whether the walk would have come to `path`, but for `.gitignore`.
    fn admits(&self, path: &Path, is_folder: bool) -> bool {
        let mut way = path.ancestors().take_while(|above| *above != self.root);
        path.starts_with(&self.root)
            && !way.any(|it| it.ends_with(".git") || self.excludes(it, is_folder || it != path))
    }

    fn enters(&self, entry: &DirEntry, follows_rules: bool) -> bool {
        let (path, is_folder) = (entry.path(), entry.file_type().is_some_and(|it| it.is_dir()));
        if entry.file_name() == ".git" {
            self.progress().work_trees.extend(path.parent().map(Path::to_owned));
            false
        } else if self.excludes(path, is_folder) {
            self.progress().walked.excluded.insert(path.to_owned());
            false
        } else if is_folder && follows_rules && has_unsafe_rules(path) {
            // Git passes over such rules too, so the folder is walked without them.
            self.progress().folders.push(path.to_owned());
            false
        } else {
            !is_folder || self.progress().entered.insert(path.to_owned())
        }
    }

    fn folder(self: &Arc<Self>, folder: &Path) {
        if !self.progress().entered.insert(folder.to_owned()) {
            return;
        }
        let in_repository = repository(folder).is_some();
        let mut ruling = folder.ancestors().take(if in_repository { usize::MAX } else { 1 });
        let follows_rules = !ruling.any(has_unsafe_rules);
        let (mut walk, shared) = (WalkBuilder::new(folder), Arc::clone(self));
        walk.standard_filters(false).git_ignore(follows_rules);
        walk.parents(in_repository).require_git(in_repository);
        walk.filter_entry(move |entry| shared.enters(entry, follows_rules));
        walk.build_parallel().run(|| {
            let mut worker = self.worker();
            Box::new(move |entry| {
                worker.entry(entry);
                WalkState::Continue
            })
        });
    }
}

/// What is under `root`, which has no link in it.
pub(super) fn walk(root: &Path, exclusions: &[PathPattern], own_images: &OwnImages) -> Walked {
    let above = repository(root).filter(|work_tree| *work_tree != root).map(Path::to_owned);
    let progress = Progress {
        folders: vec![root.to_owned()],
        work_trees: above.into_iter().collect(),
        ..Progress::default()
    };
    let (root, exclusions) = (root.to_owned(), exclusions.to_vec());
    let traversal = Arc::new(Traversal {
        root,
        exclusions,
        own_images: own_images.clone(),
        progress: progress.into(),
    });
    let (mut seen, mut renamed) = (HashSet::new(), HashSet::new());
    loop {
        let folders = take(&mut traversal.progress().folders);
        if !folders.is_empty() {
            for folder in &folders {
                traversal.folder(folder);
            }
            continue;
        }
        let mut progress = traversal.progress();
        let (work_trees, mut links) = (take(&mut progress.work_trees), take(&mut progress.links));
        if work_trees.is_empty() && links.is_empty() {
            let mut walked = take(&mut progress.walked);
            walked
                .candidates
                .retain(|it| it.format < Format::Script || !renamed.contains(&it.path));
            walked.packages.sort_by(|a, b| a.path.cmp(&b.path));
            walked.packages.dedup_by(|a, b| a.path == b.path);
            return walked;
        }
        seen.extend(take(&mut progress.files));
        drop(progress);
        let mut worker = traversal.worker();
        for work_tree in &work_trees {
            worker.tracked(work_tree, &mut seen);
        }
        // Of several links to one file, the same is taken in each run.
        links.sort();
        renamed.extend(links.iter().filter_map(|link| worker.link(link, &mut seen)));
    }
}

/// The walker would read a `.gitignore` through a link, and to its end.
fn has_unsafe_rules(folder: &Path) -> bool {
    folder
        .join(".gitignore")
        .symlink_metadata()
        .is_ok_and(|rules| !rules.is_file() || rules.len() > MAX_SIDE_FILE)
}
