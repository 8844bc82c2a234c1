use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use tempfile::TempDir;

use crate::harness::Run;
use crate::harness::pinned::run;

const LIST: &str = "/etc/dnf/plugins/versionlock.list";
const VERSIONS: [&str; 8] =
    ["26.1.2", "26.2", "26.2.5.2", "26.20", "27.0~rc3", "27.3.4", "28.0~rc1", "28.1"];
const LIBRARIES: [(&str, &str); 3] =
    [("erlang-rebar3", "3.24.0"), ("erlang-srpm-macros", "0.3.8"), ("erlang-cowboy", "2.12.0")];

/// A dnf with two repositories of empty packages: `single` as Team RabbitMQ builds Erlang/OTP,
/// and `split` as Fedora does.
struct Dnf {
    manager: &'static str,
    /// The system that has the program.
    root: PathBuf,
    dir: TempDir,
}

impl Dnf {
    fn new(manager: &'static str, root: PathBuf, parent: &str) -> Self {
        let dir = tempfile::tempdir_in(root.join(parent)).unwrap();
        let package = |header: &str, part: &str, needs: &str| {
            format!("{header}\nSummary: dummy\n{needs}\n%description {part}\n%files {part}\n")
        };
        let main = |name: &str, version: &str, needs: &str| {
            let header = format!("Name: {name}\nVersion: {version}\nRelease: 1\nLicense: MIT");
            package(&format!("{header}\nBuildArch: noarch"), "", needs)
        };
        let write = |name: String, spec: String| fs::write(dir.path().join(name), spec).unwrap();
        for version in VERSIONS {
            write(format!("single-{version}.spec"), main("erlang", version, ""));
            let split = [
                main("erlang", version, "Requires: erlang-ssl = %{version}"),
                package("%package ssl", "ssl", "Requires: erlang-erts = %{version}"),
                package("%package erts", "erts", ""),
            ];
            write(format!("split-{version}.spec"), split.concat());
        }
        for (name, version) in LIBRARIES {
            write(format!("split-{name}.spec"), main(name, version, "Requires: erlang-erts"));
        }
        let build = r#"for repo in single split; do
            for spec in $repo-*.spec; do
                rpmbuild -bb -D "_topdir $PWD/build" -D "_rpmdir $PWD/$repo" -D '__spec_install_post :' $spec
            done
            createrepo_c $repo
        done"#;
        Run::of(Command::new("sh").args(["-ec", build]).current_dir(&dir), "").assert(0, &[]);
        Self { manager, root, dir }
    }

    fn chosen(&self, release: Option<&str>, repo: &str, names: &str) -> Vec<String> {
        self.plan(release, repo, None, &format!("install {names}"))
    }

    /// What `action` would bring in under the pin for `release`, as sorted `name-version`.
    fn plan(
        &self,
        release: Option<&str>,
        repo: &str,
        installed: Option<&str>,
        action: &str,
    ) -> Vec<String> {
        let system = tempfile::tempdir_in(&self.dir).unwrap();
        let inside = |path: &Path| format!("/{}", path.strip_prefix(&self.root).unwrap().display());
        let (dir, top) = (inside(self.dir.path()), inside(system.path()));
        let write = |path: &str, content: &str| {
            fs::write(system.path().join(path.trim_start_matches('/')), content).unwrap();
        };
        fs::create_dir_all(system.path().join("etc/dnf/plugins")).unwrap();
        let plugin = format!("[main]\nenabled = 1\nlocklist = {top}{LIST}\n");
        write("etc/dnf/plugins/versionlock.conf", &plugin);
        write(LIST, "");
        let plugins = if self.manager == "dnf" { "etc/dnf/plugins" } else { "none" };
        let dnf = |args: &str| {
            let line = format!(
                "{} --installroot={top} --releasever=1 --setopt=reposdir={top}/none \
                 --setopt=pluginconfpath={top}/{plugins} --setopt=best=True \
                 --repofrompath=dummies,file://{dir}/{repo} --nogpgcheck {args}",
                self.manager
            );
            let mut command = Command::new("chroot");
            command.arg(&self.root).args(line.split_whitespace()).env("LC_ALL", "C");
            Run::of(command.env("HOME", "/root"), "")
        };
        if let Some(package) = installed {
            dnf(&format!("--assumeyes install {package}")).assert(0, &[]);
        }
        if let Some(release) = release {
            let pin = run(&format!("pin {release} --for {} --json", self.manager)).json();
            let [path, content] = ["path", "content"].map(|key| pin[key].as_str().unwrap());
            write(path, content);
        }
        let said = dnf(&format!("--assumeno {action}"));
        let mut chosen: Vec<_> = (said.stdout.lines())
            .filter_map(|row| match row.split_whitespace().collect::<Vec<_>>()[..] {
                [name, "noarch", version, "dummies", ..] => {
                    Some(format!("{name}-{}", version.trim_start_matches("0:").strip_suffix("-1")?))
                }
                _ => None,
            })
            .collect();
        // A dnf that fails for a reason of its own must not pass for one that obeys the pin.
        let hidden = ["filtered out by exclude", "excluded by versionlock"];
        let obeyed =
            hidden.iter().any(|words| said.stdout.contains(words) || said.stderr.contains(words));
        assert!(!chosen.is_empty() || obeyed, "{action}: {said:#?}");
        chosen.sort();
        chosen
    }

    fn assert_holds_erlang_and_no_library(&self, allowed: &[&str]) {
        assert_eq!(self.chosen(None, "single", "erlang"), ["erlang-28.1"]);
        for (release, version) in [("4.2.4", "27.3.4"), ("3.13.7", "26.2.5.2")] {
            let [erlang, erts, ssl] =
                ["erlang", "erlang-erts", "erlang-ssl"].map(|name| format!("{name}-{version}"));
            assert_eq!(self.chosen(Some(release), "single", "erlang"), [erlang.as_str()]);
            let mut wanted = vec![erlang, erts, ssl];
            wanted.extend(LIBRARIES.map(|(name, version)| format!("{name}-{version}")));
            wanted.sort();
            let names = format!("erlang erlang-ssl {}", LIBRARIES.map(|(name, _)| name).join(" "));
            assert_eq!(self.chosen(Some(release), "split", &names), wanted);
        }
        let back = self.plan(Some("4.2.4"), "split", Some("erlang-28.1"), "downgrade erlang");
        assert_eq!(back, ["erlang-27.3.4", "erlang-erts-27.3.4", "erlang-ssl-27.3.4"]);
        let installs = |release, version: &str| {
            !self.chosen(Some(release), "single", &format!("erlang-{version}")).is_empty()
        };
        assert!(installs("3.13.7", "26.2"));
        let found: Vec<_> = VERSIONS.into_iter().filter(|v| installs("4.2.4", v)).collect();
        assert_eq!(found, allowed);
    }
}

#[test]
#[ignore = "needs dnf, dnf-plugins-core, rpm and createrepo-c"]
fn dnf4_holds_erlang_to_the_newest_series_and_leaves_libraries_free() {
    Dnf::new("dnf", "/".into(), "tmp").assert_holds_erlang_and_no_library(&["27.3.4"]);
}

#[test]
#[ignore = "needs Debian unstable's dnf5, rpm and createrepo-c"]
fn dnf5_holds_erlang_to_the_range_and_leaves_libraries_free() {
    let root = PathBuf::from(env::var_os("RMQ_COMPAT_BROKERS").unwrap_or_default()).join("dnf5");
    assert!(root.join("scratch").exists(), "there is no dnf 5 in {}", root.display());
    Dnf::new("dnf5", root, "scratch")
        .assert_holds_erlang_and_no_library(&["26.2", "26.2.5.2", "26.20", "27.3.4"]);
}
