//! Encrypted values, which the node decrypts as it loads its configuration.

use base64::Engine;
use compat_input::erlang::Term;

use super::context::Context;
use super::erl;
use crate::model::{Found, PASSPHRASE_FILE};

/// A salt, an initial vector and the least of content, for any cipher.
const LEAST_BYTES: usize = 16 + 8 + 1;

/// Why the node cannot decrypt `text`, in words that follow the name of a setting, and the fix.
/// Whether the passphrase is the right one is not checked.
pub(crate) fn fault(context: &Context<'_>, text: &str) -> Option<(&'static str, &'static str)> {
    if *context.lacks_passphrase.get_or_init(|| lacks_passphrase(context)) {
        return Some((
            "is encrypted, and rabbit.config_entry_decoder has no passphrase",
            "give it in advanced.config: {config_entry_decoder, [{passphrase, {file, \"/path\"}}]}",
        ));
    }
    if context.deployment.found(PASSPHRASE_FILE) == Some(Found::Nothing) {
        return Some((
            "is encrypted, and the file with its passphrase does not exist",
            "put the file there",
        ));
    }
    let text: String = text.split_ascii_whitespace().collect();
    let bytes = super::users::BASE64.decode(text).unwrap_or_default();
    (bytes.len() < LEAST_BYTES).then_some((
        "is marked as encrypted, and is no encrypted value",
        "write what `rabbitmqctl encode` prints, or take the mark away",
    ))
}

fn lacks_passphrase(context: &Context<'_>) -> bool {
    let deployment = context.deployment;
    let is_absent = match deployment.terms.get("rabbit.config_entry_decoder").map(|it| &it.term) {
        None => true,
        Some(decoder @ Term::List(items)) if !items.contains(&Term::Expression) => {
            decoder.get("passphrase").is_none_or(|it| *it == Term::Atom("undefined".into()))
        }
        Some(_) => false,
    };
    is_absent
        && !deployment.may_have_more_settings()
        && !erl::is_given(deployment, "config_entry_decoder")
}

/// The content of `{encrypted, Content}`.
pub(crate) fn content(term: &Term) -> Option<&Term> {
    match term.as_tagged()? {
        ("encrypted", [content]) => Some(content),
        _ => None,
    }
}

/// The encrypted texts that the node finds in `term`. It looks into lists and their pairs.
pub(crate) fn within(term: &Term) -> Vec<&str> {
    if let Some(content) = content(term) {
        return Vec::from_iter(content.as_str());
    }
    term.as_list().unwrap_or_default().iter().map(value_of).flat_map(within).collect()
}

/// The value of a pair, or else the element itself.
fn value_of(element: &Term) -> &Term {
    match element {
        Term::Tuple(pair) if pair.len() == 2 && content(element).is_none() => &pair[1],
        _ => element,
    }
}
