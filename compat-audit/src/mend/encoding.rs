//! Encodings and line ends.

use compat_input::Encoding;

use super::splice::Cut;
use crate::input::Document;

pub(super) const BYTE_ORDER_MARK: &str = "\u{FEFF}";

/// The text of a file. A byte of a legacy code page is read as Latin-1.
pub(super) fn as_utf8(bytes: &[u8]) -> String {
    match Document::from_bytes("", bytes) {
        Ok(document) if !matches!(document.encoding(), Encoding::Legacy { .. }) => {
            document.text().to_owned()
        }
        _ => {
            let each = bytes.utf8_chunks().flat_map(|chunk| {
                chunk.valid().chars().chain(chunk.invalid().iter().copied().map(char::from))
            });
            each.collect()
        }
    }
}

/// Whether `bytes` can be converted without a guess that matters. Which code page a file is in
/// cannot be known, so its odd bytes must all be in comments.
pub(super) fn is_certain(bytes: &[u8]) -> bool {
    let is_utf16 = Document::from_bytes("", bytes).is_ok_and(|it| it.encoding() == Encoding::Utf16);
    is_utf16
        || bytes.split(|byte| *byte == b'\n').all(|line| {
            let Err(error) = str::from_utf8(line) else { return true };
            let before = &line[..error.valid_up_to()];
            let code = before.split(|byte| *byte == b'#').next().unwrap_or_default();
            code.len() < before.len() && !code.contains(&b'\'')
        })
}

/// Turns CRLF, and a carriage return alone, into LF.
pub(super) fn unix_line_ends(text: &str) -> Vec<Cut> {
    let each = text.match_indices('\r').map(|(at, _)| {
        let new = if text[at + 1..].starts_with('\n') { "" } else { "\n" };
        (at..at + 1, new.to_owned())
    });
    each.collect()
}

/// The line end that `text` uses.
pub(super) fn line_end(text: &str) -> &'static str {
    if text.split_once('\n').is_some_and(|(line, _)| line.ends_with('\r')) { "\r\n" } else { "\n" }
}

#[cfg(test)]
mod tests {
    use super::super::splice::cut;
    use super::{as_utf8, is_certain, unix_line_ends};

    #[test]
    fn code_page_is_converted_only_where_it_cannot_change_a_value() {
        assert!(is_certain(b"a = 1 # caf\xE9\n# \xFC\n"));
        assert!(!is_certain(b"a = caf\xE9 # x\n") && !is_certain(b"a = '#\xE9'\n"));
        assert_eq!(as_utf8(b"# \xC3\xA9 \xE9"), "# é é");
        assert_eq!(as_utf8(b"\xFF\xFEa\0\r\0\n\0"), "a\r\n");
    }

    #[test]
    fn every_carriage_return_goes() {
        let text = "a\r\nb\rc\n\r";
        assert_eq!(cut(text, unix_line_ends(text)), "a\nb\nc\n\n");
    }
}
