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
