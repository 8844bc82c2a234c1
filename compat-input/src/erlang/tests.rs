use super::*;

fn parse(source: &str) -> Result<Term, SyntaxError> {
    parse_term(forms(source)?.first().map_or(&[], Vec::as_slice))
}

#[test]
fn reads_every_kind_of_term() {
    let term = parse(
        r#"% a comment. With stops.
        [{n, -16#ff}, {f, 0.5}, {s, "a." "b"}, {b, <<"x"/utf8, 65>>}, {m, #{'K' => ?MODULE}}]."#,
    )
    .unwrap();
    assert_eq!(term.get("n"), Some(&Term::Integer(-255)));
    assert_eq!(term.get("f"), Some(&Term::Float(0.5)));
    assert_eq!(term.get("s").unwrap().as_str(), Some("a.b"));
    assert_eq!(term.get("b").unwrap().as_str(), Some("xA"));
    assert_eq!(term.get("m").unwrap().get("K"), Some(&Term::Macro("MODULE".into())));
}

#[test]
fn fun_ends_at_its_own_end() {
    let source = "{fun(X) -> case X#r.f of a -> fun m:f/1; _ -> fun L() -> 1 end end end, \
                  fun m:f/2, last}.";
    let Term::Tuple(items) = parse(source).unwrap() else { panic!("not a tuple") };
    assert!(matches!(items.as_slice(), [Term::Fun(_), Term::Fun(_), Term::Atom(_)]));
}

#[test]
fn errors_give_the_line_and_never_the_text() {
    for (source, line, cause) in [
        ("[a,\n\"secret\" b].", 2, "comma"),
        ("[a,\n].", 2, "expected a term"),
        ("\n[a]", 2, "full stop"),
        ("a b.", 1, "after the term"),
        ("#{a}.", 1, "=>"),
        ("fun() -> a.", 1, "no `end`"),
    ] {
        let error = parse(source).unwrap_err();
        assert_eq!(error.line, line, "{source}");
        assert!(error.cause.contains(cause), "{source}: {error}");
    }
}

#[test]
fn nesting_is_limited() {
    let nested = |depth| format!("{}a{}.", "[".repeat(depth), "]".repeat(depth));
    assert!(parse(&nested(MAX_DEPTH)).is_ok());
    assert!(parse(&nested(100_000)).unwrap_err().cause.contains("limit of 64"));
}

fn random_term(rng: &mut fastrand::Rng, depth: u8) -> (Term, String) {
    let word: String =
        (0..rng.usize(..6)).map(|_| rng.choice(['a', '.', '%', ' ', ',', ']']).unwrap()).collect();
    match rng.u8(..if depth == 0 { 3 } else { 5 }) {
        0 => (Term::Atom(word.clone()), format!("'{word}'")),
        1 => (Term::Binary(word.clone()), format!("<<\"{word}\">>")),
        2 => {
            let number = rng.i32(..);
            (Term::Integer(number.into()), number.to_string())
        }
        kind => {
            let (terms, texts): (Vec<_>, Vec<_>) =
                (0..rng.usize(..4)).map(|_| random_term(rng, depth - 1)).unzip();
            let inside = texts.join(" ,\r\n% note\n");
            match kind {
                3 => (Term::List(terms), format!("[{inside}]")),
                _ => (Term::Tuple(terms), format!("{{{inside}}}")),
            }
        }
    }
}

#[test]
fn printed_terms_read_back() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..1_000 {
        let (term, text) = random_term(&mut rng, 4);
        assert_eq!(parse(&format!("{text} .")), Ok(term), "{text}");
    }
}

fn expression(source: &str) -> Result<(Term, Vec<usize>), SyntaxError> {
    parse_expression(&forms(source)?[0])
}

#[test]
fn expression_leaves_only_its_own_value_undecided() {
    for source in [
        "m:f(a, [1])",
        "list_to_atom(\"a\" ++ os:getenv(\"B\"))",
        "-(2 * 1024) div 3",
        "fun(X) -> X end",
        "(fun() -> 1 end)()",
        "case m:f() of a -> 1; _ -> 2 end",
        "[{X, 1} || X <- [a, b]]",
        "<<\"a\", (m:f())/binary>>",
        "#{a => 1}#{a := 2}",
        "not true",
    ] {
        let (term, lines) = expression(&format!("[{{a,\n{source}}} | [{{b, (1)}}]].")).unwrap();
        assert_eq!(term.get("a"), Some(&Term::Expression), "{source}");
        assert_eq!((term.get("b"), lines), (Some(&Term::Integer(1)), vec![2]), "{source}");
    }
    assert!(expression("[fun m:f/1, -1].").unwrap().1.is_empty());
}

#[test]
fn slips_are_not_taken_for_expressions() {
    for source in
        ["[{a} {b}].", "[rabbit@my-host].", "[Unbound].", "[host:1].", "[<<a>>].", "[f(]."]
    {
        assert!(expression(source).is_err(), "{source}");
    }
    for opener in ["(", "not ", "- ", "f("] {
        let error = expression(&format!("{}1.", opener.repeat(100_000))).unwrap_err();
        assert!(error.cause.contains("limit of 64"), "{opener}");
    }
}
