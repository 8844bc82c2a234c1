//! The order of a plan's work, and the inputs that `plan` and `advisories` take.

use std::collections::BTreeSet;

use compat_answers::{barriers, nearest_broker};
use compat_runtime::broker::{Broker, FeatureFlag, Stability};
use compat_runtime::{CATALOG, Interval, MATRIX, ReleaseVersion, Version};
use serde_json::Value;

use crate::fix::Folder;
use crate::harness::{Run, command, run};

struct Cluster {
    release: ReleaseVersion,
    erlang: Version,
    flags: BTreeSet<&'static str>,
}

/// The broker's own flags that `release` has at `least` or above.
fn flags(release: ReleaseVersion, least: Stability) -> BTreeSet<&'static str> {
    let all = nearest_broker(release).into_iter().flat_map(Broker::feature_flags);
    all.filter(|flag| flag.stability() >= least && flag.plugin() == "rabbit")
        .map(FeatureFlag::name)
        .collect()
}

fn parsed<T: std::str::FromStr<Err: std::fmt::Debug>>(value: &Value) -> T {
    value.as_str().unwrap().parse().unwrap()
}

impl Cluster {
    fn boot(&mut self, release: ReleaseVersion) {
        let range = CATALOG.get(release).unwrap().bootable_erlang();
        assert!(
            range.start() <= self.erlang && self.erlang < range.end(),
            "{release} on {}",
            self.erlang
        );
        // The data has no flags of the oldest series, so it cannot say that those were enabled.
        if nearest_broker(self.release).is_some() {
            let required = flags(release, Stability::HardRequired);
            assert!(
                required.is_subset(&self.flags),
                "{release} needs {:?}",
                &required - &self.flags
            );
        }
        for barrier in barriers(self.release, release) {
            assert!(!self.flags.contains(&*barrier.flag), "{} bars {release}", barrier.flag);
        }
        self.flags.extend(flags(release, Stability::SoftRequired));
        self.release = release;
    }

    fn take(&mut self, step: &Value, hop: &Value) {
        assert_eq!(parsed::<ReleaseVersion>(&step["on"]), self.release, "{step}");
        assert_eq!(step["when"] == "after", hop["to"] == step["on"], "{step}");
        if !step["erlang"].is_null() {
            self.erlang = parsed::<Interval>(&step["erlang"]).start();
        }
        match step["work"].as_str().unwrap() {
            "change-erlang" => self.boot(self.release),
            "patch" => {
                self.boot(CATALOG.select(self.release.series().into()).next().unwrap().version());
            }
            "enable-flags" => self.flags.extend(flags(self.release, Stability::Stable)),
            "upgrade" => self.boot(parsed(&hop["to"])),
            _ => {}
        }
    }
}

#[test]
fn cluster_that_follows_the_plan_from_any_series_arrives() {
    let series = MATRIX.releases().chunk_by(|a, b| a.version().series() == b.version().series());
    let mut walked = 0;
    for start in series.flat_map(|series| [&series[0], &series[series.len() - 1]]) {
        let (release, erlang) = (start.version(), start.bootable_erlang().start());
        let plan = run(&format!("plan {release} latest --erlang {erlang} --json"));
        // A series that the upgrade table does not have yet has no plan.
        if plan.code == 3 {
            continue;
        }
        let mut cluster =
            Cluster { release, erlang, flags: flags(release, Stability::SoftRequired) };
        for hop in plan.json()["hops"].as_array().unwrap() {
            let steps = hop["steps"].as_array().unwrap();
            let stage = |step: &Value| {
                ["before", "during", "after"].iter().position(|it| step["when"] == *it)
            };
            assert!(steps.iter().map(stage).is_sorted(), "{hop}");
            for step in steps {
                cluster.take(step, hop);
            }
        }
        assert_eq!(cluster.release, MATRIX.releases()[0].version());
        walked += 1;
    }
    assert!(walked >= 16, "{walked}");
}

#[test]
fn khepri_is_checked_on_the_old_release_and_enabled_on_one_where_it_is_stable() {
    let plan = run("plan 3.13.7 4.3.5 --json").json();
    let steps: Vec<_> = plan["hops"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|hop| hop["steps"].as_array().unwrap())
        .collect();
    let on = |words: &str| {
        let step =
            steps.iter().find(|step| step["message"].as_str().unwrap().contains(words)).unwrap();
        (step["when"].as_str().unwrap(), &step["on"].as_str().unwrap()[..3])
    };
    assert_eq!(on("check that khepri_db is off"), ("before", "3.1"));
    assert_eq!(on("khepri_db is now stable"), ("after", "4.2"));
    assert_eq!(on("Mnesia is gone"), ("before", "4.2"));
}

#[test]
fn plan_of_a_folder_starts_where_its_nodes_are_and_ends_at_the_newest() {
    let newest = MATRIX.releases()[0].version();
    run("plan examples/careless")
        .assert(0, &[&format!("RabbitMQ 3.12.14 to {newest} takes"), "fix first"]);
    run("plan 4.0 examples/careless").assert(0, &["RabbitMQ 3.12.14 to 4.0."]);
    run("plan").assert(2, &["found no release in use"]);
    run("plan 4.0 4.1 4.2").assert(2, &["at most two"]);
}

#[test]
fn advisories_are_those_of_the_nodes() {
    let of = |status: &str| Run::of(&mut command("advisories --status - --json"), status);
    let mixed = of("r@a: RabbitMQ 4.1.8 on Erlang 27.1\nr@b: RabbitMQ 4.1.0 on Erlang 27.1");
    assert_eq!(mixed.assert(1, &["on other nodes"]).json()["rabbitmq"], "4.1.0");
    assert_eq!(of("r@a: RabbitMQ 4.1.8 on Erlang 27.1"), run("advisories 4.1.8 --json"));
}

#[test]
fn scan_names_the_flags_that_kept_data_needs() {
    let scan = |volumes: &str| {
        let compose =
            format!("services: {{a: {{image: 'rabbitmq:3.13.7', volumes: [{volumes}]}}}}");
        Folder::new(&[("compose.yaml", compose)]).run("scan --target 4.0.5 --deny-warnings")
    };
    scan("'d:/var/lib/rabbitmq'")
        .assert(0, &["stream_filtering", "run: rabbitmqctl enable_feature_flag all"]);
    assert!(!scan("").stdout.contains("enable_feature_flag"));
}
