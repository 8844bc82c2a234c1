//! Follows a script on the machine that has the container engine.

use compat_audit::shell::{Call, Expanded, Outcome, Passage, Shell, ShellBudget, Unlisted, World};

use super::launch::{Launch, Origin, Volume, stored_as};
use super::options::{self, Invocation};
use super::paths::{self, HERE, START, TOP, absolute};
use super::{Launches, lines, may_launch, passage, windows};
use crate::container::{ManifestKind, bounded};
use crate::files::last_part;
use crate::variables::{is_known, shown};

/// The commands that are followed in one script.
const MAX_COMMANDS: usize = 20_000;
const MAX_WORDS: usize = 1_000;
/// This many of the shell's steps count as one of the tree's.
const SHELL_STEPS: usize = 64;
pub(super) const ENGINES: [&str; 3] = ["docker", "podman", "nerdctl"];
/// They run a command that follows their own arguments.
const WRAPPERS: &str = "call cross-env doas dotenv env nice nohup retry sudo time timeout \
    travis_retry travis_wait winpty wsl";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    Shell,
    PowerShell,
    Batch,
    /// A Jenkinsfile, which has its commands in strings.
    Groovy,
}

/// What one process runs.
pub(crate) struct Script {
    pub(crate) passages: Vec<Passage>,
    pub(crate) dialect: Dialect,
    pub(crate) folder: String,
    pub(crate) env: Vec<(String, String)>,
    /// YAML may have joined its lines.
    pub(crate) is_folded: bool,
}

impl Script {
    pub(crate) fn new(code: String, line: usize, folder: &str) -> Self {
        let passages = vec![passage(code, line)];
        Self {
            passages,
            dialect: Dialect::Shell,
            folder: folder.to_owned(),
            env: Vec::new(),
            is_folded: false,
        }
    }
}

struct Host<'a, 'b> {
    launches: &'a mut Launches<'b>,
    is_folded: bool,
    /// Each with its name, and whether it waits to be started.
    started: Vec<(String, Launch, bool)>,
    /// What `sh -c` is given.
    inner: Vec<Script>,
}

impl Launches<'_> {
    /// Notes what `script` starts, builds and writes.
    pub(crate) fn follow(&mut self, script: Script) {
        for inner in self.follow_alone(script) {
            self.follow_alone(inner);
        }
    }

    /// Gives the scripts that it hands to other shells.
    fn follow_alone(&mut self, mut script: Script) -> Vec<Script> {
        self.tree.budget.begin_container();
        let matters = |code: &str| {
            may_launch(code) || ["conf", "json", "plugins"].iter().any(|it| code.contains(it))
        };
        if !script.passages.iter().any(|it| matters(&it.code)) {
            return Vec::new();
        }
        let whole = std::mem::take(&mut script.passages).into_iter();
        script.passages = whole
            .flat_map(|whole| match script.dialect {
                Dialect::Shell if whole.parses() => vec![whole],
                Dialect::Shell => lines::commands(&whole),
                Dialect::Groovy => lines::commands_in_strings(&whole),
                Dialect::PowerShell => {
                    lines::commands(&passage(windows::powershell(&whole.code), whole.line))
                }
                Dialect::Batch => {
                    lines::commands(&passage(windows::batch(&whole.code), whole.line))
                }
            })
            .collect();
        if let Some(inner) = self.survey(&script) {
            return inner;
        }
        // Without its loops and functions, it may be within the limits.
        script.passages = script.passages.iter().flat_map(lines::commands).collect();
        self.survey(&script).unwrap_or_else(|| {
            let at = self.spot(script.passages.first().map_or(1, |first| first.line));
            self.errors.push(at.error(
                "following the script is past the limit of 20,000 commands or 1 MiB of text",
            ));
            Vec::new()
        })
    }

    /// `None` if it is past a limit.
    fn survey(&mut self, script: &Script) -> Option<Vec<Script>> {
        let budget = ShellBudget::new(MAX_COMMANDS);
        let name = self.folders.file.file_name().unwrap_or_default().to_string_lossy();
        let own = format!("{HERE}/{name}");
        let top = if self.is_fleeting { START } else { TOP };
        if !self.tree.affords(1 + script.env.len()) {
            return None;
        }
        let mut host = Host {
            launches: self,
            is_folded: script.is_folded,
            started: Vec::new(),
            inner: Vec::new(),
        };
        let mut shell = Shell::new(&mut host, &budget, Unlisted::Defaulted);
        shell.use_bash();
        shell.inherit("BASH_SOURCE", &own);
        for name in [
            "GITHUB_WORKSPACE",
            "CI_PROJECT_DIR",
            "TRAVIS_BUILD_DIR",
            "BITBUCKET_CLONE_DIR",
            "WORKSPACE",
        ] {
            shell.inherit(name, top);
        }
        for (name, value) in &script.env {
            shell.inherit(name, value);
        }
        let is_whole = shell.survey(&script.passages, &script.folder);
        let Host { started, inner, .. } = host;
        (self.tree.affords(budget.steps() / SHELL_STEPS) && is_whole).then(|| {
            for (name, launch, _) in started {
                self.add(&name, ManifestKind::Run, launch);
            }
            inner
        })
    }
}

/// Whether `word` names an engine. `None` if it is unknown, and its variable's name does not tell.
fn is_engine(word: &str) -> Option<bool> {
    let name = last_part(word).to_ascii_lowercase();
    if is_known(&name) {
        return Some(ENGINES.contains(&name.trim_end_matches(".exe")));
    }
    if name.contains("compose") {
        return Some(false);
    }
    ENGINES.iter().chain(&["container"]).any(|engine| name.contains(engine)).then_some(true)
}

impl Host<'_, '_> {
    /// `words` follow the engine's name.
    fn engine(&mut self, call: &Call<'_>, words: &[String], is_certain: bool) {
        let words = options::subcommand(words);
        let is_grouped = words
            .first()
            .is_some_and(|it| matches!(&**it, "container" | "service" | "image" | "buildx"));
        let [verb, arguments @ ..] = &words[usize::from(is_grouped)..] else { return };
        match (verb.as_str(), arguments) {
            ("run" | "create", _) => {
                let (name, launch) = self.launch(call, arguments);
                // The service of `compose run` has no tag.
                if is_certain || launch.image.contains(':') {
                    self.started.push((name, launch, verb == "create"));
                }
            }
            ("build", _) => {
                let (names, build) = options::build(arguments, call.folder());
                self.launches.tree.affords(names.len() * (1 + build.arguments.len()));
                self.launches
                    .builds
                    .extend(names.iter().map(|name| (stored_as(name).to_owned(), build.clone())));
            }
            ("cp", [.., target]) => {
                let Some((container, path)) = target.split_once(':') else { return };
                let at = self.launches.spot(call.line);
                self.launches.tree.affords(self.started.len());
                for (name, launch, waits) in &mut self.started {
                    if *waits && (name == container || !is_known(container)) {
                        let (origin, target) = (Origin::Unknown, path.to_owned());
                        launch.volumes.push(Volume {
                            origin,
                            target,
                            is_read_only: false,
                            at: at.clone(),
                        });
                    }
                }
            }
            _ => {}
        }
    }

    fn launch(&self, call: &Call<'_>, arguments: &[String]) -> (String, Launch) {
        let launches = &*self.launches;
        let written =
            lines::of_command(&launches.lines, call.line, call.words.len(), self.is_folded);
        let size = written.iter().map(|line| 1 + line.len() / SHELL_STEPS).sum();
        let find = |text: &str| {
            launches
                .tree
                .affords(size)
                .then(|| written.iter().rposition(|line| line.contains(text)))?
        };
        let place = |text: &str| launches.spot(call.line + find(text).unwrap_or(0));
        let inherited = |wanted: &str| {
            call.environment().find(|(name, _)| *name == wanted).map(|(_, value)| value.to_owned())
        };
        let mut launch = Launch::new(launches.spot(call.line));
        let name = launch.read(
            arguments,
            &Invocation { folder: call.folder(), place: &place, inherited: &inherited },
        );
        // An image that variables make up is most likely the last word.
        let last = launch.command.is_none().then(|| written.len().saturating_sub(1));
        launch.at = launches.spot(call.line + find(&launch.image).or(last).unwrap_or(0));
        let image =
            || last_part(&launch.image).split([':', '@']).next().unwrap_or_default().to_owned();
        (shown(&paths::inside(&name.unwrap_or_else(image))), launch)
    }

    /// The assignments of a sourced file. Its commands are found where that file is read for itself.
    fn source(&self, path: &str) -> Outcome {
        let Some(text) = self.launches.folders.included(path) else { return Outcome::Returns };
        let parts = lines::commands(&passage(text, 1)).into_iter();
        let kept = parts.filter(|it| {
            it.is_certain && lines::is_assignment(&it.code) && !it.code.contains(" run ")
        });
        Outcome::Sourced(kept.map(|it| it.code + "\n").collect())
    }

    fn note_writes(&mut self, folder: &str, program: &str, arguments: &[String]) {
        let operands: Vec<_> = arguments.iter().filter(|word| !word.starts_with('-')).collect();
        let is_in_place =
            arguments.iter().any(|word| word.starts_with("-i") || word.starts_with("--in-place"));
        let paths: Vec<_> = match (program, operands.as_slice()) {
            ("cp" | "mv" | "install", [sources @ .., target]) if target.ends_with(['/', '.']) => {
                sources.iter().map(|source| format!("{target}/{}", last_part(source))).collect()
            }
            ("cp" | "mv" | "install", [.., target]) => [(*target).clone()].into(),
            ("sed", [_, files @ ..]) if is_in_place => files.iter().copied().cloned().collect(),
            ("tee", files) => files.iter().copied().cloned().collect(),
            _ => return,
        };
        for path in paths {
            self.write(folder, &path);
        }
    }
}

impl World for Host<'_, '_> {
    fn run(&mut self, call: &Call<'_>) -> Outcome {
        let words: Vec<_> =
            call.words.iter().take(MAX_WORDS).map(|word| bounded(word.text().to_owned())).collect();
        let is_wrapper = |word: &String| {
            WRAPPERS.split(' ').any(|known| known == last_part(word)) || is_engine(word).is_none()
        };
        let is_followed = |word: &String| {
            is_engine(word) == Some(true)
                || matches!(last_part(word), "sh" | "bash" | "cp" | "sed" | "tee")
        };
        // In `sudo -u docker docker run`, the first is a user.
        let wrapped = (1..words.len())
            .find(|at| is_followed(&words[*at]) && !matches!(&*words[at - 1], "-u" | "-g"));
        let is_run = words.get(1).is_some_and(|word| word == "run");
        let start =
            wrapped.filter(|_| !is_run && words.first().is_some_and(is_wrapper)).unwrap_or(0);
        let [program, arguments @ ..] = &words[start..] else { return Outcome::Returns };
        match (last_part(program), arguments, is_engine(program)) {
            ("." | "source", [file, ..], _) => return self.source(&absolute(call.folder(), file)),
            ("sh" | "bash", [option, code, ..], _)
                if option.starts_with('-') && option.ends_with('c') =>
            {
                let env = call
                    .environment()
                    .map(|(name, value)| (name.to_owned(), value.to_owned()))
                    .collect();
                self.inner
                    .push(Script { env, ..Script::new(code.clone(), call.line, call.folder()) });
            }
            (name, _, Some(false)) => self.note_writes(call.folder(), name, arguments),
            (_, _, is_engine) => self.engine(call, arguments, is_engine.is_some()),
        }
        Outcome::Succeeds
    }

    fn prints(&mut self, call: &Call<'_>) -> Option<String> {
        let words: Vec<_> =
            call.words.iter().take(5).map(Expanded::known).collect::<Option<_>>()?;
        Some(match words.as_slice() {
            ["pwd"] | ["pwd", "-P" | "-L"] => call.folder().to_owned(),
            ["dirname", path] | ["dirname", "--", path] => paths::parent(path),
            ["realpath", .., path]
            | [
                "readlink",
                "-f" | "-e" | "-m" | "--canonicalize" | "--canonicalize-existing",
                ..,
                path,
            ] => absolute(call.folder(), path),
            ["git", "rev-parse", "--show-toplevel"] => TOP.to_owned(),
            ["which", engine] if ENGINES.contains(engine) => (*engine).to_owned(),
            _ => return None,
        })
    }

    fn write(&mut self, folder: &str, path: &str) {
        self.launches.written.insert(absolute(folder, path));
    }

    fn lose_track(&mut self) {}
}
