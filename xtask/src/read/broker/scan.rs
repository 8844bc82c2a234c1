//! One look at each distinct module. It spares the tokenizer the thousands that declare nothing.

use std::collections::HashMap;
use std::rc::Rc;

use anyhow::Result;
use compat_data::Topic;
use memchr::memmem;

use super::module::{IGNORED, PREFIX, topic};
use super::outline::Outline;
use crate::git::{File, Oid, Repo};

pub(super) struct Scan {
    /// The topics of the attributes that the module seems to have.
    pub(super) topics: Vec<Topic>,
    pub(super) outline: Outline,
}

#[derive(Default)]
pub(super) struct Scanner(HashMap<Oid, Option<Rc<Scan>>>);

impl Scanner {
    /// Those of `modules` that have something to say.
    pub(super) fn scan<'a>(
        &mut self,
        repo: &mut Repo,
        modules: &'a [File],
    ) -> Result<Vec<(&'a File, Rc<Scan>)>> {
        let mut scans = Vec::new();
        for file in modules {
            let scan = if let Some(known) = self.0.get(&file.blob) {
                known.clone()
            } else {
                let scan = scan(&repo.bytes(file)?).map(Rc::new);
                self.0.insert(file.blob.clone(), scan.clone());
                scan
            };
            scans.extend(scan.map(|scan| (file, scan)));
        }
        Ok(scans)
    }
}

fn scan(source: &[u8]) -> Option<Scan> {
    let attribute = |at: usize| {
        let before = source[..at].trim_ascii_end().strip_suffix(b"-")?;
        let line = before.rsplit(|byte| *byte == b'\n').next()?.trim_ascii();
        let name =
            source[at..].split(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_').next()?;
        let ignored = IGNORED.iter().any(|ignored| ignored.as_bytes() == name);
        (!ignored && (line.is_empty() || line.ends_with(b"."))).then(|| topic(name))
    };
    let mut topics: Vec<_> = memmem::find_iter(source, PREFIX).filter_map(attribute).collect();
    topics.sort();
    topics.dedup();
    let outline = match str::from_utf8(source) {
        Ok(text) => Outline::parse(text),
        Err(_) => Outline::parse(&String::from_utf8_lossy(source)),
    };
    (!topics.is_empty() || !outline.is_empty()).then_some(Scan { topics, outline })
}
