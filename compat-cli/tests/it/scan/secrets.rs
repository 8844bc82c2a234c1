//! The secrets of `.env`, on each way by which they could reach a report.

use super::tree::{Tree, table};

const FILES: &str =
    "== .env\nTOKEN=hunter2\nVIA=./$TOKEN\nURL=me:hunter2@host\nTAG=4.1.8\nDB_PASS=guest
== hunter2/rabbitmq.conf\nBAD\n== hunter2/a.env\nRABBITMQ_SSL_DEPTH=1\n== a.conf\nBAD
== a.env\nMY_KEY=hunter2\nRABBITMQ_CONFIG_FILE=/$MY_KEY/a
== build/image\nARG A\nFROM ${A}.example/rabbitmq:4.1.8\nCOPY $A /etc/rabbitmq/
== compose.yaml\nx-image: &i {image: 'rabbitmq:$TAG'}\nservices: {mq: {<<: *i, …}}
configs:
  path: {content: 'load_definitions = /$TOKEN/d.json'}
  key: {content: 'ssl_options.keyfile = /$TOKEN/k.pem'}
  include: {content: 'include /$TOKEN/a.conf'}
  login: {content: \"default_pass = $TOKEN\\nBAD\"}
  file: {file: $VIA/rabbitmq.conf}";

#[test]
fn secret_reaches_no_format_through_a_name_or_a_path() {
    let config =
        |name| format!("configs: [{{source: {name}, target: /etc/rabbitmq/rabbitmq.conf}}]");
    let ways = [
        "image: 'rabbitmq:$TOKEN'",
        "image: '$TOKEN.example/rabbitmq:$TAG'",
        "image: '$URL/rabbitmq:$TAG'",
        "volumes: ['./no/$TOKEN:/etc/rabbitmq']",
        "volumes: ['$VIA:/etc/rabbitmq']",
        "volumes: [{type: bind, source: $VIA/no, target: /etc/rabbitmq}]",
        "volumes: ['./a.conf:/$TOKEN/rabbitmq.conf']",
        "env_file: [$VIA/a.env, $VIA/no.env]",
        "env_file: a.env",
        "environment: ['RABBITMQ_CONFIG_FILE=/$TOKEN/a', 'RABBITMQ_$TOKEN=1', 'RABBITMQ_NODE_PORT=$TOKEN']",
        "command: 'sh -c \"rabbitmq-plugins enable $TOKEN; rabbitmq-server\"'",
        "configs: [$TOKEN]",
        "build: {context: $VIA/no}, volumes: ['./a.conf:/etc/rabbitmq/rabbitmq.conf']",
        "build: {context: build, dockerfile: image, args: {A: $TOKEN}}",
    ];
    for way in ways
        .map(str::to_owned)
        .into_iter()
        .chain(["path", "key", "include", "login", "file"].map(config))
    {
        let tree = Tree::new(&FILES.replace('…', &way));
        for format in ["text", "json", "sarif"] {
            let run = tree.scan(&format!("--production --format {format}"));
            let shown = format!("{}{}", run.stdout, run.stderr);
            assert!(
                shown.contains("compose.yaml")
                    || shown.contains("build/image")
                    || shown.contains("${TOKEN}"),
                "{way}: {run:?}"
            );
            assert!(run.code != 2 && !shown.contains("hunter2"), "{way}: {run:?}");
        }
    }
}

#[test]
fn what_a_secret_names_is_still_judged() {
    table(
        FILES,
        "",
        &[
            ("volumes: ['$VIA:/etc/rabbitmq']", "1 unknown-setting@${TOKEN}/rabbitmq.conf:1"),
            (
                "configs: [{source: login, target: /etc/rabbitmq/rabbitmq.conf}]",
                "1 unknown-setting@compose.yaml:7",
            ),
            ("environment: {RABBITMQ_DEFAULT_PASS: $DB_PASS}", "0"),
        ],
    );
    let tree = Tree::new(&FILES.replace('…', "image: '$TOKEN.example/rabbitmq:$TAG'"));
    tree.scan("").assert(0, &["${TOKEN}.example/rabbitmq:4.1.8", "no error on RabbitMQ 4.1.8"]);
}
