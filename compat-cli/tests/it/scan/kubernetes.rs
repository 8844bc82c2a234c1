use super::tree::{Tree, table};

/// `…` closes the container, and may go on with the pod's `volumes`.
const POD: &str = "== k/config.yaml
kind: ConfigMap
metadata: {name: conf}
data:
  rabbitmq.conf: |
    # one

    BAD
  good: 'heartbeat = 5'
---
kind: Secret
metadata: {name: hidden}
data: {a.conf: bm9fc3VjaF9zZXR0aW5nID0gMQo=}
---
kind: Secret
metadata: {name: old}
stringData:
  RABBITMQ_SSL_VERIFY: verify_peer
== k/mq.yaml
kind: StatefulSet
metadata: {name: mq}
spec:
  template:
    spec:
      containers:
      - {name: exporter, image: 'shop/rabbitmq-exporter:1'}
      - {name: mq, image: 'rabbitmq:4.1.8', …";
const FOUND: &str = "1 unknown-setting@k/config.yaml:7";

fn mounted(mount: &str, volume: &str) -> String {
    format!(
        "volumeMounts: [{{name: v, mountPath: {mount}}}]}}\n      volumes: [{{name: v, {volume}}}]"
    )
}

#[test]
fn volumes_bring_config_maps_and_secrets() {
    let (all, more) = ("/etc/rabbitmq", "/etc/rabbitmq/conf.d/");
    for (mount, volume, wanted) in [
        (all, "configMap: {name: conf}", FOUND),
        ("/etc/rabbitmq/conf.d/a.conf, subPath: rabbitmq.conf", "configMap: {name: conf}", FOUND),
        ("/etc/rabbitmq/rabbitmq.conf, subPath: good", "configMap: {name: conf}", "0"),
        (all, "configMap: {name: conf, items: [{key: good, path: rabbitmq.conf}]}", "0"),
        (all, "configMap: {name: conf, items: [{key: rabbitmq.conf, path: conf.d/a.conf}]}", FOUND),
        (more, "secret: {secretName: hidden}", "1 unknown-setting@k/config.yaml:12"),
        (all, "projected: {sources: [{configMap: {name: conf}}]}", FOUND),
        (all, "configMap: {name: gone}", "3"),
        (all, "persistentVolumeClaim: {claimName: a}", "3"),
        ("/elsewhere", "configMap: {name: conf}", "0"),
    ] {
        table(POD, "", &[(&mounted(mount, volume), wanted)]);
    }
}

#[test]
fn volume_over_the_whole_folder_hides_the_images_plugins() {
    // Only the management plugin minds that the file is no JSON.
    let files = POD.replace("BAD", "management.load_definitions = /etc/rabbitmq/conf.d/good");
    let more = mounted("/etc/rabbitmq/conf.d", "configMap: {name: conf}");
    table(&files, "", &[(&more, "0")]);
    let files = files.replace("4.1.8", "4.1.8-management");
    table(&files, "", &[(&more, "1 boot-import@k/config.yaml:8")]);
    table(&files.replace("conf.d/good", "good"), "", &[(&more.replace("/conf.d", ""), "0")]);
}

#[test]
fn template_in_a_config_map_is_undecided() {
    let files =
        POD.replace('…', &mounted("/etc/rabbitmq", "configMap: {name: conf}")).replace("BAD", "…");
    table(&files, "", &[("heartbeat = {{ seconds }}", "3"), ("{{- toYaml .Values.a }}", "3")]);
}

#[test]
fn variables_come_from_env_and_env_from() {
    table(
        POD,
        "",
        &[
            ("env: [{name: RABBITMQ_SSL_DEPTH, value: '1'}]}", "1 image-refusal@k/mq.yaml:8"),
            ("envFrom: [{secretRef: {name: old}}]}", "1 image-refusal@k/config.yaml:17"),
            ("envFrom: [{secretRef: {name: old}, prefix: X_}]}", "0"),
            (
                "envFrom: [{secretRef: {name: old}}], env: [{name: RABBITMQ_SSL_VERIFY, value: ''}]}",
                "0",
            ),
            (
                "env: [{name: RABBITMQ_SSL_DEPTH, valueFrom: {configMapKeyRef: {name: conf, key: good}}}]}",
                "1 image-refusal@k/mq.yaml:8",
            ),
            (
                "env: [{name: RABBITMQ_DEFAULT_PASS, valueFrom: {secretKeyRef: {name: gone, key: a}}}]}",
                "0",
            ),
            ("envFrom: [{secretRef: {name: gone}}]}", "3"),
        ],
    );
}

#[test]
fn any_workload_is_found() {
    let pod = "{containers: [{image: 'rabbitmq:4.1.8'}]}";
    for text in [
        format!("kind: Pod\nspec: {pod}"),
        format!("kind: List\nitems: [{{kind: DaemonSet, spec: {{template: {{spec: {pod}}}}}}}]"),
        format!("kind: CronJob\nspec: {{jobTemplate: {{spec: {{template: {{spec: {pod}}}}}}}}}"),
    ] {
        Tree::new("").pipe("-", &text).assert(0, &[": kubernetes", "1 deployment:"]);
    }
}

#[test]
fn file_argument_sees_the_objects_beside_it() {
    let files = POD.replace('…', &mounted("/etc/rabbitmq", "configMap: {name: conf}"));
    Tree::new(&files).gives("k/mq.yaml", FOUND);
}

#[test]
fn init_container_or_hook_may_rewrite_a_shared_volume() {
    let files = POD.replace('…', &mounted("/etc/rabbitmq/conf.d", "emptyDir: {}"))
        + "\n      initContainers: [{image: busybox, volumeMounts: [{name: v, mountPath: /v}], …}]";
    table(
        &files,
        "",
        &[
            ("command: [sh, -c, 'cp /a/* /v']", "3"),
            ("name: its-own-entry-point", "3"),
            ("command: [chown, -R, '999', /v]", "0"),
            ("command: [sh, -c, 'find /v -type f | xargs -r chmod 600']", "0"),
        ],
    );
    table(
        &POD.replace('…', "lifecycle: {postStart: {exec: {command: [sh, -c, '…']}}}}"),
        "",
        &[
            ("echo a > /etc/rabbitmq/rabbitmq.conf", "3"),
            ("until rabbitmqctl await_startup; do sleep 1; done", "0"),
            ("rabbitmq-plugins enable rabbitmq_gone", "1 image-refusal@k/mq.yaml:8"),
        ],
    );
}

#[test]
fn key_that_an_object_lacks_stops_the_pod_unless_it_is_optional() {
    let stopped = |line| format!("1 image-refusal@k/mq.yaml:{line}");
    let items = |more| {
        mounted(
            "/etc/rabbitmq",
            &format!("configMap: {{name: conf, items: [{{key: a, path: b}}]{more}}}"),
        )
    };
    let variable = |more| {
        format!(
            "env: [{{name: RABBITMQ_SSL_VERIFY, valueFrom: {{configMapKeyRef: {{name: conf, key: a{more}}}}}}}]}}"
        )
    };
    let part = |target| mounted(&format!("{target}, subPath: a"), "configMap: {name: conf}");
    table(
        POD,
        "",
        &[
            (&items(""), &stopped(9)),
            (&items(", optional: true"), "0"),
            (&variable(""), &stopped(8)),
            (&variable(", optional: true"), "0"),
            (&part("/etc/rabbitmq/enabled_plugins"), &stopped(8)),
            (&part("/etc/other"), "0"),
        ],
    );
}

#[test]
fn memory_limit_must_be_one_that_a_container_can_run_in() {
    let stopped = "1 image-refusal@k/mq.yaml:8";
    table(
        &POD.replace('…', "resources: {limits: {memory: …}}}"),
        "",
        &[
            ("512m", stopped),
            ("512", stopped),
            ("1GB", stopped),
            ("1e9", "0"),
            ("1288490188800m", "0"),
            ("0", "0"),
            ("$M", "0"),
        ],
    );
}

#[test]
fn reference_stands_only_for_a_variable_of_the_pod() {
    let files =
        POD.replace('…', "env: [{name: A, value: ''}, {name: RABBITMQ_SSL_VERIFY, value: '…'}]}");
    let set = "1 image-refusal@k/mq.yaml:8";
    table(&files, "", &[("$(A)", "0"), ("$$(A)", set), ("$(B)", set)]);
}

#[test]
fn objects_are_found_in_nested_lists_templates_and_json() {
    let pod = r#"{"kind": "Pod", "spec": {"containers": [{"image": "rabbitmq:TAG"}]}}"#;
    let (plain, open) = (pod.replace("TAG", "4.1.8"), pod.replace("TAG", "${V}"));
    for file in [
        format!("a.yaml\nitems: [{{items: [{plain}]}}]"),
        format!(
            "a.yaml\nkind: Template\nparameters: [{{name: V, value: 4.1.8}}]\nobjects: [{open}]"
        ),
        format!("a.json\n{{\n\t\"apiVersion\": \"v1\", \"kind\": \"List\", \"items\": [{plain}]}}"),
    ] {
        Tree::new(&format!("== {file}")).scan("").assert(0, &["1 deployment", "rabbitmq:4.1.8"]);
    }
}
