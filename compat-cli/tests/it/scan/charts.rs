use super::tree::{Tree, table};

const FLUX: &str = "== mq.yaml\nkind: HelmRelease\nmetadata: {name: mq}\nspec:
  chart: {spec: {chart: rabbitmq, version: 15.2.1, sourceRef: {name: bitnami}}}\n  …";

const OWN: &str = r#"== c/Chart.yaml
name: shop
appVersion: 4.1.3
== c/values.yaml
mq: {on: true, image: {repository: rabbitmq}, beat: 60, more: ''}
== c/templates/_names.tpl
{{- define "name" -}}{{ printf "%s-mq" .Release.Name | trunc 63 }}{{- end }}
== c/templates/conf.yaml
kind: ConfigMap
metadata:
  name: {{ include "name" . }}
data:
  rabbitmq.conf: |
    {{- if .Values.mq.beat }}
    heartbeat = {{ .Values.mq.beat }}
    {{- end }}
    …
== c/templates/mq.yaml
{{- if .Values.mq.on }}
kind: Pod
metadata:
  name: {{ include "name" . }}
  labels:
    {{- include "library.labels" . | nindent 4 }}
spec:
  containers:
  - image: "{{ .Values.mq.image.repository }}:{{ .Values.mq.image.tag | default .Chart.AppVersion }}"
    volumeMounts: [{name: conf, mountPath: /etc/rabbitmq/rabbitmq.conf, subPath: rabbitmq.conf}]
  volumes:
  - name: conf
    configMap:
      name: {{ include "name" . }}
{{- end }}"#;

#[test]
fn flux_release_is_judged_on_the_release_that_its_chart_brings() {
    let stored =
        "valuesFrom: [{kind: ConfigMap, name: v}]\n---\nkind: ConfigMap\nmetadata: {name: v}\ndata:
  values.yaml: |\n    extraConfiguration: BAD";
    table(
        FLUX,
        "",
        &[
            ("values: {}", "0"),
            ("values: {extraConfiguration: BAD}", "1 unknown-setting@mq.yaml:5"),
            (stored, "1 unknown-setting@mq.yaml:11"),
            ("valuesFrom: [{kind: Secret, name: gone}]", "3"),
            ("valuesFrom: [{kind: Secret, name: gone, targetPath: auth.password}]", "0"),
        ],
    );
    Tree::new(&FLUX.replace('…', "")).scan("").assert(0, &["bitnami/rabbitmq:4.0.5"]);
    Tree::new(&FLUX.replace("15.2.1", "99.0.0").replace('…', "")).gives("", "3");
}

#[test]
fn argo_lays_files_values_and_parameters_over_each_other() {
    let files =
        "== env/mq-values.yaml\nextraConfiguration: BAD\nloadDefinition: {}\n== apps/mq.yaml
kind: Application\nspec:\n  sources:\n  - {ref: own, repoURL: x}\n  - chart: rabbitmq
    repoURL: registry.example/bitnamicharts\n    targetRevision: 15.x\n    helm:
      valueFiles: [$own/env/mq-values.yaml]\n      …";
    table(
        files,
        "",
        &[
            ("", "1 unknown-setting@env/mq-values.yaml:1"),
            ("valuesObject: {extraConfiguration: null}", "0"),
            (
                "values: |\n        extraConfiguration: |\n          BAD",
                "1 unknown-setting@apps/mq.yaml:12",
            ),
            ("parameters: [{name: extraConfiguration, value: heartbeat = 5}]", "0"),
        ],
    );
}

#[test]
fn helmfile_and_kustomize_install_charts_too() {
    table(
        "== v.yaml\nextraConfiguration: BAD\n== a.yaml\n…",
        "",
        &[
            (
                "releases: [{chart: bitnami/rabbitmq, version: 16.0.14, values: [v.yaml]}]",
                "1 unknown-setting@v.yaml:1",
            ),
            (
                "helmCharts: [{name: rabbitmq, repo: bitnami, version: 16.0.14, valuesFile: v.yaml}]",
                "1 unknown-setting@v.yaml:1",
            ),
        ],
    );
}

#[test]
fn dependency_takes_the_values_under_its_alias_unless_it_is_off() {
    let files = "== Chart.yaml\nname: shop\ndependencies:
- {name: rabbitmq, alias: mq, version: 15.x.x, repository: '@bitnami', condition: mq.enabled}
== Chart.lock\ndependencies: [{name: rabbitmq, version: 15.2.1}]\n== values.yaml\n…";
    table(
        files,
        "",
        &[
            ("mq: {extraConfiguration: BAD}", "1 unknown-setting@values.yaml:1"),
            ("mq: {enabled: false, extraConfiguration: BAD}", "none"),
            (
                "mq: {enabled: false}\n== values-prod.yaml\nmq: {enabled: true, extraConfiguration: BAD}",
                "1 unknown-setting@values-prod.yaml:1",
            ),
        ],
    );
    let same =
        Tree::new(&files.replace('…', "a: 1\n== values-dev.yaml\nmq: {auth: {erlangCookie: x}}"));
    same.scan("").assert(0, &["1 deployment", "rabbitmq:4.0.5"]);
}

#[test]
fn further_values_take_the_image_of_the_values_beside_them() {
    let files =
        "== values.yaml\nimage: {repository: bitnami/rabbitmq, tag: 4.1.3}\n== values-prod.yaml\n…";
    table(
        files,
        "",
        &[("extraConfiguration: BAD\nloadDefinition: {}", "1 unknown-setting@values-prod.yaml:1")],
    );
    Tree::new(&files.replace('…', "auth: {erlangCookie: x}")).scan("").assert(0, &["1 deployment"]);
}

#[test]
fn cloud_pirates_values_become_the_official_images_files() {
    let files =
        "== values.yaml\nimage: {repository: rabbitmq, tag: 4.1.3}\nauth: {erlangCookie: x}\n…";
    let policy = "definitions: {enabled: true, vhosts: [{name: /}], policies: \
        [{vhost: /, name: p, pattern: '', definition: {ha-mode: all}}]}";
    table(
        files,
        "",
        &[
            ("replicaCount: 1", "0"),
            ("config: {extraConfiguration: BAD}", "1 unknown-setting@values.yaml:3"),
            ("config: {advancedConfiguration: '[{'}", "1 conf-syntax@values.yaml:3"),
        ],
    );
    Tree::new(&files.replace('…', policy)).scan("").assert(1, &["classic queue mirroring"]);
}

#[test]
fn any_other_chart_is_undecided_and_never_read_as_bitnamis() {
    let other = FLUX.replace("bitnami", "somebody");
    table(
        &other,
        "",
        &[
            ("values: {}", "3"),
            ("values: {image: {repository: rabbitmq, tag: 4.1.3}, extraConfiguration: BAD}", "3"),
        ],
    );
    table(
        &other.replace("chart: rabbitmq", "chart: app"),
        "",
        &[
            ("values: {main: {image: {repository: rabbitmq, tag: 4.1.3}}}", "3"),
            ("values: {host: rabbitmq}", "none"),
        ],
    );
}

#[test]
fn plain_values_under_rabbitmq_are_a_deployment() {
    Tree::new("== values.yaml\nrabbitmq: {auth: {username: a}, image: {tag: 3.12.14}}")
        .scan("--target 4.2.9")
        .assert(1, &["upgrade-path"]);
    Tree::new("== values.yaml\nrabbitmq: {host: mq, auth: {username: a}}").gives("", "none");
}

#[test]
fn own_template_gives_its_image_and_its_lines() {
    let more = "{{- .Values.mq.more | nindent 4 }}\n== c/values-prod.yaml\nmq: {more: BAD}";
    table(
        OWN,
        "",
        &[
            ("", "0"),
            ("BAD", "1 unknown-setting@c/templates/conf.yaml:9"),
            (
                "default_pass = {{ randAlpha 9 }}\n    BAD",
                "1 unknown-setting@c/templates/conf.yaml:10",
            ),
            (more, "1 unknown-setting@c/templates/conf.yaml:9"),
            ("{{- include \"library.conf\" . | nindent 4 }}", "3"),
            ("{{- if .Capabilities.X }}\n    BAD\n    {{- end }}", "3"),
        ],
    );
    let files = OWN.replace('…', "");
    Tree::new(&files)
        .scan("")
        .assert(0, &["c/templates/mq.yaml:9", "rabbitmq:4.1.3", "1 deployment"]);
    Tree::new(&files.replace("on: true", "on: false")).gives("", "none");
    let unknown = "    env:\n    {{- include \"library.env\" . | nindent 4 }}\n    volumeMounts";
    Tree::new(&files.replace("    volumeMounts", unknown)).gives("", "3");
}

#[test]
fn fix_leaves_a_line_that_a_template_computes_as_it_is() {
    let lines = "{{ .Values.mq.more }}\n    classic_queue.default_version = {{ .Values.mq.v }}";
    let tree = Tree::new(&OWN.replace('…', lines).replace("more: ''", "more: hearbeat = 5, v: 1"));
    let read = || std::fs::read_to_string(tree.path("c/templates/conf.yaml")).unwrap();
    let before = read();
    tree.scan("--fix --unsafe-fixes").assert(1, &["hearbeat"]);
    assert_eq!(read(), before);
}

#[test]
fn unreadable_file_is_reported_only_if_it_may_start_a_broker() {
    table(
        "== a.yml\nport: {{ rabbitmq_port }}\n…",
        "",
        &[
            ("kind: Service\nname: rabbitmq", "none"),
            ("spring:\n  rabbitmq:\n    host: @host@", "none"),
            ("image: {{ app }}\nenv: [{name: RABBITMQ_HOST}]", "none"),
            ("image: kbudde/rabbitmq-exporter", "none"),
            ("image: rabbitmq:{{ tag }}", "3"),
            ("image: {{ .Values.rabbitmq.image }}", "3"),
            ("image: {{ it }}\nports:\n- containerPort: 5672", "3"),
            ("kind: RabbitmqCluster", "3"),
        ],
    );
}

#[test]
fn node_that_is_named_after_its_pod_is_decided() {
    let pod = "== a.yml\nkind: Pod\nspec:\n  containers:\n  - image: rabbitmq:4.1.3\n    env:
    - {name: POD, valueFrom: {…}}\n    - {name: RABBITMQ_NODENAME, value: rabbit@$(POD)}";
    table(
        pod,
        "",
        &[("fieldRef: {fieldPath: metadata.name}", "0"), ("secretKeyRef: {name: a, key: b}", "3")],
    );
}
