use super::tree::{Tree, table};

/// `…` goes on with the overlay's kustomization, from its line 2, and may add files.
const TREE: &str = "== base/kustomization.yaml
resources: [mq.yaml]
configMapGenerator: [{name: conf, files: [rabbitmq.conf]}, {name: env, literals: [A=1]}]
== base/rabbitmq.conf
heartbeat = 5
BAD
== base/mq.yaml
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: mq}
spec:
  template:
    spec:
      containers:
      - name: mq
        image: rabbitmq:4.1.8
        envFrom: [{configMapRef: {name: env}}]
        volumeMounts: [{name: v, mountPath: /etc/rabbitmq}]
      volumes: [{name: v, configMap: {name: conf}}]
== prod/good.conf
heartbeat = 6
== prod/kustomization.yaml
resources: [../base]
…";
const IN_BASE: &str = "1 unknown-setting@base/rabbitmq.conf:2";
const MENDED: &str =
    "configMapGenerator:\n- {name: conf, behavior: merge, files: [rabbitmq.conf=good.conf]}";

#[test]
fn generators_bring_files_literals_and_env_files_with_their_lines() {
    let env = |source| {
        format!(
            "{MENDED}\n- {{name: env, behavior: merge, {source}}}\n== prod/a.env\n# one\nRABBITMQ_SSL_VERIFY=a"
        )
    };
    table(
        TREE,
        "",
        &[
            ("namePrefix: a-\nnamespace: b", IN_BASE),
            (MENDED, "0"),
            ("configMapGenerator: [{name: conf, behavior: replace, literals: [a=b]}]", "0"),
            ("configMapGenerator: [{name: conf, behavior: merge, literals: [a=b]}]", IN_BASE),
            ("configMapGenerator: [{name: conf, behavior: merge, files: [rabbitmq.conf]}]", "3"),
            (&env("envs: [a.env]"), "1 image-refusal@prod/a.env:2"),
            (
                &env("literals: [RABBITMQ_SSL_VERIFY=a]"),
                "1 image-refusal@prod/kustomization.yaml:4",
            ),
        ],
    );
}

#[test]
fn finding_stands_in_the_patch_that_causes_it() {
    let merge = "kind: StatefulSet
    metadata: {name: mq}
    spec: {template: {spec: {containers: [{name: mq, env: [{name: RABBITMQ_SSL_VERIFY, value: a}]}]}}}";
    let add = "- op: add
      path: /spec/template/spec/containers/0/env
      value: [{name: RABBITMQ_SSL_VERIFY, value: a}]";
    let inline = "1 image-refusal@prod/kustomization.yaml:8";
    table(
        &TREE.replace('…', &format!("{MENDED}\npatches:\n…")),
        "",
        &[
            (&format!("- patch: |\n    {merge}"), inline),
            (
                &format!("- path: p.yaml\n== prod/p.yaml\n    {merge}"),
                "1 image-refusal@prod/p.yaml:3",
            ),
            (&format!("- patch: |\n    {add}\n  target: {{name: 'm.*'}}"), inline),
            (&format!("- patch: |\n    {add}\n  target: {{labelSelector: a=b}}"), "0"),
            ("- patch: '{kind: StatefulSet, metadata: {name: mq}, $patch: delete}'", "none"),
        ],
    );
}

#[test]
fn each_overlay_is_a_deployment_and_its_base_is_none() {
    let more = "images:\n- name: rabbitmq\n  newTag: 4.2.4
== a/kustomization.yaml\nbases: [../base]\n== b/Kustomization\nresources: [../base]";
    let wanted = [
        "3 deployments",
        "prod/kustomization.yaml:4: kubernetes mq, rabbitmq:4.2.4",
        "mq (a)",
        "mq (b)",
    ];
    Tree::new(&TREE.replace('…', more)).scan("").assert(1, &wanted);
}

#[test]
fn only_what_can_touch_the_broker_leaves_it_undecided() {
    let base = |name| format!("bases: ['https://example.invalid/{name}?ref=v1']");
    let copy = |path| {
        format!(
            "replacements: [{{source: {{name: gone}}, targets: [{{select: {{name: mq}}, fieldPaths: [{path}]}}]}}]"
        )
    };
    table(
        &TREE.replace('…', &format!("{MENDED}\n…")),
        "",
        &[
            (&base("redis"), "0"),
            (&base("rabbitmq"), "3"),
            ("components: ['https://example.invalid/a']", "3"),
            ("patches: [{path: gone.yaml, target: {kind: Service}}]", "0"),
            ("patches: [{path: gone.yaml}]", "3"),
            (
                "transformers: [t.yaml]\n== prod/t.yaml\n{apiVersion: builtin, kind: LabelTransformer}",
                "0",
            ),
            ("transformers: [t.yaml]\n== prod/t.yaml\n{apiVersion: a.example/v1, kind: Mine}", "3"),
            (&copy("metadata.labels.a"), "0"),
            (&copy("spec.template.spec.containers.0.image"), "3"),
            ("bases: [../loop]\n== loop/kustomization.yaml\nbases: [.]", "3"),
        ],
    );
}

#[test]
fn overlay_whose_base_is_outside_the_paths_is_undecided_if_it_names_a_broker() {
    let tree = Tree::new(&TREE.replace('…', "images: [{name: rabbitmq, newTag: 4.2.4}]"));
    tree.gives("prod", "3");
}

#[test]
fn patch_that_doubles_an_object_again_and_again_is_refused() {
    let copies: Vec<_> =
        (0..60).map(|n| format!("{{op: copy, from: /spec, path: /spec/a{n}}}")).collect();
    let patch = format!("patches: [{{target: {{name: mq}}, patch: '[{}]'}}]", copies.join(", "));
    Tree::new(&TREE.replace('…', &patch)).scan("").assert(3, &["past the limit"]);
}

#[test]
fn fix_edits_the_file_that_a_generator_reads() {
    let tree = Tree::new(&TREE.replace('…', "").replace("BAD", "consumer_timeout = \"5000000\""));
    tree.scan("--fix --unsafe-fixes");
    let mended = std::fs::read_to_string(tree.path("base/rabbitmq.conf")).unwrap();
    assert_eq!(mended, "heartbeat = 5\nconsumer_timeout = 5000000\n");
}
