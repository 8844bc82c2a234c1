//! Releases that are named in code and variables.

use super::tree::{Tree, table};

/// Each row has files, and each deployment as `kind image @line`. None may be undecided or fail.
#[track_caller]
fn finds(rows: &[(&str, &str)]) {
    let wrong = rows.iter().filter_map(|(files, wanted)| {
        let run = Tree::new(&format!("== {files}")).scan("--json");
        let json = run.json();
        let all = json["deployments"].as_array().unwrap().iter();
        let found: Vec<_> =
            all.map(|it| format!("{} {} @{}", it["kind"], it["image"], it["line"])).collect();
        let found = found.join(", ").replace('"', "");
        (found != *wanted || run.code != 0)
            .then(|| format!("{files}\n  gave {found}, exit {}", run.code))
    });
    let wrong: Vec<_> = wrong.collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn image_in_code_is_found_in_each_language() {
    let image = "code rabbitmq:3.13.7 @1";
    finds(&[
        (
            "A.java\nvar mq = new RabbitMQContainer(DockerImageName.parse(\"rabbitmq:3.13.7\"));",
            image,
        ),
        (
            "A.java\nnew GenericContainer<>(DockerImageName.parse(\"rabbitmq\").withTag(\"3.13.7\"));",
            image,
        ),
        (
            "A.java\nnew RabbitMQContainer(\"rabbitmq:\" + V);\nstatic final String V = \"3.13.7\";",
            image,
        ),
        (
            "A.kt\nval mq = RabbitMQContainer(\"rabbitmq:$tag\")\nconst val tag: String = \"3.13.7\"",
            image,
        ),
        ("A.cs\nvar mq = new RabbitMqBuilder().WithImage(\"rabbitmq:3.13.7\").Build();", image),
        ("a_test.go\npool.Run(\"rabbitmq\", \"3.13.7\", nil)\nvar pool dockertest.Pool", image),
        ("a_test.go\ndockertest.RunOptions{Repository: \"rabbitmq\",\n Tag: \"3.13.7\"}", image),
        (
            "a_test.go\ntestcontainers.Run(ctx, fmt.Sprintf(\"rabbitmq:%s\", v))\nconst v = \"3.13.7\"",
            image,
        ),
        ("a.ts\nawait new GenericContainer('rabbitmq:3.13.7').start()", image),
        ("a.py\nwith RabbitMqContainer(f\"rabbitmq:{TAG}\") as mq: pass\nTAG = '3.13.7'", image),
        ("a.rs\nGenericImage::new(\"rabbitmq\", \"3.13.7\");\nuse testcontainers::*;", image),
        ("a.rs\nRabbitMq::default().with_tag(\"3.13.7\");\nuse testcontainers_modules::*;", image),
        (
            "test/Images.java\nString RABBIT = \"rabbitmq:3.13.7\";\n== B.java\nnew RabbitMQContainer(RABBIT);",
            image,
        ),
        (
            "a.properties\nmq.image-name=rabbitmq:4.2-management",
            "variable rabbitmq:4.2-management @1",
        ),
        ("a.js\nnew GenericContainer(`${hub}/rabbitmq:3.13.7`)", image),
        ("A.java\nnew RabbitMQContainer(\"rabbitmq:4.3.99\");", "code rabbitmq:4.3.99 @1"),
        ("A.java\nnew GenericContainer<>(\"rabbitmq\");", "code rabbitmq @1"),
        ("A.java\nnew RabbitMQContainer(\"rabbitmq:2.8.1\");", "code rabbitmq:2.8.1 @1"),
    ]);
}

#[test]
fn default_of_a_library_is_seen_and_decides_nothing() {
    let host =
        "Host.cs\nvar b = DistributedApplication.CreateBuilder(args);\nb.AddRabbitMQ(\"bus\")";
    finds(&[
        ("A.cs\nRabbitMqContainer mq = new RabbitMqBuilder().Build();", "code rabbitmq @1"),
        (&format!("{host};\nb.AddRedis(\"r\").WithImageTag(\"4.2\");"), "aspire rabbitmq @2"),
        (&format!("{host}\n  .WithImageTag(\"4.2.9\");"), "aspire rabbitmq:4.2.9 @2"),
    ]);
    let tree = Tree::new(&format!("== {host};"));
    tree.scan("").assert(0, &["version of Aspire"]);
    tree.gives("--target 4.3.5", "0");
}

#[test]
fn clients_hosts_comments_and_samples_choose_no_broker() {
    finds(&[
        ("pom.xml\n<project><rabbitmq.version>3.6.5</rabbitmq.version></project>", ""),
        ("gradle.properties\nrabbitmqVersion=4.2.0", ""),
        ("build.gradle\ntestImplementation 'org.testcontainers:rabbitmq:1.19.0'", ""),
        (
            "a.py\nimport docker\nRABBIT = 'rabbitmq:5672'\nB = \"http://rabbitmq:15672\"\nC = 'rabbitmq:1883'",
            "",
        ),
        ("a.go\nvar rabbitAddr = \"rabbitmq:\" + port", ""),
        (
            "A.java\n// new RabbitMQContainer(\"rabbitmq:3.13\")\n/*\n RABBIT = \"rabbitmq:3\" */",
            "",
        ),
        ("a.py\ndef f():\n    \"\"\"\n    RabbitMqContainer(\"rabbitmq:3.13\")\n    \"\"\"", ""),
        ("CHANGELOG.md\nRABBITMQ_IMAGE=\"rabbitmq:3.13.7\"", ""),
        ("node_modules/a/a.js\nnew GenericContainer('rabbitmq:3.13.7')", ""),
        (
            "tag_test.go\ncases := []string{\"rabbitmq:3.13.7\"}\nwant := Pod{Image: \"rabbitmq:4.2\"}",
            "",
        ),
        ("overview.json\n{\"rabbitmq_version\": \"3.13.7\"}", ""),
        ("A.cs\nservices.AddHealthChecks().AddRabbitMQ(\"amqp://mq\");", ""),
        (
            ".env\nRABBITMQ_VERSION=0.13.0\nRABBITMQ_CHART_VERSION=4.2.9\nMIN_RABBITMQ_VERSION=3.8",
            "",
        ),
        ("a.sh\necho 'try: apt install rabbitmq-server'", ""),
    ]);
}

const AMAZON: &str = "main.tf\nresource \"aws_mq_broker\" \"bus\" {\n  engine_type = \"RabbitMQ\"\n  engine_version = ";

#[test]
fn terraform_is_followed_to_the_line_that_decides() {
    let variable =
        format!("{AMAZON}var.v\n}}\n== variables.tf\nvariable \"v\" {{ default = \"3.13\" }}");
    let caller = "== live/a.tf\nmodule \"rabbitmq\" {\n  source = \"../\"\n\n\n  v = \"4.2\"\n}";
    finds(&[
        (&format!("{AMAZON}\"3.13\"\n}}"), "terraform Amazon MQ 3.13 @3"),
        (
            &format!("{AMAZON}local.v\n}}\nlocals {{\n  v = \"3.13\"\n}}"),
            "terraform Amazon MQ 3.13 @6",
        ),
        (&format!("{AMAZON}data.a.b.c\n}}"), "terraform Amazon MQ @3"),
        (&format!("{AMAZON}local.v\n}}\nlocals {{\n  v = local.v\n}}"), "terraform Amazon MQ @3"),
        (&variable, "terraform Amazon MQ 3.13 @1"),
        (&format!("{variable}\n== terraform.tfvars\n\nv = \"4.2\""), "terraform Amazon MQ 4.2 @2"),
        (&format!("{variable}\n{caller}"), "terraform Amazon MQ 4.2 @5"),
        (
            "a.tf\nresource \"cloudamqp_instance\" \"a\" {\n  rmq_version = \"4.2.9\"\n}",
            "terraform CloudAMQP 4.2.9 @2",
        ),
        (
            "a.tf\nresource \"docker_image\" \"a\" {\n  name = \"rabbitmq:${local.v}-alpine\"\n}\n\
             locals { v = \"4.2\" }",
            "terraform rabbitmq:4.2-alpine @4",
        ),
        (
            "a.tf\nresource \"helm_release\" \"a\" {\n  chart = \"rabbitmq\"\n  version = \"4.3.5\"\n  set {\n    \
             name = \"image.tag\"\n    value = \"4.2.9\"\n  }\n}",
            "terraform rabbitmq:4.2.9 @6",
        ),
    ]);
}

#[test]
fn amazon_mq_is_found_in_templates_and_code() {
    finds(&[
        (
            "a.yml\nParameters:\n  V:\n    Default: '3.13'\nResources:\n  B:\n    Type: AWS::AmazonMQ::Broker\n    \
             Properties:\n      EngineType: RABBITMQ\n      EngineVersion: !Ref V",
            "cloudformation Amazon MQ 3.13 @3",
        ),
        (
            "a.ts\nnew CfnBroker(s, 'b', {engineType: 'RABBITMQ', engineVersion: '3.13'})",
            "code Amazon MQ 3.13 @1",
        ),
    ]);
}

#[test]
fn variables_and_pins_of_packages_are_found() {
    finds(&[
        (
            "roles/mq/defaults/main.yml\nrabbitmq_version: 3.13.7-1",
            "ansible rabbitmq-server 3.13.7 @1",
        ),
        ("group_vars/all\nrabbitmq:\n  version: '3.13.7'", "ansible rabbitmq-server 3.13.7 @2"),
        (
            "a.yml\n- hosts: mq\n  tasks:\n    - apt: name=rabbitmq-server=3.13.7-1",
            "ansible rabbitmq-server 3.13.7 @3",
        ),
        ("a.yml\n- docker_container:\n    image: rabbitmq:4.2.9", "ansible rabbitmq:4.2.9 @2"),
        (
            "data/common.yaml\nrabbitmq::package_ensure: '3.13.7-1'",
            "puppet rabbitmq-server 3.13.7 @1",
        ),
        (
            "a.pp\nclass { 'rabbitmq':\n  package_ensure => '3.13.7',\n}",
            "puppet rabbitmq-server 3.13.7 @2",
        ),
        (
            "attributes/a.rb\ndefault['rabbitmq']['version'] = '3.13.7'",
            "chef rabbitmq-server 3.13.7 @1",
        ),
        (".tool-versions\nnodejs 22.1.0\nrabbitmq 4.2.9", "tool-versions rabbitmq-server 4.2.9 @2"),
        ("mise.toml\n[tools]\nrabbitmq = \"4.2.9\"", "tool-versions rabbitmq-server 4.2.9 @2"),
        ("tasks/a.yml\n- apt:\n    name: rabbitmq-server", "ansible rabbitmq-server @2"),
        (
            "tasks/a.yml\n- apt: name=rabbitmq-server\n== vars/a.yml\nrabbitmq_version: 4.2",
            "ansible rabbitmq-server 4.2 @1",
        ),
        ("Makefile\nRABBITMQ_VERSION ?= 4.2.9", "variable rabbitmq-server 4.2.9 @1"),
        ("a.sh\nV=${RABBITMQ_VERSION:-4.2.9}", "variable rabbitmq-server 4.2.9 @1"),
        (
            "Dockerfile\nFROM debian\nENV RABBITMQ_VERSION 4.2.9\nCMD rabbitmq-server",
            "variable rabbitmq-server 4.2.9 @2",
        ),
        ("a.sh\nsudo apt-get install -y curl \\\n  rabbitmq-server", "package rabbitmq-server @2"),
    ]);
}

#[test]
fn variable_that_a_deployment_uses_is_not_a_second_one() {
    finds(&[
        (
            ".env\nRABBITMQ_VERSION=4.2.9\n== compose.yml\nservices:\n  mq:\n    image: rabbitmq:${RABBITMQ_VERSION}",
            "compose rabbitmq:4.2.9 @3",
        ),
        (
            "Dockerfile\nARG RABBITMQ_VERSION=4.2.9\nFROM rabbitmq:$RABBITMQ_VERSION",
            "dockerfile rabbitmq:4.2.9 @2",
        ),
        (
            "vars/a.yml\nrabbitmq_version: 4.2.9\nerlang_version: 20.1\n== tasks/a.yml\n- docker_container:\n    \
             image: \"rabbitmq:{{ rabbitmq_version }}\"",
            "ansible rabbitmq-server 4.2.9 @1",
        ),
    ]);
}

#[test]
fn erlang_beside_an_installed_release_is_checked() {
    table(
        "== …",
        "",
        &[
            (".tool-versions\nerlang 27.1\nrabbitmq 3.13.7", "1 erlang-version@.tool-versions:2"),
            (".tool-versions\nerlang 26.2.5\nrabbitmq 3.13.7", "0"),
            (
                "vars/a.yml\nrabbitmq_version: 4.3.5\nerlang_version: '1:26.2.5-1'",
                "1 erlang-version@vars/a.yml:1",
            ),
            (
                "a.sh\napt-get install erlang-base=1:26.2.5-1 rabbitmq-server=4.3.5-1",
                "1 erlang-version@a.sh:1",
            ),
            (
                "a.yml\n- hosts: a\n  vars: {rabbitmq_version: 4.3.5}\n- hosts: b\n  vars: {erlang_version: 26.2 }",
                "0",
            ),
            // The application may be what runs on this Erlang.
            (".env\nRABBITMQ_VERSION=4.3.5\nOTP_VERSION=26.2.5", "0"),
            (
                "vars/a.yml\nrabbitmq_version: 4.3.5\na_erlang_version: 26.2.5\nb_erlang_version: 27.1",
                "0",
            ),
        ],
    );
}

#[test]
fn upgrade_path_is_an_error_only_where_data_is_surely_kept() {
    table(
        "== …",
        "--target 4.3.5",
        &[
            (&format!("{AMAZON}\"3.13\"\n}}"), "1 upgrade-path@main.tf:3"),
            (&format!("{AMAZON}var.unset\n}}"), "3"),
            ("vars/a.yml\nrabbitmq_version: 3.13.7", "1 upgrade-path@vars/a.yml:1"),
            ("molecule/vars/a.yml\nrabbitmq_version: 3.13.7", "0"),
            (".tool-versions\nrabbitmq 3.13.7", "0"),
            ("A.java\nnew RabbitMQContainer(\"rabbitmq:3.13.7\");", "0"),
        ],
    );
}

#[test]
fn floating_tag_is_noted_unless_a_provider_chooses_the_patch() {
    Tree::new("== A.java\nnew RabbitMQContainer(\"rabbitmq:4.2\");")
        .scan("")
        .assert(0, &["floating-tag"]);
    let hosted = Tree::new(&format!("== {AMAZON}\"4.2\"\n}}")).scan("");
    assert!(!hosted.stdout.contains("floating-tag"), "{}", hosted.stdout);
}

#[test]
fn source_in_utf_16_is_read_and_a_binary_file_is_not() {
    let (tree, text) = (Tree::new(""), "$RaBBitMQ_Version = '4.2.9'\r\n");
    tree.write("a.ps1", format!("\0\0{text}"));
    tree.gives("", "none");
    tree.write(
        "a.ps1",
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    tree.gives("", "0");
}

#[test]
fn terraform_is_followed_into_a_map() {
    let maps = "db = {\n  v = \"4.0\"\n}\nmq = {\n  v = \"3.13\"\n}";
    let default = "variable \"mq\" {\n  default = { v = \"4.2\" }\n}";
    finds(&[
        (&format!("{AMAZON}var.mq.v\n}}\n== a.tfvars\n{maps}"), "terraform Amazon MQ 3.13 @5"),
        (
            &format!("{AMAZON}local.mq.v\n}}\n== a.tf\nlocals {{\n{maps}\n}}"),
            "terraform Amazon MQ 3.13 @6",
        ),
        (&format!("{AMAZON}var.mq.v\n}}\n== a.tf\n{default}"), "terraform Amazon MQ 4.2 @2"),
    ]);
}

#[test]
fn module_without_a_version_is_seen_and_an_overridden_default_is_not() {
    finds(&[
        ("a.pp\nclass { 'rabbitmq' :\n  port => 1,\n}", "puppet rabbitmq-server @1"),
        ("a.pp\ninclude rabbitmq", "puppet rabbitmq-server @1"),
        ("a.pp\ninclude rabbitmq::params", ""),
        ("recipes/a.rb\ninclude_recipe \"rabbitmq\"", "chef rabbitmq-server @1"),
        (
            "roles/mq/defaults/main.yml\nrabbitmq_version: 3.13.7\n== group_vars/all.yml\nrabbitmq_version: 4.2.9",
            "ansible rabbitmq-server 4.2.9 @1",
        ),
    ]);
}

#[test]
fn command_outside_a_script_is_found_by_its_image() {
    let run = "run rabbitmq:3.13.7 @1";
    finds(&[
        ("a.sh\nssh host \"docker run -d -e A=rabbitmq:5672 rabbitmq:3.13.7\"", run),
        ("tasks/a.yml\n- shell: docker run -d rabbitmq:3.13.7", run),
        ("mq.service\nExecStart=/usr/bin/podman run --rm rabbitmq:3.13.7", run),
        ("tasks.py\nsubprocess.run(\"docker run -d rabbitmq:3.13.7\", shell=True)", run),
        ("a.tf\nuser_data = \"docker run -d rabbitmq:3.13.7\"", run),
        ("Rakefile\nsh \"docker run rabbitmq:3.13.7 rabbitmqctl status\"", ""),
        (
            "mq.container\n[Container]\nImage=docker.io/rabbitmq:3.13.7",
            "variable docker.io/rabbitmq:3.13.7 @2",
        ),
        (
            "a.sh\nhelm install mq bitnami/rabbitmq --set image.tag=3.13.7",
            "helm rabbitmq:3.13.7 @1",
        ),
        ("a.sh\nhelm install mq bitnami/rabbitmq-cluster-operator", ""),
        ("_notes.tpl\n$ helm upgrade mq bitnami/rabbitmq", ""),
    ]);
}

#[test]
fn refused_variable_beside_a_named_image_leaves_it_undecided() {
    let task = "== a.yml\n- docker_container:\n    image: rabbitmq:4.2.9\n    env:\n      ";
    let words = ["whether it is given RABBITMQ_SSL_DEPTH"];
    Tree::new(&format!("{task}RABBITMQ_SSL_DEPTH: 1")).scan("").assert(3, &words);
    Tree::new(&format!("{task}RABBITMQ_DEFAULT_USER: a")).scan("").assert(0, &[]);
}

#[test]
fn version_of_a_chart_in_terraform_gives_the_release_unless_values_may_differ() {
    let release = "a.tf\nresource \"helm_release\" \"mq\" {\n  chart = \"bitnami/rabbitmq\"\n  version = \"16.0.14\"\n";
    finds(&[
        (&format!("{release}}}"), "terraform bitnami/rabbitmq:4.1.3 @3"),
        (&format!("{release}  values = [var.more]\n}}"), "terraform rabbitmq @2"),
    ]);
}

#[test]
fn package_beside_a_service_of_a_workflow_is_another_place() {
    finds(&[(
        ".github/workflows/a.yml\non: push\njobs:\n  a:\n    services: {mq: {image: 'rabbitmq:4.2.9'}}\n    \
         steps:\n    - run: apt-get install rabbitmq-server=3.13.7-1",
        "ci-service rabbitmq:4.2.9 @4, package rabbitmq-server 3.13.7 @6",
    )]);
}

#[test]
fn words_near_a_release_do_not_change_what_is_judged() {
    let install = "apt-get install -y erlang rabbitmq-server=4.2.9-1";
    let default = "roles/mq/defaults/main.yml\nrabbitmq_version: 3.13.7";
    let both = "ansible rabbitmq-server 4.2.9 @1, ansible rabbitmq-server 3.13.7 @1";
    finds(&[
        (
            &format!("a.sh\napt-get remove erlang-base=1:24.3.4\n{install}"),
            "package rabbitmq-server 4.2.9 @2",
        ),
        (&format!("a.sh\necho had erlang-23\n{install}"), "package rabbitmq-server 4.2.9 @2"),
        (
            "a.sh\nssh -o LogLevel=ERROR login@a \"docker run rabbitmq:4.2.9\"",
            "run rabbitmq:4.2.9 @1",
        ),
        (
            "A.java\n// RABBITMQ_SSL_DEPTH\nnew RabbitMQContainer(\"rabbitmq:4.2.9\");",
            "code rabbitmq:4.2.9 @2",
        ),
        (&format!("{default}\n== group_vars/all-new.yml\nrabbitmq_version: 4.2.9"), both),
        (&format!("{default}\n== one/group_vars/all.yml\nrabbitmq_version: 4.2.9"), both),
    ]);
    let pair =
        "== vars/a.yml\nrabbitmq_version: 4.2.9\nrabbitmq_rpm_release: 3\nerlang_version: 25.3";
    Tree::new(pair).scan("").assert(1, &["erlang-version", "1 deployment"]);
}

#[test]
fn terraform_reads_values_in_json_and_leaves_out_what_is_excluded() {
    let values = "== a.tf\nvariable \"v\" { default = \"4.2\" }\n== terraform.tfvars.json\n{\"v\": \"3.13\"}";
    finds(&[(&format!("{AMAZON}var.v\n}}\n{values}"), "terraform Amazon MQ 3.13 @1")]);
    let broker = format!("{AMAZON}\"3.13\"\n}}");
    let tree = Tree::new(&format!("== {broker}\n== old-{broker}"));
    tree.scan("").assert(0, &["2 deployments"]);
    tree.scan("--exclude old-main.tf").assert(0, &["1 deployment:"]);
    tree.write("old-main.tf", format!("# rmq-compat: skip\n{}", broker.replace("main.tf\n", "")));
    tree.scan("").assert(0, &["1 deployment:"]);
}
