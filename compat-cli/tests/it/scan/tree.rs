//! A tree of files, from one text in which a line `== path` starts each file.

use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;

use crate::harness::Run;
use crate::harness::pinned::command;

/// `BAD` in a fixture: a setting that every release refuses, as `unknown-setting`.
const BAD: &str = "no_such_setting = 1";

/// The tree is a folder inside a temporary one, so that a path can lead out of it.
pub(crate) struct Tree(TempDir);

impl Tree {
    pub(crate) fn new(files: &str) -> Self {
        let tree = Self(tempfile::tempdir().unwrap());
        fs::create_dir(tree.path("")).unwrap();
        for file in format!("\n{}", files.replace("BAD", BAD)).split("\n== ").skip(1) {
            let (name, text) = file.split_once('\n').unwrap_or((file, ""));
            tree.write(name, format!("{text}\n"));
        }
        tree
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join("tree").join(name)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn pipe(&self, args: &str, stdin: &str) -> Run {
        let mut command = command(&format!("scan {args}"));
        Run::of(command.current_dir(self.path("")), stdin.replace("BAD", BAD))
    }

    pub(crate) fn scan(&self, args: &str) -> Run {
        self.pipe(args, "")
    }

    /// `wanted` is `none` for no deployment, or the exit code and then each error as `rule@file:line`.
    #[track_caller]
    pub(crate) fn gives(&self, args: &str, wanted: &str) {
        let run = self.scan(&format!("--json {args}"));
        let json = run.json();
        let deployments = json["deployments"].as_array().unwrap();
        let errors = deployments
            .iter()
            .flat_map(|deployment| deployment["findings"].as_array().unwrap())
            .filter(|finding| finding["severity"] == "error")
            .map(|error| format!(" {}@{}:{}", error["rule"], error["file"], error["line"]));
        let found = match run.code {
            0 if deployments.is_empty() => "none".to_owned(),
            code => errors.fold(code.to_string(), |all, error| all + &error.replace('"', "")),
        };
        assert!(found == wanted, "wanted {wanted}, found {found}\n{}", self.scan(args).stdout);
    }
}

/// Puts each row's first part in the place of `…` in `files`, and expects its second.
#[track_caller]
pub(super) fn table(files: &str, args: &str, rows: &[(&str, &str)]) {
    let fails = |(text, wanted): &&(&str, &str)| {
        std::panic::catch_unwind(|| Tree::new(&files.replace('…', text)).gives(args, wanted))
            .is_err()
    };
    let failed: Vec<_> = rows.iter().filter(fails).collect();
    assert!(failed.is_empty(), "{failed:#?}");
}
