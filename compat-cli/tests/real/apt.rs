use std::fs;
use std::process::Command;

use crate::harness::Run;
use crate::harness::pinned::run;

/// The version of `erlang-base` that apt would install under `preferences`, out of `versions`.
fn chosen(preferences: &str, versions: &[&str]) -> Option<String> {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().display();
    let shell = |script: &str| {
        Run::of(Command::new("sh").args(["-ec", script]).current_dir(dir.path()), "")
    };
    for (index, version) in versions.iter().enumerate() {
        fs::create_dir_all(dir.path().join(format!("p{index}/DEBIAN"))).unwrap();
        let control = format!(
            "Package: erlang-base\nVersion: {version}\nArchitecture: all\nMaintainer: none\nDescription: dummy\n"
        );
        fs::write(dir.path().join(format!("p{index}/DEBIAN/control")), control).unwrap();
    }
    let config = format!(
        "Dir \"{path}\"; Dir::State::status \"{path}/status\"; APT::Sandbox::User \"root\";"
    );
    for (name, content) in [("apt.conf", config.as_str()), ("status", ""), ("pin", preferences)] {
        fs::write(dir.path().join(name), content).unwrap();
    }
    shell(&format!(
        "mkdir -p repo etc/apt/preferences.d var/lib/apt/lists/partial var/cache/apt/archives/partial
         for package in p[0-9]*; do chmod 755 $package/DEBIAN; dpkg-deb -b $package repo/$package.deb; done
         (cd repo && dpkg-scanpackages -m . > Packages)
         echo 'deb [trusted=yes] file:{path}/repo ./' > etc/apt/sources.list
         mv pin etc/apt/preferences.d/erlang
         APT_CONFIG=apt.conf apt-get update"
    ))
    .assert(0, &[]);
    let plan = shell("APT_CONFIG=apt.conf apt-get install --simulate erlang-base").stdout;
    Some(plan.split_once("Inst erlang-base (")?.1.split(' ').next()?.to_owned())
}

#[test]
#[ignore = "needs apt and dpkg-dev"]
fn apt_takes_the_newest_supported_erlang_and_no_other() {
    let pin = |release| run(&format!("pin {release} --for apt")).assert(0, &[]).stdout;
    let all = [
        "1:26.1.2-1",
        "1:26.2.5.2-1",
        "1:26.20-1",
        "1:27.3.4.1+dfsg-1",
        "1:28.0~rc1-1",
        "1:28.1-1",
    ];
    assert_eq!(chosen("", &all).unwrap(), "1:28.1-1");
    assert_eq!(chosen(&pin("4.2.4"), &all).unwrap(), "1:27.3.4.1+dfsg-1");
    assert_eq!(chosen(&pin("3.13.7"), &all).unwrap(), "1:26.2.5.2-1");
    assert_eq!(chosen(&pin("4.2.4"), &["26.2-1", "28.0-1"]).unwrap(), "26.2-1");
    assert_eq!(chosen(&pin("4.2.4"), &["1:26.1.2-1", "1:27.0~rc3-1", "1:28.0-1"]), None);
    assert_eq!(
        chosen(&pin("3.10.25"), &["1:24.3-1", "1:24.3.4+dfsg-1", "1:24.3.4.7-1", "1:25.4-1"]),
        None
    );
    assert_eq!(chosen(&pin("3.10.25"), &["1:24.3.4.17-1"]).unwrap(), "1:24.3.4.17-1");
}
