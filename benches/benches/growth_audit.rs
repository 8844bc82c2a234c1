//! Grows each dimension of each input of `rmq-compat audit` tenfold, under a cap on memory. Every
//! run must end soon, with a verdict or with a refusal that names a limit. Needs `timeout`.
#![cfg(test)]

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use compat_benches::{Run, Target, release_binary};

/// What grows, its larger size, and the input of a given size.
type Dimension = (&'static str, usize, fn(usize) -> String);

/// `count` copies of `item` between separators, each with its number in place of `%`.
fn many(item: &str, count: usize, separator: &str) -> String {
    (0..count).map(|n| item.replace('%', &n.to_string())).collect::<Vec<_>>().join(separator)
}

fn lines(line: &str, count: usize) -> String {
    many(line, count, "\n") + "\n"
}

fn list(item: &str, count: usize) -> String {
    format!("[{}]", many(item, count, ","))
}

fn object(member: &str, count: usize) -> String {
    format!("{{{}}}", many(member, count, ","))
}

fn word(bytes: usize) -> String {
    "a".repeat(bytes)
}

fn section(name: &str, item: &str, count: usize) -> String {
    format!(r#"{{"{name}":{}}}"#, list(item, count))
}

/// An export with one object, which has one field beside its name.
fn single(name: &str, field: &str, value: &str) -> String {
    section(name, &format!(r#"{{"name":"a","vhost":"/","{field}":{value}}}"#), 1)
}

fn policy(pattern: &str, definition: &str) -> String {
    format!(r#"{{"vhost":"/","name":"p%","pattern":"{pattern}","definition":{definition}}}"#)
}

fn shovel(value: &str) -> String {
    format!(r#"{{"name":"s%","vhost":"/","component":"shovel","value":{value}}}"#)
}

/// Policies with `pattern`, over queues whose names nearly match the patterns that backtrack.
fn matched(pattern: &str, policies: usize, queues: usize) -> String {
    let queue = format!(r#"{{"name":"{}-%","vhost":"/"}}"#, word(30));
    let policies = list(&policy(pattern, r#"{"max-length":%}"#), policies);
    format!(r#"{{"policies":{policies},"queues":{}}}"#, list(&queue, queues))
}

const DEFINITIONS: &[Dimension] = &[
    ("bytes of empty queues", 20_000_000, |n| section("queues", "{}", n / 3)),
    ("empty bindings", 3_000_000, |n| section("bindings", "{}", n)),
    ("empty permissions", 1_000_000, |n| section("permissions", "{}", n)),
    ("bytes of an array among arguments", 60_000_000, |n| {
        single("queues", "arguments", &format!(r#"{{"a":[{}0]}}"#, "0,".repeat(n / 2)))
    }),
    ("bytes of an argument's key", 100_000, |n| {
        single("queues", "arguments", &format!(r#"{{"{}":null}}"#, word(n)))
    }),
    ("bytes of an argument's value", 20_000_000, |n| {
        single("queues", "arguments", &format!(r#"{{"x-overflow":"{}"}}"#, word(n)))
    }),
    ("bytes of an exchange type", 20_000_000, |n| {
        single("exchanges", "type", &format!(r#""{}""#, word(n)))
    }),
    ("exchange types", 500_000, |n| {
        section("exchanges", r#"{"name":"e%","type":"t%","durable":true}"#, n)
    }),
    ("queues with refused arguments", 500_000, |n| {
        section("queues", r#"{"name":"q%","arguments":{"x-expires":"n%n","a":null}}"#, n)
    }),
    ("bindings to nothing", 500_000, |n| {
        section("bindings", r#"{"source":"e%","destination":"q%","vhost":"v%"}"#, n)
    }),
    ("fields of a policy", 1_000_000, |n| section("policies", &object(r#""f%":0"#, n), 1)),
    ("unknown policy keys", 900_000, |n| {
        section("policies", &policy("", &object(r#""k%":0"#, 900)), n / 900)
    }),
    ("backtracking policies over 1,000 queues", 100, |n| matched(r"^(a|aa)+\\1(x%)?$", n, 1_000)),
    ("policies that backtrack a little", 1_000, |n| matched(r"a*(a*)\\1\\d(x%)?", n, 1_000)),
    ("queues under 1,000 policies that all match", 100_000, |n| matched(".*", 1_000, n)),
    ("different patterns", 100_000, |n| matched(r"[a-c]+(x%)?\\d", n, 10)),
    ("patterns with a huge automaton", 1_000, |n| matched(r"(\\w{1,99}%?){1,99}[x-z]", n, 1_000)),
    ("bytes of a pattern", 20_000_000, |n| matched(&"(a|b)".repeat(n / 5), 1, 1_000)),
    ("vhosts with a policy", 100_000, |n| {
        let policies =
            list(r#"{"vhost":"v%","name":"p","pattern":"^q%","definition":{"expires":1}}"#, n);
        format!(
            r#"{{"policies":{policies},"queues":{}}}"#,
            list(r#"{"name":"q%","vhost":"v%"}"#, n)
        )
    }),
    ("users", 1_000_000, |n| {
        section("users", r#"{"name":"u%","password_hash":"aaaaaaaa","tags":""}"#, n)
    }),
    ("shovels", 300_000, |n| section("parameters", &shovel(r#"{"src-uri":"n%n","k%":1}"#), n)),
    ("URIs of a shovel", 90_000, |n| {
        section("parameters", &shovel(&format!(r#"{{"src-uri":{}}}"#, list("0", n))), 10)
    }),
];

const CONF: &[Dimension] = &[
    ("bytes of a key", 100_000, |n| format!("default_users.{}.pasword = 1\n", word(n))),
    ("long keys", 1_000, |n| lines(&format!("default_users.{}%.pasword = 1", word(230)), n)),
    ("bytes of a value", 1_000_000, |n| format!("disk_free_limit.absolute = {}\n", "9".repeat(n))),
    ("listeners", 30_000, |n| lines("listeners.tcp.% = 1%", n)),
    ("unknown keys", 100_000, |n| lines("k%=1", n)),
    ("faults", 500_000, |n| lines("=", n)),
    ("backends", 30_000, |n| lines("auth_backends.% = a_%", n)),
    ("default users", 30_000, |n| lines("default_users.%.read = *", n)),
    ("default policies", 20_000, |n| lines("default_policies.operator.%.vhost_pattern=%", n)),
];

const ADVANCED: &[Dimension] = &[
    ("variables", 80_000, |n| format!("[{{rabbit,{}}}].", list("{v%,1}", n))),
    ("listeners", 100_000, |n| format!("[{{rabbit,[{{tcp_listeners,{}}}]}}].", list("1%", n))),
    ("bytes of a name, and settings under it", 400_000, |n| {
        let user = format!(r#"{{<<"{}">>,{}}}"#, word(n), list("{k%,1}", n / 10));
        format!("[{{rabbit,[{{default_users,[{user}]}}]}}].")
    }),
    ("digits of a number", 1_000_000, |n| format!("[{{rabbit,[{{a,{}}}]}}].", "9".repeat(n))),
    ("expressions", 150_000, |n| format!("[{{rabbit,[{{a,[{}]}}]}}].", many("1+1", n, ",\n"))),
];

const NAMES: &[Dimension] = &[
    ("names", 60_000, |n| list("rabbitmq_%", n) + "."),
    ("bytes of a name", 1_000_000, |n| format!("[{}].", word(n))),
];

const VERSIONS: &str = r#""rabbitmq_version":"4.2.1","erlang_version":"27.3""#;

const STATUS: &[Dimension] = &[
    ("nodes", 1_000, |n| lines("rabbit@n%: RabbitMQ 3.12.% on Erlang 26.%", n)),
    ("flags", 400_000, |n| {
        "RabbitMQ version: 4.2.1\n".to_owned() + &lines("Flag: f%, state: enabled", n)
    }),
    ("plugins", 900_000, |n| format!(r#"{{{VERSIONS},"active_plugins":{}}}"#, list(r#""p%""#, n))),
    ("values", 2_000_000, |n| format!(r#"{{{VERSIONS},"a":{}}}"#, list(r#"{"":0}"#, n))),
    ("bytes of a node's name", 10_000_000, |n| format!(r#"{{{VERSIONS},"node":"{}"}}"#, word(n))),
];

/// Every endpoint but the overview gets the same answer, which suits those that return a list.
const API: &[Dimension] = &[("nodes, flags and traced vhosts", 200_000, |n| {
    list(r#"{"name":"n%","type":"ram","state":"disabled","tracing":true}"#, n)
})];

/// Serves `answer` on loopback for as long as the benchmark runs, and gives the URL.
fn serve(answer: String) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let overview = format!(r#"{{{VERSIONS},"node":"n0"}}"#);
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let request = BufReader::new(&stream).lines().map(Result::unwrap);
            let head: Vec<_> = request.take_while(|line| !line.is_empty()).collect();
            let body = match head[0].split(' ').nth(1) {
                Some("/api/overview") => &overview,
                Some("/api/definitions") => r#"{"queues":[]}"#,
                _ => &answer,
            };
            let length = body.len();
            // The command hangs up on an answer that is past its limit.
            let _ = write!(
                stream,
                "HTTP/1.1 200 OK\r\nconnection: close\r\ncontent-length: {length}\r\n\r\n{body}"
            );
        }
    });
    url
}

/// The seconds that an audit takes and its exit code. The time is infinite if it ends in anything
/// but a verdict or a refusal that names a limit.
fn audit(binary: &Path, flag: &str, input: String) -> (f64, i32) {
    let file = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("growth-audit-input");
    let argument = if flag == "--url" {
        serve(input).into()
    } else {
        std::fs::write(&file, input).unwrap();
        file
    };
    let mut command = Command::new("sh");
    command.args(["-c", r#"ulimit -v 2000000 && exec timeout 20 "$@""#, "sh"]).arg(binary);
    command.args(["audit", "--target", "4.3.5", flag]).arg(argument).stdout(Stdio::null());
    let start = Instant::now();
    let output = command.output().unwrap();
    let (seconds, code) = (start.elapsed().as_secs_f64(), output.status.code().unwrap_or(-1));
    let names_a_limit = String::from_utf8_lossy(&output.stderr).contains("the limit of");
    let has_ended_well = matches!(code, 0 | 1 | 3) || code == 2 && names_a_limit;
    (if has_ended_well { seconds } else { f64::INFINITY }, code)
}

fn main() {
    let binary = release_binary(env!("CARGO_TARGET_TMPDIR"));
    let mut run = Run::new(env!("CARGO_TARGET_TMPDIR"));
    for (flag, dimensions) in [
        ("--definitions", DEFINITIONS),
        ("--conf", CONF),
        ("--advanced-config", ADVANCED),
        ("--enabled-plugins", NAMES),
        ("--feature-flags", NAMES),
        ("--status", STATUS),
        ("--url", API),
    ] {
        for &(what, size, input) in dimensions {
            let [(small, small_code), (large, code)] =
                [size / 10, size].map(|size| audit(&binary, flag, input(size)));
            let detail = format!(
                "{:.0} ms / {:.0} ms for a tenth = {:.1}; exit {code} / {small_code}",
                large * 1e3,
                small * 1e3,
                large / small
            );
            // The smaller input may be the slower, if the larger is refused.
            let label = format!("`{flag}`, {what} ({size}): seconds");
            run.report(&label, large.max(small), Target::AtMost(5.0), &detail);
        }
    }
}
