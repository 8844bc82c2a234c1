//! Runs the built `rmq-compat` from the workspace root. Both test binaries use it.

pub(crate) mod pinned;

use std::io::Write;
use std::path::{MAIN_SEPARATOR, Path};
use std::process::{Command, Stdio};

use serde_json::Value;

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_rmq-compat");

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// `rmq-compat` with `args`, split as a shell would, and none of the caller's settings.
pub(crate) fn command(args: &str) -> Command {
    let mut command = Command::new(BINARY);
    command.args(shlex::split(args).unwrap()).current_dir(root()).env_clear();
    // Without it, Windows opens no socket.
    command.envs(std::env::var_os("SYSTEMROOT").map(|folder| ("SYSTEMROOT", folder)));
    // On this day the data is fresh, whenever the tests run.
    command.env("RMQ_COMPAT_TODAY", compat_runtime::DATA_DATE.to_string());
    command
}

pub(crate) fn run(args: &str) -> Run {
    Run::of(&mut command(args), "")
}

#[derive(Debug, PartialEq)]
pub(crate) struct Run {
    pub(crate) code: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Run {
    pub(crate) fn of(command: &mut Command, stdin: impl AsRef<[u8]>) -> Self {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        // A refusal may come before all of the input is taken.
        let _ = child.stdin.take().unwrap().write_all(stdin.as_ref());
        let output = child.wait_with_output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            code: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    /// Asserts the exit code, and that each of `words` is in one of the two streams.
    /// A `/` in a word also stands for the separator of Windows.
    #[track_caller]
    pub(crate) fn assert(self, code: i32, words: &[&str]) -> Self {
        let said = format!("{}\n{}", self.stdout, self.stderr);
        let with_slashes = said.replace(MAIN_SEPARATOR, "/");
        let missing =
            words.iter().find(|word| !said.contains(**word) && !with_slashes.contains(**word));
        assert!(self.code == code && missing.is_none(), "wanted {code} and {missing:?}: {self:#?}");
        self
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }

    /// The findings of an `audit --json` that come from `rule`.
    #[track_caller]
    pub(crate) fn findings(&self, rule: &str) -> Vec<Value> {
        self.json()["findings"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|finding| finding["rule"] == rule)
            .cloned()
            .collect()
    }
}

/// The content of each code block of `language` in the README and the docs.
pub(crate) fn code_blocks(language: &str) -> Vec<String> {
    let docs = std::fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs
        .chain([root().join("README.md")])
        .filter(|path| path.extension().is_some_and(|e| e == "md"));
    let text: String =
        pages.map(|path| std::fs::read_to_string(path).unwrap().replace("\r\n", "\n")).collect();
    let opening = format!("```{language}\n");
    text.split(&opening).skip(1).map(|rest| rest.split("```").next().unwrap().to_owned()).collect()
}

/// The commands in the docs' `sh` blocks, without their comments.
pub(crate) fn documented_commands() -> Vec<String> {
    let blocks = code_blocks("sh").concat();
    blocks
        .lines()
        .map(|line| line.split(" #").next().unwrap().trim().to_owned())
        .filter(|line| !line.is_empty())
        .collect()
}
