#![no_main]

use compat_audit::rules::RULES;
use compat_runtime::CATALOG;

/// The parts of the input, between lines of `==`, are these files.
const FILES: [&str; 18] = [
    "compose.yaml",
    "Dockerfile",
    ".env",
    "start.sh",
    "compose.override.yaml",
    "values.yaml",
    "main.tf",
    "Host.cs",
    "site.yml",
    "kustomization.yaml",
    "mq.yaml",
    "ci.yml",
    "Makefile",
    "justfile",
    "a.ps1",
    "a.cmd",
    "Chart.yaml",
    "templates/a.yaml",
];

libfuzzer_sys::fuzz_target!(|text: &str| {
    let tree = tempfile::tempdir().unwrap();
    std::fs::create_dir(tree.path().join("templates")).unwrap();
    for (name, part) in FILES.into_iter().zip(text.split("\n==\n")) {
        std::fs::write(tree.path().join(name), part).unwrap();
    }
    std::fs::create_dir(tree.path().join(".git")).unwrap();
    std::fs::write(tree.path().join(".git/index"), text).unwrap();
    // The last part serves as the configuration too, if it is one.
    let last = text.rsplit("\n==\n").next().unwrap_or_default();
    std::fs::write(tree.path().join("rmq-compat.toml"), last).unwrap();
    let config = compat_scan::Config::find(&[tree.path().to_owned()]).ok().flatten();
    let options = compat_scan::Options {
        catalog: CATALOG,
        target: None,
        rules: RULES,
        production: true,
        exclude: config.as_ref().map_or(&[], |config| config.exclude()),
        config: config.as_ref(),
    };
    compat_scan::scan(&[tree.path().to_owned()], options, &Default::default()).unwrap();
});
