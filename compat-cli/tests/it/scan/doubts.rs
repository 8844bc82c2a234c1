use super::tree::{Tree, table};

const BUILD: &str = "== a.conf\nBAD\n== Dockerfile\nFROM rabbitmq:4.1.8\nCOPY a.conf /etc/rabbitmq/rabbitmq.conf\n…";
const SERVICE: &str = "== a.conf\nBAD\n== c.yml\nservices:\n  mq:\n    image: rabbitmq:4.1.8\n    \
    volumes: ['./a.conf:/etc/rabbitmq/rabbitmq.conf']\n    …";
const FOUND: &str = "1 unknown-setting@a.conf:1";

#[test]
fn step_that_cannot_reach_a_file_leaves_it_certain() {
    let steps = [
        "chown -R rabbitmq:rabbitmq /etc/rabbitmq && chmod 644 /etc/rabbitmq/*",
        "find /etc/rabbitmq -type f -exec chmod 644 {} +",
        "apt-get update && apt-get install -y curl && rm -rf /var/lib/apt/lists/*",
        "curl -fsSLo /plugins/a.ez https://a.example/a.ez",
        "curl -LO https://a.example/$V/a-$V.ez",
        "curl -f https://a.example/",
        "wget -qO- https://a.example/ > /dev/null",
        "wget -P /tmp https://a.example/a.zip && unzip /tmp/a.zip -d /tmp/a",
        "echo a > /etc/timezone",
    ];
    table(&BUILD.replace('…', "RUN …"), "", &steps.map(|step| (step, FOUND)));
}

#[test]
fn step_that_may_rewrite_a_file_leaves_it_undecided() {
    let steps = [
        "sed -i s/a/b/ /etc/rabbitmq/rabbitmq.conf",
        "sed -i --expression=s/a/b/ /etc/rabbitmq/rabbitmq.conf",
        "cd /etc/rabbitmq && echo a >rabbitmq.conf",
        "cd $UNSET && echo a > rabbitmq.conf",
        "<<EOF cat > /etc/rabbitmq/rabbitmq.conf\na\nEOF",
        "cat <<EOF > /etc/rabbitmq/rabbitmq.conf\na\nEOF",
        "curl -o /tmp/a https://a.example/a -o/etc/rabbitmq/rabbitmq.conf https://a.example/b",
        "wget -P /etc/rabbitmq https://a.example/$NAME.conf",
        "find /etc/rabbitmq -exec chmod 600 {} + -delete",
        "rsync -a /conf/ /etc/rabbitmq",
        "tar -xf a.tar -C /etc",
        "rabbitmq-server -detached; rm /etc/rabbitmq/*",
        "python3 make.py",
    ];
    table(&BUILD.replace('…', "RUN …"), "", &steps.map(|step| (step, "3")));
}

#[test]
fn entry_point_is_followed_up_to_the_start() {
    table(
        &BUILD.replace(
            '…',
            "COPY go.sh /usr/local/bin\nENTRYPOINT [\"go.sh\"]\nCMD [\"rabbitmq-server\"]\n\
             == go.sh\n#!/bin/sh\n…",
        ),
        "",
        &[
            ("chown a /etc/rabbitmq/*\nexec docker-entrypoint.sh \"$@\"", FOUND),
            ("(sleep 9; rabbitmqctl add_user a b) &\nrabbitmq-server", FOUND),
            ("envsubst < /t > /etc/rabbitmq/rabbitmq.conf\nexec \"$@\"", "3"),
        ],
    );
    table(
        SERVICE,
        "",
        &[
            ("command: sh -c 'chmod 600 /var/lib/rabbitmq/.erlang.cookie; rabbitmq-server'", FOUND),
            ("command: sh -c 'echo > /etc/rabbitmq/rabbitmq.conf; rabbitmq-server'", "3"),
            ("entrypoint: /gone/docker-entrypoint.sh rabbitmq-server", "3"),
        ],
    );
}

#[test]
fn read_only_file_stays_as_it_is() {
    table(&SERVICE.replace("conf']", "conf:ro']"), "", &[("entrypoint: /gone.sh", FOUND)]);
    let files = "== p\n[].\n== c.yml\nservices: {mq: {image: 'rabbitmq:4.1.8', volumes: ['./p:/etc/rabbitmq/enabled_plugins…'],
        command: sh -c 'rabbitmq-plugins enable rabbitmq_mqtt && rabbitmq-server'}}";
    table(files, "", &[("", "0"), (":ro", "3")]);
}

#[test]
fn variable_without_a_value_leaves_undecided_what_depends_on_it() {
    table(
        SERVICE,
        "",
        &[
            ("environment: ['RABBITMQ_CONFIG_FILE=${UNSET}']", "3"),
            ("environment: ['TZ=${UNSET}']", FOUND),
        ],
    );
    table(
        &SERVICE.replace("BAD", ""),
        "",
        &[("env_file: gone.env", "0"), ("environment: ['RABBITMQ_DEFAULT_PASS=$UNSET']", "0")],
    );
}

#[test]
fn missing_mount_is_said() {
    let files = SERVICE.replace("./a.conf", "./gone.conf").replace('…', "");
    Tree::new(&files).scan("").assert(3, &["c.yml:4: ./gone.conf is not in the scanned tree"]);
}

#[test]
fn absent_env_file_is_said_and_hides_no_error() {
    let said =
        "the env file gone.env, whose variables are taken as unset, is not in the scanned tree";
    Tree::new(&SERVICE.replace('…', "env_file: gone.env")).scan("").assert(1, &[said]);
}

const INLINE: &str = "== c.yml\nservices: {mq: {image: 'rabbitmq:4.1.8', configs: [{source: c, target: \
    /etc/rabbitmq/rabbitmq.conf}, {source: d, target: /d.json}]}}\nconfigs:\n  c:\n    content: |\n      \
    load_definitions = /d.json\n      SETTING\n  d:\n    content: |\n      DEFINITIONS";

#[test]
fn unknown_login_in_settings_or_flags_decides_nothing() {
    table(
        &INLINE.replace("SETTING", "…").replace("DEFINITIONS", "{}"),
        "",
        &[
            ("default_pass = ${UNSET}", "0"),
            ("default_vhost = {{ .Values.vhost }}", "0"),
            ("default_user = {{ user }}\n      BAD", "1 unknown-setting@c.yml:7"),
            ("heartbeat = ${UNSET}", "3"),
            ("default_pass = a{{ if .b }}", "3"),
        ],
    );
    let flags = "environment: ['RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS=-setcookie ${COOKIE} …']";
    table(
        &SERVICE.replace("BAD", "").replace('…', flags),
        "",
        &[("", "0"), ("+stbt none", "1 vm-flag@c.yml:5"), ("$B", "3")],
    );
}

#[test]
fn mirroring_policy_beside_an_unknown_login_is_still_an_error() {
    let definitions = r#"{"vhosts": [{"name": "/"}], "users": [{"tags": "", …}],
      "permissions": [{"user": "${U}", "vhost": "/", "configure": "", "read": "", "write": ""}],
      "policies": [{"vhost": "/", "name": "ha", "pattern": "", "definition": {"ha-mode": "all"}}]}"#;
    let found = "1 deprecated-feature@c.yml:11";
    table(
        &INLINE.replace("SETTING", "heartbeat = 9").replace("DEFINITIONS", definitions),
        "",
        &[
            (r#""name": "${U}", "password": "{{ .Values.password }}""#, found),
            (r#""name": "${U}", "password": {{ .Values.password | quote }}"#, found),
            (r#""name": "${U}", "password_hash": "${HASH}""#, found),
            (r#""name": "shop", "password": "a""#, "3"),
            (r#""name": "${U}", "hashing_algorithm": "${KIND}""#, "3"),
        ],
    );
}

#[test]
fn env_file_that_may_be_there_and_is_not_read_is_not_absent() {
    for (path, code) in [("$UNSET.env", 3), ("folder", 3), ("$PWD/gone.env", 0)] {
        let files = format!(
            "== folder/a\nx\n== compose.yml\nservices: {{mq: {{image: 'rabbitmq:4.1.8', env_file: {path}}}}}"
        );
        let run = Tree::new(&files).scan("");
        assert_eq!(run.code, code, "{path}: {}", run.stdout);
    }
}

#[test]
fn unset_variable_is_an_error_only_where_all_variables_are_known() {
    let tree = Tree::new("");
    tree.write("a.conf", "default_pass = $(PASS)");
    for (more, wanted) in [
        ("", "1 unset-variable@a.conf:1"),
        (", environment: [PASS=a]", "0"),
        (", env_file: absent.env", "0"),
        (", env_file: [{path: absent.env, required: false}]", "0"),
    ] {
        let mount = "volumes: ['./a.conf:/etc/rabbitmq/rabbitmq.conf']";
        tree.write(
            "compose.yaml",
            format!("services: {{mq: {{image: 'rabbitmq:4.1.8', {mount}{more}}}}}"),
        );
        tree.gives("", wanted);
    }
}
