//! Arguments, policy values and patterns, against what the target accepts.

use compat_runtime::capabilities::{Accepts, Capabilities, Limit};

use crate::finding::Finding;
use crate::finding::Severity::Error;
use crate::model::{Scalar, Subject, Table, pcre};

/// The cause and the fix, if `accepts` rules out `key` with `value` among the others of `table`.
pub(crate) fn refusal(
    accepts: &Accepts,
    key: &str,
    value: &Scalar,
    table: &Table,
) -> Option<(String, String)> {
    if !is_accepted(accepts, value) {
        return Some((format!("{key} is {value}"), format!("use {}", describe(accepts))));
    }
    let missing = accepts.needs.filter(|other| table.get(other).is_none());
    let clashing = accepts.excludes.filter(|other| table.get(other).is_some());
    missing
        .map(|other| {
            (format!("{key} is set without {other}"), format!("add {other}, or remove {key}"))
        })
        .or(clashing
            .map(|other| (format!("{key} is set beside {other}"), "keep one of them".to_owned())))
}

pub(super) fn is_accepted(accepts: &Accepts, value: &Scalar) -> bool {
    accepts.any
        || match value {
            Scalar::Integer(number) => accepts.integer.is_some_and(|(least, most)| {
                least.is_none_or(|least| least <= *number)
                    && most.is_none_or(|most| *number <= most)
            }),
            Scalar::Text(text) => {
                let listed = |words: &[&str]| words.contains(&&**text);
                listed(accepts.words)
                    || accepts.text && !listed(accepts.not_words)
                    || accepts.age && is_age(text)
            }
            Scalar::Float => accepts.number,
            Scalar::Boolean(_) => accepts.boolean,
            Scalar::List { texts } => accepts.text_list && *texts,
            Scalar::Null | Scalar::Object => false,
        }
}

/// A number above zero and one letter. The broker looks no further than the first line.
fn is_age(text: &str) -> bool {
    let number =
        text.split('\n').next().and_then(|line| line.strip_suffix(['Y', 'M', 'D', 'h', 'm', 's']));
    number.is_some_and(|digits| {
        digits.bytes().all(|digit| digit.is_ascii_digit())
            && digits.bytes().any(|digit| digit != b'0')
    })
}

pub(super) fn describe(accepts: &Accepts) -> String {
    let integer = accepts.integer.map(|bounds| match bounds {
        (Some(least), Some(most)) if least == most => format!("{least}, without quotes"),
        (Some(least), Some(most)) => {
            format!("a whole number from {least} to {most}, without quotes")
        }
        (Some(least), None) => format!("a whole number from {least}, without quotes"),
        (None, _) => "a whole number, without quotes".to_owned(),
    });
    let forms = [
        (accepts.text, if accepts.not_words.is_empty() { "a string" } else { "another string" }),
        (accepts.boolean, "true or false"),
        (accepts.age, "a number and one of Y, M, D, h, m and s, like 7D"),
        (accepts.text_list, "a list of strings"),
    ];
    let forms = forms.into_iter().filter_map(|(accepted, form)| accepted.then_some(form));
    integer
        .as_deref()
        .into_iter()
        .chain(forms)
        .chain(accepts.words.iter().copied())
        .collect::<Vec<_>>()
        .join(", or ")
}

/// What is wrong with the regular expression in the field `field`.
pub(crate) fn bad_pattern(release: Capabilities, field: &str, pattern: &str) -> Option<Finding> {
    if let Some(limit) =
        release.limit(Limit::PatternLength).filter(|limit| pattern.len() as u64 > *limit)
    {
        let message =
            format!("{field} is longer than the limit of {limit} bytes, so the import fails");
        return Some(Error.finding(message, "shorten it").about(Subject::key(field)));
    }
    pcre::is_refused(pattern).then(|| {
        let message =
            format!("{field} is not a regular expression that compiles, so the import fails");
        Error.finding(message, "correct it; .* matches every name").about(Subject::key(field))
    })
}
