use super::tree::{Tree, table};

const CLUSTER: &str = "== mq.yaml
apiVersion: rabbitmq.com/v1beta1
kind: RabbitmqCluster
metadata: {name: mq}
spec:
  image: rabbitmq:4.1.8-management
  …";

#[test]
fn each_text_is_read_over_the_operators_defaults() {
    table(
        &CLUSTER.replace('…', "rabbitmq:\n    …"),
        "",
        &[
            (
                "additionalConfig: |\n      management.tcp.port = 1\n      BAD",
                "1 unknown-setting@mq.yaml:9",
            ),
            ("additionalConfig: 'auth_backends.1 = ldap'", "1 missing-plugin@mq.yaml:7"),
            (
                "additionalConfig: 'auth_backends.1 = ldap'\n    additionalPlugins: [rabbitmq_auth_backend_ldap]",
                "0",
            ),
            ("advancedConfig: |\n      [{rabbit,\n      [}].", "1 conf-syntax@mq.yaml:9"),
            ("envConfig: |\n      A=1\n      B='", "1 env-syntax@mq.yaml:9"),
        ],
    );
}

#[test]
fn replicas_and_memory_count_for_production() {
    let more = "replicas: 2\n  resources: {limits: {memory: 1Gi}}\n  \
        rabbitmq: {additionalConfig: 'vm_memory_high_watermark.absolute = 4GB'}";
    let tree = Tree::new(&CLUSTER.replace('…', more));
    let (plain, strict) = (tree.scan("").stdout, tree.scan("--production").stdout);
    for rule in ["[node-count]", "[memory-watermark]"] {
        assert!(!plain.contains(rule) && strict.contains(rule), "{plain}{strict}");
    }
}

#[test]
fn cluster_without_an_image_is_found() {
    Tree::new(CLUSTER.split("\nspec").next().unwrap())
        .scan("")
        .assert(0, &["mq.yaml:2: operator mq", "no image is named"]);
}

#[test]
fn data_is_kept_unless_storage_is_zero() {
    table(
        &CLUSTER.replace("4.1.8", "3.12.14"),
        "--target 4.3.5",
        &[("replicas: 1", "1 upgrade-path@mq.yaml:5"), ("persistence: {storage: 0}", "0")],
    );
}

#[test]
fn generated_user_is_not_guest() {
    let cluster = "== r.yaml\napiVersion: rabbitmq.com/v1beta1\nkind: RabbitmqCluster\nspec: {image: 'rabbitmq:4.1.3'}";
    let report = Tree::new(cluster).scan("--production").assert(0, &["1 deployment"]);
    assert!(!report.stdout.contains("guest"), "{report:#?}");
}

#[test]
fn additional_config_is_what_go_ini_makes_of_it() {
    table(
        &CLUSTER.replace('…', "rabbitmq:\n    additionalConfig: |\n      heartbeat = 5\n      …"),
        "",
        &[
            ("consumer_timeout = \"3600000\"", "0"),
            ("consumer_timeout: 36\\\n        00000\n      heartbeat = 6 # seconds; no less", "0"),
            ("consumer_timeout = 3600000 ; an hour", "1 image-refusal@mq.yaml:9"),
            ("; an hour\n      consumer_timeout = 3600000", "1 conf-syntax@mq.yaml:9"),
            ("; the end", "0"),
            ("include more.conf", "1 image-refusal@mq.yaml:9"),
        ],
    );
}

#[test]
fn ca_is_mounted_only_when_asked_for() {
    let more =
        "rabbitmq: {additionalConfig: ssl_options.cacertfile = /etc/rabbitmq-tls/ca.crt}\n  tls: …";
    table(
        &CLUSTER.replace('…', more),
        "",
        &[
            ("{secretName: a}", "1 missing-file@mq.yaml:6"),
            ("{secretName: a, caSecretName: a}", "0"),
            ("{secretName: a}\n== op.yaml\nimage: rabbitmqoperator/cluster-operator:2.10.0", "0"),
        ],
    );
}

#[test]
fn default_image_comes_from_the_operator_in_the_tree() {
    let release = "https://github.com/rabbitmq/cluster-operator/releases";
    for (file, image) in [
        (
            format!(
                "kustomization.yaml\nresources: [{release}/download/v2.10.0/cluster-operator.yml]"
            ),
            "rabbitmq:3.13.7-management",
        ),
        (
            format!("up.sh\nkubectl apply -f {release}/download/v2.17.0/cluster-operator.yml"),
            "rabbitmq:4.1.3-management",
        ),
        (
            format!("up.sh\nkubectl apply -f {release}/latest/download/cluster-operator.yml"),
            "rabbitmq:management",
        ),
        (
            "op.yaml\nimage: rabbitmqoperator/cluster-operator:2.12.1".to_owned(),
            "rabbitmq:4.0.5-management",
        ),
        (
            "op.yaml\nimage: rabbitmqoperator/cluster-operator:99.0.0".to_owned(),
            "rabbitmq:management",
        ),
        (
            "op.yaml\nenv: [{name: DEFAULT_RABBITMQ_IMAGE, value: 'rabbitmq:4.1.8'}]".to_owned(),
            "rabbitmq:4.1.8",
        ),
        (
            "values.yaml\nrabbitmqImage: {tag: 4.1.3-debian-12-r1}".to_owned(),
            "docker.io/bitnami/rabbitmq:4.1.3-debian-12-r1",
        ),
    ] {
        let tree = Tree::new(&format!("{}\n== {file}", CLUSTER.split("\nspec").next().unwrap()));
        assert_eq!(tree.scan("--json").json()["deployments"][0]["image"], image, "{file}");
    }
}

#[test]
fn newer_operator_probes_what_an_older_release_lacks() {
    let files = format!(
        "{}\n== op.yaml\nimage: ghcr.io/rabbitmq/cluster-operator:…",
        CLUSTER.replace('…', "")
    );
    table(&files, "", &[("2.21.1", "0"), ("2.22.0", "1 image-refusal@mq.yaml:5")]);
    table(&files, "--target 4.2.4", &[("2.22.0", "0")]);
    let annotated =
        files.replace("{name: mq}", "{annotations: {rabbitmq.com/legacy-startup-probe: 'true'}}");
    table(&annotated, "", &[("2.22.0", "0")]);
}
