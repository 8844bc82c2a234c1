//! A real node, booted by the script `xtask/sweep/boot`.

use std::fs;
use std::io::{BufRead, BufReader, Split, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, Result, anyhow};
use compat_data::ReleaseVersion;
use tempfile::TempDir;

use super::record::{Files, Verdict};
use crate::{program, workspace_root};

/// The roots of `.ci/brokers` that are swept.
const ROOTS: [&str; 2] = ["trixie", "sid"];
/// What a node prints past this many bytes is dropped.
const MAX_SAID: usize = 100_000;

pub(super) struct Node {
    root: &'static str,
    pub release: ReleaseVersion,
    boots: AtomicUsize,
    idle: Mutex<Vec<Vm>>,
}

pub(super) struct Boot {
    pub verdict: Verdict,
    pub said: String,
}

impl Node {
    /// Those that are unpacked.
    pub(super) fn all() -> Vec<Self> {
        let roots = std::env::var_os("RMQ_COMPAT_BROKERS");
        let roots = roots.map_or_else(|| "/var/cache/rmq-compat".into(), PathBuf::from);
        let node = |root| {
            let entries = fs::read_dir(roots.join(root).join("usr/lib/rabbitmq/lib")).ok()?;
            let release = entries.flatten().find_map(|entry| {
                entry.file_name().to_str()?.strip_prefix("rabbitmq_server-")?.parse().ok()
            })?;
            Some(Self { root, release, boots: AtomicUsize::new(0), idle: Mutex::default() })
        };
        ROOTS.into_iter().filter_map(node).collect()
    }

    pub(super) fn boots(&self) -> usize {
        self.boots.load(Ordering::Relaxed)
    }

    /// Starts a new VM, as a package would.
    pub(super) fn boot(&self, files: &Files) -> Result<Boot> {
        let folder = tempfile::tempdir()?;
        write(folder.path(), files)?;
        let printed = program::stdout_of(&mut self.script(folder.path()))?;
        let (said, last) = printed.trim_end().rsplit_once('\n').unwrap_or_default();
        self.ended(files, Boot { verdict: verdict(last)?, said: said.to_owned() })
    }

    /// Boots in a VM that has booted before, which takes a fifth of the time. The files must have
    /// the same names each time.
    pub(super) fn boot_again(&self, files: &Files) -> Result<Boot> {
        let idle = || self.idle.lock().map_err(|_| anyhow!("another boot has failed"));
        let taken = idle()?.pop();
        let mut vm = taken.map_or_else(|| self.start(), Ok)?;
        write(vm.folder.path(), files)?;
        writeln!(vm.child.stdin.as_ref().context("no pipe")?)?;
        let mut said = String::new();
        while let Some(line) = vm.lines.next() {
            let line = String::from_utf8_lossy(&line?).into_owned();
            if let Some((state @ ("again" | "last"), word)) = line.split_once(": ") {
                let verdict = verdict(word)?;
                if verdict == Verdict::Hangs {
                    break;
                }
                idle()?.extend((state == "again").then_some(vm));
                return self.ended(files, Boot { verdict, said });
            }
            if said.len() < MAX_SAID {
                said = said + &line + "\n";
            }
        }
        // A VM that hangs or ends may do so because of an earlier boot.
        drop(vm);
        self.boot(files)
    }

    fn start(&self) -> Result<Vm> {
        let folder = tempfile::tempdir()?;
        let mut script = self.script(folder.path());
        script.arg("--again").stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = script.spawn().context("cannot start xtask/sweep/boot")?;
        let lines = BufReader::new(child.stdout.take().context("no pipe")?).split(b'\n');
        Ok(Vm { child, lines, folder })
    }

    fn script(&self, folder: &Path) -> Command {
        let mut script = Command::new(workspace_root().join("xtask/sweep/boot"));
        script.arg(self.root).arg(folder);
        script
    }

    /// Where the node has not come up, its files and its last words stay in `target/sweep`.
    fn ended(&self, files: &Files, boot: Boot) -> Result<Boot> {
        self.boots.fetch_add(1, Ordering::Relaxed);
        if boot.verdict != Verdict::Works {
            let kept = workspace_root().join("target/sweep").join(self.release.to_string());
            fs::create_dir_all(&kept).with_context(|| kept.display().to_string())?;
            let folder = tempfile::Builder::new().prefix("").tempdir_in(&kept)?.keep();
            write(&folder, files)?;
            fs::write(folder.join("said"), &boot.said)?;
        }
        Ok(boot)
    }
}

/// A VM that waits for its next boot.
struct Vm {
    child: Child,
    lines: Split<BufReader<ChildStdout>>,
    folder: TempDir,
}

impl Drop for Vm {
    fn drop(&mut self) {
        // This is `unshare`, and all in its namespaces ends with it.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn write(folder: &Path, files: &Files) -> Result<()> {
    for (name, content) in files {
        let path = folder.join(name);
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::write(&path, content).with_context(|| path.display().to_string())?;
    }
    Ok(())
}

fn verdict(word: &str) -> Result<Verdict> {
    serde_json::from_value(word.into()).context("the boot gave no verdict")
}
