//! What `--url` and `--local` gained, on stand-ins.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use serde_json::json;

use crate::{Folder, assert_fits};

/// The management API of a 3.13.7 node on loopback, for the token `pass`. Gives its URL.
fn management_api() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head: String = lines.take_while(|line| !line.is_empty()).collect();
            let body = match head.split([' ', '?']).nth(1).unwrap_or_default() {
                "/api/overview" => {
                    json!({"node": "rabbit@a", "rabbitmq_version": "3.13.7", "erlang_version": "26.2.5"})
                }
                "/api/nodes" => json!([{"name": "rabbit@a", "type": "disc", "running": true}]),
                "/api/vhosts" => json!([{"name": "/", "tracing": false}]),
                "/api/definitions" => json!({"vhosts": [{"name": "/"}], "queues": []}),
                _ => json!([]),
            };
            let (status, body) = match head.contains("Bearer pass") {
                true => ("200 OK", body.to_string()),
                false => ("401 Unauthorized", "{}".to_owned()),
            };
            let _ = write!(
                stream,
                "HTTP/1.1 {status}\r\nconnection: close\r\ncontent-type: application/json\r\n\
                 content-length: {}\r\n\r\n{body}",
                body.len()
            );
        }
    });
    url
}

fn logged_in(token: &str) -> Folder {
    Folder { variables: vec![("RMQ_COMPAT_TOKEN", token.to_owned())], ..Folder::new() }
}

#[test]
fn token_logs_in() {
    let check = format!("check --url {}", management_api());
    assert_eq!(logged_in("pass").json(&check, 0)["checks"][0]["node"], "rabbit@a");
    logged_in("wrong").text(&check, 2);
}

#[test]
fn plan_starts_from_what_a_node_runs() {
    let folder = logged_in("pass").with("ca.pem", include_str!("../released/ca.crt"));
    let args = format!("plan 4.0.5 --url {} --timeout 60 --ca-file ca.pem", management_api());
    let shape = json!({"from": "3.13.7", "to": "4.0.5", "erlang_change": "not-needed"});
    assert_fits(&folder.json(&args, 0)["hops"][0], shape);
}

/// An installation of 3.13.7 whose files are in `etc`.
#[cfg(unix)]
fn installation() -> Folder {
    let folder = Folder::new();
    let home = folder.dir.path().display().to_string();
    let mut folder = folder
        .with("erl.sh", format!("#!/bin/sh\necho '{home}/otp'\necho 26\n"))
        .with("otp/releases/26/OTP_VERSION", "26.2.5\n")
        .with("server/plugins/rabbit_common-3.13.7/ebin/rabbit_common.app", "")
        .with("etc/rabbitmq-env.conf", format!("MNESIA_BASE='{home}/data'\n"));
    // Copied by another process: a script that this one wrote may still be open in a fork.
    let mut install = std::process::Command::new("install");
    assert!(install.args(["erl.sh", "erl"]).current_dir(&home).status().unwrap().success());
    folder.variables = vec![
        ("PATH", home.clone()),
        ("RABBITMQ_HOME", format!("{home}/server")),
        ("RABBITMQ_CONF_ENV_FILE", format!("{home}/etc/rabbitmq-env.conf")),
        ("RABBITMQ_CONFIG_FILE", format!("{home}/etc/rabbitmq")),
        ("RABBITMQ_CONFIG_FILES", format!("{home}/etc/conf.d")),
        ("RABBITMQ_ADVANCED_CONFIG_FILE", format!("{home}/etc/advanced.config")),
        ("RABBITMQ_ENABLED_PLUGINS_FILE", format!("{home}/etc/enabled_plugins")),
    ];
    folder
}

#[cfg(unix)]
#[test]
fn plan_starts_from_the_installation() {
    let folder = installation().with("etc/rabbitmq.conf", "classic_queue.default_version = 1\n");
    let hop = &folder.json("plan 4.0.5 --local", 0)["hops"][0];
    assert_eq!(hop["from"], "3.13.7");
    crate::expect_item(&hop["findings"], json!({"rule": "invalid-value", "line": 1}));
}

#[cfg(unix)]
#[test]
fn installation_may_have_a_classic_config() {
    let folder = installation().with("etc/rabbitmq.config", "[{rabbit, [{heartbeat, 30}]}].\n");
    let (report, _) = folder.json_and_code("audit --local");
    crate::expect_item(&report["files"], json!({"read_as": "classic-config"}));
}
