//! From the daily pull request to a release, and to the Action's binary.
#![cfg(target_os = "linux")]

use crate::day::{Day, maintainer};
use crate::world::Run;

const MAIN: &str = "refs/heads/main";
const ADDS: &str = "- The data is refreshed from upstream, and adds RabbitMQ";

/// The build job, for the `tag` of the plan. Its binary prints that tag.
const BUILD: &str = r#"
rm -rf built && mkdir -p built package/bin
printf '#!/bin/sh\necho binary of %s\n' "$tag" >package/bin/rmq-compat && chmod +x package/bin/rmq-compat
tar czf "built/rmq-compat-$tag-x86_64-unknown-linux-gnu.tar.gz" package
touch built/rmq_compat-0-py3-none-any.whl
"#;

impl Day {
    /// A project that has released 0.1.9, after which upstream tagged 4.0.11.
    fn after_a_release() -> Self {
        let day = Self::with_new_tag();
        day.push("git tag -a -m First v0.1.9");
        day.release("refs/tags/v0.1.9").assert(0, &[]);
        day
    }

    /// Runs `script` in a maintainer's fresh checkout of the default branch, and pushes it with its tags.
    fn push(&self, script: &str) {
        self.sh(&format!(
            "cd mine; git checkout -q main; git pull -q --no-tags origin main; {script}
            git diff --quiet HEAD || git commit -qam Change
            git push -q --tags origin main"
        ))
        .assert(0, &[]);
    }

    fn merge(&self) {
        self.0.write("merged", self.origin("rev-parse regen"));
        self.0.write("open", "");
        self.push("git fetch -q --no-tags; git merge -q --squash origin/regen");
    }

    fn refresh_and_merge(&self) {
        self.run().assert(0, &[]);
        self.merge();
    }

    /// The jobs `plan` and `build`, for a push of `reference`.
    fn plan(&self, reference: &str) -> Run {
        self.sh(&format!(
            r#": >calls; rm -rf job; git clone -q origin job; cd job; git checkout -q {reference}
            "$SCRIPTS/release-plan" {reference} >../plan; cd ..; . ./plan; {BUILD}"#
        ))
    }

    /// The job `publish`, if the plan asks for it.
    fn publish(&self) -> Run {
        self.sh(r#"[ -s plan ] || exit 0; . ./plan; rm -rf job; git clone -q origin job; cd job
            "$SCRIPTS/release-publish" "$tag" "$commit" "$W/built""#)
    }

    fn release(&self, reference: &str) -> Run {
        self.plan(reference).assert(0, &[]);
        self.publish()
    }

    fn action(&self, tag: &str) -> Run {
        self.sh(&format!(
            r#"rm -rf action; git clone -q --branch {tag} origin action
            export RUNNER_OS=Linux RUNNER_ARCH=X64 RUNNER_TEMP=$W GITHUB_ACTION_PATH=$W/action
            GITHUB_SERVER_URL= ACTION_REPOSITORY= ACTION_REF={tag} bash "$SCRIPTS/../.github/action/scan""#
        ))
    }

    fn commit(&self, name: &str) -> String {
        self.origin(&format!("rev-parse '{name}^{{commit}}'"))
    }

    #[track_caller]
    fn assert_changelog(&self, branch: &str, sections: &str) {
        let changelog = self.origin(&format!("show {branch}:CHANGELOG.md"));
        assert_eq!(changelog, format!("# Changelog\n\n{sections}"));
    }
}

/// A script that sets the version by hand.
fn raise(to: &str) -> String {
    format!(r"sed -i 's/0\.1\.9/{to}/' Cargo.toml Cargo.lock fuzz/Cargo.lock CHANGELOG.md")
}

#[test]
fn merging_the_daily_pull_request_releases_it_without_a_push_to_the_default_branch() {
    let day = Day::after_a_release();
    day.refresh_and_merge();
    day.assert_has("body", &["Merging this releases 0.1.10."]);
    day.assert_changelog("main", &format!("## 0.1.10\n\n{ADDS} 4.0.11.\n\n## 0.1.9\n\n- A fix.\n"));

    let merged = day.commit("main");
    day.release(MAIN).assert(0, &[]);
    assert_eq!(day.0.read("calls"), "draft\nupload\nrelease\n");
    assert_eq!(day.0.read("releases/v0.1.10"), "--prerelease=false --latest=true\n");
    assert_eq!(day.0.read("notes").trim(), format!("{ADDS} 4.0.11."));
    for name in ["main", "v0.1.10", "v0"] {
        assert_eq!(day.commit(name), merged, "{name}");
    }
    day.action("v0").assert(0, &["binary of v0.1.10"]);
    day.action("v0.1.9").assert(0, &["binary of v0.1.9"]);
    day.run().assert(0, &["up to date"]);
}

#[test]
fn cargo_accepts_the_raised_lock_files_as_they_are() {
    let day = Day::after_a_release();
    day.refresh_and_merge();
    for dir in [".", "fuzz"] {
        day.sh(&format!(r#"cd mine/{dir}; "$CARGO" tree --locked --offline"#))
            .assert(0, &["core v0.1.10"]);
    }
}

#[test]
fn in_the_projects_own_files_only_the_versions_of_its_crates_change() {
    let day = Day::with_new_tag();
    day.push(
        r#"for file in Cargo.toml Cargo.lock fuzz/Cargo.lock CHANGELOG.md; do cp "$SCRIPTS/../$file" $file; done
        version=$(grep -m1 ^version Cargo.toml | cut -d'"' -f2)
        printf '\n[[package]]\nname = "other"\nversion = "%s"\nsource = "elsewhere"\n' "$version" >>Cargo.lock
        git commit -qam Real; git tag "v$version""#,
    );
    day.run().assert(0, &[]);
    let version =
        |text: &str| text.lines().find(|line| line.starts_with("version = ")).unwrap().to_owned();
    let [old, new] =
        ["main", "regen"].map(|at| version(&day.origin(&format!("show {at}:Cargo.toml"))));
    let [old, new] = [&old, &new].map(|line| line.split('"').nth(1).unwrap());
    assert_ne!(old, new);
    for file in ["Cargo.toml", "Cargo.lock", "fuzz/Cargo.lock"] {
        let (mut wanted, mut previous) = (String::new(), "");
        let before = day.origin(&format!("show main:{file}"));
        for line in before.split_inclusive('\n') {
            let ours = line.starts_with("compat-")
                || previous.starts_with("name = \"compat-")
                || previous.starts_with("[workspace.package]");
            wanted += &if ours { line.replace(old, new) } else { line.to_owned() };
            previous = line;
        }
        assert_eq!(day.origin(&format!("show regen:{file}")), wanted, "{file}");
    }
}

#[test]
fn other_pushes_and_reruns_release_nothing() {
    let day = Day::after_a_release();
    day.publish().assert(0, &["published already"]);
    day.push("echo >>app/src/lib.rs");
    day.plan(MAIN).assert(0, &["v0.1.9 is released"]);
    assert_eq!(day.0.read("plan"), "");
    day.push(&raise("0.2.0"));
    day.plan(MAIN).assert(0, &["0.2.0 waits for its tag"]);
    assert_eq!(day.0.read("plan"), "");
}

#[test]
fn a_version_that_is_raised_and_unreleased_is_kept() {
    let day = Day::with_new_tag();
    day.refresh_and_merge();
    day.assert_changelog("main", &format!("## 0.1.9\n\n{ADDS} 4.0.11.\n- A fix.\n"));
    day.release(MAIN).assert(0, &[]);
    day.action("v0").assert(0, &["binary of v0.1.9"]);
}

#[test]
fn unreleased_lines_go_out_with_the_data() {
    let day = Day::after_a_release();
    day.push(r"sed -i '2a ## Unreleased\n\n- A flag.\n' CHANGELOG.md");
    day.run().assert(0, &[]);
    let sections = format!("## 0.1.10\n\n{ADDS} 4.0.11.\n- A flag.\n\n## 0.1.9\n\n- A fix.\n");
    day.assert_changelog("regen", &sections);
}

#[test]
fn a_maintainers_commit_does_not_raise_the_version_twice() {
    let day = Day::after_a_release();
    day.run().assert(0, &[]);
    day.sh(&maintainer("")).assert(0, &[]);
    day.tag(&["v4.0.11", "v4.0.12"]);
    day.run().assert(0, &[]);
    let sections = format!("## 0.1.10\n\n{ADDS} 4.0.11, 4.0.12.\n\n## 0.1.9\n\n- A fix.\n");
    day.assert_changelog("regen", &sections);
    let tip = day.commit("regen");
    day.run().assert(0, &[]);
    assert_eq!(day.commit("regen"), tip);
}

#[test]
fn two_merges_in_a_row_are_two_releases_and_the_older_never_takes_the_moving_tag() {
    let day = Day::after_a_release();
    day.refresh_and_merge();
    day.plan(MAIN).assert(0, &[]);
    day.sh("mkdir slow; mv plan built slow").assert(0, &[]);
    day.tag(&["v4.0.11", "v4.0.12"]);
    day.refresh_and_merge();
    day.release(MAIN).assert(0, &[]);
    assert_eq!(day.0.read("notes").trim(), format!("{ADDS} 4.0.12."));

    day.sh("rm -r built; mv slow/* .").assert(0, &[]);
    day.publish().assert(0, &[]);
    assert_eq!(day.commit("v0.1.10"), day.commit("main^"));
    day.assert_has("releases/v0.1.10", &["--latest=false"]);
    day.action("v0").assert(0, &["binary of v0.1.11"]);
}

#[test]
fn a_half_finished_release_is_finished_by_the_next_push_at_its_own_commit() {
    for step in ["draft", "upload", "release"] {
        let day = Day::after_a_release();
        day.refresh_and_merge();
        day.0.write(&format!("fail-{step}"), "");
        day.release(MAIN).assert(1, &["::error::cannot"]);
        day.action("v0").assert(0, &["binary of v0.1.9"]);

        day.push("rm ../fail-*; echo >>app/src/lib.rs");
        day.release(MAIN).assert(0, &[]);
        assert_eq!(day.commit("v0"), day.commit("main^"));
        day.action("v0").assert(0, &["binary of v0.1.10"]);
    }
}

#[test]
fn a_moving_tag_that_was_left_behind_is_moved_and_the_files_stay() {
    let day = Day::after_a_release();
    day.refresh_and_merge();
    day.sh("touch origin/refs/tags/v0.lock").assert(0, &[]);
    day.release(MAIN).assert(1, &["::error::cannot move the tag v0"]);
    day.sh("rm origin/refs/tags/v0.lock").assert(0, &[]);
    day.release(MAIN).assert(0, &["published already"]);
    assert_eq!(day.0.read("calls"), "");
    assert_eq!(day.commit("v0"), day.commit("main"));
}

#[test]
fn a_release_that_is_marked_as_a_pre_release_gives_the_moving_tag_back() {
    let day = Day::after_a_release();
    day.refresh_and_merge();
    day.release(MAIN).assert(0, &[]);
    day.0.write("releases/v0.1.10", "--prerelease=true");
    day.release(MAIN).assert(0, &[]);
    day.action("v0").assert(0, &["binary of v0.1.9"]);
}

#[test]
fn data_that_missed_a_hand_pushed_tag_gets_the_next_version() {
    let day = Day::with_new_tag();
    day.run().assert(0, &[]);
    day.push("git tag v0.1.9");
    day.release("refs/tags/v0.1.9").assert(0, &[]);
    day.merge();
    day.plan(MAIN).assert(0, &["::warning::v0.1.9 lacks this data"]);

    day.refresh_and_merge();
    day.assert_changelog("main", &format!("## 0.1.10\n\n{ADDS} 4.0.11.\n\n## 0.1.9\n\n- A fix.\n"));
    day.release(MAIN).assert(0, &[]);
    day.action("v0").assert(0, &["binary of v0.1.10"]);
}

#[test]
fn binaries_are_not_published_under_a_tag_of_another_commit() {
    let day = Day::with_new_tag();
    day.refresh_and_merge();
    day.plan(MAIN).assert(0, &[]);
    day.push("git tag v0.1.9 HEAD^");
    day.publish().assert(1, &["but the binaries are of"]);
    assert_eq!(day.0.read("calls"), "");
}

#[test]
fn a_pre_release_leaves_the_moving_tag_alone() {
    let day = Day::after_a_release();
    day.push(&format!("{}; git commit -qam Raise; git tag v0.2.0-rc.1", raise("0.2.0-rc.1")));
    day.release("refs/tags/v0.2.0-rc.1").assert(0, &[]);
    assert_eq!(day.0.read("releases/v0.2.0-rc.1"), "--prerelease=true --latest=false\n");
    day.action("v0").assert(0, &["binary of v0.1.9"]);
    day.run().assert(0, &[]);
    day.assert_has("body", &["Merging this releases 0.2.0-rc.2."]);
}

#[test]
fn a_release_tag_must_name_the_version_of_the_crates() {
    let day = Day::new();
    for tag in ["v0.1.9-rc.1", "v0.1.10"] {
        day.push(&format!("git tag {tag}"));
        day.plan(&format!("refs/tags/{tag}")).assert(1, &["the version in Cargo.toml is 0.1.9"]);
    }
    day.push(&raise("0.1.10"));
    day.plan(MAIN).assert(1, &["v0.1.10 is on a commit whose version is 0.1.9"]);
}

#[test]
fn an_artifact_with_more_than_archives_and_wheels_is_refused_before_the_tag() {
    let day = Day::with_new_tag();
    day.refresh_and_merge();
    for (spoil, error) in [
        ("touch built/SHA256SUMS", "not an archive or a wheel"),
        ("touch built/rmq-compat-v0.1.8-other.tar.gz", "not an archive or a wheel"),
        ("ln -s ../gitconfig built/rmq_compat-1.whl", "not an archive or a wheel"),
        ("rm built/*", "nothing to release"),
    ] {
        day.plan(MAIN).assert(0, &[]);
        day.sh(spoil).assert(0, &[]);
        day.publish().assert(1, &[error]);
    }
    assert_eq!(day.origin("tag") + &day.0.read("calls"), "");
}
