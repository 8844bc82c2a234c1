//! What `--fix` must leave alone.

use super::{Folder, service};

const GONE: &str = "classic_queue.default_version = 1\n";

#[test]
fn shared_file_is_mended_only_if_that_suits_every_reader() {
    for (other, flags, is_mended) in [
        ("4.1.8", "", true),
        ("3.13.7", "", false),
        ("'${TAG}'", "", false),
        ("3.13.7", "--target 4.0.5", true),
    ] {
        let compose = format!(
            "services:\n{}{}",
            service("a", "4.0.5"),
            service("b", other.trim_matches('\''))
        );
        let folder = Folder::new(&[("compose.yaml", &*compose), ("rabbitmq.conf", GONE)]);
        folder.run(&format!("scan --fix {flags}"));
        assert_eq!(folder.read("rabbitmq.conf").is_empty(), is_mended, "{other} {flags}");
    }
}

#[test]
fn edit_that_the_release_in_use_would_refuse_waits_for_the_upgrade() {
    let compose = format!("services:\n{}", service("a", "4.1.8"));
    let folder =
        Folder::new(&[("compose.yaml", &*compose), ("rabbitmq.conf", "channel_max = 9\n")]);
    folder.run("scan --target 4.3.5 --fix --unsafe-fixes").assert(0, &["with the upgrade"]);
    assert_eq!(folder.read("rabbitmq.conf"), "channel_max = 9\n");
}

#[test]
fn edit_that_brings_a_new_error_is_taken_back_alone() {
    let folder = Folder::new(&[("rabbitmq.conf", format!("hartbeat = soon\n{GONE}"))]);
    folder
        .run("audit . --target 4.0.5 --fix --unsafe-fixes")
        .assert(1, &["mended 1 finding", "left 1 finding"]);
    assert_eq!(folder.read("rabbitmq.conf"), "hartbeat = soon\n");
}

#[test]
fn file_in_doubt_is_not_edited() {
    let dockerfile = "FROM rabbitmq:4.0.5\nCOPY rabbitmq.conf /etc/rabbitmq/\n\
        RUN sed -i s/1/2/ /etc/rabbitmq/rabbitmq.conf";
    let folder = Folder::new(&[("Dockerfile", dockerfile), ("rabbitmq.conf", GONE)]);
    folder.run("scan --fix --unsafe-fixes").assert(3, &[]);
    assert_eq!(folder.read("rabbitmq.conf"), GONE);
}

#[test]
fn no_secret_is_in_a_diff() {
    let conf =
        format!("default_pass = hunter2\n{GONE}# default_pass = hunter2\ndefualt_pass = hunter2\n");
    let export = r#"{"users":[{"name":"a","password":"hunter2","tags":[]}],
        "policies":[{"vhost":"/","name":"p","pattern":"","definition":{"ha-mode":"all"}}],"x":"hunter2"}"#;
    let folder = Folder::new(&[("rabbitmq.conf", &*conf), ("definitions.json", export)]);
    for flags in ["--diff --unsafe-fixes", "--json", "--format sarif"] {
        let run =
            folder.run(&format!("audit . --target 4.0.5 {flags}")).assert(1, &["default_version"]);
        assert!(!(run.stdout + &run.stderr).contains("hunter2"), "{flags}");
    }
}

#[cfg(unix)]
#[test]
fn mode_and_links_stay_and_nothing_outside_is_written() {
    use std::fs::{Permissions, set_permissions};
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::new(&[
        ("outside.conf", GONE),
        ("tree/real", GONE),
        ("tree/conf.d/a.conf", "include ../../outside.conf\n"),
    ]);
    symlink("real", folder.path("tree/rabbitmq.conf")).unwrap();
    symlink("../../outside.conf", folder.path("tree/conf.d/b.conf")).unwrap();
    set_permissions(folder.path("tree/real"), Permissions::from_mode(0o440)).unwrap();
    folder.run("audit tree --target 4.0.5 --fix").assert(1, &["mended 0 findings"]);
    assert_eq!(folder.read("outside.conf"), GONE);

    std::fs::remove_dir_all(folder.path("tree/conf.d")).unwrap();
    folder.run("audit tree --target 4.0.5 --fix").assert(0, &[]);
    assert!(folder.path("tree/rabbitmq.conf").is_symlink() && folder.read("tree/real").is_empty());
    assert_eq!(folder.path("tree/real").metadata().unwrap().permissions().mode() & 0o777, 0o440);
}

#[test]
fn rename_is_safe_only_if_every_release_that_the_image_may_hold_takes_it() {
    for (tag, is_renamed) in [("4.2.9", true), ("4.2", false), ("${TAG}", false)] {
        let compose = format!("services:\n{}", service("a", tag));
        let folder =
            Folder::new(&[("compose.yaml", &*compose), ("rabbitmq.conf", "channel_max = 9\n")]);
        folder.run("scan --target 4.3.5 --fix");
        assert_eq!(folder.read("rabbitmq.conf").starts_with("max_channels"), is_renamed, "{tag}");
    }
}

#[test]
fn manifest_that_was_not_named_still_has_a_say_in_a_shared_file() {
    let [new, old] = ["4.0.5", "3.13.7"].map(|tag| format!("services:\n{}", service("a", tag)));
    let folder = Folder::new(&[("new.yaml", &*new), ("old.yaml", &*old), ("rabbitmq.conf", GONE)]);
    folder.run("scan new.yaml --fix").assert(1, &[]);
    assert_eq!(folder.read("rabbitmq.conf"), GONE);
    std::fs::remove_file(folder.path("old.yaml")).unwrap();
    folder.run("scan new.yaml --fix").assert(0, &[]);
}

#[test]
fn two_keys_with_one_successor_are_left_to_a_person_and_a_wider_one_is_said_to_be() {
    let folder = Folder::new(&[(
        "rabbitmq.conf",
        "mqtt.default_user = a\namqp1_0.default_user = b\nmqtt.default_pass = c\n",
    )]);
    folder
        .run("audit . --target 4.0.5 --fix --unsafe-fixes")
        .assert(1, &["mind: mqtt.default_pass: its successor"]);
    assert_eq!(
        folder.read("rabbitmq.conf"),
        "mqtt.default_user = a\namqp1_0.default_user = b\nanonymous_login_pass = c\n"
    );
}

#[test]
fn password_that_its_successor_would_take_for_an_encrypted_one_is_not_moved() {
    let folder = Folder::new(&[("rabbitmq.conf", "mqtt.default_pass = ab:cd\n")]);
    folder.run("audit . --target 4.0.5 --fix --unsafe-fixes").assert(1, &["left 1 finding"]);
    for (value, release, code) in
        [("ab:cd", "4.0.5", 1), ("ab:cd", "3.13.7", 0), ("encrypted:x", "4.3.5", 1)]
    {
        let line = format!("default_pass = {value}");
        folder.pipe(&format!("audit --conf - --target {release}"), &line).assert(code, &[]);
    }
}
