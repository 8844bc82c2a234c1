use std::fs;

use super::*;

/// Writes `files`, reads `paths`, and gives the keys in the order read.
fn keys(files: &[(&str, &str)], paths: &[&str]) -> Result<String, String> {
    let dir = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = dir.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }
    let mut deployment = Deployment::default();
    let paths: Vec<_> = paths.iter().map(|path| dir.path().join(path)).collect();
    read(&mut deployment, &Drafts::default(), &paths, Grammar::default())
        .map_err(|error| error.to_string())?;
    Ok(deployment
        .conf
        .unwrap()
        .assignments
        .iter()
        .map(|assignment| assignment.key.as_str())
        .collect())
}

#[test]
fn files_are_read_in_the_brokers_order() {
    let files = [
        ("rabbitmq.conf", "a=1\ninclude extra/*-x.*\nc=1"),
        ("rabbitmq-env.conf", "NODENAME=x"),
        ("extra/1-x.txt", "b=1"),
        ("extra/1-y.txt", "skipped=1"),
        ("conf.d/20.conf", "e=1"),
        ("conf.d/10.conf", "d=1"),
        ("conf.d/30.conf.bak", "skipped=1"),
    ];
    for paths in [&["."][..], &["rabbitmq.conf"], &["rabbitmq.conf", "conf.d"]] {
        assert_eq!(keys(&files, paths).unwrap(), "abcde");
    }
    assert_eq!(keys(&files, &["conf.d"]).unwrap(), "de");
    assert!(keys(&files, &["extra"]).unwrap_err().contains("no configuration file"));
}

#[test]
fn includes_are_bounded() {
    let cycle = keys(&[("a", "include sub/b"), ("sub/b", "\ninclude ../a")], &["a"]).unwrap_err();
    assert!(cycle.contains("b:2: include cycle"), "{cycle}");
    let chain = |length: usize, copies: usize| {
        let files: Vec<_> = (0..length)
            .map(|n| (n.to_string(), format!("include {}\n", n + 1).repeat(copies)))
            .collect();
        keys(
            &files.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect::<Vec<_>>(),
            &["0"],
        )
    };
    assert!(chain(16, 1).is_ok());
    assert!(chain(18, 1).unwrap_err().contains("limit of 16"));
    assert!(chain(12, 9).unwrap_err().contains("limit of 1,000"));
    let large = "#".repeat(600_000);
    assert!(
        keys(&[("a", "include b\ninclude b"), ("b", &large)], &["a"])
            .unwrap_err()
            .contains("limit of 1 MiB")
    );
}

#[test]
fn erlang_terms_are_sent_to_the_right_flag() {
    assert!(
        keys(&[("a", "% old\n[{rabbit, []}].\n")], &["a"])
            .unwrap_err()
            .contains("--advanced-config")
    );
    assert_eq!(keys(&[("a", "[main]\nk = v")], &["a"]).unwrap(), "k");
}

#[test]
fn huge_key_is_refused_by_its_limit_in_either_file() {
    let long = "a".repeat(1_025);
    let document = |text: String| Document::from_bytes("f", text).unwrap();
    let conf = document(format!("{long} = 1"));
    let mut errors = vec![read_document(&mut Deployment::default(), &conf, Grammar::default())];
    for variable in [
        format!("{{{long}, [{{a, 1}}]}}"),
        format!("{{default_users, [{{<<\"{long}\">>, [{{a, 1}}]}}]}}"),
    ] {
        let terms = document(format!("[{{rabbit, [{variable}]}}]."));
        errors.push(crate::input::advanced::read(&mut Deployment::default(), &terms));
    }
    for error in errors {
        assert_eq!(error.unwrap_err().to_string(), format!("f:1: {KEY_TOO_LONG}"));
    }
}

#[test]
fn settings_are_the_last_of_each_key_under_a_name_in_the_order_read() {
    let text = "a.z = 1\na-b = 2\na = 3\nab = 4\na.b.c = 5\na.z = 6\n";
    let (mut deployment, document) =
        (Deployment::default(), Document::from_bytes("f", text).unwrap());
    read_document(&mut deployment, &document, Grammar::default()).unwrap();
    let values: Vec<_> = deployment.settings("a").iter().map(|set| set.value.expose()).collect();
    assert_eq!(values, ["3", "5", "6"]);
    assert_eq!(deployment.setting("a.z").unwrap().literal(), Some("6"));
}
