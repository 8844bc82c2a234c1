//! The scripts that open the daily pull request.
#![cfg(target_os = "linux")]

use std::fs;
use std::os::unix::fs::symlink;

use crate::day::{Day, maintainer};
use crate::world::{PAGE, website};

const GAP: &str = "gap: v4.0.10: a.schema:3: unknown datatype odd\n  teach it to the reader\n";

#[test]
fn a_day_without_changes_opens_nothing_but_shows_coming_gaps() {
    let day = Day::new();
    day.0.write("preview", GAP);
    day.build().assert(0, &["::warning title=Gap in a coming release::v4.0.10: a.schema:3"]);
    day.assert_has("summary", &["## Gaps in coming releases", "teach it to the reader"]);
    day.publish_after(":").assert(0, &["up to date"]);
    assert_eq!(day.0.read("calls") + &day.origin("branch --list regen"), "");
}

#[test]
fn a_new_tag_opens_a_pull_request_and_publishing_runs_no_cargo() {
    let day = Day::with_new_tag();
    day.run().assert(0, &[]);
    assert_eq!(day.0.read("calls"), "create\n");
    day.assert_has("body", &["All checks passed", "added 4.0.11"]);
    assert!(day.origin("show regen:compat-data/compatibility.json").contains("4.0.11"));
}

#[test]
fn a_corrected_row_is_listed() {
    let day = Day::new();
    let page = PAGE.replace("26.2.x", "27.x");
    day.0.put("website", &website().commit("2025-06-01", &[("docs/which-erlang.md", &page)]));
    day.run().assert(0, &[]);
    day.assert_has("body", &["changed 4.0.1:"]);
}

#[test]
fn a_file_that_the_repository_lacks_is_added() {
    let day = Day::new();
    day.sh("cd mine; git rm -q compat-data/features.json; git commit -qm Drop; git push -q origin main")
        .assert(0, &[]);
    day.run().assert(0, &[]);
    assert_eq!(
        day.origin("diff --name-status main regen -- compat-data"),
        "A\tcompat-data/features.json\n"
    );
}

#[test]
fn gaps_are_listed_however_long_the_reports_are() {
    let day = Day::with_new_tag();
    let long = format!("{}{}", "changed ü\n".repeat(20_000), GAP.repeat(2_000));
    day.0.write("gaps", &long);
    day.0.write("preview", &long);
    day.run().assert(0, &[]);
    let gaps = "## Gaps\n\n    gap: v4.0.10: a.schema:3: unknown datatype odd\n      teach it";
    day.assert_has("body", &[gaps, "added 4.0.11", "## Coming changes", "more lines"]);
    assert!(day.0.read("body").len() < 65_536);
}

#[test]
fn an_open_pull_request_is_left_then_updated_then_closed() {
    let day = Day::with_new_tag();
    day.run().assert(0, &[]);
    assert!(!day.run().assert(0, &[]).stderr.contains("regen"), "equal data is not pushed again");

    day.tag(&["v4.0.11", "v4.0.12"]);
    day.run().assert(0, &[]);
    assert_eq!(day.0.read("calls"), "edit\n");
    day.assert_has("body", &["added 4.0.11", "added 4.0.12"]);
    assert_eq!(day.origin("rev-list --count main..regen"), "1\n");

    day.sh("git --git-dir=origin branch -f main regen").assert(0, &[]);
    day.run().assert(0, &[]);
    assert_eq!(day.0.read("calls"), "close\n");
}

#[test]
fn a_maintainers_commit_is_built_on_until_it_is_merged() {
    for flags in ["", "--amend"] {
        let day = Day::with_new_tag();
        day.run().assert(0, &[]);
        day.sh(&maintainer(flags)).assert(0, &[]);
        let theirs = day.origin("rev-parse regen");
        day.run().assert(0, &[]);
        assert_eq!(day.origin("rev-parse regen^"), theirs);
        day.assert_has("body", &["## Matrix rows", "\"4.0.11\"", "[26.2,29.0)"]);

        day.0.write("merged", day.origin("rev-parse regen"));
        day.sh("cd mine; git pull -q; git checkout -q main; git merge -q --squash regen
            git commit -qm Squashed; git push -q origin main")
            .assert(0, &[]);
        day.tag(&["v4.0.11", "v4.0.12"]);
        day.run().assert(0, &[]);
        assert_eq!(day.origin("rev-parse regen^"), day.origin("rev-parse main"));
    }
}

#[test]
fn a_commit_pushed_during_the_run_survives() {
    let day = Day::with_new_tag();
    day.run().assert(0, &[]);
    day.tag(&["v4.0.11", "v4.0.12"]);
    day.build().assert(0, &[]);
    day.publish_after(&maintainer("")).assert(1, &["::error::cannot push"]);
    day.publish_after(":").assert(1, &["moved while the data was built"]);
    assert_eq!(day.origin("log -1 --format=%s regen"), "Mend\n");
}

#[test]
fn failed_checks_are_named_in_the_pull_request_and_fail_the_run() {
    let day = Day::with_new_tag();
    day.sh("touch fail-preview fail-verify fail-test").assert(0, &[]);
    day.run().assert(1, &["::error::checks failed"]);
    day.assert_has("body", &["## Checks failed", "preview broke", "verify broke", "test early"]);
    assert!(!day.0.read("body").contains("passed"));
}

#[test]
fn a_failed_regen_fails_the_build_after_the_preview() {
    let day = Day::new();
    day.0.write("fail-regen", "");
    day.0.write("preview", GAP);
    day.build().assert(1, &["::error::cargo xtask regen", "::warning"]);
    day.assert_has("summary", &["regen broke"]);
}

#[test]
fn a_failed_create_fails_the_run_and_is_tried_again() {
    let day = Day::with_new_tag();
    day.0.write("fail-create", "");
    day.run().assert(1, &["create broke", "::error::cannot open the pull request"]);
    fs::remove_file(day.0.path("fail-create")).unwrap();
    day.run().assert(0, &[]);
    assert_eq!(day.0.read("calls"), "create\n");
}

#[test]
fn an_artifact_with_more_than_derived_data_is_refused() {
    let day = Day::with_new_tag();
    day.build().assert(0, &[]);
    for name in ["build.rs", "Cargo.toml", "overrides.json", ".hidden.json"] {
        let path = day.0.path(&format!("artifact/data/{name}"));
        fs::write(&path, "{}").unwrap();
        day.publish_after(":").assert(1, &[name, "not a file that regen writes"]);
        fs::remove_file(path).unwrap();
    }
    symlink(day.0.path("gitconfig"), day.0.path("artifact/data/link.json")).unwrap();
    day.publish_after(":").assert(1, &["link.json", "not a plain file"]);
    assert_eq!(day.origin("branch --list regen"), "");
}
