//! Dockerfiles. Each stage is built as far as it can be without running anything.

mod copy;
mod tag;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use compat_audit::input::{Document, InputError};
use parse_dockerfile::{Command, HereDoc, Instruction, RunInstruction, UnescapedString};
use tag::TagVariables;

use crate::container::{Container, Words, bounded};
use crate::files::{Mode, Source, joined, last_part};
use crate::images;
use crate::script::Run;
use crate::tree::{Spot, TOO_MUCH_WORK, Tree, mentions_rabbitmq};
use crate::variables::{Escape, HOLE, expand, hole};

const MAX_INSTRUCTIONS: usize = 2_000;
const MAX_BYTES: usize = 256 << 10;
const MAX_STAGES: usize = 64;

pub(crate) struct Build {
    /// The folder that `COPY` reads from. Where nobody says, each that it may be, nearest first.
    pub(crate) contexts: Vec<PathBuf>,
    pub(crate) file: Option<PathBuf>,
    pub(crate) arguments: HashMap<String, String>,
    pub(crate) target: Option<String>,
}

impl Build {
    /// A build that no Compose file describes.
    pub(crate) fn alone(tree: &Tree, file: &Path) -> Self {
        let contexts = file
            .ancestors()
            .skip(1)
            .take_while(|folder| tree.holds(folder))
            .map(Path::to_owned)
            .collect();
        Self { contexts, file: Some(file.to_owned()), arguments: HashMap::new(), target: None }
    }
}

/// The container of the last stage, or of the target.
pub(crate) fn build(
    tree: &Tree,
    document: &Document,
    build: &Build,
) -> Result<Option<Container>, InputError> {
    let (file, text) = (Rc::<str>::from(document.name()), document.text().replace("\r\n", "\n"));
    if text.len() > MAX_BYTES {
        return Err(InputError::new(&file, "past the limit of 256 KiB for a Dockerfile"));
    }
    // The parser's own message may quote the text.
    let parsed = parse_dockerfile::parse(&text)
        .map_err(|error| InputError::at(&file, error.line().max(1), "not a Dockerfile"))?;
    if parsed.instructions.len() > MAX_INSTRUCTIONS || parsed.stages().len() > MAX_STAGES {
        return Err(InputError::new(&file, "past the limit of 2,000 instructions or 64 stages"));
    }
    let mut builder = Builder {
        tree,
        build,
        file,
        text: &text,
        line_ends: text.match_indices('\n').map(|(at, _)| at).collect(),
        global: HashMap::new(),
        arguments: HashMap::new(),
        stages: Vec::new(),
        tag: TagVariables::default(),
    };
    for instruction in parsed.global_args() {
        builder.declare(&instruction.arguments.value, None);
    }
    builder.global = builder.arguments.clone();
    // An earlier stage may fetch what a later one copies, so all images are looked at first.
    for stage in parsed
        .stages()
        .filter(|stage| mentions_rabbitmq(builder.expand(&stage.from.image.value, None).as_bytes()))
        .collect::<Vec<_>>()
    {
        builder.tag.add_image(&stage.from.image.value, |name| builder.global.get(name).cloned());
    }
    for instruction in parsed.global_args() {
        builder.tag.add_assignments(&instruction.arguments.value);
    }
    // The `ONBUILD` instructions of each stage, which run first in a stage that is built on it.
    let mut triggers: Vec<Vec<&Instruction<'_>>> = Vec::new();
    for stage in parsed.stages() {
        builder.arguments.clone_from(&builder.global);
        let (image, at) = (
            builder.expand(&stage.from.image.value, None),
            builder.spot(stage.from.image.span.start),
        );
        let mut container =
            builder.stage(&image).cloned().unwrap_or_else(|| images::named(tree, &image, at));
        tree.affords(
            images::STEPS + container.files.depth() + container.env.len() + builder.global.len(),
        );
        builder.arguments.clear();
        // What follows a `CMD` in its own stage leaves it be.
        let mut command = None;
        let inherited =
            builder.position(&image).map(|base| triggers[base].clone()).unwrap_or_default();
        let own = stage.instructions.iter().filter_map(|instruction| match instruction {
            Instruction::Onbuild(trigger) => Some(&*trigger.instruction),
            _ => None,
        });
        triggers.push(own.collect());
        for instruction in inherited.into_iter().chain(stage.instructions) {
            builder.apply(instruction, &mut container, &mut command);
            if !tree.affords(1 + container.env.len() + builder.arguments.len()) {
                return Err(InputError::new(&builder.file, TOO_MUCH_WORK));
            }
        }
        container.enter_by(None, command);
        let name = stage.from.as_.as_ref().map(|(_, name)| name.value.to_lowercase());
        let is_target =
            name.is_some() && name == build.target.as_ref().map(|target| target.to_lowercase());
        builder.stages.push((name, container));
        if is_target {
            break;
        }
    }
    Ok(builder.stages.pop().map(|(_, container)| container))
}

struct Builder<'a> {
    tree: &'a Tree,
    build: &'a Build,
    file: Rc<str>,
    text: &'a str,
    line_ends: Vec<usize>,
    global: HashMap<String, String>,
    arguments: HashMap<String, String>,
    stages: Vec<(Option<String>, Container)>,
    tag: TagVariables,
}

impl Builder<'_> {
    fn spot(&self, offset: usize) -> Spot {
        Spot {
            file: Rc::clone(&self.file),
            line: 1 + self.line_ends.partition_point(|end| *end < offset),
        }
    }

    /// Which of the finished stages `name` stands for.
    fn position(&self, name: &str) -> Option<usize> {
        let by_name = self.stages.iter().rposition(|(known, _)| {
            known.as_ref().is_some_and(|known| known.eq_ignore_ascii_case(name))
        });
        by_name.or_else(|| name.parse().ok().filter(|index| *index < self.stages.len()))
    }

    fn stage(&self, name: &str) -> Option<&Container> {
        Some(&self.stages[self.position(name)?].1)
    }

    fn expand(&self, text: &str, container: Option<&Container>) -> String {
        let set = |name: &str| Some(container?.env.get(name)?.value.clone());
        if self.tree.budget.is_spent() {
            return hole("…");
        }
        let lookup = |name: &str| set(name).or_else(|| self.arguments.get(name).cloned());
        let expanded = expand(text.trim_matches('"'), Escape::Backslash, &lookup);
        self.tree.budget.affords_text(&expanded);
        expanded
    }

    fn declare(&mut self, text: &str, container: Option<&Container>) {
        for word in shlex::split(text).unwrap_or_default() {
            let (name, default) = word
                .split_once('=')
                .map_or((&*word, None), |(name, default)| (name, Some(default)));
            let default = default
                .map(|default| self.expand(default, container))
                .or_else(|| self.global.get(name).cloned());
            let value = self.build.arguments.get(name).cloned().or(default);
            self.arguments.extend(value.map(|value| (name.to_owned(), bounded(value))));
        }
    }

    fn apply(
        &mut self,
        instruction: &Instruction<'_>,
        container: &mut Container,
        command: &mut Option<Words>,
    ) {
        match instruction {
            Instruction::Arg(arg) => {
                self.tag.add_assignments(&arg.arguments.value);
                self.declare(&arg.arguments.value, Some(container));
            }
            Instruction::Env(env) => {
                self.tag.add_assignments(&env.arguments.value);
                self.set(&env.arguments, container);
            }
            Instruction::Workdir(workdir) => {
                let folder = self.expand(&workdir.arguments.value, Some(container));
                let from = if folder.starts_with(HOLE) { "/" } else { &container.workdir };
                container.workdir = bounded(joined(from, &folder));
                container.files.add(&container.workdir, Source::Empty, Mode::Copy);
            }
            Instruction::Copy(copy) => {
                self.copy(container, &copy.options, &copy.src, &copy.dest, false);
            }
            Instruction::Add(add) => self.copy(container, &add.options, &add.src, &add.dest, true),
            Instruction::Run(run) => self.run(run, container),
            Instruction::Entrypoint(entry) => {
                container.enter_by(Some(self.words(&entry.arguments)), None);
            }
            Instruction::Expose(expose) => {
                for port in &expose.arguments {
                    container.signs.port(&port.value);
                }
            }
            Instruction::Cmd(cmd) => *command = Some(self.words(&cmd.arguments)),
            _ => {}
        }
        container.tag_parts.clear();
    }

    fn words(&self, command: &Command<'_>) -> Words {
        let (words, start) = match command {
            Command::Exec(words) => {
                (words.value.iter().map(|word| word.value.to_string()).collect(), words.span.start)
            }
            Command::Shell(text) => {
                // Docker takes out comments and blank lines before it joins the rest.
                let lines = text
                    .value
                    .lines()
                    .filter(|line| !line.trim().is_empty() && !line.trim().starts_with('#'));
                let script =
                    lines.map(|line| line.trim_end().strip_suffix('\\').unwrap_or(line)).collect();
                (vec!["sh".to_owned(), "-c".to_owned(), script], text.span.start)
            }
            _ => (vec![hole("command")], 0),
        };
        Words { words, at: self.spot(start) }
    }

    fn set(&self, arguments: &UnescapedString<'_>, container: &mut Container) {
        let text = arguments.value.trim();
        let spaced = text.split_once(char::is_whitespace).filter(|(name, _)| !name.contains('='));
        let words = shlex::split(spaced.map_or(text, |(_, value)| value));
        let pairs: Vec<_> = match (spaced, words) {
            (Some((name, raw)), words) => vec![format!(
                "{name}={}",
                words.map_or_else(|| raw.to_owned(), |words| words.join(" "))
            )],
            (None, words) => words.unwrap_or_default(),
        };
        // Each value sees the variables from before the instruction.
        let values: Vec<_> = pairs
            .iter()
            .filter_map(|pair| pair.split_once('='))
            .map(|(name, value)| (name, bounded(self.expand(value, Some(container)))))
            .collect();
        let mut offset = arguments.span.start;
        for (name, value) in values {
            offset += self.text[offset..arguments.span.end].find(&format!("{name}=")).unwrap_or(0);
            container.set(name, value, self.spot(offset));
        }
    }

    fn run(&self, run: &RunInstruction<'_>, container: &mut Container) {
        let Words { mut words, at } = self.words(&run.arguments);
        if let (Some(script), [here]) = (words.last_mut(), run.here_docs.as_slice()) {
            *script = with_here_document(script, here);
        }
        container.tag_parts = self.tag.parts_in(&words.join(" "));
        // What a step sets ends with it.
        let env = container.env.clone();
        for (name, value) in self.arguments.iter().filter(|(name, _)| !env.contains_key(*name)) {
            container.set(name, value.clone(), at.clone());
        }
        Run::step(self.tree, container, "a RUN step", &Words { words, at });
        container.env = env;
    }
}

/// The script of `RUN <<NAME command`. A body that a shell reads is given to it as its text.
fn with_here_document(command: &str, here: &HereDoc<'_>) -> String {
    let (command, body) = (command.trim(), &here.value);
    if command.is_empty() {
        return body.to_string();
    }
    let (program, rest) = command.split_once(char::is_whitespace).unwrap_or((command, ""));
    let operand =
        rest.split_whitespace().find(|word| !word.starts_with('-') && *word != "pipefail");
    if matches!(last_part(program), "sh" | "bash")
        && operand.is_none_or(|word| word.starts_with(['>', '&', '|', ';']))
    {
        return format!("{program} -c '{}' {rest}", body.replace('\'', r"'\''"));
    }
    // No line of the body is as long as this name.
    let name = "E".repeat(1 + body.lines().map(str::len).max().unwrap_or(0));
    let quote = if here.expand { "" } else { "'" };
    format!("<<{quote}{name}{quote} {command}\n{body}\n{name}\n")
}
