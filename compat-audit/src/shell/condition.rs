//! `test` and `[`, on strings and numbers. What they say of files is unknown.

use super::Success;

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
