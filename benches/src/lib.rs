//! Times things with criterion, and prints how they compare within the run.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use criterion::{Criterion, SamplingMode};

/// What a figure should be.
#[derive(Debug, Clone, Copy)]
pub enum Target {
    /// Higher is better.
    AtLeast(f64),
    /// Higher is better, and a tie is a miss.
    Above(f64),
    /// Lower is better.
    AtMost(f64),
    /// It is given for context.
    None,
}

/// One run of a benchmark binary. Dropping it prints its table.
pub struct Run {
    criterion: Criterion,
    dir: PathBuf,
    rows: Vec<String>,
}

impl std::fmt::Debug for Run {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(&self.rows).finish()
    }
}

/// The workspace.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// Builds `rmq-compat`, and gives its path. `scratch` is Cargo's folder for a benchmark's files.
///
/// # Panics
///
/// If the build fails.
pub fn release_binary(scratch: &str) -> PathBuf {
    let build = Command::new(env!("CARGO"))
        .args(["build", "--release", "--quiet", "--package", "compat-cli"])
        .current_dir(root())
        .status();
    assert!(build.is_ok_and(|status| status.success()));
    Path::new(scratch).with_file_name("release").join("rmq-compat")
}

/// Runs a command for its time alone.
///
/// # Panics
///
/// If it cannot start, or ends in anything but a verdict.
pub fn execute(command: &mut Command) {
    let status = command.stdout(Stdio::null()).status();
    assert!(
        status.as_ref().is_ok_and(|status| matches!(status.code(), Some(0 | 1))),
        "{command:?}: {status:?}"
    );
}

impl Run {
    /// A run that keeps criterion's files under `scratch`.
    pub fn new(scratch: &str) -> Self {
        let dir = Path::new(scratch).join("criterion");
        let criterion =
            Criterion::default().output_directory(&dir).warm_up_time(Duration::from_millis(500));
        Self {
            criterion: criterion.measurement_time(Duration::from_secs(2)),
            dir,
            rows: Vec::new(),
        }
    }

    /// The median time of `work` in seconds, over `samples` samples. Slashes in `name` nest.
    pub fn time<T>(&mut self, name: &str, samples: usize, mut work: impl FnMut() -> T) -> f64 {
        let (group_name, id) = name.split_once('/').unwrap_or((name, "all"));
        let mut group = self.criterion.benchmark_group(group_name);
        group
            .sample_size(samples)
            .sampling_mode(SamplingMode::Flat)
            .bench_function(id, |bencher| bencher.iter(&mut work));
        group.finish();
        let estimates =
            std::fs::read(self.dir.join(group_name).join(id).join("new/estimates.json"))
                .unwrap_or_default();
        let estimates: serde_json::Value = serde_json::from_slice(&estimates).unwrap_or_default();
        estimates["median"]["point_estimate"].as_f64().unwrap_or(f64::NAN) / 1e9
    }

    /// Adds a row to the table.
    pub fn report(&mut self, what: &str, figure: f64, target: Target, detail: &str) {
        let verdict = |met| if met { "met" } else { "MISSED" };
        let target = match target {
            Target::AtLeast(least) => format!("at least {least}: {}", verdict(figure >= least)),
            Target::Above(floor) => format!("above {floor}: {}", verdict(figure > floor)),
            Target::AtMost(most) => format!("at most {most}: {}", verdict(figure <= most)),
            Target::None => "none".to_owned(),
        };
        self.rows.push(format!("| {what} | {figure:.2} | {target} | {detail} |"));
    }

    /// Adds a row for the ratio of two times.
    pub fn ratio(&mut self, what: &str, a: f64, b: f64, target: Target) {
        let [a_text, b_text] = [a, b].map(|seconds| match seconds {
            ..1e-6 => format!("{:.1} ns", seconds * 1e9),
            1e-6..1e-3 => format!("{:.1} µs", seconds * 1e6),
            _ => format!("{:.1} ms", seconds * 1e3),
        });
        self.report(what, a / b, target, &format!("{a_text} / {b_text}"));
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        println!(
            "| what | result | target | from |\n|---|---|---|---|\n{}\n",
            self.rows.join("\n")
        );
    }
}
