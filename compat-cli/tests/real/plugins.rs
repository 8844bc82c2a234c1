//! What real nodes make of a plugin's `broker_version_requirements`.

use compat_runtime::ReleaseVersion;

use crate::node::System;

/// Packs each folder under `made` as an archive in `more`, with the Erlang that the node runs on.
const PACK: &str = r#"cd made; erl -noshell -eval '[{ok, _} = zip:create("../more/" ++ Name ++ ".ez", [Name])
    || Name <- filelib:wildcard("*")], halt().'"#;

/// One boot with every build enabled. The node must run exactly those that the audit has no error for.
fn agrees(system: &System, release: ReleaseVersion) {
    let (series, patch) = (release.series(), release.patch());
    let requirements = [
        String::new(),
        format!(r#""{series}.0""#),
        format!(r#""3.13.0","{release}""#),
        format!(r#""{series}""#),
        format!(r#""{release}-rc.1""#),
        r#""3.13.0""#.to_owned(),
        format!(r#""{series}.{}""#, patch + 1),
        format!(r#""{series}.x""#),
        format!(r#""{release}.1""#),
    ];
    let names: Vec<_> =
        (0..requirements.len()).map(|index| format!("rabbitmq_made_{index}")).collect();
    for (name, list) in names.iter().zip(&requirements) {
        // The first that is taken and the first that is refused stay unpacked.
        let folder =
            format!("{}/{name}-1/ebin", if name.ends_with(['0', '5']) { "more" } else { "made" });
        std::fs::create_dir_all(system.path(&folder)).unwrap();
        let keys = format!(
            r#"{{vsn,"1"}},{{applications,[rabbit]}},{{broker_version_requirements,[{list}]}}"#
        );
        system.write(
            &format!("{folder}/{name}.app"),
            format!("{{application,{name},[{{modules,[]}},{keys}]}}."),
        );
    }
    system.run(PACK).assert(0, &[]);
    let listed = format!("{},rabbitmq_absent", names.join(","));
    let variables = system.variables("a", 0, "", &listed)
        + " RABBITMQ_PLUGINS_DIR=$RABBITMQ_PLUGINS_DIR:/scratch/more;";
    let node =
        system.start("a", variables, 15672).expect("a refused or absent plugin stops no boot");

    let running = node.run("rabbitmqctl eval 'rabbit_plugins:active().'").assert(0, &[]).stdout;
    let audit = node.run(&format!("rmq-compat audit --local --target {release} --json"));
    let errors = audit.findings("plugin-build");
    let refused: Vec<_> =
        errors.iter().map(|finding| finding["subject"].as_str().unwrap()).collect();
    let left_out: Vec<_> = names.iter().filter(|name| !running.contains(*name)).collect();
    assert_eq!(left_out, refused);
    assert_eq!(refused, names[5..]);
    audit.assert(1, &["rabbitmq_absent; no build of it was found"]);

    let enable = node.run("rabbitmq-plugins enable --offline rabbitmq_made_6");
    assert!(
        enable.code != 0 && enable.stderr.contains("doesn't support current server version"),
        "{enable:?}"
    );
}

#[test]
#[ignore = "needs real brokers; run .ci/brokers"]
fn debian_13_runs_the_plugin_builds_that_the_audit_takes() {
    agrees(&System::debian_13(), ReleaseVersion::new(4, 0, 5));
}

#[test]
#[ignore = "needs real brokers; run .ci/brokers"]
fn debian_unstable_runs_the_plugin_builds_that_the_audit_takes() {
    let (system, release) = System::debian_unstable();
    agrees(&system, release);
}
