//! `rmq-compat.toml`, and the flags that go with it.

use serde_json::json;

use super::tree::{Tree, table};
use crate::harness::Run;
use crate::harness::pinned::command;

/// Two deployments that share a file with two errors.
const SHARING: &str = "== rmq-compat.toml\n…
== dev/compose.yaml
services: {mq: {image: 'rabbitmq:4.1.8', volumes: ['../etc/a.conf:/etc/rabbitmq/rabbitmq.conf']}}
== live/compose.yaml
services: {mq: {image: 'rabbitmq:4.1.8', volumes: ['../etc/a.conf:/etc/rabbitmq/rabbitmq.conf']}}
== etc/a.conf
BAD
other = 1";
const BOTH: &str = "1 unknown-setting@etc/a.conf:1 unknown-setting@etc/a.conf:2";
const SECOND_TWICE: &str = "1 unknown-setting@etc/a.conf:2 unknown-setting@etc/a.conf:2";

fn sharing(config: &str) -> Tree {
    Tree::new(&SHARING.replace('…', config))
}

fn ignore(lines: &str) -> String {
    format!("[[ignore]]\nreason = 'agreed'\n{lines}\n")
}

#[test]
fn flag_wins_over_the_target_of_the_file() {
    let tree = Tree::new("== rmq-compat.toml\ntarget = '4.2'\n== Dockerfile\nFROM rabbitmq:4.1.8");
    tree.write("../other.toml", "target = '4.0.5'");
    for (args, target, file) in [
        ("", "4.2.9", json!("rmq-compat.toml")),
        ("--target 4.3.5", "4.3.5", json!("rmq-compat.toml")),
        ("--no-config", "4.1.8", json!(null)),
        ("--config ../other.toml", "4.0.5", json!("../other.toml")),
    ] {
        let json = tree.scan(&format!("--json {args}")).json();
        assert_eq!((&json["deployments"][0]["target"], &json["config"]), (&json!(target), &file));
    }
    tree.scan("--config gone.toml").assert(2, &["gone.toml: cannot read"]);
    tree.scan("--config ../other.toml --no-config").assert(2, &["cannot be used with"]);
    tree.write("rmq-compat.toml", "target = '99.0'");
    tree.scan("").assert(3, &["rmq-compat.toml sets this target"]);
}

#[test]
fn file_is_found_at_the_root_of_the_repository_and_its_patterns_start_there() {
    let tree = sharing(&ignore("rule = 'unknown-setting'\npath = '/etc/a.conf'"));
    tree.write(".git/HEAD", "");
    tree.write("dev/rmq-compat.toml", "never read");
    let mut below = command("scan compose.yaml");
    Run::of(below.current_dir(tree.path("dev")), "").assert(0, &["ignored 2 findings"]);
    let mut beside = command("scan tree");
    Run::of(beside.current_dir(tree.path("..")), "").assert(0, &["used tree/rmq-compat.toml"]);
    tree.write("../elsewhere/a.txt", "");
    tree.scan(". ../elsewhere").assert(2, &["only some of the paths"]);
}

#[test]
fn excluded_paths_are_counted_and_a_named_one_is_scanned() {
    let tree = sharing("exclude = ['dev/']");
    tree.write(".git/HEAD", "");
    tree.gives("", BOTH);
    tree.gives("dev/compose.yaml", BOTH);
    tree.scan("").assert(1, &["used rmq-compat.toml: excluded 1 path, ignored 0 findings"]);
    for format in ["text", "github", "sarif"] {
        tree.scan(&format!("--exclude live/*.yaml --format {format}"))
            .assert(0, &["excluded 2 paths"]);
    }
    tree.scan("--no-config --exclude compose.yaml").assert(0, &["excluded 2 paths", "found no"]);
    tree.scan("--exclude 'a[b'").assert(2, &["--exclude a[b"]);
}

#[test]
fn ignore_takes_what_all_of_its_fields_match() {
    let twice = format!("{BOTH}{}", &BOTH[1..]);
    for (lines, wanted) in [
        ("rule = 'unknown-setting'", "0"),
        ("rule = 'invalid-value'", &twice),
        ("rule = 'unknown-setting'\npath = '*.conf'", "0"),
        ("rule = 'unknown-setting'\npath = 'etc'", "0"),
        ("rule = 'unknown-setting'\npath = '/a.conf'", &twice),
        ("rule = 'unknown-setting'\npath = 'dev/'", BOTH),
        ("rule = 'unknown-setting'\nsubject = 'no_such_setting'", SECOND_TWICE),
        ("rule = 'unknown-setting'\nsubject = 'no_such'", &twice),
        ("rule = 'undecided'\npath = '**'", &twice),
    ] {
        sharing(&ignore(lines)).gives("", wanted);
    }
}

#[test]
fn ignore_that_matches_nothing_is_reported_and_fails_nothing() {
    let all = ignore("rule = 'unknown-setting'");
    let tree = sharing(&format!("{all}{}{all}", ignore("rule = 'firehose'")));
    for format in ["text", "json", "github", "sarif"] {
        let run = tree.scan(&format!("--deny-warnings --format {format}"));
        let run = run.assert(0, &["rmq-compat.toml:4: this ignore of firehose matches nothing"]);
        assert_eq!(run.stdout.matches("matches nothing").count(), 1);
    }
    let json = tree.scan("--json").json();
    assert_eq!(json["ignored"], 4);
    assert_eq!(
        json["ignores"][2],
        json!({"line": 7, "rule": "unknown-setting", "reason": "agreed", "matches": 4})
    );
    tree.scan("--verbose").assert(0, &["line 1 ignores 4 of unknown-setting: agreed"]);
}

#[test]
fn undecided_deployment_is_accepted_by_its_path_and_still_shown() {
    let files = "== rmq-compat.toml\n…\n== a/compose.yaml\nservices: {mq: {image: 'rabbitmq:99.0.0'}}\n\
        == b/compose.yaml\nservices: {mq: {image: 'rabbitmq:4.1.8', command: [\"never closed";
    let accept = |lines: &str| ignore(&format!("rule = 'undecided'\n{lines}"));
    let tree = |config: &str| Tree::new(&files.replace('…', config));
    for lines in ["path = 'a'", "path = 'b'", "path = '*.yaml'\nsubject = 'mq'"] {
        tree(&accept(lines)).scan("").assert(3, &["accepted 1 as undecided"]);
    }
    let both = tree(&(accept("path = 'a'\nsubject = 'mq'") + &accept("path = 'b'")));
    both.scan("").assert(0, &["cannot tell; accepted as undecided: agreed", "not read"]);
    let json = both.scan("--json").assert(0, &[]).json();
    assert_eq!(
        (&json["undecided"], &json["deployments"][0]["accepted"]),
        (&json!(true), &json!("agreed"))
    );
    assert!(
        !both.scan("--format github").assert(0, &["accepted: agreed"]).stdout.contains("::notice")
    );
}

#[test]
fn accepted_deployment_still_fails_on_data_that_is_too_old() {
    let config = ignore("rule = 'undecided'\npath = '*'");
    let tree = Tree::new(&format!(
        "== rmq-compat.toml\n{config}== Dockerfile\nFROM rabbitmq:4\nRUN unknown"
    ));
    let mut late = crate::harness::command("scan --max-data-age 1");
    tree.scan("").assert(0, &["accepted"]);
    Run::of(late.env("RMQ_COMPAT_TODAY", "2999-01-01").current_dir(tree.path("")), "")
        .assert(3, &["too old"]);
}

#[test]
fn allow_undecided_passes_doubt_and_no_error() {
    let tree = Tree::new("== Dockerfile\nFROM rabbitmq:99.0.0");
    tree.scan("--allow-undecided").assert(0, &["cannot tell"]);
    sharing("").scan("--allow-undecided").assert(1, &[]);
}

#[test]
fn ignored_client_leaves_no_doubt_and_another_still_does() {
    let files = "== rmq-compat.toml\n…\n== Dockerfile\nFROM rabbitmq:3.13.7\n== a/requirements.txt\ncelery==5.5.3\n\
        == b/requirements.txt\ncelery==5.5.3";
    let rows = [
        ("path = 'a'", "3"),
        ("path = 'requirements.txt'", "0"),
        ("subject = 'pkg:pypi/celery'", "0"),
    ];
    table(&files.replace('…', &ignore("rule = 'client-version'\n…")), "--target 4.3.5", &rows);
    let alone = Tree::new(&files.replace('…', &ignore("rule = 'client-version'")));
    alone.scan("--target 4.3.5 --exclude Dockerfile").assert(0, &["ignored"]);
}

#[test]
fn fix_leaves_what_is_ignored_and_what_an_excluded_deployment_reads() {
    let fixed = |config: &str| {
        let tree = sharing(config);
        tree.write("etc/a.conf", "hartbeat = 1\nchanel_max = 2\n");
        tree.scan("--fix --unsafe-fixes");
        std::fs::read_to_string(tree.path("etc/a.conf")).unwrap()
    };
    let rule = "rule = 'unknown-setting'";
    assert_eq!(
        fixed(&ignore(&format!("{rule}\nsubject = 'hartbeat'"))),
        "hartbeat = 1\nchannel_max = 2\n"
    );
    for config in [ignore(&format!("{rule}\npath = 'dev'")), "exclude = ['dev']".to_owned()] {
        assert_eq!(fixed(&config), "hartbeat = 1\nchanel_max = 2\n");
    }
}

#[test]
fn own_image_is_judged_as_the_public_one_that_it_names() {
    let config = "== rmq-compat.toml
[[image]]\nname = 'shop/mq'\nis = 'rabbitmq'
[[image]]\nname = 'shop/mq:stable'\nis = 'rabbitmq:4.0.5-management'
[[image]]\nname = 'registry.example:5000/bus'\nis = 'bitnami/rabbitmq:4.1.3'\n";
    let pod = "kind: Pod\nmetadata: {name: a}\nspec: {containers: [{name: a, image: '…'}]}";
    let cluster = "apiVersion: rabbitmq.com/v1beta1\nkind: RabbitmqCluster\nspec: {image: '…'}";
    for manifest in [
        "== compose.yaml\nservices: {a: {image: '…'}}",
        "== compose.yaml\nservices: {a: {image: '${IMAGE}'}}\n== .env\nIMAGE=…",
        "== Dockerfile\nFROM …",
        &format!("== a.yaml\n{pod}"),
        &format!("== a.yaml\n{cluster}"),
    ] {
        for (image, release) in [
            ("registry.example/shop/mq:4.1.8", "4.1.8"),
            ("shop/mq:stable", "4.0.5"),
            ("registry.example:5000/bus:7", "4.1.3"),
        ] {
            let json = Tree::new(&format!("{config}{}", manifest.replace('…', image)))
                .scan("--json")
                .json();
            let found = &json["deployments"][0];
            assert_eq!([&found["image"], &found["release"]], [image, release], "{manifest}");
        }
    }
    let service =
        "== compose.yaml\nservices: {a: {image: '…', environment: [RABBITMQ_SSL_DEPTH=1]}}";
    let refused = "1 image-refusal@compose.yaml:1";
    let rows = [
        ("shop/mq:4.1.8", refused),
        ("${HOST}/shop/mq:stable", refused),
        ("workshop/mq:4.1.8", "none"),
    ];
    table(&format!("{config}{service}"), "", &rows);
    Tree::new(config)
        .scan("")
        .assert(0, &["rmq-compat.toml:1: no deployment in this scan has this image"]);
}

#[test]
fn fault_in_the_file_is_refused_with_its_line() {
    for (text, wanted) in [
        ("\ntaget = '4.3'", ":2: there is no key `taget`"),
        ("target = 4.10", ":1: `target` takes text in quotes"),
        ("target = 'soon'", ":1: cannot read the target"),
        ("target = '4.3'\ntarget = '4.2'", ":2: not TOML"),
        ("exclude = 'a'", ":1: `exclude` must be a list"),
        ("exclude = [\n'a',\n'b[',\n]", ":3: "),
        ("exclude = ['!a']", ":1: a pattern cannot"),
        ("[ignore]\nrule = 'firehose'", ":1: `ignore` must be a list of tables"),
        ("\n[[ignore]]\nrule = 'firehose'", ":2: an ignore needs a `reason`"),
        ("[[ignore]]\nrule = 'firehose'\nreason = ' '", ":3: `reason` takes text"),
        (&ignore("rule = 'firehoes'"), ":3: there is no rule firehoes; the closest is firehose"),
        (&ignore("path = 'a'"), ":1: an ignore needs a `rule`"),
        (&ignore("rule = 'undecided'"), ":1: an ignore of what is undecided needs a `path`"),
        (&ignore("rule = 'firehose'\npaths = 'a'"), ":4: there is no key `paths`"),
        (&ignore("rule = 'firehose'\npath = '{a'"), ":4: "),
        ("[[image]]\nname = 'a'", ":1: an image needs to say what it is"),
        ("[[image]]\nname = 'a/*'\nis = 'rabbitmq'", ":1: `name` must be"),
        ("[[image]]\nname = 'a'\nis = 'official'", ":1: `is` must be"),
        ("[[image]]\nname = 'a'\nis = 'rabbitmq:soon'", ":1: `is` must be"),
        (&"[[image]]\nname = 'a'\nis = 'rabbitmq'\n".repeat(2), ":4: an earlier image"),
        (&"#".repeat(70_000), ": larger than the limit of 64 KiB"),
    ] {
        let tree = Tree::new(&format!("== rmq-compat.toml\n{text}"));
        assert_eq!(
            tree.scan("--json").assert(2, &[&format!("rmq-compat.toml{wanted}")]).stdout,
            ""
        );
    }
}

#[test]
fn file_reads_alike_in_any_encoding() {
    let text = format!("target = '4.2'\nexclude = ['dev']\n{}", ignore("rule = 'unknown-setting'"));
    let tree = sharing(&text);
    let clean = tree.scan("--json").assert(0, &[]);
    let marked = format!("\u{feff}{}", text.replace('\n', " \r\n"));
    for bytes in [marked.encode_utf16().flat_map(u16::to_le_bytes).collect(), marked.into_bytes()] {
        tree.write("rmq-compat.toml", bytes);
        assert_eq!(tree.scan("--json"), clean);
    }
}

#[test]
#[cfg(unix)]
fn file_is_not_followed_out_of_the_tree() {
    let tree = Tree::new("== ../outside.toml\nhunter2 = 1");
    std::os::unix::fs::symlink("../outside.toml", tree.path("rmq-compat.toml")).unwrap();
    assert!(
        !tree
            .scan("")
            .assert(2, &["no regular file in the scanned tree"])
            .stderr
            .contains("hunter2")
    );
}

#[test]
fn example_in_the_docs_is_a_valid_file() {
    let blocks = crate::harness::code_blocks("toml");
    let example = blocks.iter().find(|block| block.contains("[[ignore]]")).unwrap();
    Tree::new(&format!("== rmq-compat.toml\n{example}"))
        .scan("")
        .assert(0, &["used rmq-compat.toml"]);
}
