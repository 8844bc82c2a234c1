//! The tables of an HTML or Markdown page, with their line numbers.

use compat_input::Lines;
use html5gum::{DefaultEmitter, StartTag, Token, Tokenizer};

use super::Fault;

#[derive(Debug, Default)]
pub(super) struct Table {
    pub(super) line: usize,
    pub(super) rows: Vec<Vec<Cell>>,
    /// Whether the last row can take more cells, and its last cell more text.
    in_row: bool,
    in_cell: bool,
}

#[derive(Debug)]
pub(super) struct Cell {
    pub(super) line: usize,
    /// It has a `rowspan` or `colspan` above 1.
    pub(super) merged: bool,
    /// The text of each list item, paragraph or line break, and the line that it starts on.
    pub(super) items: Vec<(usize, String)>,
}

/// Reads every table that is not nested in another.
///
/// It follows HTML's implied tags: a cell outside any row starts one, and a new cell or row ends
/// the one before.
pub(super) fn tables(page: &str) -> Result<Vec<Table>, Fault> {
    let mut emitter = DefaultEmitter::<usize>::new_with_span();
    // So that the content of a saved page's scripts is not taken for tags.
    emitter.naively_switch_states(true);
    let mut lines = Lines::new(page.as_bytes());
    let mut tables: Vec<Table> = Vec::new();
    let mut depth = 0_usize;
    for Ok(token) in Tokenizer::new_with_emitter(page, emitter) {
        match (token, tables.last_mut().filter(|_| depth == 1)) {
            (Token::StartTag(tag), _) if *tag.name == b"table" => {
                depth += 1;
                if depth == 1 {
                    tables.push(Table { line: lines.at(tag.span.start), ..Table::default() });
                }
            }
            (Token::EndTag(tag), _) if *tag.name == b"table" => depth = depth.saturating_sub(1),
            (Token::StartTag(tag), Some(table)) => table.open(&tag, lines.at(tag.span.start)),
            (Token::EndTag(tag), Some(table)) => table.close(&tag.name),
            (Token::String(text), Some(table)) => {
                table.text(&String::from_utf8_lossy(&text.value), lines.at(text.span.start))?;
            }
            _ => {}
        }
    }
    match tables.last() {
        Some(table) if depth > 0 => {
            Err(Fault::new(table.line, "this table is never closed; is the page cut short?"))
        }
        _ => Ok(tables),
    }
}

impl Table {
    fn open(&mut self, tag: &StartTag<usize>, line: usize) {
        match tag.name.as_slice() {
            b"tr" => (self.in_row, self.in_cell) = (false, false),
            b"td" | b"th" => {
                let merged = tag.attributes.iter().any(|(name, value)| {
                    matches!(name.as_slice(), b"rowspan" | b"colspan") && *value.value != b"1"
                });
                let cell = Cell { line, merged, items: vec![(line, String::new())] };
                match self.rows.last_mut() {
                    Some(row) if self.in_row => row.push(cell),
                    _ => self.rows.push(vec![cell]),
                }
                (self.in_row, self.in_cell) = (true, true);
            }
            b"li" | b"br" | b"p" | b"div" => {
                if let Some(cell) = self.cell() {
                    cell.items.push((line, String::new()));
                }
            }
            _ => {}
        }
    }

    fn close(&mut self, name: &[u8]) {
        match name {
            b"tr" | b"thead" => (self.in_row, self.in_cell) = (false, false),
            b"td" | b"th" => self.in_cell = false,
            _ => {}
        }
    }

    fn text(&mut self, text: &str, line: usize) -> Result<(), Fault> {
        let started = !self.rows.is_empty();
        match self.cell().and_then(|cell| cell.items.last_mut()) {
            Some((_, item)) => item.push_str(text),
            // A browser would move it out of the table, and a row would be lost in silence.
            None if started && text.trim().starts_with(|c: char| c.is_ascii_digit()) => {
                return Err(Fault::new(line, format!("{:?} is outside any cell", text.trim())));
            }
            None => {}
        }
        Ok(())
    }

    fn cell(&mut self) -> Option<&mut Cell> {
        self.rows.last_mut()?.last_mut().filter(|_| self.in_cell)
    }
}
