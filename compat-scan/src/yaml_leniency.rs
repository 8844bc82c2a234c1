//! What go-yaml, and so Compose and Kubernetes, reads although the standard forbids it.
//!
//! Only white space changes, and each line stays where it is.

/// A line is not indented further than this, so that the text cannot grow without bound.
const MAX_INDENT: usize = 128;

#[derive(Default)]
struct Position {
    /// The column of the latest key or dash. What continues its value must stand to the right of it.
    parent: usize,
    /// The lines to the right of `parent` belong to a plain or a block scalar.
    is_in_scalar: bool,
    brackets: usize,
    quote: Option<u8>,
    /// A plain scalar inside brackets goes on, so a quote is part of it.
    is_in_word: bool,
}

/// `text` with the white space that the standard asks for: the lines that go on inside brackets or quotes
/// are indented, a tab between tokens is a space, and a comment has a space before it.
pub(crate) fn standard(text: &str) -> String {
    let (mut position, mut done) = (Position::default(), String::with_capacity(text.len()));
    for line in text.split_inclusive('\n') {
        let indent = line.bytes().take_while(|byte| *byte == b' ').count();
        let is_marker = ["---", "..."].iter().any(|marker| line.starts_with(marker));
        if is_marker {
            position = Position::default();
            done.push_str(line);
        } else if position.brackets > 0 || position.quote.is_some() {
            done.extend(std::iter::repeat_n(' ', MAX_INDENT.min(position.parent + 2)));
            position.tokens(line.trim_start_matches([' ', '\t']), &mut done);
        } else if line.trim().is_empty() || position.is_in_scalar && indent > position.parent {
            done.push_str(line);
        } else {
            position.is_in_scalar = false;
            // A tab as indentation stays the error that it is everywhere.
            let (margin, rest) =
                line.split_at(line.len() - line.trim_start_matches([' ', '\t']).len());
            done.push_str(margin);
            position.block_line(rest, margin.len(), &mut done);
        }
    }
    done
}

impl Position {
    fn block_line(&mut self, mut rest: &str, mut column: usize, done: &mut String) {
        while rest.starts_with("- ") || rest.trim_end() == "-" {
            let (dash, after) = rest.split_at(rest.len() - rest[1..].trim_start_matches(' ').len());
            done.push_str(dash);
            (self.parent, column, rest) = (column, column + dash.len(), after);
        }
        let outer = std::mem::replace(&mut self.parent, column);
        if !self.tokens(rest, done) {
            self.parent = outer;
        }
    }

    /// Copies the rest of a line, and says whether it has a key outside any brackets.
    fn tokens(&mut self, line: &str, done: &mut String) -> bool {
        let (bytes, mut has_key) = (line.as_bytes(), false);
        let (mut at, mut copied) = (0, 0);
        let is_blank = |at: usize| bytes.get(at).is_none_or(u8::is_ascii_whitespace);
        self.is_in_word &= self.brackets > 0;
        while let Some(&byte) = bytes.get(at) {
            match (self.quote, byte) {
                (Some(b'"'), b'\\') => at += 1,
                (Some(quote), _) => self.quote = self.quote.filter(|_| byte != quote),
                (None, b'#') if !self.is_in_word || at == 0 || is_blank(at - 1) => {
                    done.extend([&line[copied..at], " "]);
                    (copied, self.is_in_word) = (at, false);
                    break;
                }
                (None, b'\t') if !self.is_in_word => {
                    done.extend([&line[copied..at], " "]);
                    copied = at + 1;
                }
                (None, b' ' | b'\t' | b'\r' | b'\n') => {}
                (None, b':') if is_blank(at + 1) || !self.is_in_word && self.brackets > 0 => {
                    has_key |= self.brackets == 0;
                    (self.is_in_word, self.is_in_scalar) = (false, false);
                }
                (None, b'[' | b'{') if !self.is_in_word || self.brackets > 0 => {
                    (self.brackets, self.is_in_word) = (self.brackets + 1, false);
                }
                (None, b']' | b'}' | b',') if self.brackets > 0 => {
                    self.brackets -= usize::from(byte != b',');
                    self.is_in_word = false;
                }
                _ if self.is_in_word => {}
                (None, b'"' | b'\'') => self.quote = Some(byte),
                (None, b'&' | b'!') => {
                    let ends = |at: usize| {
                        is_blank(at) || self.brackets > 0 && b",]}".contains(&bytes[at])
                    };
                    at = (at..bytes.len()).find(|at| ends(at + 1)).unwrap_or(at);
                }
                (None, b'|' | b'>' | b'+' | b'-' | b'1'..=b'9')
                    if self.brackets == 0 && (self.is_in_scalar || b"|>".contains(&byte)) =>
                {
                    self.is_in_scalar = true;
                }
                (None, _) => (self.is_in_word, self.is_in_scalar) = (true, self.brackets == 0),
            }
            at += 1;
        }
        done.push_str(&line[copied..]);
        has_key
    }
}

#[cfg(test)]
mod tests {
    use saphyr_parser::{Event, Parser};

    use super::standard;

    fn events(text: &str) -> Option<Vec<(Event<'_>, usize)>> {
        let events = Parser::new_from_str(text);
        events.map(|event| event.ok().map(|(event, span)| (event, span.start.line()))).collect()
    }

    #[test]
    fn text_that_is_standard_keeps_its_meaning() {
        for text in [
            "a: |\n  \"open [\n  b:\tc#d\ne: 'it''s ['\n",
            "a: it's\n  [still] \"plain\nb: c#d\t e\n",
            "- a: &x [b, \"c\\\"]\", {d: 'e'}]\n  f: !t \"g\n    h\"\n- >-\n  '\n- *x\n",
            "a:\n  b's\n  [c\nd: [e\n  'f]\n---\n\"g\": {\"h\":\"#\"}\n",
        ] {
            assert!(events(text).is_some(), "{text}");
            assert_eq!(events(&standard(text)), events(text), "{text}");
        }
    }

    #[test]
    fn only_white_space_changes_and_no_line_moves() {
        let mut rng = fastrand::Rng::with_seed(22);
        let pieces: Vec<_> =
            "a;é;: ;:;- ;-;\n;\n  ;\t; ;[;];{;};,;\";';\\;#;&;!;|;---;\r\n".split(';').collect();
        let marks = |text: &str| text.replace([' ', '\t'], "");
        for _ in 0..5_000 {
            let text: String =
                (0..rng.usize(..24)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
            assert_eq!(marks(&standard(&text)), marks(&text));
        }
    }
}
