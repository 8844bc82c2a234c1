//! `--url`, against servers on loopback that the tests run themselves.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use serde_json::json;

use crate::harness::Run;
use crate::harness::pinned::{command, run};

/// `me:p@ss`.
const LOGIN: &str = "Basic bWU6cEBzcw==";

/// Handles each connection until the test ends, and gives the port.
fn listen(handle: impl Fn(TcpStream) + Send + 'static) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || listener.incoming().flatten().for_each(handle));
    port
}

/// Reads a request's head, and writes what `answer` makes of it.
fn exchange(mut stream: impl Read + Write, answer: impl Fn(&str) -> String) {
    let lines = BufReader::new(&mut stream).lines().map_while(Result::ok);
    let head = lines.take_while(|line| !line.is_empty()).collect::<Vec<_>>().join("\n");
    let _ = stream.write_all(answer(&head).as_bytes()).and_then(|()| stream.flush());
}

pub(crate) fn serve(answer: impl Fn(&str) -> String + Send + 'static) -> u16 {
    listen(move |stream| exchange(stream, &answer))
}

pub(crate) fn response(status: &str, body: &str) -> String {
    format!(
        "HTTP/1.1 {status}\r\nconnection: close\r\ncontent-length: {}\r\n\r\n{body}",
        body.len()
    )
}

/// A management API under `/rmq`.
fn broker(request: &str) -> String {
    let body = match request.split(' ').nth(1).unwrap_or_default() {
        _ if !request.starts_with("GET ")
            || ![LOGIN, "Bearer t0ken"].iter().any(|login| request.contains(login)) =>
        {
            return response("401 Unauthorized", "");
        }
        "/rmq/api/overview" => {
            json!({"node": "r@a", "rabbitmq_version": "4.0.5", "erlang_version": "27.1"})
        }
        "/rmq/api/nodes" => {
            json!([{"name": "r@a", "enabled_plugins": ["rabbitmq_tracing"]}, {"name": "r@b"}])
        }
        "/rmq/api/vhosts" => json!([{"name": "a/b", "tracing": true}]),
        "/rmq/api/definitions" => json!({
            "queues": [{"vhost": "a/b", "name": "t", "arguments": {"x-max-length": 1}}],
            "bindings": [{"vhost": "a/b", "source": "amq.rabbitmq.trace", "destination": "t"}],
        }),
        "/rmq/api/queues/a%2Fb/t" => json!({"consumers": 0}),
        "/rmq/api/feature-flags" => json!([{"name": "khepri_db", "state": "disabled"}]),
        _ => return response("404 Not Found", ""),
    };
    response("200 OK", &body.to_string())
}

#[test]
fn login_comes_from_the_url_or_the_environment() {
    let port = serve(broker);
    run(&format!("check --url http://me:p%40ss@127.0.0.1:{port}/rmq/"))
        .assert(0, &["supported: r@a", "r@b is in the cluster too"]);
    let mut from_env = command(&format!("check --url http://127.0.0.1:{port}/rmq"));
    Run::of(from_env.env("RMQ_COMPAT_USER", "me").env("RMQ_COMPAT_PASSWORD", "p@ss"), "")
        .assert(0, &["supported: r@a"]);
    run(&format!("check --url http://127.0.0.1:{port}/rmq")).assert(2, &["401, a login is needed"]);
    let refused = run(&format!("check --url http://me:wrong@127.0.0.1:{port}/rmq"))
        .assert(2, &["401, the login was refused"]);
    assert!(!refused.stderr.contains("wrong"));
}

#[test]
fn token_logs_in_where_the_url_has_no_password() {
    let mut check = command(&format!("check --url http://127.0.0.1:{}/rmq", serve(broker)));
    Run::of(check.env("RMQ_COMPAT_TOKEN", "t0ken"), "").assert(0, &["supported: r@a"]);
    Run::of(check.env("RMQ_COMPAT_TOKEN", "old"), "").assert(2, &["the token was refused"]);
}

#[test]
fn login_never_goes_to_a_host_behind_an_at_sign() {
    let visits = Arc::new(Mutex::new(0));
    let counter = Arc::clone(&visits);
    let (named, other) = (serve(broker), listen(move |_| *counter.lock().unwrap() += 1));
    for mark in ["/#", "?", "/"] {
        run(&format!("check --url 'http://me:p@127.0.0.1:{named}{mark}@127.0.0.1:{other}'"))
            .assert(2, &["which host is meant"]);
    }
    assert_eq!(*visits.lock().unwrap(), 0);
}

#[test]
fn each_endpoint_that_fails_leaves_the_audit_undecided() {
    let failures = [
        ("401 Unauthorized", r#"{"reason": "Not administrator user"}"#, "lacks the tag"),
        ("403 Forbidden", "<html>", "a page from a proxy"),
        ("200 OK", "<html>", "a page from a proxy"),
        ("200 OK", "[{", ""),
        ("503 Service Unavailable", "", "failed"),
    ];
    for endpoint in ["nodes", "feature-flags", "vhosts", "definitions", "queues/a%2Fb/t"] {
        for (status, body, cause) in failures {
            let port = serve(move |request| {
                if request.contains(&format!("/api/{endpoint} ")) {
                    response(status, body)
                } else {
                    broker(request)
                }
            });
            run(&format!("audit --url http://me:p@ss@127.0.0.1:{port}/rmq"))
                .assert(3, &[&format!("api/{endpoint}"), cause]);
        }
    }
}

#[test]
fn audit_gathers_what_the_api_shows() {
    let run = run(&format!("audit --json --url http://me:p@ss@127.0.0.1:{}/rmq", serve(broker)))
        .assert(0, &[]);
    let commands: Vec<_> =
        run.findings("firehose").iter().map(|finding| finding["commands"][0].clone()).collect();
    assert_eq!(
        commands,
        [
            "rabbitmqctl -n r@a trace_off -p a/b",
            "rabbitmqctl delete_queue -p a/b t",
            "rabbitmq-plugins disable rabbitmq_tracing"
        ]
    );
}

#[test]
fn each_failure_has_its_own_message() {
    // A port that this test holds, and on which nothing listens.
    let held = TcpStream::connect(("127.0.0.1", serve(|_| String::new()))).unwrap();
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let endless = listen(|mut stream| {
        exchange(&stream, |_| "HTTP/1.1 200 OK\r\n\r\n".to_owned());
        let _ = std::io::copy(&mut std::io::repeat(b' ').take(64 << 20), &mut stream);
    });
    for (port, message) in [
        (held.local_addr().unwrap().port(), "connection refused"),
        (silent.local_addr().unwrap().port(), "timed out"),
        (serve(broker), "404, this is not RabbitMQ's management API"),
        (
            serve(|_| response("200 OK", "{}")),
            "not RabbitMQ's management API: the answer has no versions",
        ),
        (serve(|_| response("200 OK", "<html>")), "a page from a proxy"),
        (serve(|_| response("502 Bad Gateway", "")), "a proxy before it failed"),
        (serve(|_| "AMQP\0\0\x09\x01".to_owned()), "the AMQP port"),
        (endless, "larger than the limit of 16 MiB"),
    ] {
        let timeout = if message == "timed out" { 1 } else { 30 };
        run(&format!("check --timeout {timeout} --url http://me:p@ss@127.0.0.1:{port}"))
            .assert(2, &[message]);
    }
}

#[test]
fn neither_a_redirect_nor_a_proxy_gets_the_login() {
    let visits = Arc::new(Mutex::new(0));
    let counter = Arc::clone(&visits);
    let elsewhere = listen(move |_| *counter.lock().unwrap() += 1);
    let port = serve(move |_| {
        response(&format!("302 Found\r\nlocation: http://127.0.0.1:{elsewhere}/"), "")
    });
    let mut check = command(&format!("check --url http://me:p@ss@127.0.0.1:{port}"));
    Run::of(check.env("ALL_PROXY", format!("http://127.0.0.1:{elsewhere}")), "")
        .assert(2, &["302, a redirect"]);
    assert_eq!(*visits.lock().unwrap(), 0);
}

#[test]
fn tls_is_verified_against_the_ca_file() {
    let [own, other] =
        [(); 2].map(|()| rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap());
    let key = rustls::pki_types::PrivateKeyDer::try_from(own.signing_key.serialize_der()).unwrap();
    let config = rustls::ServerConfig::builder_with_provider(
        rustls::crypto::aws_lc_rs::default_provider().into(),
    )
    .with_safe_default_protocol_versions()
    .unwrap()
    .with_no_client_auth()
    .with_single_cert(vec![own.cert.der().clone()], key);
    let config = Arc::new(config.unwrap());
    let port = listen(move |stream| {
        exchange(
            rustls::StreamOwned::new(
                rustls::ServerConnection::new(Arc::clone(&config)).unwrap(),
                stream,
            ),
            broker,
        );
    });
    let check = |port, extra, pem: &str| {
        Run::of(
            &mut command(&format!("check --url https://me:p@ss@127.0.0.1:{port}/rmq {extra}")),
            pem,
        )
    };
    check(port, "--ca-file -", &own.cert.pem()).assert(0, &["supported"]);
    check(port, "--ca-file -", &other.cert.pem()).assert(2, &["certificate is not trusted"]);
    check(port, "--ca-file -", "text").assert(2, &["no certificate in PEM form"]);
    check(port, "", "").assert(2, &["TLS"]);
    let plain = listen(|mut stream| {
        drop(
            stream
                .read(&mut [0; 4096])
                .and_then(|_| stream.write_all(response("400 Bad Request", "").as_bytes())),
        );
    });
    check(plain, "--ca-file -", &own.cert.pem()).assert(2, &["does not speak TLS"]);
}
