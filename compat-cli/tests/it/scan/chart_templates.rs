//! A chart's own templates, with its subcharts and the rest of the tree.

use super::tree::{Tree, table};

const POD: &str = "kind: Pod\nmetadata: {name: mq}\nspec:\n  containers:\n  - name: mq";

#[test]
fn chart_that_uses_itself_under_many_names_is_refused() {
    let uses =
        (0..4).map(|at| format!("- {{name: shop, alias: rabbitmq{at}, repository: 'file://.'}}"));
    let uses = uses.collect::<Vec<_>>().join("\n");
    Tree::new(&format!("== Chart.yaml\nname: shop\ndependencies:\n{uses}"))
        .scan("")
        .assert(3, &["past the limit of 1,000 subcharts"]);
}

#[test]
fn else_of_an_unknown_condition_leaves_the_node_undecided() {
    let files = format!("== Chart.yaml\nname: shop\n== templates/mq.yaml\n{POD}\n…");
    let image = "    image: rabbitmq:{{ if .Capabilities.X }}4.1.3{{ else }}3.13.7{{ end }}";
    let variable = "    image: rabbitmq:4.1.3\n    env:\n    {{- if .Capabilities.X }}\n    # None.
    {{- else }}\n    - {name: A, value: b}\n    {{- end }}";
    let other =
        "    image: rabbitmq:4.1.3\n    tty: {{ if .Capabilities.X }}true{{ else }}false{{ end }}";
    table(&files, "", &[(image, "3"), (variable, "3"), (other, "0")]);
}

#[test]
fn global_values_of_a_chart_lie_over_those_of_its_subchart() {
    let files = "== Chart.yaml\nname: shop\n== values.yaml\nglobal: {tag: 4.1.3}
== charts/mq/Chart.yaml\nname: mq\n== charts/mq/values.yaml\nglobal: {tag: 3.13.7}
== charts/mq/templates/mq.yaml\n…\n    image: rabbitmq:{{ .Values.global.tag }}";
    Tree::new(&files.replace('…', POD)).scan("").assert(0, &["rabbitmq:4.1.3", "1 deployment"]);
}

#[test]
fn chart_in_a_kustomization_is_decided_unless_a_patch_changes_its_values() {
    let listed =
        "helmCharts: [{name: rabbitmq, repo: bitnami, version: 15.2.1, valuesInline: {a: b}}]";
    Tree::new(&format!("== kustomization.yaml\n{listed}")).gives("", "0");
    let flux = "== mq.yaml\nkind: HelmRelease\nmetadata: {name: mq}
spec: {chart: {spec: {chart: rabbitmq, version: 15.2.1, sourceRef: {name: bitnami}}}}
== kustomization.yaml\nresources: [mq.yaml]\npatches:\n- target: {kind: HelmRelease}
  patch: '[{op: add, path: /spec/…, value: {extraConfiguration: BAD}}]'";
    table(flux, "", &[("values", "3"), ("install", "0")]);
}

#[test]
fn cluster_in_a_template_gets_the_default_image_of_the_operator() {
    let files = "== operator.yaml\nimage: rabbitmqoperator/cluster-operator:2.15.0
== c/Chart.yaml\nname: shop\n== c/templates/mq.yaml
apiVersion: rabbitmq.com/v1beta1\nkind: RabbitmqCluster\nmetadata:\n  name: {{ .Release.Name }}";
    Tree::new(files).scan("").assert(0, &["rabbitmq:4.1.1-management"]);
}

#[test]
fn own_image_name_holds_in_templates_values_and_overlays() {
    let own = "== rmq-compat.toml\n[[image]]\nname = 'team/bus'\nis = 'bitnami/rabbitmq:4.1.3'";
    let template =
        "== Chart.yaml\nname: shop\n== values.yaml\nit: team/bus:7\n== templates/mq.yaml";
    let dependency = "== Chart.yaml\nname: shop
dependencies: [{name: rabbitmq, version: 15.2.1, repository: '@bitnami'}]
== values.yaml\nrabbitmq: {image: {repository: team/bus, tag: '7'}}";
    let overlay =
        "== kustomization.yaml\nresources: [mq.yaml]\nimages: [{name: it, newName: team/bus}]";
    for files in [
        format!("{template}\n{POD}\n    image: {{{{ .Values.it }}}}"),
        dependency.to_owned(),
        format!("{overlay}\n== mq.yaml\n{POD}\n    image: it:7"),
    ] {
        Tree::new(&format!("{own}\n{files}"))
            .scan("")
            .assert(0, &["team/bus:7", "on RabbitMQ 4.1.3"]);
    }
}

#[test]
fn dependency_finds_the_secret_that_its_parent_renders() {
    let files = r#"== Chart.yaml
name: shop
dependencies: [{name: rabbitmq, version: 15.2.1, repository: '@bitnami'}]
== values.yaml
rabbitmq: {extraConfigurationExistingSecret: "{{ .Release.Name }}-conf"}
== templates/conf.yaml
kind: Secret
metadata:
  name: {{ .Release.Name }}-conf
data:
  extraConfiguration: {{ tpl (.Files.Get "extra.conf") . | b64enc }}
== extra.conf
…"#;
    table(
        files,
        "",
        &[
            ("default_vhost = {{ .Values.rabbitmq.ingress.path }}", "0"),
            ("BAD", "1 unknown-setting@templates/conf.yaml:5"),
            ("{{ .Values.rabbitmq.other }}", "3"),
        ],
    );
}

const MOUNTED: &str = "    image: rabbitmq:4.1.3
    volumeMounts: [{name: it, mountPath: /etc/rabbitmq/conf.d}]
  volumes: [{name: it, configMap: {name: conf}}]";

#[test]
fn open_config_map_leaves_only_its_user_undecided() {
    let files = format!("== Chart.yaml\nname: shop\n== templates/mq.yaml\n{POD}\n{MOUNTED}\n…");
    let map = |name, data| {
        format!(
            "== templates/{name}.yaml\nkind: ConfigMap\nmetadata: {{name: {name}}}\ndata:\n  {data}\n"
        )
    };
    let open = "{{ (.Files.Glob \"conf/*\").AsConfig }}";
    let other = map("conf", "a.conf: heartbeat = 5") + &map("rabbit", open);
    table(&files, "", &[(&map("conf", open), "3"), (&other, "0")]);
}

/// A chart in which `condition` stands before a line that no release takes.
fn guarded(condition: &str) -> String {
    format!(
        "== Chart.yaml\nname: shop\n== values.yaml\nmq: {{it: …}}\n== templates/mq.yaml\n{POD}\n{MOUNTED}
== templates/conf.yaml\nkind: ConfigMap\nmetadata: {{name: conf}}\ndata:\n  a.conf: |\n    heartbeat = 5
    {condition}\n    BAD\n    {{{{- end }}}}"
    )
}

#[test]
fn no_and_off_are_false_unless_they_are_quoted() {
    let wrong = "1 unknown-setting@templates/conf.yaml:7";
    let rows =
        [("no", "0"), ("n", "0"), ("Off", "0"), ("yes", wrong), ("'no'", wrong), ("'false'", "3")];
    table(&guarded("{{- if .Values.mq.it }}"), "", &rows);
}

#[test]
fn value_that_a_template_sets_is_not_known() {
    let condition = "{{- $_ := set .Values.mq \"it\" true }}{{ if .Values.mq.it }}";
    table(&guarded(condition), "", &[("false", "3")]);
}

#[test]
fn branch_that_is_left_out_may_still_start_or_change_a_broker() {
    let (chart, unknown) =
        ("== Chart.yaml\nname: shop\n== templates/mq.yaml\n", "{{- if .Capabilities.X }}");
    let pod = format!("{POD}\n    image: rabbitmq:4.1.3\n");
    let other = |text: &str| format!("{{{{- else }}}}\n{text}{{{{- end }}}}");
    let started = format!("{chart}{unknown}\nkind: Service\n{}", other(&pod));
    Tree::new(&started).scan("").assert(3, &["templates/mq.yaml"]);
    let variables = other("    env:\n    - {name: A, value: b}\n");
    Tree::new(&format!("{chart}{pod}{unknown}\n    tty: true\n{variables}"))
        .scan("")
        .assert(3, &[]);
}
