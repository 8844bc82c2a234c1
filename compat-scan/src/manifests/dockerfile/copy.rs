//! `COPY` and `ADD`.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use compat_audit::input::container::Lines;
use globset::GlobBuilder;
use parse_dockerfile::{Flag, Source as Copied, UnescapedString};

use super::{Builder, MAX_INSTRUCTIONS};
use crate::archives;
use crate::container::{Container, bounded, known_folder};
use crate::dockerignore::STEPS_TO_COMPILE;
use crate::files::{Files, Mode, Source, joined, last_part};
use crate::variables::{hole, is_known};

const ARCHIVES: [&str; 5] = [".tar", ".tar.gz", ".tgz", ".tar.xz", ".tar.bz2"];

impl Builder<'_> {
    pub(super) fn copy(
        &self,
        container: &mut Container,
        options: &[Flag<'_>],
        sources: &[Copied<'_>],
        dest: &UnescapedString<'_>,
        adds: bool,
    ) {
        let (at, target) = (self.spot(dest.span.start), self.expand(&dest.value, Some(container)));
        // An archive's name may have an unknown version, and it is still no other file.
        let target = match (target.rsplit_once('/'), archives::name_in(&target)) {
            (Some((folder, _)), Some(name)) => format!("{folder}/{name}"),
            _ => target,
        };
        let place = joined(&container.workdir, &target);
        let is_unusual =
            options.iter().any(|flag| matches!(&*flag.name.value, "parents" | "exclude"));
        if !is_known(&place) || is_unusual {
            return container.files.doubt(
                known_folder(&place),
                format!("{at}: what this copies, or where to, is not known").into(),
            );
        }
        let from = options
            .iter()
            .find(|flag| flag.name.value == "from")
            .and_then(|flag| flag.value.as_ref());
        let from = from.map(|name| self.expand(&name.value, Some(container)));
        let into_folder = target.ends_with(['/', '.'])
            || sources.len() > 1
            || container.files.look(self.tree, &place).is_folder();
        let place_of =
            |name: &str| if into_folder { joined(&place, last_part(name)) } else { place.clone() };
        for source in sources.iter().take_while(|_| self.tree.affords(1)) {
            let path = match source {
                Copied::Path(path) => {
                    container.tag_parts = self.tag.parts_in(&path.value);
                    bounded(self.expand(&path.value, Some(container)))
                }
                Copied::HereDoc(here) => {
                    let text = if here.expand {
                        self.expand(&here.value, Some(container))
                    } else {
                        here.value.to_string()
                    };
                    // Its closing line repeats its name.
                    let name = self.text[here.span.end..].lines().next().unwrap_or_default().trim();
                    container.files.add(
                        &place_of(name),
                        Source::text(
                            crate::variables::shown(&text),
                            self.spot(here.span.start),
                            Lines::Own,
                        ),
                        Mode::Copy,
                    );
                    if !is_known(&text) {
                        container.files.doubt(
                            &place_of(name),
                            format!("{at}: the text has an unset or secret variable").into(),
                        );
                    }
                    continue;
                }
                _ => hole("source"),
            };
            let is_packed = adds && ARCHIVES.iter().any(|end| path.ends_with(end));
            let found = self.matches(from.as_deref(), &path).filter(|_| !is_packed);
            let Some((files, paths)) = found else {
                let why = Source::Unknown(format!("{at}: what this copies is not known").into());
                let is_remote = from.is_some() || is_packed || path.contains("://");
                let source = if is_remote { why } else { container.missing(&at, &path) };
                if let Some(name) = archives::name_in(&path) {
                    let archive = container.remote(&name, &at);
                    container.files.add(&place_of(&name), archive, Mode::Copy);
                    continue;
                }
                let name = last_part(&path);
                let is_file = name.contains('.')
                    && known_folder(name) == name
                    && !is_packed
                    && name.rsplit('.').next() != Some("d");
                container.files.add(
                    &if is_file { place_of(name) } else { place.clone() },
                    source,
                    Mode::Copy,
                );
                continue;
            };
            for path in paths {
                let place = if files.look(self.tree, &path).is_folder() {
                    place.clone()
                } else {
                    place_of(&path)
                };
                container.files.add(&place, Source::Within(Rc::clone(&files), path), Mode::Copy);
            }
        }
    }

    /// The filesystem that has what `pattern` names, and the paths in it.
    fn matches(&self, from: Option<&str>, pattern: &str) -> Option<(Rc<Files>, Vec<String>)> {
        let context = |folder: &PathBuf| {
            let mut files = Files::default();
            files.add("/", self.context(folder), Mode::Copy);
            files
        };
        let stage = from
            .and_then(|name| self.stage(name))
            .filter(|stage| self.tree.affords(stage.files.depth()))
            .map(|stage| stage.files.clone());
        let mut candidates = stage
            .into_iter()
            .chain(self.build.contexts.iter().filter(|_| from.is_none()).map(context));
        candidates.find_map(|files| {
            let mut paths = vec![String::from("/")];
            for part in joined("/", pattern).split('/').skip(1) {
                let is_pattern =
                    part.contains(['*', '?', '[']) && self.tree.affords(STEPS_TO_COMPILE);
                let glob = is_pattern
                    .then(|| GlobBuilder::new(part).build().ok())
                    .flatten()
                    .map(|glob| glob.compile_matcher());
                let children = |folder: &String| match &glob {
                    Some(glob) => files
                        .look(self.tree, folder)
                        .names()
                        .filter(|name| glob.is_match(name))
                        .map(|name| joined(folder, name))
                        .collect(),
                    None => vec![joined(folder, part)],
                };
                paths = paths.iter().flat_map(children).take(MAX_INSTRUCTIONS).collect();
                self.tree.affords(paths.len()).then_some(())?;
            }
            paths.retain(|path| files.look(self.tree, path).entry.is_some());
            (!paths.is_empty()).then(|| (Rc::new(files), paths))
        })
    }

    /// The folder `context`, less what the build's `.dockerignore` leaves out.
    fn context(&self, context: &Path) -> Source {
        let own =
            self.build.file.as_ref().and_then(|file| {
                self.tree.find(context, format!("{}.dockerignore", file.display()))
            });
        let file =
            own.or_else(|| self.tree.find(context, ".dockerignore")).filter(|file| file.is_file());
        match file.map(|file| self.tree.dockerignore(file)).transpose() {
            Ok(ignored) => Source::Tree(context.to_owned(), ignored),
            Err(error) => Source::Unknown(error.to_string().into()),
        }
    }
}
