#![no_main]

use compat_audit::rules::CLIENT_VERSION;
use compat_runtime::CATALOG;

// The first word of the input is the name of a file of packages, and the lines after it its text.
libfuzzer_sys::fuzz_target!(|input: &str| {
    let Some((head, text)) = input.split_once('\n') else { return };
    let name = head.split(' ').next().unwrap_or_default().replace(['/', '\\'], "-");
    let tree = tempfile::tempdir().unwrap();
    if std::fs::write(tree.path().join(name), text).is_err() {
        return;
    }
    let (target, rules) = ("latest".parse().ok(), &[&CLIENT_VERSION]);
    let options = compat_scan::Options {
        catalog: CATALOG,
        target,
        rules,
        production: false,
        exclude: &[],
        config: None,
    };
    compat_scan::scan(&[tree.path().to_owned()], options, &Default::default()).unwrap();
});
