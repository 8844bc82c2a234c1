//! Text from an input, cut to a length that a message can hold.

use std::borrow::Cow;

/// No name that AMQP can carry is longer.
const MAX_BYTES: usize = 255;

/// `text`, or its start and an ellipsis.
pub(crate) fn clipped(text: &str) -> Cow<'_, str> {
    if text.len() <= MAX_BYTES {
        return text.into();
    }
    let start = (0..=MAX_BYTES).rev().find_map(|end| text.get(..end));
    format!("{}…", start.unwrap_or_default()).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_text_is_cut_between_characters() {
        assert_eq!(clipped(&"a".repeat(255)), "a".repeat(255));
        assert_eq!(clipped(&"é".repeat(200)), "é".repeat(127) + "…");
    }
}
