//! A deployment's files in a folder, audited in this process.

use std::fs;
use std::rc::Rc;

use compat_answers::Named;
use compat_audit::finding::{Needs, Rule};
use compat_audit::input::conf::{self, Grammar};
use compat_audit::input::drafts::Drafts;
use compat_audit::input::{advanced, definitions, env, plugins, status};
use compat_audit::mend;
use compat_audit::model::{DataDirectory, Deployment, Node};
use compat_audit::report::{Report, audit};
use compat_audit::rules::RULES;
use compat_runtime::CATALOG;
use compat_runtime::broker::Broker;

use super::Pair;
use crate::fix::Folder;

pub(super) const CONF: &str = "rabbitmq.conf";
pub(super) const EXPORT: &str = "definitions.json";
pub(super) const PLUGINS: &str = "enabled_plugins";

pub(super) struct Site {
    pub(super) folder: Folder,
    pub(super) pair: Pair,
    /// Those that can give an error on files, and those under trial.
    rules: Vec<&'static Rule>,
}

impl Site {
    pub(super) fn new(pair: Pair, files: &[(&str, String)], tried: &[&str]) -> Self {
        let is_wanted = |rule: &&Rule| {
            tried.contains(&rule.name)
                || rule.needs != Needs::Erlang
                    && !["changed-default", "known-advisory"].contains(&rule.name)
        };
        Self {
            folder: Folder::new(files),
            pair,
            rules: RULES.iter().copied().filter(is_wanted).collect(),
        }
    }

    pub(super) fn change(&self, name: &str, change: impl FnOnce(String) -> String) {
        fs::write(self.folder.path(name), change(self.folder.read(name))).unwrap();
    }

    /// The audit on `release`, with patches if that is the target. A Compose file makes it a scan.
    pub(super) fn audit(&self, release: Broker) -> Report {
        let drafts = Rc::new(Drafts::default());
        drafts.allow(&self.folder.path(""));
        let mut report = if self.folder.path("compose.yaml").exists() {
            let target = Some(Named::Spec(release.release().into()));
            let options = compat_scan::Options {
                catalog: CATALOG,
                target,
                rules: &self.rules,
                production: false,
                exclude: &[],
                config: None,
            };
            let mut scan = compat_scan::scan(&[self.folder.path("")], options, &drafts).unwrap();
            scan.deployments.remove(0).report.unwrap()
        } else {
            audit(&self.read(release, &drafts), CATALOG, release.release(), &self.rules)
        };
        if release.release() == self.pair.to.release() {
            mend::propose(&mut [&mut report], &[], &drafts);
        }
        report
    }

    fn read(&self, release: Broker, drafts: &Drafts) -> Deployment {
        let mut deployment = Deployment::default();
        let rabbitmq = Some(self.pair.from.release().into());
        deployment.nodes.push(Node { name: "rabbit@a".to_owned(), rabbitmq, erlang: None });
        deployment.memory = "8GiB".parse().ok();
        for name in [
            CONF,
            "advanced.config",
            "rabbitmq-env.conf",
            EXPORT,
            PLUGINS,
            "status.json",
            "erlang",
            "filesystem",
        ] {
            let path = self.folder.path(name);
            if !path.exists() {
                continue;
            }
            let document = drafts.open(&path, u64::from(u32::MAX)).unwrap();
            match name {
                CONF => conf::read_document(&mut deployment, &document, Grammar::of(Some(release)))
                    .unwrap(),
                "advanced.config" => advanced::read(&mut deployment, &document).unwrap(),
                EXPORT => definitions::read(&mut deployment, &document).unwrap(),
                PLUGINS => plugins::read(&mut deployment, &document).unwrap(),
                "status.json" => status::read(&mut deployment, &document).unwrap(),
                "erlang" => deployment.erlang = Some(document.text().trim().parse().unwrap()),
                "filesystem" => {
                    let filesystem = document.text().trim().to_owned();
                    deployment.data_directory =
                        Some(DataDirectory { path: "/data".into(), filesystem });
                }
                _ => env::read_shell(&mut deployment, &document).unwrap(),
            }
        }
        deployment
    }
}
