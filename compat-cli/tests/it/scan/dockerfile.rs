use super::tree::{Tree, table};

const FOUND: &str = "1 unknown-setting@conf/rabbitmq.conf:2";
const FILES: &str = "== conf/rabbitmq.conf\n# one\nBAD\n== Dockerfile\nFROM rabbitmq:4.1.8\n…";

#[test]
fn files_folders_and_globs_are_copied() {
    table(
        FILES,
        "",
        &[
            ("COPY conf/rabbitmq.conf /etc/rabbitmq", FOUND),
            ("ADD --chown=1:1 conf /etc/rabbitmq/", FOUND),
            ("COPY conf/*.conf /etc/rabbitmq/conf.d/", FOUND),
            (r#"COPY ["conf/rabbitmq.conf", "/etc/rabbitmq/conf.d/a.conf"]"#, FOUND),
            ("WORKDIR /etc/rabbitmq\ncopy conf/rabbitmq.conf .", FOUND),
            ("COPY conf /c\nENV A=1 \\\n  RABBITMQ_CONFIG_FILE=/c/rabbitmq.conf", FOUND),
            ("COPY conf /c\nENV RABBITMQ_CONFIG_FILE /c/rabbitmq", FOUND),
            ("COPY conf /elsewhere", "0"),
            ("COPY conf /etc/rabbitmq\n== .dockerignore\n**/*.conf", "0"),
            ("COPY gone.conf /etc/rabbitmq/rabbitmq.conf", "3"),
            ("ADD conf.tar.gz /etc/rabbitmq/", "3"),
        ],
    );
}

#[test]
fn only_the_last_stage_and_what_it_takes_count() {
    table(
        &FILES.replace("4.1.8", "4.1.8 AS base\nCOPY conf /etc/rabbitmq"),
        "",
        &[
            ("FROM base", FOUND),
            ("FROM rabbitmq:4.2.9", "0"),
            ("FROM rabbitmq:4.2.9\nCOPY --from=base /etc/rabbitmq /etc/rabbitmq", FOUND),
            ("FROM alpine\nCOPY --from=0 /opt /opt", "none"),
        ],
    );
}

#[test]
fn argument_names_the_image() {
    Tree::new("== a/mq.Dockerfile\nARG V=4.1.8\nARG I=rabbitmq:${V}-alpine\nFROM $I")
        .scan("")
        .assert(0, &["a/mq.Dockerfile:3: dockerfile a, rabbitmq:4.1.8-alpine"]);
    Tree::new("== Dockerfile\nARG V\nFROM rabbitmq:$V").gives("", "3");
}

#[test]
fn finding_points_into_a_heredoc() {
    table(
        FILES,
        "",
        &[
            (
                "COPY <<EOF /etc/rabbitmq/rabbitmq.conf\n\n# a\nBAD\nEOF",
                "1 unknown-setting@Dockerfile:5",
            ),
            (
                "COPY <<-'a.conf' /etc/rabbitmq/conf.d/\n\tBAD\n\ta.conf",
                "1 unknown-setting@Dockerfile:3",
            ),
            (
                "COPY <<A <<b.conf /etc/rabbitmq/conf.d/\nx\nA\nBAD\nb.conf",
                "1 unknown-setting@Dockerfile:5",
            ),
        ],
    );
}

#[test]
fn run_enables_plugins() {
    let files = "== a.conf\nauth_backends.1 = ldap\n== Dockerfile\nFROM rabbitmq:4.1.8\n\
        COPY a.conf /etc/rabbitmq/conf.d/\n…";
    table(
        files,
        "",
        &[
            (
                "RUN rabbitmq-plugins enable --offline rabbitmq_stomp \\\n  # why\n  rabbitmq_auth_backend_ldap",
                "0",
            ),
            (r#"RUN ["rabbitmq-plugins", "-n", "a", "enable", "rabbitmq_auth_backend_ldap"]"#, "0"),
            ("RUN <<EOF\nset -e\nrabbitmq-plugins enable rabbitmq_auth_backend_ldap\nEOF", "0"),
            ("ARG P=rabbitmq_auth_backend_ldap\nRUN rabbitmq-plugins enable $P", "0"),
            ("RUN rabbitmq-plugins enable rabbitmq_stomp", "1 missing-plugin@a.conf:1"),
            ("RUN rabbitmq-plugins enable $P", "3"),
        ],
    );
}

#[test]
fn enabling_a_plugin_that_is_not_shipped_fails_the_build() {
    let files = "== Dockerfile\nFROM rabbitmq:4.1.8\n…\nRUN rabbitmq-plugins enable rabbitmq_delayed_message_exchange";
    let found = "1 image-refusal@Dockerfile:3";
    table(
        files,
        "",
        &[
            ("USER root", found),
            ("COPY gone /etc/rabbitmq/enabled_plugins", found),
            ("RUN apt-get install -y curl && curl -s https://a.example/ping", found),
            ("COPY <<E /etc/rabbitmq/rabbitmq-env.conf\nPLUGINS_DIR=/plugins:/more\nE", "0"),
            ("ADD https://a.example/d.ez /opt/rabbitmq/plugins/", "0"),
            ("RUN curl -L https://a.example/d.ez > $RABBITMQ_HOME/plugins/d.ez", "0"),
            ("RUN cd /plugins && wget https://a.example/d-$V.ez", "0"),
        ],
    );
    Tree::new(&(files.replace('…', "") + " || true")).gives("", "3");
}

#[test]
fn target_may_lack_a_plugin_that_the_image_has() {
    let tree = Tree::new(
        "== Dockerfile\nFROM rabbitmq:4.1.8\nRUN rabbitmq-plugins enable rabbitmq_shovel_prometheus",
    );
    tree.gives("", "0");
    tree.gives("--target 3.12.14", "1 image-refusal@Dockerfile:2");
}

#[test]
fn dockerfile_of_a_service_is_one_deployment() {
    Tree::new("== mq/Dockerfile\nFROM rabbitmq:4.1.8\n== compose.yml\nservices: {a: {build: mq}}")
        .scan("")
        .assert(0, &["mq/Dockerfile:1: compose a", "1 deployment:"]);
}
