use serde_json::json;

use super::tree::{Tree, table};

const BUILD: &str =
    "== Dockerfile\nFROM rabbitmq:4.1.8\nCOPY a.conf /etc/rabbitmq/rabbitmq.conf\n== a.conf\n…";

fn tree(conf: &str) -> Tree {
    Tree::new(&BUILD.replace('…', conf))
}

#[test]
fn json_has_the_image_its_place_and_totals() {
    let json = tree("BAD").scan("--json --target 4.2 --allow known-advisory").assert(1, &[]).json();
    let wanted = json!({"name": "tree", "kind": "dockerfile", "file": "Dockerfile", "line": 1,
        "image": "rabbitmq:4.1.8", "release": "4.1.8", "target": "4.2.9", "not_checked": [], "undecided": false});
    for (key, value) in wanted.as_object().unwrap() {
        assert_eq!(&json["deployments"][0][key], value, "{key}");
    }
    let notes = json["deployments"][0]["findings"].as_array().unwrap().len() - 1;
    assert_eq!([&json["errors"], &json["warnings"], &json["notes"]], [1, 0, notes]);
}

#[test]
fn finding_nothing_is_said() {
    Tree::new("== a.yml\na: 1").scan("").assert(0, &["found no RabbitMQ deployment"]);
    Tree::new("").pipe("-", "").assert(0, &["found no RabbitMQ deployment"]);
    Tree::new("").scan("gone").assert(2, &["gone: cannot read"]);
}

#[test]
fn comment_allows_one_rule_on_one_line() {
    table(
        BUILD,
        "",
        &[
            ("BAD # rmq-compat: allow unknown-setting", "0"),
            ("# rmq-compat: allow unknown-setting\nBAD\nother = 1", "1 unknown-setting@a.conf:3"),
            ("BAD # rmq-compat: allow invalid-value", "1 unknown-setting@a.conf:1"),
        ],
    );
    let piped = "services:\n  a:\n    image: rabbitmq:4.1.8\n    environment:\n    \
        - RABBITMQ_SSL_DEPTH=1 # rmq-compat: allow image-refusal";
    Tree::new("").pipe("-", piped).assert(0, &["1 deployment"]);
}

#[test]
fn flags_choose_what_fails() {
    tree("BAD").gives("--allow unknown-setting", "0");
    let tree = tree("disk_free_limit.absolute = 1MB");
    tree.scan("--deny-warnings").assert(0, &["0 warnings"]);
    tree.scan("--production").assert(0, &["warning[disk-free-limit]"]);
    tree.scan("--production --deny-warnings").assert(1, &[]);
}

#[test]
fn pipelines_get_the_file_and_line() {
    tree("\nBAD").scan("--format github").assert(1, &["::error file=a.conf,line=2"]);
    let sarif = tree("\nBAD").scan("--format sarif").json();
    let place = &sarif["runs"][0]["results"][0]["locations"][0]["physicalLocation"];
    assert!(
        place["artifactLocation"]["uri"] == "a.conf" && place["region"]["startLine"] == 2,
        "{sarif}"
    );
}

#[test]
fn what_git_ignores_is_passed_over_unless_it_is_named() {
    let tree = Tree::new("== .gitignore\nout/\n== out/Dockerfile\nFROM rabbitmq:4.1.8");
    tree.gives("", "none");
    tree.gives("out/Dockerfile", "0");
}

#[test]
fn broken_file_is_reported_only_if_it_may_start_a_broker() {
    let files = BUILD.replace('…', "\n== b.yml\n…");
    table(
        &files,
        "",
        &[("a: [", "0"), ("a: {{ .Values.a }}", "0"), ("image: rabbitmq\na: [", "3")],
    );
    Tree::new(&files.replace('…', "chart: rabbitmq\nx: {{ .Values.a }}"))
        .scan("")
        .assert(3, &["b.yml: it is a template", "1 deployment"]);
}

#[test]
fn manifests_read_alike_in_any_encoding() {
    for (name, text) in [
        ("Dockerfile", "FROM rabbitmq:4.1.8\nENV A=1 \\\n  RABBITMQ_SSL_DEPTH=1\n"),
        (
            "c.yml",
            "services:\n  a: {image: 'rabbitmq:4.1.8',\n    environment: [RABBITMQ_SSL_DEPTH=1]}\n",
        ),
    ] {
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        for bytes in
            [marked.encode_utf16().flat_map(u16::to_le_bytes).collect(), marked.into_bytes()]
        {
            let tree = Tree::new("");
            tree.write(name, bytes);
            tree.gives("", &format!("1 image-refusal@{name}:3"));
        }
    }
}

#[test]
#[cfg(unix)]
fn name_of_a_folder_is_only_text() {
    let scan = |folder: &str| {
        let files =
            format!("== {folder}/Dockerfile\nFROM rabbitmq:4.1.8\nCOPY none /etc/rabbitmq/");
        Tree::new(&files).scan("")
    };
    let plain = scan("plain");
    let renamed = scan("pass --x");
    assert_eq!(renamed.stdout.replace("pass --x", "plain"), plain.stdout);
    for folder in ["::error::x", "a\u{1b}[31m", "##[error]x"] {
        let text = scan(folder).stdout;
        assert!(text.contains("Dockerfile:1"), "{text}");
        assert!(!text.contains('\u{1b}') && !text.contains("##["), "{text}");
        assert!(text.lines().all(|line| !line.trim_start().starts_with("::")), "{text}");
    }
}

#[test]
fn misspelt_rule_in_a_comment_is_reported() {
    let files = "== Dockerfile\nFROM rabbitmq:4.1.8 \n# rmq-compat: allow floating-tga";
    Tree::new(files).scan("").assert(0, &["Dockerfile:2", "the closest is floating-tag"]);
}

#[test]
fn advisories_that_a_given_matrix_turns_off_are_said_to_be() {
    Tree::new("== Dockerfile\nFROM rabbitmq:4.1.8").scan("").assert(0, &["security advisories"]);
}
