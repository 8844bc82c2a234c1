//! The forms that a demand may ask of a value, or of a segment of a key.

use std::cell::RefCell;
use std::collections::HashMap;

use compat_data::files::reviewed::settings::TextForm;
use compat_runtime::broker::{Broker, key};
use compat_runtime::capabilities::{self, Capabilities};
use fancy_regex::Regex;

use crate::model::{forms, pcre};

/// What is wrong if `text` does not have `form`, in words that follow the key.
pub(super) fn misfit(
    form: &TextForm,
    text: &str,
    key: &str,
    broker: Option<Broker>,
) -> Option<String> {
    let is_below = |least: i64| forms::integer(text).is_some_and(|number| number < least.into());
    let unless = |fits: bool, words: &str| (!fits).then(|| words.to_owned());
    match form {
        TextForm::Latin1 => unless(
            text.chars().all(|character| character <= 'ÿ'),
            "must hold only characters of Latin-1",
        ),
        TextForm::Integer => unless(forms::integer(text).is_some(), "must be a whole number"),
        TextForm::AtLeast(least) => is_below(*least).then(|| format!("must be at least {least}")),
        TextForm::AtMost(most) => forms::integer(text)
            .is_some_and(|number| number > (*most).into())
            .then(|| format!("must be at most {most}")),
        TextForm::Port => {
            let port = text.rsplit(':').next().and_then(forms::integer);
            unless(
                port.is_none_or(|port| u16::try_from(port).is_ok()),
                "must have a port up to 65535",
            )
        }
        TextForm::Like { pattern, says } => {
            (!is_like(pattern, text)?).then(|| format!("must be {says}"))
        }
        TextForm::NoneOf(words) => {
            words.iter().find(|word| *word == text).map(|word| format!("cannot be {word}"))
        }
        TextForm::WholeSize => {
            unless(forms::byte_size(text) != Some(None), "must be a size without a fraction")
        }
        TextForm::HttpsUrl => unless(forms::is_https(text), "must be an https URL"),
        TextForm::Untagged => unless(
            forms::tag(text).is_none_or(|tag| tag == "encrypted"),
            "must not start with a word and a colon, which mark an encrypted value: it loads, \
             and then a new node or an old one fails to decrypt it",
        ),
        TextForm::Choice => {
            let choices = broker?.setting(key)?.choices();
            (!choices.contains(&text)).then(|| format!("must be one of {}", choices.join(", ")))
        }
        TextForm::Words(words) => (words.iter().all(|word| word != text))
            .then(|| format!("must be one of {}", words.join(", "))),
        TextForm::Regex => {
            unless(!pcre::is_refused(text), "is not a regular expression that compiles")
        }
        TextForm::WithinPatternLimit => {
            // The node makes one byte of each character of these settings.
            let limit = Capabilities::of(broker?).limit(capabilities::Limit::PatternLength)?;
            (text.chars().count() as u64 > limit)
                .then(|| format!("is longer than the limit of {limit} bytes"))
        }
        TextForm::PolicyValue => {
            let name = key::segments(key).last()?.replace('_', "-");
            let accepts = Capabilities::of(broker?).policy_value(&name)?;
            let least = accepts.integer?.0.filter(|_| !accepts.any)?;
            is_below(least).then(|| format!("is below {least}"))
        }
    }
}

/// A pattern is compiled when it is first needed, and only then, since many keys may share it.
fn is_like(pattern: &str, text: &str) -> Option<bool> {
    thread_local!(static COMPILED: RefCell<HashMap<String, Option<Regex>>> = RefCell::default());
    COMPILED.with_borrow_mut(|compiled| {
        let regex = compiled.entry(pattern.to_owned()).or_insert_with(|| Regex::new(pattern).ok());
        regex.as_ref()?.is_match(text).ok()
    })
}
