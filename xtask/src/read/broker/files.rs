//! The files of one tag that its facts come from.

use anyhow::Result;

use crate::git::{File, Oid, Repo};

/// The applications that are the broker itself.
pub(super) const CORE: [&str; 2] = ["rabbit", "rabbit_common"];

/// Test plugins live under `test/`, so their files are not among these.
pub(crate) struct Files {
    pub(super) schemas: Vec<File>,
    pub(super) partials: Vec<File>,
    pub(super) modules: Vec<File>,
    pub(super) headers: Vec<File>,
    pub(super) makefiles: Vec<File>,
    pub(super) projects: Vec<File>,
    pub(super) plugin_lists: Vec<File>,
    pub(super) protocols: Vec<File>,
}

impl Files {
    pub(crate) fn locate(repo: &mut Repo, tree: &Oid) -> Result<Self> {
        let mut find = |patterns: &[&str]| -> Result<Vec<File>> {
            let found = patterns.iter().map(|pattern| repo.find(tree, pattern));
            Ok(found.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
        };
        Ok(Self {
            schemas: find(&["deps/*/priv/schema/*.schema"])?,
            partials: find(&["deps/*/priv/schema/*.partial"])?,
            modules: find(&["deps/*/src/**/*.erl"])?,
            headers: find(&["deps/*/include/*.hrl", "deps/*/src/*.hrl"])?,
            makefiles: find(&[
                "rabbitmq-components.mk",
                "deps/rabbitmq_prelaunch/Makefile",
                "deps/rabbit/apps/*/Makefile",
            ])?,
            projects: find(&["deps/*/Makefile"])?,
            plugin_lists: find(&["plugins.mk"])?,
            protocols: find(&["deps/rabbitmq_codegen/amqp-rabbitmq-0.9.1.json"])?,
        })
    }

    pub(crate) fn has_schemas(&self) -> bool {
        !self.schemas.is_empty()
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &File> {
        let Self {
            schemas,
            partials,
            modules,
            headers,
            makefiles,
            projects,
            plugin_lists,
            protocols,
        } = self;
        [schemas, partials, modules, headers, makefiles, projects, plugin_lists, protocols]
            .into_iter()
            .flatten()
    }
}

/// The application that a file under `deps/` belongs to.
pub(super) fn plugin_of(file: &File) -> &str {
    file.path.split('/').nth(1).unwrap_or_default()
}
