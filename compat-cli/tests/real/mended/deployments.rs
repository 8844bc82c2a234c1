//! Recorded deployments, generated objects and the example, once mended, boot or import.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use compat_runtime::broker::Broker;
use compat_runtime::capabilities::Capabilities;
use serde_json::Value;

use super::{Bench, CONF, DEFINITIONS, Files, Mended, PLUGINS, files};
use crate::harness::{Run, command, root};
use crate::objects::{self, generate::Generator};

/// The first of those that `objects` puts to a node as they are.
const OBJECTS: usize = 300;

/// Imports the cases on one node for each distinct configuration, with the plugins that they list.
fn assert_import(bench: &Bench, cases: Vec<Mended>) {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for case in cases {
        groups.entry(case.text(CONF).to_owned()).or_default().push(case);
    }
    for (conf, cases) in groups {
        let lists = cases.iter().flat_map(|case| case.text(PLUGINS).split(['[', ']', ',', '.']));
        let names: BTreeSet<_> = lists.map(str::trim).filter(|name| !name.is_empty()).collect();
        let plugins = format!("[{}].", Vec::from_iter(names).join(","));
        // The definitions come by import, and not at boot.
        let conf: Vec<_> =
            conf.lines().filter(|line| !line.starts_with("load_definitions")).collect();
        bench.import(&bench.boot(&files([(CONF, &conf.join("\n")), (PLUGINS, &plugins)])), &cases);
    }
}

fn generated_objects_import(bench: &Bench) {
    let mut generator = Generator::new(Capabilities::of(Broker::of(bench.target).unwrap()));
    let conf = format!("{}load_definitions = /etc/rabbitmq/{DEFINITIONS}\n", objects::CONF);
    let plugins = format!("[{}].", objects::PLUGINS);
    let mend = |number| {
        let export = objects::beside_base(&generator.case(&format!("case{number}"))).to_string();
        bench.mend(&files([(CONF, &conf), (PLUGINS, &plugins), (DEFINITIONS, &export)])).ok()
    };
    let cases: Vec<_> = (0..OBJECTS).filter_map(mend).collect();
    println!("{} of {OBJECTS} objects are mended for {}", cases.len(), bench.release);
    assert!(cases.len() > OBJECTS / 20);
    assert_import(bench, cases);
}
on_both_nodes!(generated_objects_import);

fn recorded_boots_and_imports_succeed(bench: &Bench) {
    let dir = std::env::var("RMQ_COMPAT_UPSTREAM").expect("RMQ_COMPAT_UPSTREAM is not set");
    let lines = fs::read_to_string(format!("{dir}/broker-verdicts.jsonl")).unwrap();
    let (mut imports, mut boots) = (Vec::new(), Vec::new());
    for case in lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let recorded = case["files"].as_object().unwrap();
        let is_import = recorded.keys().eq([DEFINITIONS]);
        let mut given =
            files([(PLUGINS, &format!("[{}].", if is_import { objects::PLUGINS } else { "" }))]);
        given.extend(
            recorded.iter().map(|(name, text)| (name.clone(), text.as_str().unwrap().into())),
        );
        if is_import { &mut imports } else { &mut boots }.extend(bench.mend(&given));
    }
    let confs = crate::loader::recorded().into_iter().map(|(text, _)| text.into_bytes());
    let loads = super::settings::assert_load(bench, confs).len();
    println!(
        "mended for {}: {} imports, {} boots, {loads} configurations",
        bench.release,
        imports.len(),
        boots.len()
    );
    assert!(!imports.is_empty() && !boots.is_empty() && loads > 0);
    assert_import(bench, imports);
    for case in boots {
        bench.boot(&case.files);
    }
}
on_both_nodes!(recorded_boots_and_imports_succeed);

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn example_has_no_error_left_and_boots_on_debian_unstable() {
    let (bench, copy) = (Bench::debian_unstable(), tempfile::tempdir().unwrap());
    for entry in fs::read_dir(root().join("examples/shop")).unwrap().map(Result::unwrap) {
        fs::copy(entry.path(), copy.path().join(entry.file_name())).unwrap();
    }
    let scan = |flags| {
        Run::of(
            command(&format!("scan . --target {} {flags}", bench.target)).current_dir(copy.path()),
            "",
        )
    };
    scan("").assert(1, &[]);
    scan("--fix --unsafe-fixes").assert(0, &[]);
    assert_eq!(scan("--json").json()["errors"], 0);
    let read = |name: &str| (name.to_owned(), fs::read(copy.path().join(name)).unwrap());
    let node = bench.boot(&Files::from([CONF, DEFINITIONS].map(read)));
    node.run("rabbitmqctl list_queues name").assert(0, &["orders"]);
}
