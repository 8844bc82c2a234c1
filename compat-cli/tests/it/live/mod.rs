//! What `--url` learns of a broker's clients, against a server on loopback.

pub(crate) mod cluster;
mod connections;
mod features;

use cluster::Served;

use crate::harness::Run;
use crate::harness::pinned::run;

/// Audits for `target` with all but the rules on the upgrade itself, which the stand-in would fail.
pub(crate) fn audit(served: &Served, target: &str, more: &str) -> Run {
    let allow = "--allow upgrade-path,required-feature-flag,erlang-version";
    run(&format!("audit --json --url {} --target {target} {allow} {more}", served.url))
}

/// The reasons for which `rule` did not check something, one to a line.
fn unseen(run: &Run, rule: &str) -> String {
    let report = run.json();
    let of_rule = report["not_checked"].as_array().unwrap().iter().filter(|it| it["rule"] == rule);
    of_rule.map(|omission| omission["reason"].as_str().unwrap()).collect::<Vec<_>>().join("\n")
}

/// Each finding of `rule` as `severity: message; fix`.
fn told(run: &Run, rule: &str) -> Vec<String> {
    let line = |finding: &serde_json::Value| {
        let [severity, message, fix] =
            ["severity", "message", "fix"].map(|key| finding[key].as_str().unwrap());
        format!("{severity}: {message}; {fix}")
    };
    run.findings(rule).iter().map(line).collect()
}

/// Asserts one line for each of `starts`, which it starts with.
#[track_caller]
fn assert_start(lines: &[String], starts: &[&str]) {
    let fit = lines.iter().zip(starts).all(|(line, start)| line.starts_with(start));
    assert!(fit && lines.len() == starts.len(), "{lines:#?}");
}
