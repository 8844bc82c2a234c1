//! The capabilities of all tags, and which topics each tag has a source for.

use std::rc::Rc;

use anyhow::Result;
use compat_data::files::GapRecord;
use compat_data::files::capabilities::{
    Bound, Capabilities, CheckedArgument, Covered, DefaultValue, Plugin, Provision, QueueType,
    Variable,
};
use compat_data::{ReleaseVersion, Topic};

use super::files::{CORE, Files};
use super::makefile::Makefile;
use super::scan::Scan;
use super::tally::Tally;
use super::{applications, limits, registry};
use crate::git::{File, Repo};
use crate::read::{Fault, Parsed};

pub(super) struct Reader {
    makefiles: Parsed<Makefile>,
    texts: Parsed<String>,
    seen: Seen,
}

#[derive(Default)]
struct Seen {
    topics: Tally<Covered>,
    queue_types: Tally<QueueType>,
    checked_arguments: Tally<CheckedArgument>,
    provided: Tally<Provision>,
    limits: Tally<Bound>,
    defaults: Tally<DefaultValue>,
    plugins: Tally<Plugin>,
    variables: Tally<Variable>,
}

impl Reader {
    pub(super) fn new() -> Self {
        Self {
            makefiles: Parsed::new(|source| Ok(Makefile::parse(source))),
            texts: Parsed::new(|source| Ok(source.to_owned())),
            seen: Seen::default(),
        }
    }

    pub(super) fn add_variables(&mut self, version: ReleaseVersion, variables: Vec<Variable>) {
        self.seen.topics.add(version, [Covered { topic: Topic::Settings }]);
        self.seen.variables.add(version, variables);
    }

    pub(super) fn read(
        &mut self,
        repo: &mut Repo,
        (version, files): (ReleaseVersion, &Files),
        scans: &[(&File, Rc<Scan>)],
        gaps: &mut Vec<GapRecord>,
    ) -> Result<()> {
        let applications = applications::read(repo, files, &mut self.makefiles, gaps)?;
        let registry = registry::read(repo, (files, scans), &applications, &mut self.texts, gaps)?;
        let limits = limits::read(repo, files, &mut self.texts, gaps)?;
        let has_types = !registry.queue_types.is_empty() && !registry.checked_arguments.is_empty();
        let has_defaults = applications.defaults.iter().any(|default| default.app == CORE[0]);
        let sources = [
            (Topic::QueueTypes, has_types, "deps/rabbit/src", "queue types with declare_args/0"),
            (Topic::Registry, !registry.provided.is_empty(), "deps/rabbit/src", "registrations"),
            (Topic::Limits, !limits.is_empty(), "deps/rabbit_common/include", "limits"),
            (Topic::Defaults, has_defaults, "deps/rabbit/Makefile", "PROJECT_ENV"),
            (Topic::Plugins, !applications.plugins.is_empty(), "plugins.mk", "PLUGINS"),
        ];
        let seen = &mut self.seen;
        for (topic, found, file, what) in sources {
            if found {
                seen.topics.add(version, [Covered { topic }]);
            } else if seen.topics.has(&Covered { topic }) && gaps.iter().all(|g| g.topic != topic) {
                let cause = format!("found no {what}, which earlier tags have");
                gaps.push(Fault::new(1, cause).gap(topic, file));
            }
        }
        seen.queue_types.add(version, registry.queue_types);
        seen.checked_arguments.add(version, registry.checked_arguments);
        seen.provided.add(version, registry.provided);
        seen.limits.add(version, limits);
        seen.defaults.add(version, applications.defaults);
        seen.plugins.add(version, applications.plugins);
        Ok(())
    }

    pub(super) fn into_facts(self, all: &[ReleaseVersion]) -> Capabilities {
        let seen = self.seen;
        Capabilities {
            topics: seen.topics.into_facts(all),
            queue_types: seen.queue_types.into_facts(all),
            checked_arguments: seen.checked_arguments.into_facts(all),
            provided: seen.provided.into_facts(all),
            limits: seen.limits.into_facts(all),
            defaults: seen.defaults.into_facts(all),
            plugins: seen.plugins.into_facts(all),
            variables: seen.variables.into_facts(all),
        }
    }
}
