//! Generated overlays, on which `scan` must agree with what real Kustomize builds.

use std::process::Command;

use fastrand::Rng;
use serde_json::{Value, json};

use super::tree::Tree;
use crate::harness::Run;

const CASES: u64 = 40;
const TAGS: [&str; 4] = ["3.13.7", "4.0.9", "4.1.8-management", "4.2.4"];
/// Each is an error of its own while it is not empty.
const REFUSED: [&str; 3] = ["RABBITMQ_SSL_VERIFY", "RABBITMQ_SSL_DEPTH", "RABBITMQ_SSL_KEYFILE"];
const BASE: &str = "== base/objects.yaml
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: mq, labels: {app: mq}}
spec:
  replicas: 3
  template:
    spec:
      containers:
      - name: mq
        image: rabbitmq:4.1.3
        env: [{name: EMPTY, value: ''}, {name: RABBITMQ_SSL_DEPTH, value: $(EMPTY)}]
        envFrom: [{secretRef: {name: env}}]
        volumeMounts:
        - {name: conf, mountPath: /etc/rabbitmq/conf.d}
        - {name: plain, mountPath: /etc/rabbitmq/rabbitmq.conf, subPath: main}
      - {name: side, image: 'shop/exporter:1'}
      volumes: [{name: conf, configMap: {name: conf}}, {name: plain, configMap: {name: plain}}]
---
apiVersion: v1
kind: ConfigMap
metadata: {name: plain}
data: {main: no_such_plain = 1}
---
apiVersion: rabbitmq.com/v1beta1
kind: RabbitmqCluster
metadata: {name: cluster}
spec:
  image: rabbitmq:4.1.3
  rabbitmq: {additionalPlugins: [rabbitmq_no_such], additionalConfig: no_such_cluster = 1}
== base/a.conf
no_such_base = 1
== base/kustomization.yaml
resources: [objects.yaml]
configMapGenerator: [{name: conf, files: [a.conf]}]
secretGenerator: [{name: env, literals: [OTHER=1]}]";

/// One kustomization that is being made up.
struct Layer<'a> {
    rng: &'a mut Rng,
    tree: &'a Tree,
    folder: &'a str,
    fields: Value,
}

impl Layer<'_> {
    fn one_of<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.rng.usize(..all.len())].clone()
    }

    /// A setting that no other place has, so that its finding tells which place won.
    fn setting(&mut self) -> String {
        format!("no_such_{} = 1", self.rng.u32(..))
    }

    fn file(&mut self, text: &str) -> String {
        let name = format!("f{}.yaml", self.rng.u32(..));
        self.tree.write(&format!("{}/{name}", self.folder), text);
        name
    }

    fn push(&mut self, field: &str, entry: Value) {
        let mut all = self.fields[field].as_array().cloned().unwrap_or_default();
        all.push(entry);
        self.fields[field] = all.into();
    }

    fn generator(&mut self) {
        let (behavior, key) =
            (self.one_of(&["merge", "merge", "replace"]), self.one_of(&["a.conf", "b.conf"]));
        let (setting, name, value) =
            (self.setting(), self.one_of(&REFUSED), self.one_of(&["", "1", "\"\""]));
        let (field, object, kind, source) = match self.rng.u8(..4) {
            0 => ("configMapGenerator", "conf", "literals", format!("{key}={setting}")),
            1 => ("configMapGenerator", "conf", "files", format!("{key}={}", self.file(&setting))),
            2 => ("secretGenerator", "env", "literals", format!("{name}={value}")),
            _ => ("secretGenerator", "env", "envs", self.file(&format!("# a\n{name}={value}\n"))),
        };
        self.push(field, json!({"name": object, "behavior": behavior, kind: [source]}));
    }

    fn strategic_merge(&mut self) {
        let (setting, name, tag) = (self.setting(), self.one_of(&REFUSED), self.one_of(&TAGS));
        let container = self.one_of(&[
            json!({"name": "mq", "image": format!("rabbitmq:{tag}")}),
            json!({"name": "mq", "env": [{"name": name, "value": "$(EMPTY)"}]}),
            json!({"name": "mq", "env": [{"name": name, "$patch": "delete"}]}),
            json!({"name": "mq", "env": [{"$patch": "replace"}, {"name": name, "value": "1"}]}),
            json!({"name": "mq", "envFrom": null}),
            json!({"name": "mq", "volumeMounts": [{"mountPath": "/etc/rabbitmq/conf.d", "$patch": "delete"}]}),
            json!({"name": "mq", "resources": {"limits": {"memory": "512m"}}}),
            json!({"name": "side", "$patch": "delete"}),
            json!({"name": "second", "image": format!("rabbitmq:{tag}")}),
        ]);
        let (api, kind, name, field, change) = match self.rng.u8(..6) {
            0 => ("v1", "ConfigMap", "plain", "data", json!({"main": setting})),
            1 => ("v1", "ConfigMap", "conf", "data", json!({"a.conf": null, "c.conf": setting})),
            2 => {
                let rabbitmq =
                    json!({"additionalPlugins": ["rabbitmq_shovel"], "additionalConfig": setting});
                (
                    "rabbitmq.com/v1beta1",
                    "RabbitmqCluster",
                    "cluster",
                    "spec",
                    json!({"rabbitmq": rabbitmq}),
                )
            }
            _ => (
                "apps/v1",
                "StatefulSet",
                "mq",
                "spec",
                json!({"template": {"spec": {"containers": [container]}}}),
            ),
        };
        let patch =
            json!({"apiVersion": api, "kind": kind, "metadata": {"name": name}, field: change})
                .to_string();
        let (field, entry) = match self.rng.u8(..4) {
            0 => ("patchesStrategicMerge", json!(self.file(&patch))),
            1 => ("patches", json!({"path": self.file(&patch)})),
            2 => ("patches", json!({"patch": patch})),
            _ => ("patches", json!({"patch": patch, "target": {"kind": kind, "name": name}})),
        };
        self.push(field, entry);
    }

    fn json_patch(&mut self) {
        let (name, tag) = (self.one_of(&REFUSED), self.one_of(&TAGS));
        let first = |field| format!("/spec/template/spec/containers/0/{field}");
        let operation = self.one_of(&[
            json!({"op": "replace", "path": first("image"), "value": format!("rabbitmq:{tag}")}),
            json!({"op": "replace", "path": first("env"), "value": [{"name": name, "value": "1"}]}),
            json!({"op": "add", "path": first("env/-"), "value": {"name": name, "value": "1"}}),
            json!({"op": "remove", "path": first("env/0")}),
            json!({"op": "move", "from": first("env/0"), "path": first("env/-")}),
            json!({"op": "add", "path": "/spec/replicas", "value": 2}),
        ]);
        let mut target = self.one_of(&[
            json!({"name": "mq"}),
            json!({"name": "a-.*"}),
            json!({"name": "m[pq]", "group": "apps", "version": "v1"}),
            json!({"name": ".*", "namespace": "one"}),
            json!({"name": ".*", "labelSelector": "app in (mq, db),tier!=a"}),
        ]);
        target["kind"] = "StatefulSet".into();
        let field = self.one_of(&["patches", "patchesJson6902"]);
        self.push(field, json!({"target": target, "patch": json!([operation]).to_string()}));
    }

    fn fill(mut self) {
        for _ in 0..self.rng.u8(1..6) {
            let (tag, count) = (self.one_of(&TAGS), self.rng.u8(1..4));
            match self.rng.u8(..14) {
                0..=2 => self.generator(),
                3..=6 => self.strategic_merge(),
                7 | 8 => self.json_patch(),
                9 | 10 => {
                    let entry = self.one_of(&[
                        json!({"name": "rabbitmq", "newTag": tag}),
                        json!({"name": "rabbitmq", "newName": "registry.example/rabbitmq"}),
                        json!({"name": "registry.example/rabbitmq", "newTag": tag}),
                        json!({"name": "rabbitmq", "newTag": tag, "digest": "sha256:00"}),
                    ]);
                    self.push("images", entry);
                }
                11 => self.push("replicas", json!({"name": "mq", "count": count})),
                _ => {
                    let (field, value) = self.one_of(&[
                        ("namePrefix", json!("a-")),
                        ("nameSuffix", json!("-b")),
                        ("namespace", json!("one")),
                        ("labels", json!([{"pairs": {"tier": "a"}}])),
                    ]);
                    self.fields[field] = value;
                }
            }
        }
        self.tree.write(&format!("{}/kustomization.yaml", self.folder), self.fields.to_string());
    }
}

/// What a scan says of each deployment, without the places.
fn verdicts(run: &Run) -> (i32, Vec<String>) {
    let json = run.json();
    let verdict = |deployment: &Value| {
        let findings = deployment["findings"].as_array().unwrap().iter();
        let mut said: Vec<_> =
            findings.map(|it| format!("{} {}", it["rule"], it["message"])).collect();
        said.sort();
        format!("{} {} {said:#?}", deployment["name"], deployment["image"])
    };
    let mut all: Vec<_> = json["deployments"].as_array().unwrap().iter().map(verdict).collect();
    all.sort();
    (run.code, all)
}

#[test]
#[ignore = "needs Kustomize 5 in KUSTOMIZE"]
fn scan_of_an_overlay_agrees_with_scan_of_what_kustomize_builds() {
    let (program, mut built, mut deployments) = (std::env::var_os("KUSTOMIZE").unwrap(), 0, 0);
    let cases = std::env::var("KUSTOMIZE_CASES").map_or(CASES, |count| count.parse().unwrap());
    let mut differences = Vec::new();
    for seed in 0..cases {
        let (tree, rng) = (Tree::new(BASE), &mut Rng::with_seed(seed));
        for (folder, fields) in [
            ("middle", json!({"resources": ["../base"]})),
            (
                "part",
                json!({"apiVersion": "kustomize.config.k8s.io/v1alpha1", "kind": "Component"}),
            ),
            ("top", json!({"resources": ["../middle"], "components": ["../part"]})),
        ] {
            Layer { rng, tree: &tree, folder, fields }.fill();
        }
        let output = Command::new(&program).arg("build").arg(tree.path("top")).output().unwrap();
        // A made-up patch may remove what is not there.
        if !output.status.success() {
            continue;
        }
        let rendered = String::from_utf8(output.stdout).unwrap();
        let wanted = verdicts(&Tree::new("").pipe("--json --production -", &rendered));
        let found = verdicts(&tree.scan("--json --production"));
        if found != wanted {
            let layers = ["middle", "part", "top"].map(|it| {
                std::fs::read_to_string(tree.path(it).join("kustomization.yaml")).unwrap()
            });
            differences.push(format!(
                "seed {seed}: {}\n{}\nfound {}\nwanted {}",
                layers.join("\n"),
                found.0,
                found.1.concat(),
                wanted.1.concat()
            ));
        }
        (built, deployments) = (built + 1, deployments + wanted.1.len());
    }
    println!("Kustomize built {built} of {cases} overlays, with {deployments} deployments");
    assert!(differences.is_empty(), "{} differ:\n{}", differences.len(), differences.join("\n\n"));
    assert!(built > cases * 2 / 3, "only {built} were built");
}
