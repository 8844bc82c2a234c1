use super::tree::{Tree, table};

/// What reads a file outside finds an error.
#[cfg(unix)]
const OUTSIDE: &str = "== ../out/rabbitmq.conf\nBAD\n== ../out/a.env\nRABBITMQ_SSL_DEPTH=1
== ../out/c.yml\nservices: {mq: {image: 'rabbitmq:4.1.8', env_file: a.env}}\n== ../out/rules\n*";

#[cfg(unix)]
#[test]
fn nothing_outside_the_tree_is_read() {
    let service = |more: &str| format!("services: {{mq: {{image: 'rabbitmq:4.1.8', {more}}}}}");
    let tree = Tree::new(OUTSIDE);
    std::os::unix::fs::symlink("../out", tree.path("link")).unwrap();
    let absolute = tree.path("../out").canonicalize().unwrap();
    for way in ["../out", "./link", absolute.to_str().unwrap()] {
        for text in [
            service(&format!("volumes: ['{way}:/etc/rabbitmq']")),
            service(&format!("volumes: ['{way}/rabbitmq.conf:/etc/rabbitmq/rabbitmq.conf']")),
            service(&format!("env_file: {way}/a.env")),
            service(&format!("extends: {{file: {way}/c.yml, service: mq}}")),
            service(&format!(
                "volumes: ['.:/t'], environment: [RABBITMQ_CONFIG_FILE=/t/{way}/rabbitmq.conf]"
            )),
            format!("include: [{way}/c.yml] # rabbitmq"),
            format!("FROM rabbitmq:4.1.8\nCOPY {way}/rabbitmq.conf /etc/rabbitmq/"),
            format!("FROM rabbitmq:4.1.8\nCOPY {way}/* /etc/rabbitmq/"),
            format!(
                "FROM rabbitmq:4.1.8\nCOPY . /t\nCOPY <<E /etc/rabbitmq/rabbitmq.conf\n\
                 load_definitions = /t/{way}/a.env\nE"
            ),
        ] {
            tree.write("input", &text);
            let run = tree.scan("input");
            let was_read =
                ["no_such", "SSL_DEPTH", "a.env:1"].iter().any(|word| run.stdout.contains(word));
            assert!(!was_read && run.code != 2, "{text}\n{run:?}");
        }
    }
}

#[cfg(unix)]
#[test]
fn pipes_and_links_out_of_the_tree_are_not_followed_by_the_walk() {
    let tree = Tree::new(&format!(
        "{OUTSIDE}\n== a/c.yml\nservices: {{mq: {{image: 'rabbitmq:4.1.8', volumes: \
         ['./pipe.yml:/etc/rabbitmq/rabbitmq.conf']}}}}"
    ));
    for (target, link) in
        [("../../out/rules", "a/.gitignore"), ("../out/c.yml", "c.yml"), (".", "loop")]
    {
        std::os::unix::fs::symlink(target, tree.path(link)).unwrap();
    }
    let pipes = ["a/pipe.yml", "a/.env"].map(|name| tree.path(name));
    assert!(std::process::Command::new("mkfifo").args(pipes).status().unwrap().success());
    tree.scan("").assert(3, &["1 deployment: 0 errors"]);
    tree.scan("c.yml").assert(2, &["no regular file in the scanned tree"]);
}

#[test]
fn file_argument_reaches_as_far_as_its_repository() {
    let files = "== a.conf\nBAD\n== d/c.yml\nservices: {mq: {image: 'rabbitmq:4.1.8', volumes: \
        ['../a.conf:/etc/rabbitmq/rabbitmq.conf']}}\n== …";
    table(files, "d/c.yml", &[(".git/HEAD", "1 unknown-setting@a.conf:1"), ("other", "3")]);
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (1..=count).map(|number| line(number) + "\n").collect()
}

#[test]
fn input_past_a_limit_is_refused() {
    let aliases = |width: usize, count| {
        "a0: &a0 x\n".to_owned()
            + &lines(count, |n| format!("a{n}: &a{n} [{}]", format!("*a{},", n - 1).repeat(width)))
    };
    let from = |text: String| format!("FROM rabbitmq:4.1.8\n{text}");
    for (name, text, words) in [
        ("a.yml", aliases(9, 30), "limit of 1,000,000"),
        ("a.yml", aliases(1, 99), "limit of 64"),
        (
            "a.yml",
            "---\nkind: Pod\nspec: {containers: [{image: 'rabbitmq:3.8'}]}\n".repeat(600),
            "limit of 500",
        ),
        ("a.yml", "[".repeat(100_000) + "image: rabbitmq", "a.yml:2"),
        ("a.yml", "#".repeat(9 << 20), "8 MiB"),
        ("a.yml", "services: {a: {extends: b}, b: {extends: a}}".to_owned(), "loops"),
        (
            "a.yml",
            format!("kind: Pod\nspec: {{containers: [{}]}}", "{image: rabbitmq},".repeat(40)),
            "limit of 32",
        ),
        ("Dockerfile", from("USER a\n".repeat(3_000)), "limit of 2,000"),
        ("Dockerfile", from("#".repeat(300_000)), "limit of 256 KiB"),
        ("Dockerfile", from("WORKDIR /a\n".repeat(1_500)), "limit of 1,000"),
        ("Dockerfile", from(format!("RUN {}", "true;".repeat(9_000))), "may rewrite"),
        ("Dockerfile", from(format!("RUN {}", "sh ".repeat(1_900))), "may rewrite"),
        (
            "Dockerfile",
            from(format!("RUN {}", "docker-entrypoint.sh ".repeat(1_900))),
            "may rewrite",
        ),
        (
            "Dockerfile",
            from(format!("RUN {}{}", "echo \"$(".repeat(9_000), ")\"".repeat(9_000))),
            "may rewrite",
        ),
        (
            "Dockerfile",
            from(format!("ENV A=/a\n{}RUN rm $A", "ENV A=$A$A\n".repeat(99))),
            "may rewrite",
        ),
        ("Dockerfile", from("COPY <<E /a\n/a; /a\nE\nRUN /a".to_owned()), "may rewrite"),
        (
            "Dockerfile",
            from(lines(40, |n| {
                format!("FROM rabbitmq\nCOPY --from={0} / /\nCOPY --from={0} / /", n - 1)
            })),
            "limit of 1,000,000 steps",
        ),
    ] {
        let tree = Tree::new("");
        tree.write(name, format!("# rabbitmq\n{text}"));
        tree.scan("").assert(3, &[words]);
    }
}
