//! The models of the charts against what Helm renders.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::Command;

use serde_json::{Value, json};

use super::tree::Tree;
use crate::harness::Run;

const CASES: usize = 80;

/// Reads a list of values, and prints the chart's version and the render of each, or null if Helm refuses it.
const RENDER: &str = r#"
import json, re, sys, helm_python
chart = helm_python.Chart.load(sys.argv[1])
def render(values):
    try: files = chart.render(values, name="mq")
    except helm_python.HelmRenderError: return None
    return "\n---\n".join(text for name, text in sorted(files.items()) if name.endswith(".yaml"))
version = re.search(r"^version: (\S+)", open(sys.argv[1] + "/Chart.yaml").read(), re.M)[1]
print(json.dumps({"version": version, "renders": [render(values) for values in json.load(sys.stdin)]}))
"#;

fn folder(publisher: &str) -> PathBuf {
    PathBuf::from(std::env::var("RMQ_COMPAT_CHARTS").expect("RMQ_COMPAT_CHARTS is not set"))
        .join(publisher)
}

/// The exit code, and the rules that give an error or a warning.
fn verdict(tree: &Tree) -> (i64, BTreeSet<String>) {
    let run = tree.scan("--json");
    let json = run.json();
    let [deployment] = &json["deployments"].as_array().unwrap()[..] else {
        panic!("{}", run.stdout)
    };
    let findings =
        deployment["findings"].as_array().unwrap().iter().filter(|it| it["severity"] != "note");
    (run.code.into(), findings.map(|it| format!("{} {}", it["severity"], it["rule"])).collect())
}

/// Each of `choices` is a list of parts of the values, of which a case has one or none.
fn compare(publisher: &str, choices: &Value) {
    let (mut random, mut cases) = (fastrand::Rng::with_seed(22), vec![json!({})]);
    for _ in 0..CASES {
        let mut values = json!({});
        for choice in choices.as_array().unwrap() {
            let part = random.choice(choice.as_array().unwrap()).unwrap();
            for (path, value) in
                part.as_object().filter(|_| random.usize(..3) == 0).into_iter().flatten()
            {
                *path.split('.').fold(&mut values, |inner, key| &mut inner[key]) = value.clone();
            }
        }
        cases.push(values);
    }
    let mut helm = Command::new(std::env::var("HELM_PYTHON").unwrap_or("python3".to_owned()));
    let run = Run::of(helm.args(["-c", RENDER]).arg(folder(publisher)), json!(cases).to_string());
    assert_eq!(run.code, 0, "{}", run.stderr);
    let (output, mut codes, mut wrong) = (run.json(), [0; 4], Vec::new());
    for (values, render) in cases.iter().zip(output["renders"].as_array().unwrap()) {
        let Some(render) = render.as_str() else { continue };
        let (source, rendered) = (Tree::new(""), Tree::new(""));
        let chart = json!({"chart": "rabbitmq", "version": output["version"], "sourceRef": {"name": publisher}});
        let release =
            json!({"kind": "HelmRelease", "spec": {"chart": {"spec": chart}, "values": values}});
        source.write("mq.yaml", format!("{release:#}"));
        rendered.write("mq.yaml", render);
        let (ours, theirs) = (verdict(&source), verdict(&rendered));
        codes[usize::try_from(theirs.0).unwrap()] += 1;
        if ours != theirs || *values == json!({}) && theirs != (0, BTreeSet::new()) {
            wrong.push(format!("values {ours:?}, render {theirs:?}: {values}"));
        }
    }
    let [clean, refused, _, undecided] = codes;
    println!("{publisher}: {clean} without an error, {refused} with one, {undecided} undecided");
    assert!(wrong.is_empty(), "{} differ:\n{}", wrong.len(), wrong.join("\n"));
    assert!(clean > CASES / 8 && refused > CASES / 8);
}

const LINES: [&str; 6] = [
    "heartbeat = 30",
    "heartbeat = soon",
    "no_such_setting = 1",
    "classic_queue.default_version = 1",
    "mqtt.allow_anonymous = false\nconsumer_timeout = 3600000",
    "auth_backends.1 = http",
];

fn policies(key: &str, value: &Value) -> Value {
    json!([{"vhost": "/", "name": "p", "pattern": ".*", "definition": {key: value}}])
}

#[test]
#[ignore = "needs the charts in RMQ_COMPAT_CHARTS, and Helm"]
fn bitnamis_values_are_judged_as_their_render_is() {
    let import = |policies| {
        let file = json!({"vhosts": [{"name": "/"}], "policies": policies}).to_string();
        let secret = json!({"load_definition.json": file});
        json!({"loadDefinition": {"enabled": true, "existingSecret": "d"}, "extraSecrets.d": secret})
    };
    let tags = ["3.13.7-debian-12-r2", "4.0.9", "4.1.3"];
    compare(
        "bitnami",
        &json!([
            tags.map(|tag| json!({"image.tag": tag})),
            LINES.map(|line| json!({"extraConfiguration": line})),
            [{"extraPlugins": "rabbitmq_mqtt rabbitmq_auth_backend_http"}, {"plugins": "rabbitmq_management"}],
            [{"replicaCount": 3}, {"clustering.enabled": false}, {"clustering.partitionHandling": "pause"}],
            [{"advancedConfiguration": "[{rabbit, []}]."}, {"advancedConfiguration": "[{"}, {"metrics.enabled": true}],
            [import(policies("ha-mode", &json!("all"))), import(policies("max-length", &json!(5)))],
            [
                {"memoryHighWatermark": {"enabled": true, "value": 0.5}, "resources.limits.memory": "2Gi"},
                {"memoryHighWatermark": {"enabled": true, "type": "absolute", "value": "512Mi"}},
            ],
            [{"auth.tls": {"enabled": true, "existingSecret": "t"}}, {"queue_master_locator": "random"}],
            [{"ldap": {"enabled": true, "servers": ["a.example"], "port": 389, "userDnPattern": "cn=a"}}],
            [{"tcpListenOptions.backlog": "many"}, {"persistence.enabled": false}, {"auth.username": "app"}],
        ]),
    );
}

#[test]
#[ignore = "needs the charts in RMQ_COMPAT_CHARTS, and Helm"]
fn cloud_pirates_values_are_judged_as_their_render_is() {
    let import = |policies| json!({"definitions": {"enabled": true, "vhosts": [{"name": "/"}], "policies": policies}});
    let refused = json!([{"name": "RABBITMQ_VM_MEMORY_HIGH_WATERMARK", "value": "0.5"}]);
    let tags = ["3.13.7-management", "4.1.4", "4.2.4-management"];
    compare(
        "cloudpirates",
        &json!([
            tags.map(|tag| json!({"image.tag": tag})),
            LINES.map(|line| json!({"config.extraConfiguration": line})),
            [{"additionalPlugins": ["rabbitmq_mqtt", "rabbitmq_auth_backend_http"]}],
            [{"managementPlugin.enabled": false}, {"queueBalancing.enabled": true}],
            [{"replicaCount": 3, "peerDiscoveryK8sPlugin.enabled": true}, {"metrics.enabled": true}],
            [{"config.advancedConfiguration": "[{rabbit, []}]."}, {"config.advancedConfiguration": "[{"}],
            [import(policies("ha-mode", &json!("all"))), import(policies("max-length", &json!(5)))],
            [
                {"config.memoryHighWatermark.enabled": true, "resources.limits.memory": "2Gi"},
                {"config.memoryHighWatermark": {"enabled": true, "type": "absolute", "value": "1GB"}},
            ],
            [{"config.logging.file.enabled": true}, {"config.logging.level": "debug"}],
            [{"extraEnvVars": refused}, {"persistence.enabled": false}, {"auth.enabled": false}],
        ]),
    );
}

#[test]
#[ignore = "needs the charts in RMQ_COMPAT_CHARTS"]
fn stock_values_are_clean_alone_and_in_their_chart() {
    for publisher in ["bitnami", "cloudpirates"] {
        let tree = Tree::new("");
        tree.write("values.yaml", std::fs::read(folder(publisher).join("values.yaml")).unwrap());
        let clean = ["1 deployment: 0 errors, 0 warnings"];
        tree.scan("").assert(0, &clean);
        let mut scan = crate::harness::pinned::command("scan");
        Run::of(scan.current_dir(folder(publisher)), "").assert(0, &clean);
    }
}
