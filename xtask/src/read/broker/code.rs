//! The few shapes of schema code whose effect can be known without running it.
//!
//! Validators and translations are arbitrary Erlang. Code of any other shape yields nothing here,
//! so the audit may miss what it refuses but never invents a refusal.

use compat_data::files::Setting;
use compat_input::erlang::{Keyword as K, Symbol as S, Value};

use Value::{Atom, Integer, Keyword, Symbol, Text, Variable};

/// Inclusive limits of an integer.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Bounds {
    pub(super) min: Option<i64>,
    pub(super) max: Option<i64>,
    /// The validator has no clause for a word, so it crashes on one, and the boot fails.
    pub(super) refuses_words: bool,
}

impl Bounds {
    pub(super) fn narrow(self, setting: &mut Setting) {
        setting.min = setting.min.max(self.min);
        setting.max = setting.max.into_iter().chain(self.max).min();
        if self.refuses_words {
            setting.refused_values.append(&mut setting.choices);
        }
    }
}

/// The bounds of a validator whose first clause for integers is `(N) when is_integer(N) ->`
/// followed by comparisons joined by `and`.
pub(super) fn bounds(body: &[Value]) -> Option<Bounds> {
    let body: Vec<&Value> = body
        .iter()
        .filter(|value| !matches!(value, Symbol(S::OpenParen | S::CloseParen)))
        .collect();
    let clause = body
        .split(|value| **value == Symbol(S::Semicolon))
        .find(|clause| !matches!(clause, [Atom(_), ..]))?;
    let [
        Variable(_),
        Keyword(K::When),
        Atom(guard),
        Variable(_),
        Symbol(S::RightArrow),
        tests @ ..,
    ] = clause
    else {
        return None;
    };
    let mut bounds = Bounds { refuses_words: clause.len() == body.len(), ..Bounds::default() };
    for test in tests.split(|value| matches!(value, Keyword(K::And | K::Andalso))) {
        let [Variable(_), Symbol(operator), Integer(limit)] = test else { return None };
        let limit = i64::try_from(*limit).ok()?;
        match operator {
            S::Greater => bounds.min = Some(limit.checked_add(1)?),
            S::GreaterEq => bounds.min = Some(limit),
            S::Less => bounds.max = Some(limit - 1),
            S::LessEq => bounds.max = Some(limit),
            _ => return None,
        }
    }
    (guard == "is_integer").then_some(bounds)
}

/// What a translation refuses outright.
#[derive(Debug, PartialEq)]
pub(super) enum Refusal {
    /// Any use of the settings that feed it. The words are those of its message.
    Always { words: Vec<String> },
    /// One value of one setting.
    Value { key: String, value: String },
}

/// Reads `(Conf) -> cuttlefish:invalid(…)`, and
/// `(Conf) -> case cuttlefish:conf_get("key", …) of 1 -> cuttlefish:invalid(…); …`.
pub(super) fn refusal(body: &[Value]) -> Option<Refusal> {
    let [_, Variable(_), _, Symbol(S::RightArrow), body @ ..] = body else { return None };
    if let Some(message) = call(body, "invalid") {
        let texts = message
            .iter()
            .filter_map(|value| if let Text(text) = value { Some(text) } else { None });
        let words = texts.flat_map(|text| text.split_whitespace()).map(str::to_owned).collect();
        return Some(Refusal::Always { words });
    }
    let [Keyword(K::Case), subject @ ..] = body else { return None };
    let [Text(key), rest @ ..] = call(subject, "conf_get")? else { return None };
    let of = rest.iter().position(|value| *value == Keyword(K::Of))?;
    let [Integer(value), Symbol(S::RightArrow), action @ ..] = &rest[of + 1..] else { return None };
    call(action, "invalid").map(|_| Refusal::Value { key: key.clone(), value: value.to_string() })
}

/// What follows `cuttlefish:function(`, if the code starts with that.
fn call<'a>(code: &'a [Value], function: &str) -> Option<&'a [Value]> {
    match code {
        [Atom(module), Symbol(S::Colon), Atom(name), Symbol(S::OpenParen), rest @ ..] => {
            (module == "cuttlefish" && name == function).then_some(rest)
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use compat_input::erlang::{Term, forms, parse_term};

    use super::*;

    fn body(fun: &str) -> Vec<Value> {
        let Ok(Term::Fun(body)) = parse_term(&forms(&format!("fun{fun} end.")).unwrap()[0]) else {
            panic!("not a fun: {fun}")
        };
        body
    }

    #[test]
    fn range_checks_become_inclusive_bounds() {
        let read = |fun| bounds(&body(fun)).map(|Bounds { min, max, .. }| (min, max));
        assert_eq!(read("(P) when is_integer(P) -> P > 0 andalso P < 9"), Some((Some(1), Some(8))));
        assert_eq!(
            read("(P) when is_integer(P) -> (P >= 1) and (P =< 16#ff)"),
            Some((Some(1), Some(255)))
        );
        assert_eq!(
            read("(off) -> true; (P) when is_integer(P) -> P >= 0; (_) -> false"),
            Some((Some(0), None))
        );
        assert_eq!(read("(0) -> true; (P) when is_integer(P) -> P >= 9"), None);
        assert_eq!(read("(P) when is_integer(P) -> P < 0 orelse P > 9"), None);
        assert_eq!(read("(P) when is_float(P) -> P > 0"), None);
    }

    #[test]
    fn word_is_refused_unless_the_validator_has_a_clause_for_it() {
        let refused = |fun| {
            let mut setting = Setting { choices: vec!["off".into()], ..Setting::default() };
            bounds(&body(fun)).unwrap().narrow(&mut setting);
            setting.refused_values
        };
        assert_eq!(refused("(P) when is_integer(P) -> P >= 0"), ["off"]);
        assert!(refused("(off) -> true; (P) when is_integer(P) -> P >= 0").is_empty());
    }

    #[test]
    fn only_plain_refusals_are_read() {
        let read = |fun| refusal(&body(fun));
        let words = vec!["use".to_owned(), "b.c".to_owned()];
        assert_eq!(
            read(r#"(C) -> cuttlefish:invalid("use " "b.c")"#),
            Some(Refusal::Always { words })
        );
        assert_eq!(
            read(
                r#"(C) -> case cuttlefish:conf_get("k", C, 2) of 1 -> cuttlefish:invalid(""); N -> N end"#
            ),
            Some(Refusal::Value { key: "k".into(), value: "1".into() })
        );
        assert_eq!(
            read(r#"(C) -> case cuttlefish:conf_get("k", C) of 1 -> cuttlefish:unset() end"#),
            None
        );
    }
}
