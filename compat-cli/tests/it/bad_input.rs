//! Every kind of file, as people save it and as it should never be.

use crate::harness::pinned::command;
use crate::harness::{Run, root};

const AUDIT: &str = "audit --target 4.0.5";

/// The arguments that read each kind from standard input, and a sample. The rules that are
/// allowed say that a broker would not take the same bytes.
fn kinds() -> [(String, String); 8] {
    let file = |path| std::fs::read_to_string(root().join(path)).unwrap().replace("\r\n", "\n");
    [
        ("list --matrix -".to_owned(), file("compat-cli/tests/data/matrix.json")),
        ("check --status -".to_owned(), file("examples/careless/cluster_status.txt")),
        (format!("{AUDIT} --allow conf-syntax --conf -"), file("examples/careless/rabbitmq.conf")),
        (format!("{AUDIT} --env -"), "RABBITMQ_SERVER_ERL_ARGS=+stbt spread\n".to_owned()),
        (
            format!("{AUDIT} --allow invalid-definition --definitions -"),
            file("examples/careless/definitions.json"),
        ),
        (
            format!("{AUDIT} --allow conf-syntax --advanced-config -"),
            "% note\n[{rabbit, [\n{loopback_users, []}]}].\n".to_owned(),
        ),
        (
            format!("{AUDIT} --allow conf-syntax --enabled-plugins -"),
            "[rabbitmq_tracing,\n rabbitmq_mqtt].\n".to_owned(),
        ),
        (format!("{AUDIT} --feature-flags -"), "[quorum_queue,\n stream_queue].\n".to_owned()),
    ]
}

#[test]
fn files_as_people_save_them_read_like_clean_ones() {
    for (args, text) in kinds() {
        let read = |bytes: Vec<u8>| {
            let run = Run::of(&mut command(&args), bytes);
            // What can be edited does depend on the bytes.
            let lines = run.stdout.lines().filter(|line| !line.starts_with("--fix"));
            Run { stdout: lines.collect::<Vec<_>>().join("\n"), ..run }
        };
        let clean = read(text.clone().into());
        assert!(clean.code != 2 && !clean.stdout.is_empty(), "{clean:#?}");
        let windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
        let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for variant in
            [windows.into(), utf16, text.trim_end().into(), text.replace('\n', " \t\n").into()]
        {
            assert_eq!(read(variant), clean, "{args}");
        }
    }
}

#[test]
fn legacy_code_page_is_read_or_named() {
    let read = |args: &str, bytes: &[u8]| Run::of(&mut command(args), bytes);
    read("check --status -", b"Cluster name: caf\xE9\nr@a: RabbitMQ 4.0.5 on Erlang 27.1")
        .assert(0, &["supported"]);
    read(&format!("{AUDIT} --env -"), b"# caf\xE9\nMAX_NUMBER_OF_ATOMS=1")
        .assert(1, &["standard input:2"]);
    read(&format!("{AUDIT} --conf -"), b"# caf\xE9\nheartbeat = x")
        .assert(1, &["legacy code page", "heartbeat must be"]);
    read(&format!("{AUDIT} --definitions -"), b"{\"queues\": [{\"name\": \"caf\xE9\"}]}")
        .assert(2, &["standard input:1: not UTF-8"]);
}

#[test]
fn banner_lines_above_json_are_skipped() {
    let banner = "warning: the VM is running with native name encoding of latin1\n{badrpc,ignored}\nExporting ...\n";
    let overview = r#"{"rabbitmq_version": "4.0.5", "erlang_version": "27.1"}"#;
    Run::of(&mut command("check --status -"), format!("{banner}{overview}"))
        .assert(0, &["supported"]);
    Run::of(
        &mut command(&format!("{AUDIT} --definitions -")),
        format!("{banner}{{\"users\": [{{\"name\": \"guest\", \"tags\": []}}]}}"),
    )
    .assert(0, &["guest-user"]);
    Run::of(&mut command("list --matrix -"), format!("{banner}{{}}"))
        .assert(2, &["standard input:1: not valid JSON"]);
}

#[test]
fn deep_nesting_is_refused() {
    for (args, opening) in [
        ("check --status -", "{\"a\": "),
        ("audit --target 4 --definitions -", "{\"a\": "),
        ("audit --target 4 --advanced-config -", ""),
    ] {
        let deep = format!("{opening}{}{}.", "[".repeat(200_000), "]".repeat(200_000));
        Run::of(&mut command(args), deep).assert(2, &["limit of 64 levels"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn oversized_and_endless_input_is_refused_under_a_memory_cap() {
    let dir = tempfile::tempdir().unwrap();
    let huge = dir.path().join("huge");
    std::fs::File::create(&huge).unwrap().set_len(8 << 30).unwrap();
    for (args, _) in kinds() {
        for (source, cap_mib) in [(huge.to_str().unwrap(), 128), ("/dev/zero", 768)] {
            let args = format!("{}{source}", args.strip_suffix('-').unwrap());
            let script = format!("ulimit -v {}; exec \"$0\" {args}", cap_mib * 1024);
            Run::of(
                std::process::Command::new("sh").args(["-c", &script, crate::harness::BINARY]),
                "",
            )
            .assert(2, &[source, "larger than the limit of"]);
        }
    }
}
