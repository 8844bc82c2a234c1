use super::tree::{Tree, table};

const SERVICE: &str = "== c.yml\nservices:\n  mq:\n    image: bitnami/rabbitmq:4.1.3\n    …";

fn with_variables(rows: &[(&str, &str)]) {
    table(&SERVICE.replace('…', "environment: [RABBITMQ_…]"), "", rows);
}

#[test]
fn variable_that_fails_the_images_check_is_an_error() {
    let refused = [
        "VM_MEMORY_HIGH_WATERMARK=512Mi",
        "VM_MEMORY_HIGH_WATERMARK=1.0",
        "SECURE_PASSWORD=1",
        "NODE_TYPE=disc",
        "SSL_VERIFY=none",
        "NODE_NAME=rabbit@mq.shop",
        "NODE_PORT_NUMBER=5671",
        "ENABLE_LDAP=yes",
    ];
    with_variables(&refused.map(|variable| (variable, "1 image-refusal@c.yml:4")));
    let taken = [
        "VM_MEMORY_HIGH_WATERMARK=512MiB",
        "VM_MEMORY_HIGH_WATERMARK=40%",
        "SECURE_PASSWORD=True",
        "NODE_NAME=rabbit@mq.shop, RABBITMQ_USE_LONGNAME=true",
        "PASSWORD=$UNSET",
        "PASSWORD_FILE=/run/secrets/a",
        "ENABLE_LDAP=yes, RABBITMQ_LDAP_SERVERS=a;b, RABBITMQ_LDAP_USER_DN_PATTERN=cn=a",
    ];
    with_variables(&taken.map(|variable| (variable, "0")));
    with_variables(&[("NODE_TYPE=$UNSET", "3")]);
}

#[test]
fn variable_is_judged_as_the_setting_that_it_becomes() {
    let found = "1 invalid-value@c.yml:4";
    with_variables(&[
        ("DISK_FREE_RELATIVE_LIMIT=50%", found),
        ("DISK_FREE_RELATIVE_LIMIT=50%, RABBITMQ_DISK_FREE_ABSOLUTE_LIMIT=1GB", "0"),
        ("CLUSTER_PARTITION_HANDLING=heal", found),
        (
            "SSL_CERT_FILE=/gone.pem",
            "1 missing-file@c.yml:4 missing-file@c.yml:4 tls-options@c.yml:4",
        ),
    ]);
}

#[test]
fn usual_folders_lead_to_the_images_own() {
    table(
        &SERVICE.replace("4.1.3", "3.12.14"),
        "--target 4.3.5",
        &[("volumes: ['data:/var/lib/rabbitmq']", "1 upgrade-path@c.yml:3"), ("hostname: mq", "0")],
    );
    let copied = "== a.conf\nBAD\n== Dockerfile\nFROM bitnami/rabbitmq:4.1.3\nCOPY a.conf …";
    table(copied, "", &[("/etc/rabbitmq/conf.d/", "1 unknown-setting@a.conf:1")]);
}

#[test]
fn image_adds_a_user_to_definitions_that_have_none() {
    let says_no_user = |more: &str| {
        let files = format!(
            "== d.json\n{{}}\n== a.conf\nload_definitions = /app/load_definition.json\n{SERVICE}"
        );
        let service = format!(
            "volumes: [./d.json:/app/load_definition.json, ./a.conf:/etc/rabbitmq/rabbitmq.conf]{more}"
        );
        Tree::new(&files.replace('…', &service)).scan("--json").stdout.contains("nobody can log in")
    };
    assert!(says_no_user(""));
    assert!(!says_no_user("\n    environment: [RABBITMQ_LOAD_DEFINITIONS=yes]"));
}
