use crate::harness::pinned::run;

#[test]
fn refusal_stays_out_of_the_file_that_pin_prints() {
    for manager in ["apt", "dnf", "dnf5", "mise", "asdf"] {
        for release in ["99.0.0", "99.0", "rabbitmq@sha256:0a"] {
            let args = format!("pin {release} --for {manager}");
            let refused = run(&args).assert(3, &["cannot tell: "]);
            assert_eq!(refused.stdout, "", "{args}");
            let json = run(&format!("{args} --json")).assert(3, &[]);
            assert!(refused.stderr.contains(json.json()["message"].as_str().unwrap()), "{args}");
            assert_eq!(json.stderr, "");
        }
    }
}

#[test]
fn bad_input_stays_out_of_every_printed_file() {
    for args in ["pin 4.2.4 --for apt", "export --format csv", "completions bash"] {
        for fault in ["--matrix Cargo.toml", "--no-such-flag"] {
            assert_eq!(run(&format!("{args} {fault}")).assert(2, &["error: "]).stdout, "");
        }
    }
}

#[test]
fn dnf_locks_erlang_by_full_names_so_that_libraries_stay_free() {
    let list = run("pin 3.13.7 --for dnf")
        .assert(0, &["\nerlang-26.2\n", "\nerlang-26.2.*\n", "\nerlang-erts-26.2.*\n"])
        .stdout;
    for entry in list.lines().filter(|line| !line.starts_with(['#', '!'])) {
        assert!(!entry.rsplit_once('-').unwrap().0.contains(['*', '?', '[']), "{entry}");
    }
}

#[test]
fn dnf5_is_given_the_whole_range() {
    let pin = run("pin 4.2.4 --for dnf5 --json").assert(0, &[]).json();
    assert_eq!(pin["path"], "/etc/dnf/versionlock.toml");
    let content = pin["content"].as_str().unwrap();
    for part in [r#"name = "erlang""#, r#"">=", value = "26.2""#, r#""<", value = "28.0~""#] {
        assert!(content.contains(part), "{part}: {content}");
    }
}
