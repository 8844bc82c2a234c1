use super::tree::{Tree, table};

const SERVICE: &str = "== c.yml\nservices:\n  mq:\n    image: rabbitmq:4.1.8\n    …";

#[test]
fn official_image_refuses_each_old_variable() {
    let fields = "CACERTFILE CERTFILE DEPTH FAIL_IF_NO_PEER_CERT KEYFILE VERIFY".split(' ');
    let tls = fields.flat_map(|field| [format!("SSL_{field}"), format!("MANAGEMENT_SSL_{field}")]);
    let others = ["DEFAULT_PASS_FILE", "DEFAULT_USER_FILE", "VM_MEMORY_HIGH_WATERMARK"];
    for name in tls.chain(others.map(str::to_owned)) {
        table(
            SERVICE,
            "",
            &[(&format!("environment: [RABBITMQ_{name}=1]"), "1 image-refusal@c.yml:4")],
        );
    }
}

#[test]
fn old_variable_matters_only_to_the_official_entry_point() {
    let files = SERVICE.replace('…', "environment: [RABBITMQ_VM_MEMORY_HIGH_WATERMARK=…");
    table(
        &files,
        "",
        &[("]", "0"), ("$UNSET]", "3"), ("1]\n    entrypoint: rabbitmq-server", "0")],
    );
    table(&files.replace(" rabbitmq:4.1.8", " bitnami/rabbitmq:4.1.3"), "", &[("1]", "0")]);
}

#[test]
fn each_image_has_its_own_paths() {
    let files = "== a.conf\n\nBAD\n== c.yml\nservices: {mq: {…]}}";
    let found = "1 unknown-setting@a.conf:2";
    table(
        files,
        "",
        &[
            (
                "image: 'a.example:5000/hub/rabbitmq:4.1.8-management', volumes: \
                 ['./a.conf:/etc/rabbitmq/rabbitmq.conf'",
                found,
            ),
            ("image: 'rabbitmq:4.1.8', volumes: ['./a.conf:/etc/rabbitmq/rabbitmq.conf'", found),
            (
                "image: 'a.example/bitnami/rabbitmq:4.1.3', volumes: ['./a.conf:/bitnami/rabbitmq/conf/custom.conf'",
                found,
            ),
            ("image: 'bitnami/rabbitmq:4.1.3', volumes: ['data:/bitnami'", "0"),
            (
                "image: 'bitnami/rabbitmq:4.1.3', volumes: ['./a.conf:/etc/rabbitmq/rabbitmq.conf'",
                found,
            ),
        ],
    );
}

#[test]
fn exporter_or_client_is_no_broker() {
    table(
        "== c.yml\nservices: {a: {image: '…'}}",
        "",
        &[("shop/rabbitmq-exporter", "none"), ("rabbitmq/client:1", "none")],
    );
    table(
        SERVICE,
        "",
        &[
            ("command: rabbitmqadmin -H mq list queues", "none"),
            (
                "entrypoint: [sh, -c, 'until rabbitmqctl -n a status; do sleep 1; done; curl -s http://mq/api']",
                "none",
            ),
        ],
    );
}

#[test]
fn floating_tag_says_what_it_means() {
    let scan = |tag| Tree::new(&format!("== Dockerfile\nFROM rabbitmq{tag}")).scan("");
    scan(":3-management").assert(0, &["note[floating-tag]", "taken as RabbitMQ 3.13.7"]);
    scan("").assert(0, &["taken as RabbitMQ 4.3.5"]);
    scan(":4.1.8").assert(0, &["0 notes"]);
}

#[test]
fn jump_is_an_error_only_with_data_on_a_volume() {
    let found = "1 upgrade-path@c.yml:3";
    table(
        &SERVICE.replace("4.1.8", "3.12.14"),
        "--target 4.3.5",
        &[
            ("restart: always", "0"),
            ("volumes: ['data:/var/lib/rabbitmq']", found),
            ("volumes: ['./data:/var/lib/rabbitmq/mnesia/']", found),
            ("volumes: ['logs:/var/log/rabbitmq']", "0"),
        ],
    );
}

#[test]
fn definitions_are_judged_only_if_they_are_loaded() {
    let files = "== definitions.json\n{\n]\n== a.conf\n…\n".to_owned()
        + &SERVICE.replace(
            '…',
            "volumes: ['./definitions.json:/d/definitions.json', \
            './a.conf:/etc/rabbitmq/rabbitmq.conf']",
        );
    Tree::new(&files.replace('…', "")).scan("").assert(0, &["note[not-loaded]"]);
    table(
        &files,
        "",
        &[
            ("load_definitions = /d/definitions.json", "1 boot-import@definitions.json:2"),
            ("load_definitions = /d/other.json", "1 missing-file@a.conf:1"),
        ],
    );
}

#[test]
fn anonymous_volume_keeps_the_data_of_a_node_with_a_fixed_name() {
    let found = "1 upgrade-path@c.yml:3";
    table(
        &SERVICE.replace("4.1.8", "3.12.14"),
        "--target 4.3.5",
        &[
            ("hostname: mq", found),
            ("network_mode: host", found),
            ("environment: [RABBITMQ_NODENAME=rabbit@localhost]", found),
            ("environment: [RABBITMQ_NODENAME=rabbit]", "0"),
            ("hostname: mq\n    tmpfs: /var/lib/rabbitmq", "0"),
            ("hostname: mq\n    environment: [RABBITMQ_MNESIA_BASE=/tmp/data]", "0"),
        ],
    );
}

#[test]
fn older_entry_points_have_checks_of_their_own() {
    let found = "1 image-refusal@c.yml:4";
    let login =
        SERVICE.replace('…', "environment: [RABBITMQ_DEFAULT_USER=a]").replace("4.1.8", "…");
    table(&login, "", &[("3.9.1", found), ("3.9.4", "0"), ("3.8.34", "0")]);
    table(
        &format!("== a\n{}", SERVICE.replace("4.1.8", "3.8.34")),
        "",
        &[
            ("environment: [RABBITMQ_DEFAULT_PASS=a, RABBITMQ_DEFAULT_PASS_FILE=/a]", found),
            ("environment: [RABBITMQ_SSL_CERTFILE=/a]\n    volumes: [./a:/a]", found),
            ("environment: [RABBITMQ_VM_MEMORY_HIGH_WATERMARK=0.5]", "0"),
        ],
    );
}
