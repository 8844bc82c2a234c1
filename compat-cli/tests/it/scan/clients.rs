//! Lock files, and the rule `client-version`.

use serde_json::Value;

use super::tree::Tree;

const CELERY: &str = "== requirements.txt\nflask==3.0.0\ncelery[redis]==5.5.3";
const PERMIT: &str = "deprecated_features.permit.transient_nonexcl_queues";
const AMQPLIB: &str = r#"{"packages": {"node_modules/amqplib": {"version": "0.10.5"}}}"#;

fn broker(path: &str, tag: &str) -> String {
    format!("== {path}compose.yaml\nservices: {{mq: {{image: 'rabbitmq:{tag}'}}}}\n")
}

fn configured(tag: &str, file: &str, text: &str) -> Tree {
    let volumes = format!("volumes: ['./{file}:/etc/rabbitmq/{file}']");
    let service = format!("services: {{mq: {{image: 'rabbitmq:{tag}', {volumes}}}}}");
    Tree::new(&format!("{CELERY}\n== compose.yaml\n{service}\n== {file}\n{text}"))
}

/// The exit code, and each finding of the rule as `deployment's file: severity file:line`.
fn told(tree: &Tree, args: &str) -> (i32, Vec<String>) {
    let run = tree.scan(&format!("--json {args}"));
    let json = run.json();
    let mut lines = Vec::new();
    for audit in json["deployments"].as_array().unwrap().iter().chain([&json["clients"]]) {
        let findings = audit["findings"].as_array().into_iter().flatten();
        for it in findings.filter(|finding| finding["rule"] == "client-version") {
            let line =
                format!("{}: {} {}:{}", audit["file"], it["severity"], it["file"], it["line"]);
            lines.push(line.replace('"', ""));
        }
    }
    lines.sort();
    lines.dedup();
    (run.code, lines)
}

#[track_caller]
fn assert_told(tree: &Tree, args: &str, code: i32, wanted: &[&str]) {
    let (found, lines) = told(tree, args);
    assert!(found == code && lines == wanted, "{found} {lines:?}\n{}", tree.scan(args).stdout);
}

#[test]
fn celery_and_a_floating_tag_are_told_what_breaks_and_both_ways_out() {
    let tree = Tree::new(&(broker("", "management") + CELERY));
    let permit = format!("or for now set {PERMIT} = true");
    let words = ["warning[client-version]: celery 5.5.3 needs", "at:  requirements.txt:2"];
    tree.scan("").assert(3, &words).assert(3, &["update celery to 5.7.0", &permit, "cannot tell"]);
    tree.scan("--json").assert(3, &["\"pkg:pypi/celery\""]);
    tree.scan("--format github").assert(3, &["file=requirements.txt,line=2"]);
    assert_told(&tree, "--deny-warnings", 1, &["compose.yaml: warning requirements.txt:2"]);
    assert_told(&tree, "--allow client-version", 0, &[]);
    tree.write("requirements.txt", "celery==5.5.3  # rmq-compat: allow client-version");
    assert_told(&tree, "", 0, &[]);
    tree.write("requirements.txt", "celery==5.7.0");
    assert_told(&tree, "", 0, &[]);
}

#[test]
fn severity_follows_from_the_tag_and_the_target() {
    let warning = &["compose.yaml: warning package-lock.json:1"][..];
    let note = &["compose.yaml: note package-lock.json:1"][..];
    let digest = format!("4.1@sha256:{}", "0".repeat(64));
    for (tag, args, code, wanted) in [
        ("4.0.5", "", 0, &[][..]),
        ("3.13-management", "", 0, &[]),
        ("4.0", "", 0, &[]),
        ("4.0.5", "--target 4.1.8", 3, warning),
        ("4", "", 3, warning),
        ("4.1", "", 3, warning),
        ("latest", "--target 4.0.5", 0, &[]),
        ("4.1.8", "", 0, note),
        (&digest, "", 0, note),
        ("4.1.8", "--target 4.2.9", 0, note),
    ] {
        let tree = Tree::new(&format!("{}== package-lock.json\n{AMQPLIB}", broker("", tag)));
        assert_told(&tree, args, code, wanted);
    }
}

#[test]
fn finding_goes_when_the_configuration_permits_the_feature() {
    let (target, warning) = ("--target 4.3.5", "compose.yaml: warning requirements.txt:2");
    let advanced =
        "[{rabbit, [{permit_deprecated_features, #{transient_nonexcl_queues => true}}]}].";
    assert_told(&configured("4.2.9", "advanced.config", advanced), target, 0, &[]);
    let with = |value: &str| configured("4.2.9", "rabbitmq.conf", &format!("{PERMIT} = {value}"));
    assert_told(&with("true"), target, 0, &[]);
    assert_told(&with("false"), "", 0, &["compose.yaml: note requirements.txt:2"]);
    with("false").scan("").assert(0, &["which the configuration denies"]);
    assert_told(&configured("4.2.9", "rabbitmq.conf", "heartbeat = 9"), target, 3, &[warning]);
}

#[test]
fn permit_is_no_safe_edit() {
    let tree = configured("4.2.9", "rabbitmq.conf", "heartbeat = 9");
    let conf = || std::fs::read_to_string(tree.path("rabbitmq.conf")).unwrap();
    tree.scan("--target 4.3.5 --fix").assert(3, &[]);
    assert_eq!(conf(), "heartbeat = 9\n");
    tree.scan("--target 4.3.5 --fix --unsafe-fixes").assert(0, &[]);
    assert!(conf().contains(&format!("{PERMIT} = true")));
}

#[test]
fn tree_without_a_deployment_is_told_only_with_a_target() {
    let tree = Tree::new(CELERY);
    assert_told(&tree, "", 0, &[]);
    assert_eq!(tree.scan("--json").json()["clients"], Value::Null);
    assert_told(&tree, "--target 4.2.9", 0, &[]);
    for path in ["", "requirements.txt"] {
        assert_told(
            &tree,
            &format!("--target 4.3.5 {path}"),
            3,
            &["null: warning requirements.txt:2"],
        );
    }
    tree.scan("--target 4.3.5").assert(3, &["celery 5.5.3", "found no RabbitMQ deployment"]);
    tree.scan("--target 4.3.5 --format sarif").assert(3, &["celery 5.5.3"]);
}

#[test]
fn deployment_that_no_lock_file_reaches_hears_them_all() {
    let brokers = broker("api/", "3.13.7") + &broker("deploy/", "management");
    let tree = Tree::new(&(brokers + &CELERY.replace("== ", "== api/")));
    assert_told(&tree, "", 3, &["deploy/compose.yaml: warning api/requirements.txt:2"]);
}

#[test]
fn lock_file_speaks_to_the_nearest_deployments() {
    let no_node = "== apps/c/compose.yaml\nservices: {cli: {image: 'rabbitmq:4', entrypoint: [rabbitmqctl, status]}}";
    let brokers = ["", "apps/a/", "ops/"].map(|path| broker(path, "4.1.8")).concat();
    // This file reaches every deployment, and breaks nothing.
    let brokers = brokers + "== requirements.txt\npika==1.3.2\n";
    for (folder, wanted) in [
        ("apps/a/web", &["apps/a/"][..]),
        ("apps/b", &["apps/a/", ""]),
        ("apps/c", &["apps/a/", ""]),
        ("web", &["apps/a/", "", "ops/"]),
    ] {
        let tree =
            Tree::new(&format!("{brokers}{no_node}\n== {folder}/package-lock.json\n{AMQPLIB}"));
        let line = |path| format!("{path}compose.yaml: note {folder}/package-lock.json:1");
        assert_eq!(told(&tree, "").1, wanted.iter().map(line).collect::<Vec<_>>());
    }
}

#[test]
fn package_is_told_once_and_installed_packages_not_at_all() {
    let manifest = |path: &str| {
        format!("== {path}package.json\n{{\"dependencies\": {{\"amqplib\": \"0.10.5\"}}}}\n")
    };
    let manifests = ["", "member/", "node_modules/a/"].map(manifest).concat();
    let tree = Tree::new(&(broker("", "4.1.8") + &manifests));
    let (own, member) =
        ("compose.yaml: note package.json:1", "compose.yaml: note member/package.json:1");
    assert_told(&tree, "", 0, &[member, own]);
    tree.write("package-lock.json", AMQPLIB);
    tree.write("yarn.lock", "amqplib@0.10.5:\n  version \"0.10.5\"\n");
    assert_told(&tree, "", 0, &["compose.yaml: note package-lock.json:1"]);
    tree.write("yarn.lock", "");
    tree.write("package-lock.json", AMQPLIB.replace("0.10.5", "0.10.6"));
    assert_told(&tree, "", 0, &[member]);
}

#[test]
fn framework_is_told_of_its_frames_unless_the_line_of_its_carrier_can_be() {
    let yarn = |packages: &[(&str, &str)]| {
        let entry = |(name, at): &(&str, &str)| format!("\"{name}@{at}\":\n  version \"{at}\"\n");
        let lock: String = packages.iter().map(entry).collect();
        Tree::new(&format!("{}== yarn.lock\n{lock}", broker("", "4")))
    };
    let (first, second) =
        (&["compose.yaml: warning yarn.lock:2"], &["compose.yaml: warning yarn.lock:4"]);
    let rabbot = ("rabbot", "2.1.0");
    assert_told(&yarn(&[rabbot, ("amqplib", "0.5.6")]), "", 3, first);
    assert_told(&yarn(&[rabbot, ("amqplib", "0.5.6"), ("amqplib", "0.10.6")]), "", 3, first);
    assert_told(&yarn(&[rabbot, ("amqplib", "0.10.5")]), "", 3, second);
    assert_told(&yarn(&[rabbot, ("amqplib", "0.10.6")]), "", 0, &[]);
    let nest = ("@golevelup/nestjs-rabbitmq", "4.1.0");
    assert_told(&yarn(&[nest, ("amqp-connection-manager", "4.0.0")]), "", 3, first);
}

#[test]
fn version_outside_the_table_is_said_and_decides_nothing() {
    let tree = Tree::new(&(broker("", "4") + "== requirements.txt\nCelery==999.0"));
    tree.scan("")
        .assert(0, &["not checked: requirements.txt:1: celery 999.0 is outside the table"]);
}

#[test]
fn file_that_cannot_be_read_matters_only_where_it_may_hide_a_warning() {
    let tree = Tree::new(&broker("", "4.0.5"));
    tree.write("pnpm-lock.yaml", "rabbitmq: [\nimage: rabbitmq:3.8\n");
    tree.write("package-lock.json", "{\"packages\": {\"node_modules/not-amqplib-at-all\"");
    tree.write("uv.lock", b"\xff\0\0rabbitmq");
    tree.write("requirements.txt", "#".repeat(9 << 20));
    assert!(!tree.scan("--target 4.3.5").assert(0, &[]).stdout.contains("lock"));
    tree.write("package-lock.json", format!("{{\n<<<<<<< HEAD\n{AMQPLIB}"));
    let words = ["not checked: package-lock.json:2: not a JSON object; it names amqplib"];
    tree.scan("").assert(0, &words);
    tree.scan("--target 4.1.8").assert(3, &words);
    tree.write("package-lock.json", "{}");
    tree.write("requirements.txt", "celery==5.5.3\n".to_owned() + &"#".repeat(9 << 20));
    tree.scan("--target 4.3.5").assert(3, &["requirements.txt: larger than the limit of 8 MiB"]);
}

#[test]
fn requirements_with_capitals_and_lone_carriage_returns_are_read() {
    let tree = Tree::new(&broker("", "4"));
    tree.write("Requirements.TXT", "flask==3.0.0\rcelery==5.5.3\r");
    assert_told(&tree, "", 3, &["compose.yaml: warning Requirements.TXT:2"]);
}

#[test]
fn requirements_as_powershell_saves_them_are_read() {
    let tree = Tree::new(&broker("", "4"));
    let text = "\u{feff}flask==3.0.0\r\ncelery==5.5.3\r\n";
    tree.write(
        "requirements.txt",
        text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    assert_told(&tree, "", 3, &["compose.yaml: warning requirements.txt:2"]);
}

#[test]
fn jump_says_what_it_denies_where_no_lock_file_speaks() {
    let denied = |tree: &Tree, target| {
        let said = tree.scan(&format!("--target {target}")).stdout;
        said.lines().find(|line| line.contains("client-denial")).unwrap_or_default().to_owned()
    };
    let bare = Tree::new(&broker("", "3.13.7"));
    let line = denied(&bare, "4.3.5");
    assert!(
        line.contains("note[") && line.contains("under 8192") && line.contains("transient"),
        "{line}"
    );
    bare.scan("--target 4.3.5 --deny-warnings").assert(0, &[]);
    assert_eq!(denied(&bare, "4.0.9"), "");
    assert_eq!(denied(&Tree::new(&(broker("", "3.13.7") + CELERY)), "4.3.5"), "");
    let library = Tree::new(&(broker("", "3.13.7") + "== requirements.txt\npika==1.3.2"));
    let line = denied(&library, "4.3.5");
    assert!(line.contains("transient") && !line.contains("frame_max"), "{line}");

    let volumes = "volumes: ['./a.conf:/etc/rabbitmq/rabbitmq.conf']";
    let service = format!("services: {{mq: {{image: 'rabbitmq:3.13.7', {volumes}}}}}");
    let permitted = Tree::new(&format!("== compose.yaml\n{service}\n== a.conf\n{PERMIT} = true"));
    let line = denied(&permitted, "4.3.5");
    assert!(line.contains("x-queue-master-locator") && !line.contains("transient"), "{line}");
}

#[test]
fn client_without_an_exact_version_is_listed_if_some_version_is_refused() {
    let tree = Tree::new(&(broker("", "4") + "== requirements.txt\ncelery~=5.5.3\npika"));
    let words =
        "requirements.txt: no exact version is given, here or in a lock file; it names celery [";
    tree.scan("").assert(0, &[words]);
    assert!(!tree.scan("--target 4.2.9").stdout.contains("no exact version"));
    tree.write("requirements.lock", "celery==5.7.0");
    assert!(!tree.scan("").stdout.contains("no exact version"));
}

#[test]
fn version_older_than_a_refused_one_is_undecided() {
    let tree = Tree::new(&(broker("", "4.0.5") + "== requirements.txt\ncelery==4.4.7"));
    tree.scan("--target 4.3.5").assert(3, &["refuses the oldest version there"]);
    tree.scan("--target 4.2.9").assert(0, &["outside the table"]);
}

#[test]
fn framework_that_holds_its_client_back_is_named() {
    let tree = Tree::new(&broker("", "4"));
    let framework = r#"{"node_modules/@golevelup/nestjs-rabbitmq": {"version": "4.1.0"}, "#;
    tree.write(
        "package-lock.json",
        AMQPLIB.replace(r#"{"node_"#, &format!(r#"{framework}"node_"#)),
    );
    tree.scan("").assert(3, &["4.1.0 holds it back: update @golevelup/nestjs-rabbitmq to 5.0.0"]);
}
