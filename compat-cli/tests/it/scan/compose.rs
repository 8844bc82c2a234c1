use super::tree::{Tree, table};

const FOUND: &str = "1 unknown-setting@a.conf:1";
const MOUNT: &str = "volumes: ['./a.conf:/etc/rabbitmq/rabbitmq.conf']";

#[test]
fn null_in_an_override_takes_back_only_a_command_or_an_entry_point() {
    let files = |base: &str| {
        format!(
            "== a.conf\nBAD\n== compose.yml\nservices: {{mq: {{image: 'rabbitmq:4.1.8', {MOUNT}, {base}}}}}\n\
             == compose.override.yml\nservices:\n  mq:\n    …"
        )
    };
    table(
        &files("command: sleep 9"),
        "",
        &[("command: null", FOUND), ("command:", FOUND), ("user: a", "none")],
    );
    table(&files("entrypoint: sleep 9"), "", &[("entrypoint: ~", FOUND)]);
    table(&files("user: a"), "", &[("volumes: null", FOUND), ("image: null", FOUND)]);
}

#[test]
fn version_1_has_its_services_at_the_top() {
    let files = format!(
        "== a.conf\nBAD\n== mq/Own\nFROM rabbitmq:4.1.8\n== docker-compose.yml\nmq:\n  {MOUNT}\n  …"
    );
    table(&files, "", &[("image: rabbitmq:4.1.8", FOUND), ("build: mq\n  dockerfile: Own", FOUND)]);
    let other = Tree::new("== settings.yml\nmq:\n  image: rabbitmq:4.1.8").scan("--json").json();
    assert_eq!(other["deployments"][0]["kind"], "variable");
}

#[test]
fn image_is_followed_to_its_default_and_to_the_service_that_builds_it() {
    let files = format!(
        "== a.conf\nBAD\n== mq/Own\nFROM rabbitmq:4.1.8\n== compose.yml\nservices:\n  \
         one: {{image: shop-rabbitmq, build: {{context: mq, dockerfile: Own}}}}\n  two:\n    {MOUNT}\n    …"
    );
    let ways = [
        "image: ${IMG:-rabbitmq:4}",
        "image: shop-rabbitmq",
        "build: {dockerfile: '${PWD}/mq/Own'}",
    ];
    table(&files, "", &ways.map(|way| (way, FOUND)));
}

#[test]
fn onbuild_runs_only_in_the_stage_that_is_built_on_it() {
    table(
        "== a.conf\nBAD\n== ok.conf\n== Dockerfile\nFROM rabbitmq:4.1.8 AS base\n\
         ONBUILD COPY a.conf /etc/rabbitmq/rabbitmq.conf\n…",
        "",
        &[
            ("", "0"),
            ("FROM base", FOUND),
            ("FROM base AS next\nCOPY ok.conf /etc/rabbitmq/rabbitmq.conf\nFROM next", "0"),
        ],
    );
}
