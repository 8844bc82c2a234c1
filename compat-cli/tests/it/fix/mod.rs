//! `--fix`, `--unsafe-fixes` and `--diff`.

mod edits;
mod guards;
mod mirroring;
mod property;

use std::fs;
use std::path::PathBuf;

use crate::harness::{Run, pinned};

/// A folder of files, in which the command runs.
pub(crate) struct Folder(tempfile::TempDir);

impl Folder {
    pub(crate) fn new<B: AsRef<[u8]>>(files: &[(&str, B)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, bytes) in files {
            fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
            fs::write(folder.path(name), bytes).unwrap();
        }
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn run(&self, args: &str) -> Run {
        self.pipe(args, "")
    }

    pub(crate) fn pipe(&self, args: &str, input: &str) -> Run {
        Run::of(pinned::command(args).current_dir(self.0.path()), input)
    }
}

/// A Compose service of the image `rabbitmq:{tag}`, which mounts the `rabbitmq.conf` beside it.
pub(crate) fn service(name: &str, tag: &str) -> String {
    let mount = "./rabbitmq.conf:/etc/rabbitmq/rabbitmq.conf";
    format!("  {name}:\n    image: rabbitmq:{tag}\n    volumes: ['{mount}']\n")
}
