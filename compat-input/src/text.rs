//! Bounded reading and decoding.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// The unit of every size limit.
pub const MIB: u64 = 1 << 20;

/// How a file was saved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    /// Plain UTF-8, or ASCII.
    Utf8,
    /// UTF-8 behind a byte-order mark.
    Utf8Bom,
    /// UTF-16 of either byte order, with or without a mark.
    Utf16,
    /// Some 8-bit code page. Which one cannot be known, so only the ASCII in it is reliable.
    Legacy {
        /// The first line that is not UTF-8.
        line: usize,
    },
}

/// Why an input gave no text. The caller adds the input's name.
#[derive(Debug)]
pub enum ReadError {
    /// The system refused.
    Io(io::Error),
    /// The limit, in bytes, was passed.
    TooLarge(u64),
    /// An odd number of bytes, or a lone surrogate.
    DamagedUtf16,
    /// Compressed data, UTF-32, or anything else with NUL characters.
    Binary(usize),
}

// By hand: whoever embeds the tables would otherwise build `thiserror` for these four lines.
impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => write!(f, "cannot read: {error}"),
            Self::TooLarge(limit) if *limit < MIB => {
                write!(f, "larger than the limit of {} KiB", limit >> 10)
            }
            Self::TooLarge(limit) => write!(f, "larger than the limit of {} MiB", limit / MIB),
            Self::DamagedUtf16 => {
                f.write_str("the UTF-16 text is damaged or cut short; save it as UTF-8")
            }
            Self::Binary(line) => write!(
                f,
                "not text in UTF-8 or UTF-16 (line {line} holds a NUL byte); save it as UTF-8"
            ),
        }
    }
}

impl std::error::Error for ReadError {}

/// Decoded text, without its byte-order mark. Line ends are left as they were.
#[derive(Debug)]
pub struct Text {
    /// The characters. Bytes of a legacy code page are U+FFFD.
    pub content: String,
    /// How they were stored.
    pub encoding: Encoding,
}

impl Text {
    /// Reads a file of at most `limit` bytes.
    pub fn from_file(path: &Path, limit: u64) -> Result<Self, ReadError> {
        Self::from_bytes(read_file(path, limit)?)
    }

    /// Reads a stream, and gives up as soon as it passes `limit` bytes.
    pub fn from_reader(reader: impl Read, limit: u64) -> Result<Self, ReadError> {
        Self::from_bytes(read_stream(reader, limit)?)
    }

    /// Decodes bytes that are already in memory.
    pub fn from_bytes(mut bytes: Vec<u8>) -> Result<Self, ReadError> {
        // Every format read here starts with ASCII, so a NUL beside it betrays unmarked UTF-16.
        let text = match bytes.as_slice() {
            [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
            [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
            [1..=0x7F, 0, ..] => utf16(&bytes, u16::from_le_bytes)?,
            [0, 1..=0x7F, ..] => utf16(&bytes, u16::from_be_bytes)?,
            [0xEF, 0xBB, 0xBF, ..] => {
                bytes.drain(..3);
                utf8(bytes, Encoding::Utf8Bom)
            }
            _ => utf8(bytes, Encoding::Utf8),
        };
        match text.content.find('\0') {
            Some(at) => Err(ReadError::Binary(Lines::new(text.content.as_bytes()).at(at))),
            None => Ok(text),
        }
    }
}

/// The bytes of a file, if there are at most `limit`.
pub fn read_file(path: &Path, limit: u64) -> Result<Vec<u8>, ReadError> {
    let file = File::open(path).map_err(ReadError::Io)?;
    let size = file.metadata().map_err(ReadError::Io)?.len();
    if size > limit {
        return Err(ReadError::TooLarge(limit));
    }
    fill(file, size, limit)
}

/// The bytes of a stream. It gives up as soon as they pass `limit`.
pub fn read_stream(reader: impl Read, limit: u64) -> Result<Vec<u8>, ReadError> {
    fill(reader, 0, limit)
}

// The buffer grows by hand, because `read_to_end` alone would double it once more at the limit.
fn fill(mut reader: impl Read, expected: u64, limit: u64) -> Result<Vec<u8>, ReadError> {
    let (mut bytes, mut room) = (Vec::new(), expected.max(4096));
    loop {
        room = room.min(limit - bytes.len() as u64) + 1;
        bytes.try_reserve_exact(room as usize).map_err(|error| ReadError::Io(error.into()))?;
        let read = reader.by_ref().take(room).read_to_end(&mut bytes).map_err(ReadError::Io)?;
        if bytes.len() as u64 > limit {
            return Err(ReadError::TooLarge(limit));
        } else if (read as u64) < room {
            return Ok(bytes);
        }
        room = bytes.len() as u64;
    }
}

fn utf8(bytes: Vec<u8>, encoding: Encoding) -> Text {
    match String::from_utf8(bytes) {
        Ok(content) => Text { content, encoding },
        Err(error) => {
            let bytes = error.as_bytes();
            let line = Lines::new(bytes).at(error.utf8_error().valid_up_to());
            let content = String::from_utf8_lossy(bytes).into_owned();
            Text { content, encoding: Encoding::Legacy { line } }
        }
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Text, ReadError> {
    let (pairs, []) = bytes.as_chunks() else { return Err(ReadError::DamagedUtf16) };
    let content = char::decode_utf16(pairs.iter().copied().map(unit))
        .collect::<Result<_, _>>()
        .map_err(|_| ReadError::DamagedUtf16)?;
    Ok(Text { content, encoding: Encoding::Utf16 })
}

/// Turns byte offsets into line numbers, at the cost of the distance from the last one.
#[derive(Debug)]
pub struct Lines<'a> {
    bytes: &'a [u8],
    offset: usize,
    line: usize,
}

impl<'a> Lines<'a> {
    /// Starts at line 1.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, offset: 0, line: 1 }
    }

    /// The line that holds the byte at `offset`.
    pub fn at(&mut self, offset: usize) -> usize {
        let offset = offset.min(self.bytes.len());

        if offset < self.offset {
            self.line -= breaks(&self.bytes[offset..self.offset]);
        } else {
            self.line += breaks(&self.bytes[self.offset..offset]);
        }
        self.offset = offset;
        self.line
    }
}

fn breaks(bytes: &[u8]) -> usize {
    // The count of so few bytes fits in one, which lets the compiler compare them all at once.
    let count =
        |few: &[u8]| usize::from(few.iter().map(|&byte| u8::from(byte == b'\n')).sum::<u8>());
    let (blocks, rest) = bytes.as_chunks::<16>();
    blocks.iter().map(|block| count(block)).sum::<usize>() + count(rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decode(bytes: &[u8]) -> Result<(String, Encoding), String> {
        let text = Text::from_bytes(bytes.to_vec()).map_err(|error| error.to_string())?;
        Ok((text.content, text.encoding))
    }

    #[test]
    fn every_unicode_form_gives_the_same_text() {
        let text = "a = é\r\n";
        let marked = format!("\u{FEFF}{text}");
        assert_eq!(decode(text.as_bytes()), Ok((text.into(), Encoding::Utf8)));
        assert_eq!(decode(marked.as_bytes()), Ok((text.into(), Encoding::Utf8Bom)));
        for source in [text, &marked] {
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                let bytes: Vec<u8> = source.encode_utf16().flat_map(order).collect();
                assert_eq!(decode(&bytes), Ok((text.into(), Encoding::Utf16)));
            }
        }
    }

    #[test]
    fn legacy_code_page_is_reported_with_its_line() {
        let expected = ("a\n\u{FFFD}\n".into(), Encoding::Legacy { line: 2 });
        assert_eq!(decode(b"a\n\xE9\n"), Ok(expected));
    }

    #[test]
    fn damaged_and_binary_input_is_named() {
        assert!(decode(b"\xFF\xFEa\0b").unwrap_err().contains("cut short"));
        assert!(decode(b"\xFF\xFE\0\0a\0\0\0").unwrap_err().contains("NUL"));
        assert!(decode(b"ab\ncd\0").unwrap_err().contains("line 2"));
    }

    #[test]
    fn endless_stream_stops_at_the_limit() {
        let error = Text::from_reader(io::repeat(b'x'), MIB).unwrap_err();
        assert_eq!(error.to_string(), "larger than the limit of 1 MiB");
        assert!(Text::from_reader(io::repeat(b'x').take(MIB), MIB).is_ok());
    }

    #[test]
    fn lines_are_found_in_any_order() {
        let mut lines = Lines::new(b"a\nb\nc");
        assert_eq!([4, 1, 2, 99].map(|offset| lines.at(offset)), [3, 1, 2, 3]);
    }

    #[test]
    fn decoded_text_never_holds_a_nul() {
        let mut rng = fastrand::Rng::with_seed(1);
        let pool = [0, 0xFF, 0xFE, 0xEF, 0xBB, 0xBF, 0xD8, b'a', b'\n'];
        for _ in 0..5_000 {
            let bytes: Vec<u8> = (0..rng.usize(..9)).map(|_| rng.choice(pool).unwrap()).collect();
            if let Ok((text, _)) = decode(&bytes) {
                assert!(!text.contains('\0'), "{bytes:?}");
            }
        }
    }
}
