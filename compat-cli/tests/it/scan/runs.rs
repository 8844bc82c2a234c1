use super::tree::{Tree, table};

const FOUND: &str = "1 unknown-setting@mq/a.conf:1";
const OLD: &str = "RABBITMQ_VM_MEMORY_HIGH_WATERMARK";

/// Each deployment as `line image`, with a `!` if it has an error and a `?` if it is undecided.
pub(super) fn listed(files: &str) -> Vec<String> {
    let json = Tree::new(&files.replace("OLD", OLD)).scan("--json").json();
    assert_eq!(json["unread"], serde_json::json!([]), "{files}");
    let each = json["deployments"].as_array().unwrap().iter().map(|it| {
        let has_error =
            it["findings"].as_array().unwrap().iter().any(|finding| finding["severity"] == "error");
        let mark = if has_error {
            "!"
        } else if it["undecided"] == true {
            "?"
        } else {
            ""
        };
        format!("{} {}{mark}", it["line"], it["image"].as_str().unwrap())
    });
    each.collect()
}

/// Puts each row's first part in the place of `…` in `files`, and expects the deployments of its second.
#[track_caller]
pub(super) fn lists(files: &str, rows: &[(&str, &str)]) {
    let found = rows
        .iter()
        .map(|(text, wanted)| (text, wanted, listed(&files.replace('…', text)).join(", ")));
    let wrong: Vec<_> = found.filter(|(_, wanted, found)| *wanted != found).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn image_is_found_behind_any_engine_and_options() {
    let commands = [
        "docker run -dit -p5672:5672 --restart always --name=mq",
        "sudo -u docker docker container create --pull always -h mq -m 1g",
        "docker --context ci service create --replicas 2 --detach",
        "podman run --replace --health-cmd 'rabbitmqctl status' --rm",
        "/usr/bin/nerdctl run -d --network rabbitmq",
        "$DOCKER run -d",
        "${ENGINE:-podman} run -d",
        "exec timeout 9 docker run -dp 5672:5672",
    ];
    lists("== go.sh\n… -e OLD=0.5 rabbitmq:4.1.8", &commands.map(|it| (it, "1 rabbitmq:4.1.8!")));
}

#[test]
fn what_starts_no_node_is_no_deployment() {
    let lines = [
        "# docker run rabbitmq:4.1.8",
        "echo docker run rabbitmq:4.1.8",
        "cat <<END\ndocker run rabbitmq:4.1.8\nEND",
        "docker run --rm rabbitmq:4.1.8 rabbitmqctl status",
        "docker run -it rabbitmq:4.1.8 bash",
        "docker run --entrypoint cat rabbitmq:4.1.8 /etc/rabbitmq/enabled_plugins",
        "docker compose run rabbitmq",
        "$COMPOSE run rabbitmq",
        "docker run --link rabbitmq --name rabbitmq app:1 rabbitmq",
        "docker service create --help # rabbitmq",
        "echo 'docker run rabbitmq:4.1.8'; done",
    ];
    lists("== go.sh\n…\n== README.md\ndocker run rabbitmq:4.1.8", &lines.map(|it| (it, "")));
}

#[test]
fn variables_take_the_values_that_the_script_writes_out() {
    lists(
        "== vars.env\nV=4.1.8\n== go.sh\n…\ndocker run -d \\\n  \"rabbitmq:$V\"",
        &[
            ("V=${V:-4.1.8}", "3 rabbitmq:4.1.8"),
            ("V=${1:-4.1.8}", "3 rabbitmq:4.1.8"),
            ("declare -r V=4.1.8; . /etc/profile; eval \"$(a)\"", "3 rabbitmq:4.1.8"),
            ("if [ -z \"$V\" ]; then V=4.1.8; fi", "3 rabbitmq:4.1.8"),
            ("V=4.1.8; while getopts v: o; do V=$OPTARG; done", "3 rabbitmq:4.1.8"),
            ("source ./vars.env", "3 rabbitmq:4.1.8"),
            ("V=4.1.8; coproc a { b; }", "3 rabbitmq:${V}?"),
            ("if a; then V=4.1.8; else V=3.13.7; fi", "3 rabbitmq:${V}?"),
            ("TOKEN=4.1.8; V=$TOKEN", "3 rabbitmq:${TOKEN}?"),
            ("", "3 rabbitmq:${V}?"),
        ],
    );
}

#[test]
fn command_is_found_wherever_it_stands() {
    lists(
        "== go.sh\n…",
        &[
            ("start() {\n  docker run rabbitmq:4.1.8\n}", "2 rabbitmq:4.1.8"),
            ("start() { docker run rabbitmq:$1; }\nstart 4.1.8", "1 rabbitmq:4.1.8"),
            ("for n in 1 2 3; do docker run --name mq$n rabbitmq:4.1.8; done", "1 rabbitmq:4.1.8"),
            ("id=$(docker run -d rabbitmq:4.1.8)", "1 rabbitmq:4.1.8"),
            ("bash -c 'docker run rabbitmq:4.1.8'", "1 rabbitmq:4.1.8"),
            (
                "V=4.1.8\ncoproc a { b; }\nif docker run \\\n rabbitmq:$V; then\n  a\nfi",
                "4 rabbitmq:4.1.8",
            ),
            ("docker run $OPTIONS rabbitmq:4.1.8", "1 rabbitmq:4.1.8?"),
            ("docker run \"${options[@]}\" rabbitmq:4.1.8", "1 rabbitmq:4.1.8?"),
            ("docker run -p 5672:5672 a/rabbitmq-tls:1", "1 a/rabbitmq-tls:1?"),
            ("docker run -d $RABBITMQ_IMAGE", "1 ${RABBITMQ_IMAGE}?"),
            ("export OLD=0.5\ndocker run -e OLD rabbitmq:4.1.8", "2 rabbitmq:4.1.8!"),
            ("export OLD=0.5\ndocker run rabbitmq:4.1.8", "2 rabbitmq:4.1.8"),
            (
                "docker run --env-file mq.env rabbitmq:4.1.8\n== mq.env\nOLD=0.5",
                "1 rabbitmq:4.1.8!",
            ),
        ],
    );
}

#[test]
fn mount_is_followed_from_the_script_or_from_where_it_is_run() {
    table(
        "== mq/a.conf\nBAD\n== bin/go.sh\n…:/etc/rabbitmq/rabbitmq.conf rabbitmq:4.1.8",
        "",
        &[
            ("docker run -v $PWD/mq/a.conf", FOUND),
            ("docker run -v \"$(pwd)\"/mq/a.conf", FOUND),
            ("docker run --volume=./mq/a.conf", FOUND),
            ("docker run -v $(dirname \"$0\")/../mq/a.conf", FOUND),
            ("cd \"${0%/*}/../mq\" || exit\ndocker run -v `pwd`/a.conf", FOUND),
            (
                "D=$(cd \"$(dirname \"${BASH_SOURCE[0]}\")/..\" && pwd)\ndocker run -v $D/mq/a.conf",
                FOUND,
            ),
            ("docker run -v $(git rev-parse --show-toplevel)/mq/a.conf", FOUND),
            ("docker run --mount type=bind,src=./mq,dst=/etc/rabbitmq/conf.d -l a", FOUND),
            ("sed -i s/a/b/ mq/a.conf\ndocker run -v $PWD/mq/a.conf", "3"),
            ("echo > mq/a.conf\ndocker run -v $PWD/mq/a.conf", "3"),
            ("docker run -v $ELSEWHERE/mq/a.conf", "3"),
            ("docker run -v $PWD/../../../mq/gone.conf", "3"),
            ("docker run -v /mq/a.conf", "3"),
        ],
    );
}

#[test]
fn image_that_the_script_builds_counts_once() {
    lists(
        "== mq/Dockerfile\nARG V=3.13.7\nFROM rabbitmq:$V\n== go.sh\n# rabbitmq\n…",
        &[
            (
                "docker build --pull --build-arg V=4.1.8 -t mine mq\ndocker run -e OLD=1 mine",
                "2 rabbitmq:4.1.8!",
            ),
            (
                "docker build -t mine -f mq/Dockerfile .\ndocker run mine rabbitmqctl status",
                "2 rabbitmq:3.13.7",
            ),
        ],
    );
}

#[test]
fn task_runners_and_windows_scripts_are_read() {
    lists(
        "== a.conf\nBAD\n== …",
        &[
            (
                "Makefile\nV ?= 4.1.8\nV ?= 3\nDOCKER := $(shell command -v docker)\nup: down\n\t@-$(DOCKER) run \\\n\
                 \t-v $(CURDIR)/a.conf:/etc/rabbitmq/rabbitmq.conf \\\n\trabbitmq:$(V)\n\t@echo docker run rabbitmq",
                "7 rabbitmq:4.1.8!",
            ),
            (
                "a.mk\ndefine go\ndocker run rabbitmq:$(1)\nendef\nup:\n\t$(call go,4.1.8)",
                "5 rabbitmq:4.1.8",
            ),
            (
                "Makefile\ninclude v.env\nup:\n\tdocker run rabbitmq:$${T:-$(V)}\n== v.env\nV=4.1.8",
                "3 rabbitmq:4.1.8",
            ),
            (
                "Makefile\nV=4\nifdef A\nV=3\nendif\nup:\n\tdocker run rabbitmq:$(V)",
                "6 rabbitmq:${V}?",
            ),
            (
                "justfile\nv := env('V', '4.1.8')\nup tag=v:\n  @docker run rabbitmq:{{ tag }}",
                "3 rabbitmq:4.1.8",
            ),
            (
                "Taskfile.yml\nversion: '3'\nvars: {V: '{{.V | default \"4.1.8\"}}'}\ntasks:\n  up:\n    cmds:\n    \
                 - docker run -v {{.ROOT_DIR}}/a.conf:/etc/rabbitmq/rabbitmq.conf rabbitmq:{{.V}}",
                "6 rabbitmq:4.1.8!",
            ),
            (
                "package.json\n{\n\"scripts\": {\n\"mq\": \"a && docker run rabbitmq:4.1.8\"}}",
                "3 rabbitmq:4.1.8",
            ),
            (
                "go.ps1\n$v = '4.1.8'\n<#\ndocker run rabbitmq\n#>\nif ($a) {\n  & docker run `\r\n    \
                 -v ${PSScriptRoot}\\a.conf:/etc/rabbitmq/rabbitmq.conf `\n    \"rabbitmq:$v\"\n}",
                "8 rabbitmq:4.1.8!",
            ),
            (
                "go.cmd\nREM docker run rabbitmq\nset \"V=4.1.8\"\ndocker run ^\n  \
                 -v %~dp0a.conf:/etc/rabbitmq/rabbitmq.conf rabbitmq:%V%",
                "4 rabbitmq:4.1.8!",
            ),
            (
                "Jenkinsfile\nnode {\n  V = '4.1.8'\n  sh(\"docker run rabbitmq:${env.V}\")\n}",
                "3 rabbitmq:4.1.8",
            ),
        ],
    );
}

#[test]
fn fix_leaves_a_command_line_alone() {
    let script = format!(
        "env A=1 docker run -e {OLD}=0.5 -v ./a.conf:/etc/rabbitmq/rabbitmq.conf rabbitmq:4.1.8"
    );
    let tree = Tree::new(&format!("== a.conf\nheartbeat = 9\n== go.sh\n{script}"));
    assert_eq!(tree.scan("--fix --unsafe-fixes").code, 1);
    assert_eq!(std::fs::read_to_string(tree.path("go.sh")).unwrap().trim(), script);
}

#[test]
fn scrambled_scripts_cause_no_panic() {
    let pieces: Vec<_> = "docker run |docker build |rabbitmq:4.1.8 |-e |-v |--mount |\
        -|é|=|:|,|$|$(|)|${|}|{{|}}|${{|'|\"|\
        \\\n|\n|\n\t|\n  |%|`|<<|>>|A|A = $(A)$(A)\n|a:\n\t|define A\n|call |;|set | := |\u{FFFC}"
        .split('|')
        .collect();
    let (tree, mut random) = (Tree::new(""), fastrand::Rng::with_seed(22));
    for round in 0..150 {
        let text: String = (0..40).map(|_| pieces[random.usize(..pieces.len())]).collect();
        for name in ["a.sh", "Makefile", "justfile", "a.ps1", "a.cmd", "Jenkinsfile"] {
            tree.write(&format!("{round}/{name}"), &text);
        }
        let text = serde_json::Value::from(text);
        let job = format!(
            "{{services: {{a: {{image: {text}, options: {text}}}}}, steps: [{{run: {text}}}]}}"
        );
        tree.write(&format!("{round}/ci.yml"), format!("on: push\njobs: {{a: {job}}}"));
    }
    let run = tree.scan("--json");
    assert!(run.json()["deployments"].is_array() && run.code != 2, "{}", run.stderr);
}

#[test]
fn env_file_that_the_script_makes_is_not_taken_for_absent() {
    lists(
        "== a.sh\n…\ndocker run --env-file mq.env rabbitmq:4.1.8",
        &[
            ("echo OLD=1 > mq.env", "2 rabbitmq:4.1.8?"),
            ("cp sample ./mq.env", "2 rabbitmq:4.1.8?"),
            ("echo OLD=1 > other.env", "2 rabbitmq:4.1.8"),
        ],
    );
}

#[test]
fn unknown_options_are_not_taken_for_the_image() {
    let rows = ["$IMAGE_OPTS", "$NETWORK$PORTS"].map(|words| (words, "1 rabbitmq:4.1.8?"));
    lists("== a.sh\ndocker run … rabbitmq:4.1.8", &rows);
}
