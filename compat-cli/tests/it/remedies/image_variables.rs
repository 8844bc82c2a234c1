//! An old variable of the official image becomes a setting.

use crate::fix::{Folder, service};

const FIX: &str = "scan . --fix --unsafe-fixes";
const SHARE: &str = "    environment:\n      - RABBITMQ_VM_MEMORY_HIGH_WATERMARK=56%\n";

fn folder(services: &str, conf: &str) -> Folder {
    let pem = "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n";
    let compose = format!("services:\n{services}");
    let from = "FROM rabbitmq:4.0.5\n";
    let dockerfile = format!("{from}ENV RABBITMQ_VM_MEMORY_HIGH_WATERMARK=1GiB\n");
    let mut files = vec![("compose.yaml", &*compose), ("rabbitmq.conf", conf), ("tls.pem", pem)];
    files.extend(services.contains("build").then_some(("Dockerfile", &*dockerfile)));
    Folder::new(&files)
}

#[test]
fn watermark_moves_only_as_an_unsafe_fix_and_its_other_form_goes() {
    let folder = folder(
        &(service("mq", "4.0.5") + SHARE),
        "# ours\nvm_memory_high_watermark.absolute = 1GiB\n",
    );
    folder.run("scan . --fix").assert(1, &["mended 0 findings"]);
    folder.run(FIX).assert(0, &["mended 1 finding"]);
    assert_eq!(
        folder.read("compose.yaml"),
        format!("services:\n{}    environment: []\n", service("mq", "4.0.5"))
    );
    assert_eq!(folder.read("rabbitmq.conf"), "# ours\nvm_memory_high_watermark.relative = 0.56\n");
}

#[test]
fn tls_variables_move_together_with_the_listener_and_the_checks_that_they_implied() {
    let files = ["CACERTFILE", "CERTFILE", "KEYFILE"]
        .map(|name| format!("      RABBITMQ_SSL_{name}: /tls.pem\n"));
    let mq =
        service("mq", "4.0.5").replace("']", "', './tls.pem:/tls.pem']") + "    environment:\n";
    let partial = folder(&(mq.clone() + &files[0]), "heartbeat = 9\n");
    partial.run(FIX).assert(1, &["mended 0 findings", "ssl_options.cacertfile"]);
    let whole = folder(&(mq + &files.concat()), "ssl_options.verify = verify_peer\n");
    whole.run(FIX).assert(0, &["mended 3 findings", "between nodes"]);
    let conf = "ssl_options.verify = verify_peer\nlisteners.ssl.default = 5671\nssl_options.cacertfile = /tls.pem\n\
        ssl_options.certfile = /tls.pem\nssl_options.keyfile = /tls.pem\nssl_options.fail_if_no_peer_cert = true\n";
    assert_eq!(whole.read("rabbitmq.conf"), conf);
}

#[test]
fn variable_stays_without_a_file_of_its_own_to_take_the_setting() {
    let no_file = format!("  mq:\n    image: rabbitmq:4.0.5\n{SHARE}");
    let shared_file = service("mq", "4.0.5") + SHARE + &service("other", "4.0.5");
    for services in [no_file, shared_file] {
        folder(&services, "heartbeat = 9\n")
            .run(FIX)
            .assert(1, &["mended 0", "vm_memory_high_watermark.relative = 0.56"]);
    }
}

#[test]
fn dockerfile_loses_its_variable_only_if_each_service_gets_the_setting() {
    let built = service("mq", "4.0.5").replace("image: rabbitmq:4.0.5", "build: .");
    folder(&format!("{built}  other:\n    build: .\n"), "heartbeat = 9\n")
        .run(FIX)
        .assert(1, &["mended 0"]);
    let alone = folder(&built, "heartbeat = 9\n");
    alone.run(FIX).assert(0, &["mended 1 finding"]);
    assert_eq!(alone.read("Dockerfile"), "FROM rabbitmq:4.0.5\n");
    assert_eq!(
        alone.read("rabbitmq.conf"),
        "heartbeat = 9\nvm_memory_high_watermark.absolute = 1GiB\n"
    );
}

#[test]
fn pod_loses_its_variable_and_its_config_map_gains_the_setting() {
    let pod = |conf: &str, env: &str| {
        format!(
            "kind: ConfigMap\napiVersion: v1\nmetadata: {{name: c}}\n\
             data:\n  rabbitmq.conf: |\n    heartbeat = 9\n{conf}\
             ---\nkind: Pod\napiVersion: v1\nmetadata: {{name: mq}}\nspec:\n  \
             volumes: [{{name: v, configMap: {{name: c}}}}]\n  containers:\n  - image: rabbitmq:4.0.5\n    \
             volumeMounts: [{{name: v, mountPath: /etc/rabbitmq}}]\n    env:\n{env}    - name: TZ\n      value: UTC\n"
        )
    };
    let folder = Folder::new(&[(
        "mq.yaml",
        pod("", "    - name: RABBITMQ_VM_MEMORY_HIGH_WATERMARK\n      value: '0.5'\n"),
    )]);
    folder.run(FIX).assert(0, &["mended 1 finding"]);
    assert_eq!(folder.read("mq.yaml"), pod("    vm_memory_high_watermark.relative = 0.5\n", ""));
}
