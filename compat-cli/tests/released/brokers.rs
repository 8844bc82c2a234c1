//! `--status`, `--url` and `--local`, on stand-ins.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use serde_json::json;

use crate::{Folder, assert_any_fits, assert_fits};

/// A management API on loopback, for `me:word`. Gives its host and port.
fn management_api(node: &'static str, erlang: &'static str) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head: String = lines.take_while(|line| !line.is_empty()).collect();
            let (status, body) = match head.split([' ', '?']).nth(1).unwrap_or_default() {
                _ if !head.contains("Basic bWU6d29yZA==") => ("401 Unauthorized", json!({})),
                "/api/overview" => (
                    "200 OK",
                    json!({"node": node, "rabbitmq_version": "4.0.5", "erlang_version": erlang}),
                ),
                "/api/nodes" => {
                    ("200 OK", json!([{"name": node, "type": "disc", "running": true}]))
                }
                "/api/vhosts" => ("200 OK", json!([{"name": "/", "tracing": true}])),
                "/api/definitions" => ("200 OK", json!({"vhosts": [{"name": "/"}], "queues": []})),
                _ => ("200 OK", json!([])),
            };
            let body = body.to_string();
            let _ = write!(
                stream,
                "HTTP/1.1 {status}\r\nconnection: close\r\ncontent-type: application/json\r\n\
                 content-length: {}\r\n\r\n{body}",
                body.len()
            );
        }
    });
    address
}

#[test]
fn status_is_judged_node_by_node_and_as_a_whole() {
    let status = |node, release, erlang| {
        format!("Versions\n\n{node}: RabbitMQ {release} on Erlang {erlang}\n")
    };
    let folder = Folder::new()
        .with("stdin", status("rabbit@a", "4.0.5", "27.1"))
        .with("old.txt", status("rabbit@b", "3.12.14", "26.2"));
    assert_fits(
        &folder.json("check --status -", 0)["checks"][0],
        json!({"node": "rabbit@a", "rabbitmq": "4.0.5", "erlang": "27.1", "elixir": null, "verdict": "supported"}),
    );
    let mixed = folder.json("check --status - --status old.txt", 1);
    assert_any_fits(&mixed["errors"], json!("<string>"));
    assert_any_fits(&mixed["warnings"], json!("<string>"));
    folder.json("check 4.3.5 --status old.txt", 1);
}

#[test]
fn url_asks_each_node() {
    let (good, bad) = (management_api("rabbit@a", "27.1"), management_api("rabbit@b", "26.1"));
    let mut folder = Folder::new().with("ca.pem", include_str!("ca.crt"));
    let report =
        folder.json(&format!("check --url http://me:word@{good} --timeout 60 --ca-file ca.pem"), 0);
    assert_fits(&report["checks"][0], json!({"node": "rabbit@a", "erlang": "27.1"}));
    folder.text(&format!("check --url http://me:wrong@{good}"), 2);

    folder.variables =
        vec![("RMQ_COMPAT_USER", "me".into()), ("RMQ_COMPAT_PASSWORD", "word".into())];
    let report = folder.json(&format!("check --url http://{good} --url http://{bad}"), 1);
    assert_any_fits(&report["checks"], json!({"node": "rabbit@b", "reason": "too-old"}));
    let report = folder.json(&format!("audit --url http://{bad} --timeout 60 --ca-file ca.pem"), 1);
    assert_any_fits(&report["findings"], json!({"rule": "erlang-version", "name": "rabbit@b"}));
    assert_any_fits(&report["findings"], json!({"rule": "firehose"}));
}

#[cfg(unix)]
#[test]
fn local_finds_the_installation() {
    let folder = Folder::new();
    let home = folder.dir.path().display().to_string();
    let mut folder = folder
        .with("erl.sh", format!("#!/bin/sh\necho '{home}/otp'\necho 26\n"))
        .with("otp/releases/26/OTP_VERSION", "26.2.5\n")
        .with("server/plugins/rabbit_common-4.0.5/ebin/rabbit_common.app", "")
        .with("etc/rabbitmq-env.conf", format!("MNESIA_BASE='{home}/data'\n"))
        .with("etc/rabbitmq.conf", "heartbeat = soon\n");
    // Copied by another process: a script that this one wrote may still be open in a fork.
    let mut install = std::process::Command::new("install");
    assert!(install.args(["erl.sh", "erl"]).current_dir(&home).status().unwrap().success());
    folder.variables = vec![
        ("PATH", home.clone()),
        ("RABBITMQ_HOME", format!("{home}/server")),
        ("RABBITMQ_CONF_ENV_FILE", format!("{home}/etc/rabbitmq-env.conf")),
        ("RABBITMQ_CONFIG_FILE", format!("{home}/etc/rabbitmq.conf")),
        ("RABBITMQ_CONFIG_FILES", format!("{home}/etc/conf.d")),
        ("RABBITMQ_ADVANCED_CONFIG_FILE", format!("{home}/etc/advanced.config")),
        ("RABBITMQ_ENABLED_PLUGINS_FILE", format!("{home}/etc/enabled_plugins")),
    ];
    assert_fits(
        &folder.json("check --local", 0)["checks"][0],
        json!({"rabbitmq": "4.0.5", "erlang": "26.2.5"}),
    );
    folder.json("check 4.3.5 --local", 1);
    let report = folder.json("audit --local", 1);
    assert_eq!(report["target"], "4.0.5");
    assert_any_fits(&report["findings"], json!({"rule": "invalid-value", "line": 1}));
}
