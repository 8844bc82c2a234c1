//! Community plugins, by each way into a container.

use super::tree::{Tree, table};

const REFUSED: &str = "1 plugin-build@Dockerfile:2";
const DELAYED: &str = "rabbitmq_delayed_message_exchange";

/// `NAME` is the delayed message exchange, `EZ` its build for 4.1, and `URL` the address of that.
fn filled(text: &str) -> String {
    text.replace("URL", "https://a.example/v4.1.0/EZ")
        .replace("EZ", "NAME-4.1.0.ez")
        .replace("NAME", DELAYED)
}

#[track_caller]
fn rows(files: &str, args: &str, rows: &[(&str, &str)]) {
    let texts: Vec<_> = rows.iter().map(|(text, _)| filled(text)).collect();
    let rows: Vec<_> =
        texts.iter().zip(rows).map(|(text, (_, wanted))| (&**text, *wanted)).collect();
    table(&filled(files), args, &rows);
}

const IMAGE: &str =
    "== Dockerfile\nFROM rabbitmq:4.1.8\n…\nRUN rabbitmq-plugins enable --offline NAME";

fn image(step: &str) -> Tree {
    Tree::new(&filled(&IMAGE.replace('…', step)))
}

#[test]
fn delayed_message_exchange_for_4_1_is_refused_by_later_series() {
    let tree = image("ADD URL /opt/rabbitmq/plugins/");
    tree.scan("").assert(0, &["the build 4.1.0 supplies it", "no longer maintained"]);
    tree.gives("--target 4.3.5", REFUSED);
    let words = [
        "refuses the build 4.1.0",
        "is for 4.1",
        "Mnesia, which RabbitMQ 4.3 no longer",
        "dead letter",
    ];
    tree.scan("--target 4.3.5").assert(1, &words);
    tree.scan("--target 4.2.9").assert(1, &["install its build 4.2.0"]);
    tree.gives("--target 4.3.5 --allow plugin-build", "0");
}

#[test]
fn archive_is_followed_through_each_way_of_fetching_it() {
    let steps = [
        "ADD --chown=rabbitmq URL?raw=1 /plugins",
        "ADD URL $RABBITMQ_HOME/plugins/delayed.ez",
        "COPY EZ /opt/rabbitmq/plugins",
        "COPY --from=registry.example/plugins /EZ /plugins/",
        "RUN curl -L URL > $RABBITMQ_HOME/plugins/EZ && chown rabbitmq $RABBITMQ_HOME/plugins/EZ",
        "RUN curl -fsSL -o /plugins/delayed.ez URL",
        "RUN V=4.1.0; cd /plugins && curl -LO https://a.example/NAME-$V.ez",
        "RUN curl -LO --output-dir /plugins URL",
        "RUN apt-get update && apt-get install -y wget && wget -P /plugins URL",
        "RUN wget -qO- URL > /plugins/d.ez",
        "RUN wget URL && mv EZ /plugins/",
        "RUN wget -P /tmp URL && cp /tmp/*.ez /plugins && rm /tmp/*.ez",
        "ADD URL /more/\nENV RABBITMQ_PLUGINS_DIR=/opt/rabbitmq/plugins:/more",
    ];
    rows(IMAGE, "--target 4.2.9", &steps.map(|step| (step, REFUSED)));
    rows(IMAGE, "", &steps.map(|step| (step, "0")));
    let stages = "== Dockerfile\nFROM alpine AS get\nRUN wget -P /out URL\nFROM rabbitmq:4.2.9\n…\n\
        RUN rabbitmq-plugins enable NAME";
    let copies = ["COPY --from=get /out/*.ez /plugins/", "COPY --from=get /out /plugins"];
    rows(stages, "", &copies.map(|step| (step, REFUSED)));
}

#[test]
fn table_decides_and_not_the_version_in_the_name() {
    let files = "== Dockerfile\nFROM rabbitmq:4.1.8\n\
        ADD https://a.example/rabbitmq_message_deduplication-….ez /plugins/\n\
        RUN rabbitmq-plugins enable rabbitmq_message_deduplication";
    rows(files, "", &[("0.7.0", "0"), ("0.6.4", REFUSED), ("0.6.2", "0"), ("4.0.0", "0")]);
    rows(
        files,
        "--target 4.2.9",
        &[("0.7.0", REFUSED), ("0.7.2", "0"), ("4.2.0", "3"), ("$V", "3")],
    );
    // It names no release, and needs Mnesia.
    rows(files, "--target 4.3.5", &[("0.6.2", "3")]);
    let odd =
        ["ADD https://a.example/NAME-3.8.17.8f537ac.ez /plugins/", "COPY NAME-v4.0.7.ez /plugins/"];
    rows(IMAGE, "", &odd.map(|step| (step, REFUSED)));
}

#[test]
fn highest_build_counts_and_one_in_doubt_is_undecided() {
    rows(
        IMAGE,
        "--target 4.2.9",
        &[
            ("COPY EZ NAME-4.2.0.ez NAME-3.13.0.ez /plugins/", "0"),
            ("ADD URL /plugins/\nRUN rm /plugins/EZ", "3"),
            ("RUN wget -P /plugins URL || true", "3"),
            ("ADD https://a.example/latest.ez /plugins/", "3"),
        ],
    );
}

#[test]
fn build_that_is_not_enabled_is_a_note() {
    let tree = Tree::new(&filled("== Dockerfile\nFROM rabbitmq:4.2.9\nADD URL /plugins/"));
    tree.scan("").assert(0, &["refuses the build 4.1.0", "it is not enabled"]);
    let all =
        "== Dockerfile\nFROM rabbitmq:4.2.9\nADD URL /plugins/\nENV RABBITMQ_ENABLED_PLUGINS=ALL";
    Tree::new(&filled(all)).gives("", REFUSED);
}

#[test]
fn build_that_the_variable_of_the_tag_chooses_moves_with_it() {
    let files = "== Dockerfile\nARG V=4.1\nFROM rabbitmq:${V}.8\nARG V\n…\nRUN rabbitmq-plugins enable NAME";
    let follows = "ADD https://a.example/NAME-${V}.0.ez /plugins/";
    let derived = "ENV FILE=NAME-$V.0.ez\nRUN wget -P /plugins https://a.example/$FILE";
    let refused = "1 plugin-build@Dockerfile:4";
    rows(files, "", &[(follows, "0")]);
    rows(
        files,
        "--target 4.2.9",
        &[(follows, "3"), (derived, "3"), ("ADD URL /plugins/", refused)],
    );
    rows(files, "--target 4.3.5", &[(follows, refused)]);
}

#[test]
fn file_at_hand_is_read_whatever_its_name_says() {
    let tree = image("COPY plugins /plugins");
    tree.write(&filled("plugins/NAME-4.2.0.ez"), include_bytes!("../../data/for-4.0-and-4.1.ez"));
    tree.gives("", "0");
    tree.scan("--target 4.2.9").assert(1, &["the build 9.9.9", "is for 4.0 and 4.1"]);
    tree.scan("--target 4.2.9 --format sarif").assert(1, &["plugin-build"]);
    tree.write(&filled("plugins/NAME-4.2.0.ez"), "a pointer to the file");
    tree.gives("--target 4.2.9", "0");
    let app =
        filled(r#"{application,NAME,[{vsn,"5.0.0"},{broker_version_requirements,["4.2.10"]}]}."#);
    tree.write("plugins/unpacked/ebin/a.app", app);
    tree.scan("--target 4.2.9").assert(1, &["unpacked/ebin/a.app", "is for 4.2 from 4.2.10"]);
}

#[test]
fn mounts_charts_and_init_containers_bring_archives_too() {
    let compose = "== enabled_plugins\n[NAME].\n== compose.yml\nservices:\n  mq:\n    image: rabbitmq:4.1.8\n    \
        volumes:\n    - ./enabled_plugins:/etc/rabbitmq/enabled_plugins\n    - ./EZ:/plugins/EZ";
    let values = "== values.yaml\nimage: {tag: 4.1.3}\nextraPlugins: NAME\n\
        communityPlugins: https://a.example/other-1.ez, URL";
    let operator = "== mq.yaml\napiVersion: rabbitmq.com/v1beta1\nkind: RabbitmqCluster\nmetadata: {name: mq}\nspec:
  image: rabbitmq:4.1.8
  rabbitmq:
    additionalPlugins: [NAME]
    envConfig: PLUGINS_DIR=/opt/rabbitmq/plugins:/more
  override:
    statefulSet: {spec: {template: {spec: {
      volumes: [{name: more, emptyDir: {}}],
      containers: [{name: rabbitmq, volumeMounts: [{name: more, mountPath: /more}]}],
      initContainers: [{name: get, image: curl, volumeMounts: [{name: more, mountPath: /out}],
        command: [sh, -c, 'curl -L URL --output /out/EZ']}]}}}}";
    for (files, at) in
        [(compose, "compose.yml:6"), (values, "values.yaml:3"), (operator, "mq.yaml:13")]
    {
        let tree = Tree::new(&filled(files));
        tree.scan("").assert(0, &["the build 4.1.0 supplies it"]);
        tree.gives("--target 4.2.9", &format!("1 plugin-build@{at}"));
    }
}

#[test]
fn listed_plugin_that_nothing_supplies_is_a_note_and_provides_no_type() {
    let files =
        "== mq/enabled_plugins\n[NAME].\n== Dockerfile\nFROM rabbitmq:4.1.8\nCOPY mq /etc/rabbitmq";
    let tree = Tree::new(&filled(files));
    tree.scan("").assert(0, &["nothing supplies it", "install its build 4.1.0"]);
    tree.write("mq/rabbitmq.conf", "load_definitions = /etc/rabbitmq/d.json");
    let exchange =
        r#"{"vhost":"/","name":"x","type":"x-delayed-message","durable":true,"arguments":{}}"#;
    tree.write("mq/d.json", format!(r#"{{"vhosts":[{{"name":"/"}}],"exchanges":[{exchange}]}}"#));
    tree.scan("").assert(1, &["no enabled plugin has the exchange type"]);
    // An image in another registry may have been rebuilt with the plugin.
    tree.write("Dockerfile", "FROM registry.example/rabbitmq:4.1.8\nCOPY mq /etc/rabbitmq");
    tree.scan("").assert(0, &["no build of it was found"]);
    let values = "== values.yaml\nimage: {repository: acme/mq, tag: 4.1.3}\nextraPlugins: NAME\nloadDefinition: {}";
    Tree::new(&filled(values)).scan("").assert(0, &["no build of it was found"]);
}

#[test]
fn plan_names_an_enabled_plugin_at_each_new_series() {
    let tree = Tree::new(&filled("== enabled_plugins\n[NAME]."));
    let mut command = crate::harness::pinned::command("plan 4.0.9 4.3.5 enabled_plugins");
    let said = crate::harness::Run::of(command.current_dir(tree.path("")), "")
        .assert(0, &["install its build 4.2.0", "no build for 4.3 is known"]);
    // The flags of the last hop stop Mnesia, so the plugin must have gone by then.
    let last_hop = said.stdout.split_once("\n2. ").unwrap().1;
    assert!(
        last_hop.find("stop using it").unwrap() < last_hop.find("enable_feature_flag").unwrap()
    );
    assert!(said.stdout.contains("restart each node afterwards"), "{said:?}");
}
