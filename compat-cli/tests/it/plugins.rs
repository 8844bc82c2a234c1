//! Community plugins on a host and on a running node. `scan/plugins.rs` has the containers.

use serde_json::json;

use crate::harness::pinned::run;
use crate::http::{response, serve};

const DELAYED: &str = "rabbitmq_delayed_message_exchange";

/// A node of 4.1.8 that runs this version of the delayed message exchange.
fn node(version: &'static str) -> u16 {
    serve(move |request| {
        let body = match request.split([' ', '?']).nth(1).unwrap_or_default() {
            "/api/overview" => {
                json!({"node": "r@a", "rabbitmq_version": "4.1.8", "erlang_version": "27.1"})
            }
            "/api/nodes" => json!([{"name": "r@a", "enabled_plugins": [DELAYED],
                "applications": [{"name": DELAYED, "version": version}, {"name": "kernel", "version": "10"}]}]),
            "/api/feature-flags" => json!([{"name": "khepri_db", "state": "disabled"}]),
            "/api/definitions" => json!({"queues": []}),
            _ => json!([]),
        };
        response("200 OK", &body.to_string())
    })
}

#[test]
fn running_build_is_known_by_its_version_unless_the_table_contradicts_the_node() {
    let audit = |version, target| {
        run(&format!("audit --json --url http://127.0.0.1:{} --target {target}", node(version)))
    };
    assert_eq!(audit("4.1.0", "4.2.9").findings("plugin-build")[0]["severity"], "error");
    let stays = audit("4.1.0", "4.1.8");
    assert!(
        stays.findings("plugin-build").is_empty() && stays.stdout.contains("4.1.0 supplies it")
    );
    let fork = audit("3.13.0", "4.2.9");
    assert!(
        fork.findings("plugin-build").is_empty()
            && fork.stdout.contains("whether RabbitMQ 4.2.9 takes")
    );
}

#[cfg(unix)]
#[test]
fn each_folder_of_the_plugins_variable_is_searched() {
    use crate::harness::pinned::command;
    use crate::harness::{Run, root};

    let audit = |target| {
        let mut audit = command(&format!("audit --json --local --target {target}"));
        let folders = format!("/no/such/folder:{}", root().join("compat-cli/tests/data").display());
        audit.env("RABBITMQ_PLUGINS_DIR", folders).env("RABBITMQ_ENABLED_PLUGINS", DELAYED);
        Run::of(audit.env("RABBITMQ_CONF_ENV_FILE", "/no/such/file"), "").findings("plugin-build")
    };
    assert!(audit("4.1.8").is_empty());
    assert!(audit("4.2.9")[0]["file"].as_str().unwrap().ends_with("for-4.0-and-4.1.ez"));
}
