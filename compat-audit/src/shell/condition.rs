//! `test`, `[` and `[[`, on strings and numbers. What they say of files is unknown.

use super::syntax::{Word, bare};
use super::{Shell, Success};

pub(super) fn test(arguments: &[&str]) -> Success {
    match *arguments {
        [] => Some(false),
        [text] | ["-n", text] => Some(!text.is_empty()),
        ["-z", text] => Some(text.is_empty()),
        [left, "=", right] => Some(left == right),
        [left, "!=", right] => Some(left != right),
        [left, operator @ ("-eq" | "-ne" | "-lt" | "-le" | "-gt" | "-ge"), right] => {
            let order = left.parse::<i64>().ok()?.cmp(&right.parse().ok()?);
            Some(match operator {
                "-eq" => order.is_eq(),
                "-ne" => order.is_ne(),
                "-lt" => order.is_lt(),
                "-le" => order.is_le(),
                "-gt" => order.is_gt(),
                _ => order.is_ge(),
            })
        }
        ["!", ref rest @ ..] if rest.len() < 4 => test(rest).map(|holds| !holds),
        _ => None,
    }
}

/// Joins two results by `||` if `decider` is true, and by `&&` if it is false.
fn combine(one: Success, other: Success, decider: bool) -> Success {
    if one == Some(decider) || other == Some(decider) { Some(decider) } else { one.and(other) }
}

impl Shell<'_> {
    /// Walks the words of `[[ … ]]`. One with parentheses is not decided.
    pub(super) fn bash_test(&mut self, words: &[Word]) -> Success {
        let mut any = Some(false);
        for alternative in words.split(|word| bare(word) == Some("||")) {
            let mut all = Some(true);
            for term in alternative.split(|word| bare(word) == Some("&&")) {
                let mut holds = None;
                self.maybe(self.line, |shell| holds = shell.bash_term(term));
                all = combine(all, holds, false);
            }
            any = combine(any, all, true);
        }
        any.filter(|_| words.iter().all(|word| bare(word) != Some("(")))
    }

    fn bash_term(&mut self, words: &[Word]) -> Success {
        let negations = words.iter().take_while(|word| bare(word) == Some("!")).count();
        let holds = match &words[negations..] {
            [left, sign, right] if matches!(bare(sign), Some("=" | "==" | "!=")) => {
                let subject = self.value(left);
                self.matches(&subject, right)? != (bare(sign) == Some("!="))
            }
            [sign, word] if matches!(bare(sign), Some("-n" | "-z")) => {
                self.value(word).decisive()?.is_empty() == (bare(sign) == Some("-z"))
            }
            other => {
                self.fields(other);
                return None;
            }
        };
        Some(holds == (negations % 2 == 0))
    }
}
