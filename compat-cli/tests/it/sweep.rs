//! The audit against what real nodes did in the sweep. `docs/testing.md` gives the method.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::rc::Rc;

use compat_answers::nearest_broker;
use compat_audit::finding::{Needs, Rule, Severity};
use compat_audit::input::container::{self, Filesystem, Image, Inherits, Listing, Surroundings};
use compat_audit::input::plugin_build::Archive;
use compat_audit::input::{Document, InputError};
use compat_audit::model::Deployment;
use compat_audit::report::audit;
use compat_audit::rules::RULES;
use compat_runtime::CATALOG;
use compat_runtime::broker::Broker;
use serde_json::Value;

use crate::harness::root;

/// Each node, and the Erlang/OTP that it ran on.
const NODES: [(&str, &str); 2] = [("4.0.5", "27.3"), ("4.3.6", "29.1")];

fn read(name: &str) -> Value {
    let path = root().join("compat-data/sweep").join(name);
    serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap()
}

fn texts(object: &Value) -> impl Iterator<Item = (&str, &str)> {
    object.as_object().into_iter().flatten().map(|(name, text)| (&**name, text.as_str().unwrap()))
}

/// What a node of the sweep has in `/etc/rabbitmq`, by whole paths.
pub(crate) struct Folder(BTreeMap<String, String>);

impl Folder {
    pub(crate) fn of(files: &Value) -> Self {
        let pem = |label| format!("-----BEGIN {label}-----\n");
        let mut folder = Self(BTreeMap::new());
        for (name, label) in
            [("ca", "CERTIFICATE"), ("cert", "CERTIFICATE"), ("key", "PRIVATE KEY")]
        {
            folder.add(&format!("tls/{name}.pem"), pem(label));
        }
        for path in
            ["/tmp/file", "/var/lib/rabbitmq/file", "/var/log/file", "/var/log/rabbitmq/file"]
        {
            folder.0.insert(path.to_owned(), String::new());
        }
        texts(files).for_each(|(name, text)| folder.add(name, text.to_owned()));
        folder
    }

    fn add(&mut self, name: &str, text: String) {
        self.0.insert(format!("/etc/rabbitmq/{name}"), text);
    }

    fn of_trial(plan: &Value, trial: &Value) -> Self {
        let (mut folder, value) = (Self::of(&plan["files"]), trial["value"].as_str().unwrap());
        let company = trial["with"].as_str().map(|name| &plan["company"][name]["lines"]);
        let mut conf = String::new();
        for (key, value) in
            company.into_iter().flat_map(texts).chain(trial["key"].as_str().zip(Some(value)))
        {
            writeln!(conf, "{key} = {value}").unwrap();
        }
        folder.add("rabbitmq.conf", conf);
        if let Some((app, name)) = trial["variable"].as_str().and_then(|it| it.split_once('.')) {
            folder.add("advanced.config", format!("[{{{app}, [{{{name}, {value}}}]}}]."));
        }
        folder
            .add("enabled_plugins", format!("[{}].", trial["plugin"].as_str().unwrap_or_default()));
        folder
    }

    /// The first error of an audit that sees all that the node saw.
    pub(crate) fn error(&self, broker: Broker, erlang: Option<&str>) -> Option<String> {
        let mut deployment = Deployment::default().on_erlang(erlang.map(|it| it.parse().unwrap()));
        let surroundings = Surroundings {
            files: self,
            prefix: "/",
            workdir: "/var/lib/rabbitmq",
            given: &[],
            plugin_folders: &[],
            image: Image { inherits: Inherits::Image, ..Image::default() },
        };
        container::read(&mut deployment, surroundings, Some(broker));
        let is_of_files = |rule: &&Rule| matches!(rule.needs, Needs::Files | Needs::AllSettings);
        let rules: Vec<_> = RULES.iter().copied().filter(is_of_files).collect();
        let report = audit(&deployment, CATALOG, broker.release(), &rules);
        let error = report.groups.first().filter(|it| it.finding.severity == Severity::Error)?;
        Some(format!("{}: {}", error.rule.name, error.finding.message))
    }
}

impl Filesystem for Folder {
    fn look(&self, path: &str) -> (Listing, Option<Rc<str>>) {
        let inside = format!("{}/", path.trim_end_matches('/'));
        let below = self.0.keys().filter_map(|file| file.strip_prefix(&inside)?.split('/').next());
        let listing = match below.map(str::to_owned).collect::<Vec<_>>() {
            _ if self.0.contains_key(path) => Listing::File,
            names if names.is_empty() => Listing::Nothing,
            names => Listing::Folder(names),
        };
        (listing, None)
    }

    fn open(&self, path: &str, _: u64) -> Result<Document, InputError> {
        let text = self.0.get(path).ok_or_else(|| InputError::new(path, "no such file"))?;
        Document::from_bytes(path, text.as_bytes())
    }

    fn archive(&self, _: &str) -> Archive {
        Archive::default()
    }
}

/// Asserts that there is an error exactly where the node did not come up, but for the boots that
/// `untold.json` lists. Gives how many there were.
fn replay(node: usize, boots: &Value, describe: impl Fn(&Value) -> (String, Folder)) -> usize {
    let ((release, erlang), untold) = (NODES[node], read("untold.json"));
    let broker = nearest_broker(release.parse().unwrap()).unwrap();
    let reasons = untold["untold"].as_array().unwrap();
    let listed: Vec<_> = reasons.iter().filter_map(|it| it[release].as_array()).flatten().collect();
    let (mut count, mut wrong) = (0, Vec::new());
    for boot in boots["boots"].as_array().unwrap() {
        let is_known = boot["key"].as_str().is_none_or(|key| broker.setting(key).is_some());
        let Some(verdict) = boot["verdicts"][release].as_str().filter(|_| is_known) else {
            continue;
        };
        let (name, folder) = describe(boot);
        let is_told = verdict != "works" && !listed.iter().any(|it| **it == name);
        let error = folder.error(broker, Some(erlang));
        if error.is_some() != is_told {
            wrong.push(format!("{release} {verdict}: {name} => {}", error.unwrap_or_default()));
        }
        count += 1;
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    count
}

fn replay_trials(node: usize) {
    let plan = read("plan.json");
    let count = replay(node, &read("trials.json"), |trial| {
        let [name, value] = [trial.get("key").unwrap_or(&trial["variable"]), &trial["value"]];
        let company =
            trial["with"].as_str().map(|name| format!(", with {name}")).unwrap_or_default();
        let name = format!("{} = {}{company}", name.as_str().unwrap(), value.as_str().unwrap());
        (name, Folder::of_trial(&plan, trial))
    });
    assert!(count > 2500, "{count}");
}

#[test]
fn trials_of_the_older_node_have_their_verdicts() {
    replay_trials(0);
}

#[test]
fn trials_of_the_newer_node_have_their_verdicts() {
    replay_trials(1);
}

#[test]
fn whole_deployments_have_their_verdicts() {
    let describe =
        |case: &Value| (case["name"].as_str().unwrap().to_owned(), Folder::of(&case["files"]));
    for node in 0..NODES.len() {
        assert!(replay(node, &read("cases.json"), describe) > 100);
    }
}

#[test]
fn every_key_of_both_nodes_has_a_verdict() {
    let trials = read("trials.json");
    for (release, _) in NODES {
        let tried = trials["boots"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|it| it["verdicts"][release].is_string());
        let met: std::collections::HashSet<_> =
            tried.filter_map(|it| it["of"].as_str().or(it["key"].as_str())).collect();
        let keys = nearest_broker(release.parse().unwrap())
            .unwrap()
            .settings()
            .map(compat_runtime::broker::Setting::key);
        assert_eq!(keys.filter(|key| !met.contains(key)).collect::<Vec<_>>(), [""; 0], "{release}");
    }
}
