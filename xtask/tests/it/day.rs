//! A day of the project's workflows, against a bare repository and stand-ins for `gh` and `cargo`.
#![cfg(target_os = "linux")]

use std::path::Path;
use std::process::Command;

use crate::world::{ALL, ELIXIR, Run, World, server};

/// Functions, so that no test runs a file that another thread's child still has open to write.
/// `regen` is the real one. A file `fail-STEP` makes that step fail. A release is a file in
/// `releases` that holds its flags, and a folder in `files`.
const STAND_INS: &str = r#"
step() { echo "$1" >>"$W/calls"; [ ! -e "$W/fail-$1" ] || { echo "$1 broke" >&2; return 1; }; }
cargo() {
    case "$1 $2" in
    'xtask regen')
        step regen || return
        (data=$PWD/compat-data && cd "$W" && "$XTASK" --data "$data" regen $SOURCES "${@:4}") &&
            cat "$W/gaps" >>"$5" ;;
    'xtask preview') step preview && cat "$W/preview" ;;
    'xtask verify') step verify ;;
    *) step "$1" || { echo 'test early ... FAILED' && seq 100 && return 1; } ;;
    esac
}
gh() {
    case "$*" in
    'auth setup-git') ;;
    'pr list'*'--state open'*) cat "$W/open" ;;
    'pr list'*'--state merged'*) cat "$W/merged" ;;
    'pr create'*) step create && cp "${!#}" "$W/body" && echo 7 >"$W/open" ;;
    'pr edit 7'*) step edit && cp "${!#}" "$W/body" ;;
    'pr close 7'*) step close ;;
    'release list'*)
        for file in "$W"/releases/*; do
            [ -e "$file" ] || continue
            [[ $* != *--exclude-drafts* || $(<"$file") != --draft ]] || continue
            [[ $* != *--exclude-pre-releases* || $(<"$file") != *--prerelease=true* ]] || continue
            echo "${file##*/}"
        done ;;
    'release create '*' --draft --verify-tag '*)
        git --git-dir="$W/origin" show-ref -q "refs/tags/$3" && [ ! -e "$W/releases/$3" ] && step draft &&
            cp "${!#}" "$W/notes" && echo --draft >"$W/releases/$3" ;;
    'release upload '*' --clobber '*) step upload && mkdir -p "$W/files/$3" && cp "${@:5}" "$W/files/$3" ;;
    'release edit '*' --draft=false '*) step release && echo "${*:5}" >"$W/releases/$3" ;;
    *) return 64 ;;
    esac
}
curl() { for url in "${@: -2}"; do cp "$W/files/${url#*/releases/download/}" . || return; done; }
export -f step cargo gh curl
"#;

/// Two workspaces that share a crate, as the project and its fuzz targets do.
const PROJECT: &str = r#"
mkdir -p app/src core/src fuzz/src && touch {app,core,fuzz}/src/lib.rs
cat >Cargo.toml <<END
[workspace]
members = ["app", "core"]
exclude = ["fuzz"]
resolver = "3"
[workspace.package]
version = "0.1.9"
[workspace.dependencies]
core = { path = "core", version = "=0.1.9" }
END
package() { printf '[package]\nname = "%s"\nedition = "2024"\n%s\n[dependencies]\n%s\n' "$@" >"$1/Cargo.toml"; }
package core 'version.workspace = true' ''
package app 'version.workspace = true' 'core.workspace = true'
package fuzz 'version = "0.0.0"' 'core = { path = "../core" }'
for dir in . fuzz; do "$CARGO" generate-lockfile -q --offline --manifest-path $dir/Cargo.toml; done
printf '# Changelog\n\n## 0.1.9\n\n- A fix.\n' >CHANGELOG.md
"#;

pub(crate) struct Day(pub(crate) World);

impl Day {
    /// A project whose data agrees with upstream.
    pub(crate) fn new() -> Self {
        let day = Self(World::new());
        day.sh(&format!(
            "touch gaps preview open merged && mkdir releases
            git init -q --bare -b main origin && git init -q -b main mine && cd mine
            cp -r ../data compat-data && echo .regen.lock >.gitignore {PROJECT}
            git add . && git commit -qm Start
            git remote add origin ../origin && git push -q origin main"
        ))
        .assert(0, &[]);
        day
    }

    /// The same, after upstream has tagged 4.0.11.
    pub(crate) fn with_new_tag() -> Self {
        let day = Self::new();
        day.tag(&["v4.0.11"]);
        day
    }

    pub(crate) fn tag(&self, tags: &[&str]) {
        let history = tags
            .iter()
            .fold(server(), |history, tag| history.release(tag, "2025-06-01", ELIXIR, "26.0", &[]));
        self.0.put("server", &history);
    }

    pub(crate) fn sh(&self, script: &str) -> Run {
        self.0.write("gitconfig", "[user]\nname = Kim\nemail = kim@example.org\n");
        let mut bash = Command::new("bash");
        bash.args(["-ec", &format!("{STAND_INS}{script}")]).current_dir(self.0.path(""));
        bash.env_clear().env("PATH", std::env::var_os("PATH").unwrap());
        bash.env("GIT_CONFIG_NOSYSTEM", "1").env("GIT_ALLOW_PROTOCOL", "file");
        bash.env("W", self.0.path("")).env("GIT_CONFIG_GLOBAL", self.0.path("gitconfig"));
        bash.env("SCRIPTS", concat!(env!("CARGO_MANIFEST_DIR"), "/../.ci"));
        bash.env("CARGO", env!("CARGO")).env("CARGO_HOME", self.0.path("cargo"));
        // Cargo asks the compiler about the target, and rustup's proxy would need a home.
        bash.env("RUSTC", Path::new(env!("CARGO")).with_file_name("rustc"));
        bash.env("XTASK", env!("CARGO_BIN_EXE_xtask")).env("SOURCES", ALL);
        Run::of(bash.env("GITHUB_STEP_SUMMARY", self.0.path("summary")))
    }

    pub(crate) fn build(&self) -> Run {
        self.sh(r#"rm -rf build artifact summary && git clone -q origin build && cd build
            git checkout -q --detach "$("$SCRIPTS/daily-base")"
            "$SCRIPTS/daily-build" ../artifact"#)
    }

    /// Runs `meanwhile` between the job's checkout and its script.
    pub(crate) fn publish_after(&self, meanwhile: &str) -> Run {
        self.sh(&format!(
            r#": >calls; rm -rf publish; git clone -q origin publish; ({meanwhile})
            cd publish; "$SCRIPTS/daily-publish" ../artifact"#
        ))
    }

    pub(crate) fn run(&self) -> Run {
        self.build().assert(0, &[]);
        self.publish_after(":")
    }

    pub(crate) fn origin(&self, args: &str) -> String {
        self.sh(&format!("git --git-dir=origin {args}")).assert(0, &[]).stdout
    }

    #[track_caller]
    pub(crate) fn assert_has(&self, file: &str, words: &[&str]) {
        let text = self.0.read(file);
        assert!(words.iter().all(|word| text.contains(word)), "wanted {words:?}: {text}");
    }
}

/// A script in which a maintainer adds an override on the branch, and commits with `flags`.
pub(crate) fn maintainer(flags: &str) -> String {
    let json = r#"{"format":1,"overrides":[{"release":"4.0.11","erlang":"[26.2,29.0)","reason":"Stated"}]}"#;
    format!(
        "cd mine; git fetch -q; git checkout -q regen; echo '{json}' >compat-data/overrides.json
        git add .; git commit -q {flags} -m Mend; git push -qf origin regen"
    )
}
