//! The comments `rmq-compat: allow` and `rmq-compat: skip` in source code.

use super::tree::Tree;

const START: &str = "new RabbitMQContainer(\"rabbitmq:4.1\");";

fn scan(code: &str) -> String {
    Tree::new(&format!("== A.java\n{code}")).scan("").stdout
}

#[test]
fn slashes_allow_a_rule_on_their_line_or_the_next() {
    let allow = "// rmq-compat: allow floating-tag";
    for (code, is_noted) in [
        (format!("{START} {allow}"), false),
        (format!("  {allow}\n{START}"), false),
        (format!("/{allow}\n{START}"), false),
        (format!("run(); {allow}\n{START}"), true),
        (format!("{allow}\n\n{START}"), true),
    ] {
        let text = scan(&code);
        assert!(text.contains("1 deployment"), "{text}");
        assert_eq!(text.contains("floating-tag"), is_noted, "{code}\n{text}");
    }
}

#[test]
fn slashes_skip_a_file_unless_another_comment_quotes_them() {
    assert!(scan(&format!("// rmq-compat: skip\n{START}")).contains("found no RabbitMQ"));
    assert!(scan(&format!("// Write // rmq-compat: skip\n{START}")).contains("1 deployment"));
}
