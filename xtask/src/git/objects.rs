//! Trees and blobs, all through one `git cat-file --batch` process.

use std::collections::HashMap;
use std::fmt;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Stdio};
use std::rc::Rc;

use anyhow::{Context, Result, bail, ensure};
use compat_input::MIB;

use super::{git, spawn};

const MAX_OBJECT_BYTES: u64 = 16 * MIB;
const MAX_TREE_DEPTH: usize = 32;

/// An object id, SHA-1 or SHA-256.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Oid(Rc<[u8]>);

impl Oid {
    pub(super) fn from_hex(hex: &str) -> Result<Self> {
        let byte = |at| u8::from_str_radix(hex.get(at..at + 2)?, 16).ok();
        let bytes: Option<Rc<[u8]>> = (0..hex.len()).step_by(2).map(byte).collect();
        bytes.filter(|bytes| bytes.len() >= 20).map(Self).context("git gave no object id")
    }
}

impl fmt::Display for Oid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

/// A file in some commit.
#[derive(Debug, Clone)]
pub struct File {
    /// Its path from the repository's root.
    pub path: String,
    /// Its content.
    pub blob: Oid,
}

#[derive(Debug)]
struct TreeItem {
    name: String,
    id: Oid,
    is_tree: bool,
}

#[derive(Debug)]
pub(super) struct Objects {
    child: Child,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
    trees: HashMap<Oid, Rc<[TreeItem]>>,
}

impl Objects {
    pub(super) fn open(dir: &Path) -> Result<Self> {
        let mut child = spawn(git(dir).args(["cat-file", "--batch"]).stderr(Stdio::inherit()))?;
        let pipes = child.stdin.take().zip(child.stdout.take());
        let (requests, replies) = pipes.context("git has no pipes")?;
        Ok(Self { child, requests, replies: BufReader::new(replies), trees: HashMap::new() })
    }

    /// The id and content of what `name` resolves to, if anything.
    pub(super) fn resolve(&mut self, name: &str) -> Result<Option<(Oid, Vec<u8>)>> {
        self.requests.write_all(format!("{name}\n").as_bytes()).context("git stopped reading")?;
        let mut header = String::new();
        self.replies.read_line(&mut header)?;
        match header.split_whitespace().collect::<Vec<_>>()[..] {
            [_, "missing"] => Ok(None),
            [id, _, size] => {
                let size: usize = size.parse()?;
                ensure!(size as u64 <= MAX_OBJECT_BYTES, "larger than the limit of 16 MiB");
                let mut content = vec![0; size + 1];
                self.replies.read_exact(&mut content)?;
                content.pop();
                Ok(Some((Oid::from_hex(id)?, content)))
            }
            _ => bail!("git could not read {name}"),
        }
    }

    pub(super) fn read(&mut self, id: &Oid) -> Result<Vec<u8>> {
        let object = self.resolve(&id.to_string())?;
        Ok(object.with_context(|| format!("object {id} is missing from the clone"))?.1)
    }

    /// The files under `root` that match `pattern`: see [`Repo::find`](super::Repo::find).
    pub(super) fn find(&mut self, root: &Oid, pattern: &str) -> Result<Vec<File>> {
        let mut found = Vec::new();
        self.walk(root, "", &pattern.split('/').collect::<Vec<_>>(), &mut found)?;
        Ok(found)
    }

    fn walk(
        &mut self,
        tree: &Oid,
        at: &str,
        pattern: &[&str],
        found: &mut Vec<File>,
    ) -> Result<()> {
        let [segment, rest @ ..] = pattern else { return Ok(()) };
        let any_depth = *segment == "**";
        if any_depth {
            ensure!(at.matches('/').count() < MAX_TREE_DEPTH, "{at} is over 32 folders deep");
            self.walk(tree, at, rest, found)?;
        }
        let suffix = segment.strip_prefix('*');
        for TreeItem { name, id, is_tree } in self.tree(tree)?.iter() {
            if !any_depth && !suffix.map_or(name == segment, |suffix| name.ends_with(suffix)) {
                continue;
            }
            if *is_tree {
                let pattern = if any_depth { pattern } else { rest };
                self.walk(id, &format!("{at}{name}/"), pattern, found)?;
            } else if rest.is_empty() {
                found.push(File { path: format!("{at}{name}"), blob: id.clone() });
            }
        }
        Ok(())
    }

    fn tree(&mut self, id: &Oid) -> Result<Rc<[TreeItem]>> {
        if let Some(entries) = self.trees.get(id) {
            return Ok(Rc::clone(entries));
        }
        let entries = parse_tree(&self.read(id)?, id.0.len());
        let entries = entries.with_context(|| format!("tree {id} is damaged"))?;
        self.trees.insert(id.clone(), Rc::clone(&entries));
        Ok(entries)
    }
}

impl Drop for Objects {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// A tree is a run of `<mode> <name>\0<id>`. Links and submodules are left out.
fn parse_tree(mut bytes: &[u8], id_len: usize) -> Option<Rc<[TreeItem]>> {
    let mut entries = Vec::new();
    while !bytes.is_empty() {
        let head = bytes.split_off(..memchr::memchr(0, bytes)?)?;
        let id = Oid(bytes.split_off(..=id_len)?[1..].into());
        let (mode, name) = head.split_at(memchr::memchr(b' ', head)?);
        if mode == b"40000" || mode.starts_with(b"100") {
            let name = String::from_utf8_lossy(&name[1..]).into_owned();
            entries.push(TreeItem { name, id, is_tree: mode == b"40000" });
        }
    }
    Some(entries.into())
}
