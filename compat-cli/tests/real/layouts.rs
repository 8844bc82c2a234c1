//! `--local` in four layouts around the real 4.0.5, against the files that the node reports.

use std::collections::BTreeSet;

use crate::node::System;

const PACKAGE: &str = "/usr/lib/rabbitmq/lib/rabbitmq_server-4.0.5";
/// What a layout writes to. Each is covered for the length of a test, in the tests' own namespace.
const COVERED: &str = "/opt /srv /etc/rabbitmq /var/lib/rabbitmq /var/log/rabbitmq";

struct Host(System);

impl Host {
    fn new() -> Self {
        let system = System::debian_13();
        let cover =
            format!("set -e; for d in {COVERED}; do mount -t tmpfs -o mode=755 layout $d; done");
        system.run(&cover).assert(0, &[]);
        Self(system)
    }

    /// Installs the package's files in `home` as the generic archive has them, with this prefix.
    fn unpack(self, home: &str, prefix: &str) -> Self {
        self.after(&format!(
            "mkdir -p {home}/etc/rabbitmq; cp -r {PACKAGE}/sbin {PACKAGE}/escript {PACKAGE}/plugins {home}
             sed -i 's|^SYS_PREFIX=.*|SYS_PREFIX={prefix}|' {home}/sbin/rabbitmq-defaults"
        ))
    }

    fn after(self, script: &str) -> Self {
        self.0.run(&format!("set -e; {script}")).assert(0, &[]);
        self
    }

    fn configured(self, etc: &str) -> Self {
        self.after(&format!(
            "mkdir -p {etc}/conf.d; cd {etc}
             echo NODENAME=hare@localhost > rabbitmq-env.conf
             echo 'heartbeat = 31' > rabbitmq.conf
             echo 'listeners.tcp.default = 127.0.0.1:5672' > conf.d/10-ports.conf
             echo 'not read' > conf.d/notes.txt
             echo '[].' | tee advanced.config > enabled_plugins"
        ))
    }

    /// Boots with `entry` on top of the variables of any `shell`, and audits from such a shell.
    fn agrees(&self, shell: &str, entry: &str, configuration_files: usize) {
        let node = self.0.start("hare", format!("{shell}; {entry};"), 15672).unwrap();
        let status = node.run("rabbitmq-diagnostics status --formatter json").json();
        let flags = node.run(
            "rabbitmqctl eval '\
            io:format(\"~ts~n\", [rabbit_feature_flags:enabled_feature_flags_list_file()]).'",
        );
        let configuration = status["config_files"].as_array().unwrap();
        assert_eq!(configuration.len(), configuration_files, "{configuration:?}");
        let reported = configuration.iter().chain([&status["enabled_plugin_file"]]);
        let reported = reported.map(|path| path.as_str().unwrap());
        let reported = self.resolved(reported.chain(flags.stdout.lines().take(1)));
        let audit = |user: &str| {
            let become_user = format!("setpriv --reuid {user} --regid {user} --clear-groups");
            self.0.run(&format!("{shell}; {become_user} /scratch/rmq-compat audit --local --json"))
        };
        for user in ["0", "65534"] {
            let report = audit(user).assert(0, &[]).json();
            let read = report["files"].as_array().unwrap().iter();
            // A node does not report the scripts that started it.
            let is_script =
                |path: &&str| path.contains("/rabbitmq-env.") || path.ends_with("-defaults");
            let read =
                read.map(|file| file["path"].as_str().unwrap()).filter(|path| !is_script(path));
            assert_eq!(self.resolved(read), reported, "user {user}");
        }
        let data = status["data_directory"].as_str().unwrap();
        self.0.run(&format!("chmod 750 {data}/..")).assert(0, &[]);
        audit("65534").assert(3, &["cannot read: Permission denied"]);
        self.0.run(&format!("chmod 755 {data}/..")).assert(0, &[]);
    }

    fn resolved<'a>(&self, paths: impl Iterator<Item = &'a str>) -> BTreeSet<String> {
        let run = self.0.run(&format!("realpath -e {}", paths.collect::<Vec<_>>().join(" ")));
        run.assert(0, &[]).stdout.lines().map(str::to_owned).collect()
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        self.0.run(&format!("umount --lazy {COVERED}"));
    }
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn debian_package_has_the_files_that_its_node_reports() {
    let host = Host::new().configured("/etc/rabbitmq");
    let service = "PATH=/usr/lib/rabbitmq/bin:$PATH";
    host.agrees("PATH=/usr/sbin:/usr/bin", service, 3);
    let host = host.after("echo '[].' > /etc/rabbitmq/rabbitmq.config; rm /scratch/hare.out");
    host.agrees("PATH=/usr/bin", service, 2);
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn official_image_has_the_files_that_its_node_reports() {
    let host = Host::new().unpack("/opt/rabbitmq", "").configured("/etc/rabbitmq");
    host.agrees("export RABBITMQ_HOME=/opt/rabbitmq PATH=/opt/rabbitmq/sbin:/usr/bin", ":", 3);
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn generic_archive_has_the_files_that_its_node_reports() {
    let host = Host::new()
        .unpack("/srv/rabbitmq_server-4.0.5", "${RABBITMQ_HOME}")
        .after("mkdir /srv/bin; ln -s /srv/rabbitmq_server-4.0.5/sbin/* /srv/bin")
        .configured("/srv/rabbitmq_server-4.0.5/etc/rabbitmq")
        .configured("/etc/rabbitmq");
    host.agrees("PATH=/srv/bin:/usr/bin", ":", 3);
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn bitnami_image_has_the_files_that_its_node_reports() {
    let script = "/opt/bitnami/scripts/rabbitmq-env.sh";
    let host = Host::new()
        .unpack("/opt/bitnami/rabbitmq", "${RABBITMQ_HOME}")
        .configured("/opt/bitnami/rabbitmq/etc/rabbitmq")
        .after(&format!(
            "mkdir /opt/bitnami/scripts /var/lib/rabbitmq/mnesia; ln -s /var/lib/rabbitmq/mnesia /srv
             echo 'export RABBITMQ_DATA_DIR=\"/srv/mnesia\"' > {script}
             echo 'export RABBITMQ_MNESIA_BASE=\"$RABBITMQ_DATA_DIR\"' >> {script}"
        ));
    host.agrees("PATH=/opt/bitnami/rabbitmq/sbin:/usr/bin", &format!(". {script}"), 3);
}
