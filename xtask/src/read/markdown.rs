//! The plain text and the pipe tables of Markdown.

use compat_input::Lines;
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

use super::Fault;

/// The text without markup, a block on each line.
pub(super) fn plain_text(markdown: &str) -> String {
    let mut text = String::new();
    for event in Parser::new(markdown) {
        match event {
            Event::Text(words) | Event::Code(words) => text.push_str(&words),
            Event::SoftBreak | Event::HardBreak => text.push(' '),
            Event::End(TagEnd::Paragraph | TagEnd::Heading(_) | TagEnd::Item) => text.push('\n'),
            _ => {}
        }
    }
    text
}

/// Reads each body row of the table that has both `headings`, given those two cells.
pub(super) fn read_table<T>(
    markdown: &str,
    headings: [&str; 2],
    read_row: impl Fn(&str, &str) -> Result<T, String>,
) -> Result<Vec<T>, Fault> {
    // A row that directly precedes `</details>` must not swallow that tag as a row of its own.
    let markdown = markdown.replace("\n</", "\n <!-- --></");
    let mut lines = Lines::new(markdown.as_bytes());
    let (mut rows, mut cells, mut columns) = (Vec::new(), Vec::<String>::new(), None);
    for (event, span) in Parser::new_ext(&markdown, Options::ENABLE_TABLES).into_offset_iter() {
        match event {
            Event::Start(Tag::TableHead | Tag::TableRow) => cells.clear(),
            Event::Start(Tag::TableCell) => cells.push(String::new()),
            Event::Text(words) | Event::Code(words) => {
                if let Some(cell) = cells.last_mut() {
                    cell.push_str(&words);
                }
            }
            Event::End(TagEnd::TableHead) => {
                let column = |name| cells.iter().position(|c| c.trim().eq_ignore_ascii_case(name));
                columns = column(headings[0]).zip(column(headings[1]));
            }
            Event::End(TagEnd::TableRow) => {
                if let Some((a, b)) = columns.and_then(|(a, b)| cells.get(a).zip(cells.get(b))) {
                    let row = read_row(a.trim(), b.trim());
                    rows.push(row.map_err(|cause| Fault::new(lines.at(span.start), cause))?);
                }
            }
            _ => {}
        }
    }
    if rows.is_empty() {
        return Err(Fault::new(1, format!("found no table with the headings {headings:?}")));
    }
    Ok(rows)
}
