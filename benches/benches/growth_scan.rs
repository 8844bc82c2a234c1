//! `rmq-compat scan` on inputs that grow tenfold in one dimension, under a cap on its memory.
//!
//! `RMQ_COMPAT_BINARY` names a command to run in place of a release build.
#![cfg(test)]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use compat_benches::{Run, Target, release_binary};

/// Each path with its text.
type Fixture = Vec<(String, String)>;
/// What grows, the larger of its two sizes, and the files for a size.
type Dimension = (&'static str, usize, fn(usize) -> Fixture);

const IMAGE: &str = "image: 'rabbitmq:4.1.8'";
const CONF: &str = "volumes: ['./rabbitmq.conf:/etc/rabbitmq/rabbitmq.conf']";
const FROM: &str = "FROM rabbitmq:4.1.8\n";

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

fn file(name: &str, text: impl Into<String>) -> (String, String) {
    (name.to_owned(), text.into())
}

/// A Compose file of `count` brokers, each with `more`.
fn compose(head: &str, count: usize, more: impl Fn(usize) -> String) -> (String, String) {
    let services = each(count, |n| format!("  mq{n}: {{{IMAGE}, {}}}\n", more(n)));
    file("compose.yaml", format!("{head}services:\n{services}"))
}

fn mounts(count: usize) -> String {
    each(count, |n| format!("  - ./data/{n}:/data/{n}\n"))
}

fn shared_mounts(services: usize, count: usize) -> Fixture {
    let mut files = vec![compose(&format!("x-all: &all\n{}", mounts(count)), services, |_| {
        "volumes: *all".into()
    })];
    files.extend((0..count).step_by(2).map(|n| file(&format!("data/{n}"), "")));
    files
}

/// Each queue takes about 100 bytes, and `argument` may be a fault.
fn shared_definitions(
    services: usize,
    queues: usize,
    argument: &str,
    more: fn(usize) -> String,
) -> Fixture {
    let rest =
        format!(r#""vhost":"/","durable":true,"auto_delete":false,"arguments":{{{argument}}}"#);
    let queues: Vec<_> = (0..queues).map(|n| format!(r#"{{"name":"q{n}",{rest}}}"#)).collect();
    vec![
        compose("", services, |n| format!("volumes: ['./mq:/etc/rabbitmq'], {}", more(n))),
        file("mq/rabbitmq.conf", "load_definitions = /etc/rabbitmq/definitions.json\n"),
        file(
            "mq/definitions.json",
            format!(r#"{{"vhosts":[{{"name":"/"}}],"queues":[{}]}}"#, queues.join(",\n")),
        ),
    ]
}

fn variables(count: usize) -> String {
    each(count, |n| format!("V{n}=value-{n}\n"))
}

fn config_map(metadata: &str, keys: usize) -> String {
    let keys = each(keys, |n| format!("  k{n}.conf: heartbeat = 30\n"));
    format!("---\nkind: ConfigMap\nmetadata: {{name: conf, {metadata}}}\ndata:\n{keys}")
}

fn pod(metadata: &str, containers: usize) -> String {
    let mount = "volumeMounts: [{name: v, mountPath: /etc/rabbitmq/conf.d}]";
    let containers = each(containers, |n| format!("  - {{name: c{n}, {IMAGE}, {mount}}}\n"));
    let volumes = "volumes: [{name: v, configMap: {name: conf}}]";
    format!(
        "---\nkind: Pod\nmetadata: {{name: mq, {metadata}}}\nspec:\n  {volumes}\n  containers:\n{containers}"
    )
}

fn many(
    count: usize,
    name: &str,
    text: impl Fn(usize) -> String,
) -> impl Iterator<Item = (String, String)> {
    (0..count).map(move |n| (name.replace('#', &n.to_string()), text(n)))
}

fn ignoring(name: &str, patterns: usize) -> Fixture {
    vec![
        file("Dockerfile", format!("{FROM}COPY rabbitmq.conf /etc/rabbitmq/\n")),
        file("rabbitmq.conf", "heartbeat = 30\n"),
        file(name, each(patterns, |n| format!("**/build-{n:05}/*.tmp*\n"))),
    ]
}

const SOUND: &str = r#""x-max-length":10"#;
const FAULTY: &str = r#""x-max-length":-1"#;

const COMPOSE: &[Dimension] = &[
    ("services that share 900 mounts by an alias", 400, |n| shared_mounts(n, 900)),
    ("mounts that 400 services share by an alias", 900, |n| shared_mounts(400, n)),
    ("services that share 4 MB of definitions", 100, |n| {
        shared_definitions(n, 42_000, SOUND, |_| String::new())
    }),
    ("services that share 4 MB of faulty definitions", 100, |n| {
        shared_definitions(n, 42_000, FAULTY, |_| String::new())
    }),
    ("unlike services that share 4 MB of definitions", 100, |n| {
        shared_definitions(n, 42_000, SOUND, |n| format!("environment: [N={n}]"))
    }),
    ("services that share 2,000 unknown settings", 500, |n| {
        vec![
            compose("", n, |_| CONF.into()),
            file("rabbitmq.conf", each(2_000, |n| format!("no_such_{n} = 1\n"))),
        ]
    }),
    ("unlike services that share 2,000 unknown settings", 500, |n| {
        let services = compose("", n, |n| format!("{CONF}, environment: [N={n}]"));
        vec![services, file("rabbitmq.conf", each(2_000, |n| format!("no_such_{n} = 1\n")))]
    }),
    ("services that extend one with 20,000 mounts", 500, |n| {
        let base = format!("services:\n base:\n  volumes:\n{}", mounts(20_000));
        vec![
            compose("", n, |_| "extends: {file: base.yml, service: base}".into()),
            file("base.yml", base),
        ]
    }),
    ("services that share an env file of 20,000 lines", 500, |n| {
        vec![compose("", n, |_| "env_file: a.env".into()), file("a.env", variables(20_000))]
    }),
    ("lines of .env", 200_000, |n| {
        vec![compose("", 1, |_| String::new()), file(".env", variables(n))]
    }),
    ("uses of a variable of 1 MB", 20_000, |n| {
        let text =
            format!("A={}\n{}", "a".repeat(1 << 20), each(n, |n| format!("V{n}=${{A:+x}}\n")));
        vec![compose("", 1, |_| String::new()), file(".env", text)]
    }),
    ("included files", 250, |n| {
        let root =
            compose(&format!("include: [{}]\n", each(n, |n| format!("{n}/c.yml,"))), 1, |_| {
                String::new()
            });
        let parts = many(n, "#/c.yml", |n| format!("services: {{s{n}: {{{IMAGE}}}}}"));
        parts.chain([root, file(".env", variables(2_000))]).collect()
    }),
    ("files that include 500 services", 1_000, |n| {
        many(n, "#/compose.yaml", |_| "include: [../compose.yaml]".into())
            .chain([compose("", 500, |_| String::new())])
            .collect()
    }),
    ("documents of one Compose file", 20_000, |n| {
        vec![file(
            "compose.yaml",
            each(n, |n| format!("---\nservices: {{s{n}: {{image: rabbitmq-client}}}}\n")),
        )]
    }),
    ("configs of one service", 20_000, |n| {
        let defined = format!("configs:\n{}", each(n, |n| format!("  c{n}: {{content: a}}\n")));
        vec![compose(&defined, 1, |_| format!("configs: [{}]", each(n, |n| format!("c{n},"))))]
    }),
    ("files in conf.d", 5_000, |n| {
        let service = compose("", 1, |_| "volumes: ['./d:/etc/rabbitmq/conf.d']".into());
        many(n, "d/#.conf", |_| "heartbeat = 30\n".into()).chain([service]).collect()
    }),
];

const DOCKERFILES: &[Dimension] = &[
    ("patterns in a .dockerignore of up to 946 KB", 43_000, |n| ignoring(".dockerignore", n)),
    ("patterns in .gitignore", 43_000, |n| ignoring(".gitignore", n)),
    ("stages that copy the one before twice", 60, |n| {
        vec![file(
            "Dockerfile",
            FROM.to_owned()
                + &each(n, |n| format!("{FROM}COPY --from={n} / /\nCOPY --from={n} / /\n")),
        )]
    }),
    ("services that build one Dockerfile of 900 copies", 500, |n| {
        vec![
            compose("", n, |_| "build: .".into()),
            file("Dockerfile", FROM.to_owned() + &each(900, |n| format!("COPY a /a{n}\n"))),
            file("a", ""),
        ]
    }),
    ("Dockerfiles", 3_000, |n| many(n, "#/Dockerfile", |_| FROM.into()).collect()),
];

const KUBERNETES: &[Dimension] = &[
    ("folders with a ConfigMap of the same name", 3_000, |n| {
        many(n, "#/map.yaml", |_| config_map("", 1))
            .chain(many(n, "#/pod.yaml", |_| pod("", 1)))
            .collect()
    }),
    ("namespaces with a ConfigMap of the same name", 3_000, |n| {
        let maps = many(n, "maps/#.yaml", |n| config_map(&format!("namespace: n{n}"), 1));
        maps.chain(many(n, "pods/#.yaml", |n| pod(&format!("namespace: n{n}"), 1))).collect()
    }),
    ("pods in one file that share a ConfigMap of 900 keys", 500, |n| {
        vec![file("all.yaml", config_map("", 900) + &pod("", 1).repeat(n))]
    }),
    ("containers in each of 15 pods", 30, |n| {
        vec![file("all.yaml", config_map("", 100) + &pod("", n).repeat(15))]
    }),
    ("documents before 100 pods", 50_000, |n| {
        vec![file(
            "all.yaml",
            "---\nkind: Service\n".repeat(n) + &config_map("", 1) + &pod("", 1).repeat(100),
        )]
    }),
    ("values files", 2_000, |n| {
        many(n, "values-#.yaml", |_| {
            "rabbitmq: {image: {tag: 4.1.3}, extraConfiguration: heartbeat = 30}".into()
        })
        .collect()
    }),
];

/// The seconds that a scan of `files` takes, and its exit code. A quick one is run three times.
fn scan(binary: &Path, files: Fixture) -> (f64, Option<i32>) {
    let tree = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = tree.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let once = || {
        let mut command = Command::new("sh");
        command
            .args(["-c", r#"ulimit -v 2000000 && ulimit -t 20 && exec "$0" scan --json"#])
            .arg(binary);
        let start = Instant::now();
        let status = command.current_dir(tree.path()).stdout(Stdio::null()).status().unwrap();
        (start.elapsed().as_secs_f64(), status.code())
    };
    let (first, code) = once();
    let again = (0..2).filter(|_| first < 0.2).map(|_| once().0);
    (again.fold(first, f64::min), code)
}

fn main() {
    let scratch = env!("CARGO_TARGET_TMPDIR");
    let binary = std::env::var_os("RMQ_COMPAT_BINARY")
        .map_or_else(|| release_binary(scratch), PathBuf::from);
    let mut run = Run::new(scratch);
    for (what, size, files) in [COMPOSE, DOCKERFILES, KUBERNETES].concat() {
        let [(small, small_code), (large, code)] =
            [size / 10, size].map(|size| scan(&binary, files(size)));
        // A scan that aborts or is stopped misses the target, however soon.
        let has_ended = [small_code, code].iter().all(|code| matches!(code, Some(0 | 1 | 3)));
        let exit = code.map_or("a signal".to_owned(), |code| format!("exit {code}"));
        let detail = format!(
            "{:.1} ms / {:.1} ms at a tenth: {:.1} times slower; {exit}",
            large * 1e3,
            small * 1e3,
            large / small
        );
        let seconds = if has_ended { large } else { f64::INFINITY };
        run.report(
            &format!("Scan of {size} {what}: seconds"),
            seconds,
            Target::AtMost(5.0),
            &detail,
        );
    }
}
