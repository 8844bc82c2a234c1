use super::tree::{Tree, table};

const VALUES: &str =
    "== values.yaml\nimage:\n  repository: bitnami/rabbitmq\n  tag: 4.1.3-debian-12-r1\n…";

#[test]
fn values_become_the_nodes_files() {
    let load = "loadDefinition: {enabled: true, existingSecret: d}\nextraSecrets:\n  d:\n    \
        load_definition.json: |\n      {\n      ]";
    table(
        VALUES,
        "",
        &[
            ("replicaCount: 3", "0"),
            (
                "extraConfiguration: |-\n  # {{ .Values.a }}\n  BAD",
                "1 unknown-setting@values.yaml:6",
            ),
            ("configuration: |-\n  BAD", "1 unknown-setting@values.yaml:5"),
            (
                "extraConfiguration: auth_backends.1 = http\nextraPlugins: rabbitmq_auth_backend_http",
                "0",
            ),
            ("advancedConfiguration: '[{'", "1 conf-syntax@values.yaml:4"),
            ("configuration: |-\n  {{- if .Values.a }}\n  BAD\n  {{- end }}", "3"),
            (load, "1 boot-import@values.yaml:9"),
        ],
    );
}

#[test]
fn init_container_may_fill_an_extra_volume() {
    let more = "extraVolumes: [{name: v, emptyDir: {}}]
extraVolumeMounts: [{name: v, mountPath: /bitnami/rabbitmq/conf/conf.d}]
initContainers: [{image: busybox, volumeMounts: [{name: v, mountPath: /v}], command: […, a.conf, /v]}]";
    table(&VALUES.replace('…', more), "", &[("cp", "3"), ("chown", "0")]);
}

#[test]
fn values_of_a_subchart_count_unless_it_is_off() {
    let files = "== values.yaml\nrabbitmq:\n  image: {tag: 4.1.3}\n  extraConfiguration: BAD\n  …";
    table(
        files,
        "",
        &[("enabled: true", "1 unknown-setting@values.yaml:3"), ("enabled: false", "none")],
    );
}

#[test]
fn values_without_a_tag_need_a_target() {
    let tree = Tree::new("== rabbitmq.yaml\nextraConfiguration: BAD");
    tree.gives("", "3");
    tree.gives("--target 4.1.3", "1 unknown-setting@rabbitmq.yaml:1");
}

#[test]
fn rendered_chart_is_read_from_standard_input() {
    let rendered = "---
kind: Secret
metadata: {name: mq-config}
stringData:
  rabbitmq.conf: |-
    cluster_formation.peer_discovery_backend = rabbit_peer_discovery_k8s
    …
---
kind: StatefulSet
metadata: {name: mq}
spec:
  template:
    spec:
      initContainers:
      - image: docker.io/bitnami/rabbitmq:4.1.3-debian-12-r1
        command: [/bin/bash]
        args:
        - -ec
        - |
          . /opt/bitnami/scripts/liblog.sh
          cp -r --preserve=mode /opt/bitnami/rabbitmq/plugins/ /emptydir/plugins
        volumeMounts: [{name: empty, mountPath: /emptydir}]
      containers:
      - image: docker.io/bitnami/rabbitmq:4.1.3-debian-12-r1
        env:
        - {name: POD, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
        - {name: RABBITMQ_NODE_NAME, value: 'rabbit@$(POD).mq'}
        - {name: RABBITMQ_MNESIA_DIR, value: '/opt/bitnami/rabbitmq/.rabbitmq/mnesia/$(RABBITMQ_NODE_NAME)'}
        - {name: RABBITMQ_USE_LONGNAME, value: 'true'}
        - {name: RABBITMQ_PLUGINS, value: 'rabbitmq_management, rabbitmq_peer_discovery_k8s'}
        volumeMounts:
        - {name: conf, mountPath: /bitnami/rabbitmq/conf}
        - {name: empty, mountPath: /opt/bitnami/rabbitmq/etc/rabbitmq, subPath: conf}
        - {name: empty, mountPath: /opt/bitnami/rabbitmq/plugins, subPath: plugins}
        - {name: data, mountPath: /opt/bitnami/rabbitmq/.rabbitmq/mnesia}
      volumes:
      - {name: empty, emptyDir: {}}
      - {name: conf, projected: {sources: [{secret: {name: mq-config}}]}}
";
    let scan = |line| Tree::new("").pipe("-", &rendered.replace('…', line));
    scan("").assert(0, &["1 deployment: 0 errors"]);
    scan("BAD").assert(1, &["error[unknown-setting]", ":7\n"]);
}

#[test]
fn values_that_never_name_the_broker_are_told_by_their_settings() {
    table(
        "== values.yaml\nimage: {tag: 4.1.3}\nextraConfiguration: |\n  …",
        "",
        &[
            ("mqtt.default_user = a", "1 unknown-setting@values.yaml:3"),
            ("shared_buffers = 1", "none"),
        ],
    );
}
