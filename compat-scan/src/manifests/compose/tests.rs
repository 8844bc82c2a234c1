use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::process::Command;

use compat_audit::rules::RULES;
use compat_runtime::CATALOG;
use serde_json::Value;
use tempfile::TempDir;

use super::*;
use crate::tree::Tree;

/// Each file follows a line `== PATH`.
fn write(files: &str) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().canonicalize().unwrap();
    for file in files.replace("\r\n", "\n").split("== ").skip(1) {
        let (name, text) = file.split_once('\n').unwrap();
        fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
        fs::write(root.join(name), text).unwrap();
    }
    (folder, root)
}

const TABLE: &str = include_str!("table.txt");

type Facts = BTreeMap<String, BTreeSet<String>>;

fn ours(root: &Path) -> Facts {
    let mut tree = Tree::new(&std::rc::Rc::default()).unwrap();
    tree.add(root).unwrap();
    let manifests = Manifests::new(&tree);
    let file = manifests.get(&root.join("compose.yaml")).unwrap();
    let found = services(&manifests, &file, &mut Used::default()).into_iter();
    let facts = found.map(Result::unwrap).map(|(_, Workload { name, container, .. })| {
        let mounts = container.mounts.iter().map(|mount| {
            let source = match &mount.source {
                Source::Tree(path, _) => relative(root, path),
                Source::Inline(text) => String::from_utf8_lossy(&text.bytes).into_owned(),
                Source::Empty => "tmpfs".to_owned(),
                _ => "elsewhere".to_owned(),
            };
            format!(
                "{} <- {source}{}",
                mount.at,
                if mount.mode == Mode::ReadOnly { " ro" } else { "" }
            )
        });
        let env = container.env.iter().filter(|(name, _)| name.starts_with("V_"));
        let env = env.map(|(name, variable)| format!("{name}={}", variable.value));
        (name, mounts.chain(env).chain([container.image.clone()]).collect())
    });
    facts.collect()
}

fn relative(root: &Path, path: &Path) -> String {
    let inside = path.strip_prefix(root).ok().filter(|_| path.exists());
    inside.map_or("elsewhere".to_owned(), |path| path.to_string_lossy().replace('\\', "/"))
}

/// What the real Compose makes of the project in `root`.
fn configured(root: &Path) -> Value {
    let output = Command::new(std::env::var_os("DOCKER_COMPOSE").unwrap())
        .args(["--project-name", "table", "--profile", "*", "config", "--format", "json"])
        .env_clear()
        .env("HOME", "/nonexistent")
        .current_dir(root)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    // It prints a file that it could read again, so each `$` is doubled.
    let printed = String::from_utf8(output.stdout).unwrap().replace("$$", "$");
    serde_json::from_str(&printed).unwrap()
}

/// Compose builds nothing here. Each stage of the fixture's Dockerfiles is one `FROM` with `$V`.
fn built(build: &Value) -> String {
    let context = Path::new(build["context"].as_str().unwrap());
    let text = fs::read_to_string(context.join(build["dockerfile"].as_str().unwrap())).unwrap();
    let is_wanted =
        |line: &&str| build["target"].as_str().is_none_or(|stage| line.ends_with(stage));
    let image = text.lines().rfind(is_wanted).unwrap().split(' ').nth(1).unwrap();
    image.replace("$V", build["args"]["V"].as_str().unwrap_or_default())
}

#[test]
#[ignore = "needs Docker Compose 2 in DOCKER_COMPOSE"]
fn images_mounts_and_environment_agree_with_docker_compose() {
    let (_folder, root) = write(TABLE);
    let config = configured(&root);
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let path = |value: &Value| relative(&root, Path::new(&text(value)));
    let mut theirs = Facts::new();
    for (name, service) in config["services"].as_object().unwrap() {
        let list = |key: &str| service[key].as_array().into_iter().flatten();
        let facts = theirs.entry(name.clone()).or_default();
        facts.insert(service.get("build").map_or_else(|| text(&service["image"]), built));
        let env = service["environment"].as_object().into_iter().flatten();
        facts.extend(env.map(|(name, value)| format!("{name}={}", text(value))));
        facts.extend(list("tmpfs").map(|at| format!("{} <- tmpfs", text(at))));
        for mount in list("volumes") {
            let source = if mount["type"] == "tmpfs" {
                "tmpfs".to_owned()
            } else {
                mount.get("source").map_or("elsewhere".to_owned(), path)
            };
            let mode = if mount["read_only"] == true { " ro" } else { "" };
            facts.insert(format!("{} <- {source}{mode}", text(&mount["target"])));
        }
        for (kind, folder) in [("configs", "/"), ("secrets", "/run/secrets")] {
            for item in list(kind) {
                let defined = &config[kind][text(&item["source"])];
                let source = defined.get("file").map_or_else(|| text(&defined["content"]), path);
                let at =
                    Path::new(folder).join(text(item.get("target").unwrap_or(&item["source"])));
                facts.insert(format!("{} <- {source} ro", at.display()));
            }
        }
    }
    assert_eq!(ours(&root), theirs);
}

#[test]
fn every_way_to_write_a_service_gives_its_image_mounts_and_environment() {
    let (_folder, root) = write(TABLE);
    let lines = ours(&root);
    let lines = lines
        .iter()
        .flat_map(|(name, facts)| facts.iter().map(move |fact| format!("{name}: {fact:?}")));
    let found: Vec<_> = lines.collect();
    assert_eq!(
        found,
        include_str!("table-read.txt").lines().collect::<Vec<_>>(),
        "\n{}",
        found.join("\n")
    );
}

/// Each deployment with the places of its errors, and each file that was not read.
fn scanned(files: &str) -> Vec<String> {
    let (_folder, root) = write(files);
    let options = crate::Options {
        catalog: CATALOG,
        target: None,
        rules: RULES,
        production: false,
        exclude: &[],
        config: None,
    };
    let scan = crate::scan(std::slice::from_ref(&root), options, &std::rc::Rc::default()).unwrap();
    let deployments = scan.deployments.iter().map(|found| {
        let groups = found.report.iter().flat_map(|report| &report.groups);
        let places = groups
            .filter(|group| group.rule.name == "unknown-setting")
            .flat_map(|group| &group.places);
        let places = places
            .map(|place| format!(" {}:{}", place.file_name().unwrap(), place.line().unwrap()));
        let doubt = if found.report.as_ref().is_ok_and(|report| !report.undecided) {
            ""
        } else {
            " undecided"
        };
        format!("{} {}:{}{}{doubt}", found.name, found.file, found.line, places.collect::<String>())
    });
    let prefix = Tree::new(&std::rc::Rc::default()).unwrap().name(&root).to_string() + "/";
    let all = deployments.chain(scan.unread.iter().map(ToString::to_string));
    all.map(|line| line.replace(&prefix, "")).collect()
}

const BASE: &str = "== compose.yml\nservices:\n  mq:\n    image: rabbitmq:4.0.5\n";
const MOUNT: &str =
    "    volumes: [./bad.conf:/etc/rabbitmq/rabbitmq.conf]\n== bad.conf\n\nzzz = 1\n";

#[test]
fn findings_point_into_the_repository() {
    let found: Vec<_> = scanned(TABLE).iter().map(|line| line.replace(" undecided", "")).collect();
    assert_eq!(found.len(), 10, "{found:#?}");
    for line in
        ["short compose.yaml:15 conf/bad.conf:2", "configured compose.yaml:37 compose.yaml:10"]
    {
        assert!(found.iter().any(|found| found == line), "{found:#?}");
    }
}

#[test]
fn partial_file_is_laid_over_its_base() {
    let found = scanned(&format!("{BASE}== compose.prod.yml\nservices:\n  mq:\n{MOUNT}"));
    assert_eq!(found, ["mq compose.yml:3 bad.conf:2", "mq compose.yml:3"]);
}

#[test]
fn partial_file_without_a_base_is_undecided() {
    let found = scanned(&format!("== prod.yml\nservices:\n  mq:\n{MOUNT}"));
    assert_eq!(found, ["mq prod.yml:3 undecided"]);
}

#[test]
fn file_that_may_stand_alone_is_undecided_on_what_its_base_adds() {
    let found = scanned(&format!("{}{BASE}{MOUNT}", BASE.replace(".yml", ".prod.yml")));
    assert_eq!(found, ["mq compose.prod.yml:3 undecided", "mq compose.yml:3 bad.conf:2"]);
}

#[test]
fn files_that_never_name_rabbitmq_still_count() {
    let base = "== compose.yml\nservices:\n  mq:\n";
    for (files, expected) in [
        (
            "    image: x\n== compose.override.yml\nservices: {mq: {image: 'rabbitmq:4.0.5'}}",
            "mq compose.override.yml:1",
        ),
        ("    image: $I\n== .env\nI=rabbitmq:4.0.5", "mq compose.yml:3"),
        ("    build: a\n== a/Dockerfile\nFROM rabbitmq:4.0.5", "mq a/Dockerfile:1"),
        ("    build: {dockerfile: mq.txt}\n== mq.txt\nFROM rabbitmq:4.0.5", "mq mq.txt:1"),
    ] {
        assert_eq!(scanned(&format!("{base}{files}")), [expected]);
    }
    let json = "== compose.json\n{\"services\":{\"mq\":{\"build\":\".\"}}}\n== Dockerfile\nFROM rabbitmq:4.0.5";
    assert_eq!(scanned(json), ["mq Dockerfile:1"]);
}

#[test]
fn loops_are_reported_only_where_rabbitmq_is_named() {
    for (text, cause) in [
        ("services: {a: {extends: a}}", "`extends` loops"),
        ("include: [compose.yml]", "`include` loops"),
    ] {
        assert_eq!(scanned(&format!("== compose.yml\n{text}\n")), [""; 0]);
        let found = scanned(&format!("== compose.yml\n{text} # rabbitmq\n"));
        assert!(found[0].starts_with(&format!("compose.yml:1: {cause}")), "{found:?}");
    }
}

#[test]
fn what_only_another_machine_has_is_undecided() {
    for source in ["~/bad.conf", r"C:\mq\bad.conf", "${DIR:?set it}/bad.conf"] {
        let files = format!(
            "{BASE}    volumes:\n      - {source}:/etc/rabbitmq/rabbitmq.conf\n== ~/bad.conf\nzzz = 1"
        );
        assert_eq!(scanned(&files), ["mq compose.yml:3 undecided"], "{source}");
    }
    let windows = format!("{BASE}{}", MOUNT.replace("./", ".\\"));
    assert_eq!(scanned(&windows), ["mq compose.yml:3 bad.conf:2"]);
}

/// Values that the standard forbids, each with the command that Compose makes of it.
const LENIENT: [(&str, &[&str]); 9] = [
    (" [\n      \"a\", b\n    ]", &["a", "b"]),
    (" [\n\"a\",\nb\n]", &["a", "b"]),
    (" [a\nb]", &["a b"]),
    (" \"a\nb\"", &["a", "b"]),
    (" 'a\n\tb'", &["a", "b"]),
    ("\ta", &["a"]),
    (" \"a\"#c", &["a"]),
    (" [a, #c\n\tb]#d", &["a", "b"]),
    (" |#c\n      a", &["a"]),
];

fn with_command(value: &str) -> String {
    format!(
        "services:\n  app:\n    command:{value}\n    image: shop\n  mq:\n    image: rabbitmq:4.0.5\n"
    )
}

#[test]
fn yaml_that_compose_reads_is_read_with_its_lines() {
    for (value, command) in LENIENT {
        let text = with_command(value);
        let found = scanned(&format!("== compose.yml\n{text}"));
        assert_eq!(found, [format!("mq compose.yml:{}", text.lines().count())], "{value}");
        let document = compat_audit::input::Document::from_bytes("f", text).unwrap();
        let documents = crate::yaml::parse(&document, &crate::budget::Budget::default()).unwrap();
        let node = documents[0].at("services.app.command");
        assert_eq!(node.words().or_else(|| shlex::split(node.text()?)).unwrap(), command);
    }
}

#[test]
#[ignore = "needs Docker Compose 2 in DOCKER_COMPOSE"]
fn docker_compose_reads_the_lenient_yaml_alike() {
    for (value, command) in LENIENT {
        let (_folder, root) = write(&format!("== compose.yml\n{}", with_command(value)));
        assert_eq!(
            configured(&root)["services"]["app"]["command"],
            serde_json::json!(command),
            "{value}"
        );
    }
}
