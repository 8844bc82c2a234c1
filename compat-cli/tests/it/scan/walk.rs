//! Which files the walk reaches.

use std::process::Command;

use super::tree::Tree;

const BROKER: &str = "FROM rabbitmq:4.1.8";

fn git(tree: &Tree, arguments: &str) {
    let mut git = Command::new("git");
    git.env_clear().envs(std::env::vars_os().filter(|(name, _)| name == "PATH"));
    let output = git.current_dir(tree.path("")).args(arguments.split(' ')).output().unwrap();
    assert!(output.status.success(), "{output:?}");
}

fn files(tree: &Tree, arguments: &str) -> Vec<String> {
    let json = tree.scan(&format!("--json {arguments}")).json();
    let found = json["deployments"].as_array().unwrap();
    found.iter().map(|it| it["file"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn tracked_file_is_read_though_it_is_ignored() {
    for (init, update) in [
        ("init", "--index-version 2"),
        ("init", "--skip-worktree .gitignore"),
        ("init", "--index-version 4"),
        ("init", "--split-index"),
        ("init --object-format=sha256", "--index-version 4"),
        ("init --separate-git-dir=../elsewhere", "--index-version 2"),
    ] {
        let tree = Tree::new(&format!(
            "== .gitignore\nout/\n== a/out/Dockerfile\n{BROKER}\n== a/out/b/Dockerfile\n{BROKER}\n\
             == c/Dockerfile\n{BROKER}"
        ));
        git(&tree, init);
        git(&tree, "add -f .gitignore a/out/Dockerfile c");
        git(&tree, &format!("update-index {update}"));
        assert_eq!(files(&tree, ""), ["a/out/Dockerfile", "c/Dockerfile"], "{init} {update}");
        assert_eq!(files(&tree, "a"), ["a/out/Dockerfile"], "{init} {update}");
    }
}

#[test]
fn damaged_index_is_reported() {
    Tree::new("== .git/index\nDIRC").scan("").assert(3, &["its index is damaged"]);
}

#[cfg(unix)]
#[test]
fn link_that_stays_in_the_tree_is_read_once() {
    let tree = Tree::new(&format!(
        "== .gitignore\nout/\n== a/Dockerfile\n{BROKER}\n== out/b/Dockerfile\n{BROKER}\n== base\n{BROKER}\n\
         == ../far/Dockerfile\n{BROKER}"
    ));
    for (target, link) in [
        ("a/Dockerfile", "Dockerfile"),
        ("a", "again"),
        ("out/b", "b"),
        ("../..", "out/b/loop"),
        ("base", "Dockerfile.one"),
        ("base", "Dockerfile.two"),
        ("../far", "far"),
        ("self", "self"),
    ] {
        std::os::unix::fs::symlink(target, tree.path(link)).unwrap();
    }
    assert_eq!(files(&tree, ""), ["Dockerfile.one", "a/Dockerfile", "out/b/Dockerfile"]);
}
