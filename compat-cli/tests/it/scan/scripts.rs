//! Shell in `RUN` steps and entry points.

use super::tree::table;

const BUILD: &str = "== a.conf\nBAD\n== Dockerfile\nFROM rabbitmq:4.1.8\n\
    COPY a.conf /etc/rabbitmq/rabbitmq.conf\nWORKDIR /etc/rabbitmq\n…";
const ENTRY_POINT: &str = "COPY go.sh lib.sh /usr/local/bin/\nENTRYPOINT [\"go.sh\"]\n\
    CMD [\"rabbitmq-server\"]\n== lib.sh\nexport RABBITMQ_NODE_PORT=none\n== go.sh\n#!/bin/sh\n…";
const FOUND: &str = "1 unknown-setting@a.conf:1";

#[test]
fn write_is_seen_wherever_it_stands() {
    let steps = [
        "(cd /tmp && touch x) && echo bad >> rabbitmq.conf",
        "cd /tmp | true; echo bad >> rabbitmq.conf",
        "echo $(cd /tmp) $(touch rabbitmq.conf)",
        "f() { cd /tmp; }; echo bad >> rabbitmq.conf",
        "f() { echo bad >> \"$1\"; }; f rabbitmq.conf",
        "{ echo a; echo b; } > rabbitmq.conf",
        "F=/tmp/a; while read l; do touch $F; F=rabbitmq.conf; done",
        "F=rabbitmq.conf; F=/tmp/a true; touch $F",
        "trap 'rm rabbitmq.conf' EXIT",
        "sh -c 'cd /tmp'; touch rabbitmq.conf",
        "if true; then",
    ];
    table(&BUILD.replace('…', "RUN …"), "", &steps.map(|step| (step, "3")));
}

#[test]
fn write_that_goes_elsewhere_or_never_happens_leaves_a_file_certain() {
    let steps = [
        "(cd /tmp && touch rabbitmq.conf)",
        "f() { rm rabbitmq.conf; }",
        "for f in a b; do touch /tmp/$f; done",
        "if [ -d /a ]; then F=/tmp/a; touch $F; fi",
        "case a in b) rm rabbitmq.conf;; esac",
        "bash -o pipefail -c 'ls | wc -l > ${OUT:-/tmp/a}'",
    ];
    table(&BUILD.replace('…', "RUN …"), "", &steps.map(|step| (step, FOUND)));
}

#[test]
fn start_under_a_condition_does_not_end_the_script() {
    let script = "if [ -f /a ]; then exec rabbitmq-server; fi\n…\nexec \"$@\"";
    let files = BUILD.replace('…', ENTRY_POINT).replace('…', script);
    table(&files, "", &[("echo bad >> rabbitmq.conf", "3"), ("echo fine", FOUND)]);
}

#[test]
fn node_inherits_only_what_is_exported_to_it() {
    let refused = "1 invalid-variable@Dockerfile:5";
    table(
        &BUILD.replace('…', ENTRY_POINT).replace("BAD", ""),
        "",
        &[
            ("RABBITMQ_NODE_PORT=none true; exec rabbitmq-server", "0"),
            ("RABBITMQ_NODE_PORT=none; exec rabbitmq-server", "0"),
            ("(export RABBITMQ_NODE_PORT=none); exec rabbitmq-server", "0"),
            ("lib.sh; exec rabbitmq-server", "0"),
            ("RABBITMQ_NODE_PORT=none exec rabbitmq-server", refused),
            ("env RABBITMQ_NODE_PORT=none rabbitmq-server", refused),
            (". /usr/local/bin/lib.sh; exec \"$@\"", refused),
            (
                "[ -f /a ] && RABBITMQ_NODE_PORT=none exec rabbitmq-server\nexec rabbitmq-server",
                "3",
            ),
            ("export $(cat /a); exec rabbitmq-server", "3"),
        ],
    );
}

/// A broker with a bad setting, whose entry point is a Bash script.
fn bash_entry_point() -> String {
    BUILD.replace('…', ENTRY_POINT).replace("/bin/sh", "/bin/bash")
}

#[test]
fn assumed_default_decides_no_condition() {
    let scripts = [
        "if [ -z \"${PASSWORD:-}\" ]; then echo required; exit 1; fi; exec \"$@\"",
        "if [ -z ${PASSWORD:-} ]; then exit 1; fi; exec \"$@\"",
        "case \"${ROLE:-}\" in master) rabbitmq-server;; *) exit 1;; esac",
        ": ${ROLE:=none}; R=x$ROLE; [ $R = xnone ] && exit; exec \"$@\"",
        "if ${IS_BROKER:-false}; then exec \"$@\"; fi",
    ];
    table(&bash_entry_point(), "", &scripts.map(|script| (script, FOUND)));
}

#[test]
fn start_that_always_fails_is_undecided() {
    let client = "rabbitmqctl status && exit 0; exit 1";
    table(&bash_entry_point(), "", &[("exit 1; exec \"$@\"", "3"), (client, "none")]);
    let rows = [
        ("set -e; false; exec \"$@\"", "3"),
        ("set -e; ROLE=a; [ $ROLE = b ]; exec \"$@\"", "3"),
        ("ROLE=; : ${ROLE:?}; exec \"$@\"", "3"),
        ("false; exec \"$@\"", FOUND),
        ("set -e; false || true; false && true; ! false; exec \"$@\"", FOUND),
        ("set -e; if [ -f /a ]; then false; fi; exec \"$@\"", FOUND),
        (": ${ROLE:?}; R=${OTHER:-}; : ${R:?}; exec \"$@\"", FOUND),
    ];
    table(&bash_entry_point(), "", &rows);
}

#[test]
fn known_program_is_taken_to_succeed_in_a_chain_without_an_alternative() {
    let files = BUILD.replace("BAD", "auth_ldap.port = 389").replace('…', "RUN …; rm -rf /tmp/a");
    let rows = [
        ("set -eux; apt-get update && apt-get install -y curl && ENABLE", "0"),
        ("cd /tmp && echo a | tee b > c && ENABLE && echo ok", "0"),
        ("ls /a || true; ENABLE && echo ok", "0"),
        ("ENABLE && echo ok || true", "3"),
        ("if apt-get update && ENABLE; then :; fi", "3"),
        ("grep -q a /b && ENABLE", "3"),
    ];
    for (step, wanted) in rows {
        let step = step.replace("ENABLE", "rabbitmq-plugins enable rabbitmq_auth_backend_ldap");
        table(&files, "", &[(&step, wanted)]);
    }
}

#[test]
fn presumed_success_hides_no_later_command() {
    table(
        &bash_entry_point(),
        "",
        &[
            ("rabbitmqctl status && exit; exec \"$@\"", FOUND),
            ("mkdir /a && exec \"$@\"; echo >> rabbitmq.conf; exec \"$@\"", "3"),
        ],
    );
}

#[test]
fn common_tests_of_bash_are_decided() {
    let write =
        "if [[ $1 == rabbitmq* && ! -z $1 || -f /a ]]; then :; else rm rabbitmq.conf; fi; \"$@\"";
    table(
        &bash_entry_point(),
        "",
        &[
            ("if [ \"${1:0:1}\" = - ]; then set -- rabbitmq-server \"$@\"; fi; exec \"$@\"", FOUND),
            (
                "if [[ \"$1\" == rabbitmq* ]]; then exec docker-entrypoint.sh \"$@\"; fi; \"$@\"",
                FOUND,
            ),
            ("[[ $1 != \"rabbitmq*\" ]] && rm rabbitmq.conf; exec \"$@\"", "3"),
            (write, FOUND),
        ],
    );
    table(&BUILD.replace('…', ENTRY_POINT), "", &[(write, "3")]);
}

#[test]
fn start_with_or_without_the_entry_point_doubts_only_what_that_refuses() {
    let script = "…\nif [ -n \"$JOIN\" ]; then rabbitmq-server -detached\n\
        else docker-entrypoint.sh rabbitmq-server; fi";
    let files = bash_entry_point().replace('…', script);
    table(&files, "", &[("", FOUND)]);
    table(&files.replace("BAD", ""), "", &[("", "0"), ("export RABBITMQ_SSL_DEPTH=1", "3")]);
}

#[test]
fn changes_after_a_temporary_start_count_if_another_follows() {
    for start in ["rabbitmq-server -detached;", "docker-entrypoint.sh rabbitmq-server &"] {
        let files = bash_entry_point().replace('…', &format!("{start} …")).replace("BAD", "");
        let refused = "1 invalid-variable@Dockerfile:5";
        table(
            &files,
            "",
            &[
                ("rabbitmqctl stop; echo bad >> rabbitmq.conf; exec rabbitmq-server", "3"),
                ("rabbitmqctl stop; exec supervisord", "3"),
                ("rabbitmqctl stop; export RABBITMQ_NODE_PORT=none; rabbitmq-server", refused),
                ("rabbitmqctl stop; exec rabbitmq-server", "0"),
                ("sleep 10; rabbitmqctl add_user a b; python3 seed.py; wait", "0"),
            ],
        );
    }
}

#[test]
fn trap_on_an_error_or_on_each_command_may_run_before_the_start() {
    table(
        &bash_entry_point().replace('…', "…; ls /a; exec \"$@\""),
        "",
        &[
            ("trap 'echo bad >> rabbitmq.conf' ERR", "3"),
            ("F=/tmp/a; trap 'touch $F' DEBUG; F=rabbitmq.conf; :; F=/tmp/a", "3"),
            ("trap 'echo failed; exit 1' ERR", FOUND),
            ("trap 'rm rabbitmq.conf' EXIT", FOUND),
        ],
    );
}

#[test]
fn here_document_of_a_step_is_read_with_its_command() {
    table(
        &BUILD.replace('…', "RUN …\nE"),
        "",
        &[
            ("<<E cat\n$(rm rabbitmq.conf)", "3"),
            ("cat <<E\n$(rm rabbitmq.conf)", "3"),
            ("<<E sh > rabbitmq.conf\necho bad", "3"),
            ("<<E bash -e && rm rabbitmq.conf\necho 'a'", "3"),
            ("<<E bash -e\necho 'a'", FOUND),
            ("<<'E' cat > /tmp/a\n$(rm rabbitmq.conf)", FOUND),
        ],
    );
}
