//! The Erlang/OTP tables of the website's `which-erlang` page.

use std::collections::HashMap;

use compat_data::{Interval, ReleaseVersion, Series, Version};

use super::html::{self, Cell, Table};
use super::{Fault, markdown};
use crate::snapshot::{FIRST_LISTED, PartialNote, Row};

/// The ways in which the page has spoken of an Erlang that works within limits.
const PARTIAL: &[&str] =
    &["partial", "new cluster", "preview", "experimental", "only supported", "limited support"];

pub(crate) const PATHS: &[&str] = &["docs/which-erlang.md", "site/which-erlang.md"];

/// Reads the rows that list a release from 3.6 on, from the Markdown source or the rendered page.
pub fn read(page: &str) -> Result<Vec<Row>, Fault> {
    let mut rows = Vec::new();
    let mut listed = HashMap::new();
    for table in html::tables(page)? {
        let Some(columns) = columns(&table)? else { continue };
        for cells in &table.rows[1..] {
            let Some((line, row)) = row(cells, columns)? else { continue };
            let range = row.range().ok_or_else(|| {
                Fault::new(line, format!("the row for {} ends before it starts", row.releases[0]))
            })?;
            for release in &row.releases {
                let (first_line, first) = *listed.entry(*release).or_insert((line, range));
                if first != range {
                    let cause = format!(
                        "{release} is listed twice: as {range} here, and as {first} on line {first_line}"
                    );
                    return Err(Fault::new(line, cause));
                }
            }
            rows.push(row);
        }
    }
    if rows.is_empty() {
        let cause = "found no table of RabbitMQ releases with a minimum and a maximum Erlang/OTP; \
                     is this the which-erlang page?";
        return Err(Fault::new(1, cause));
    }
    Ok(rows)
}

impl Row {
    pub(crate) fn range(&self) -> Option<Interval> {
        Interval::new(self.minimum.padded(2), self.maximum.series_end())
    }
}

/// The columns of the releases, the minimum and the maximum, unless the table is about something else.
fn columns(table: &Table) -> Result<Option<[usize; 3]>, Fault> {
    let head = table.rows.first().map_or(&[][..], Vec::as_slice);
    let headings: Vec<String> = head.iter().map(|cell| text(cell).to_lowercase()).collect();
    let find = |word| headings.iter().position(|heading| heading.contains(word));
    let (minimum, maximum) = (find("minimum"), find("maximum"));
    let releases = (0..head.len())
        .find(|&at| headings[at].contains("rabbitmq") && ![minimum, maximum].contains(&Some(at)));
    let about_releases = || headings.iter().any(|heading| series_of(heading).is_some());
    match (releases, minimum, maximum) {
        (Some(releases), Some(minimum), Some(maximum)) => Ok(Some([releases, minimum, maximum])),
        (_, None, None) if find("erlang").is_none() && !about_releases() => Ok(None),
        _ => Err(Fault::new(
            table.line,
            "this table lacks one of the headings for RabbitMQ, minimum and maximum Erlang/OTP",
        )),
    }
}

fn row(cells: &[Cell], columns: [usize; 3]) -> Result<Option<(usize, Row)>, Fault> {
    let line = cells.first().map_or(1, |cell| cell.line);
    let last = columns.into_iter().max().unwrap_or_default();
    if let Some(cell) = cells.iter().take(last + 1).find(|cell| cell.merged) {
        return Err(Fault::new(cell.line, "cannot read a cell that spans rows or columns"));
    }
    let [Some(releases), Some(minimum), Some(maximum)] = columns.map(|at| cells.get(at)) else {
        return Err(Fault::new(line, "this row has fewer cells than the table has headings"));
    };
    let releases = in_scope_releases(releases)?;
    let Some(first) = releases.first() else { return Ok(None) };
    let bound = |cell, name, forms: &str, read: fn(&[(usize, String)]) -> Option<Version>| {
        let words = words(cell);
        read(&words).ok_or_else(|| {
            let cause = format!(
                "cannot read {name} Erlang/OTP {:?} in the row for {first}\n  expected a form like {forms}",
                text(cell)
            );
            Fault::new(words.first().map_or(cell.line, |(line, _)| *line), cause)
        })
    };
    let minimum = bound(minimum, "minimum", "26.2 or 24.3.4.8", |words| match words {
        [(_, word)] => word.parse().ok(),
        _ => None,
    })?;
    // In September 2023 the cell listed each supported series: `26.1.x` and `26.0.x`.
    let maximum = bound(maximum, "maximum", "27.x, 26.2.x or 25.2", |words| {
        let series =
            words.iter().map(|(_, word)| word.strip_suffix(".x").unwrap_or(word).parse().ok());
        series
            .collect::<Option<Vec<Version>>>()?
            .into_iter()
            .max_by_key(|series| series.series_end())
    })?;
    let partial = cells.iter().skip(last + 1).flat_map(|cell| &cell.items).filter_map(partial_note);
    Ok(Some((line, Row { releases, minimum, maximum, partial: partial.collect() })))
}

fn partial_note((line, item): &(usize, String)) -> Option<PartialNote> {
    let note = item.split_whitespace().collect::<Vec<_>>().join(" ");
    let note = markdown::plain_text(&note).to_lowercase();
    let at = PARTIAL.iter().filter_map(|phrase| note.find(phrase)).min()?;
    let major = |(at, _): (usize, &str)| {
        let name = note[at..].trim_start_matches(|c: char| c.is_ascii_alphabetic() || c == '/');
        name.trim_start().split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
    };
    // The subject of the phrase, or else its object.
    let (before, after): (Vec<_>, Vec<_>) =
        note.match_indices("erlang").partition(|(found, _)| *found < at);
    Some(PartialNote { line: *line, erlang: before.into_iter().rev().chain(after).find_map(major) })
}

fn in_scope_releases(cell: &Cell) -> Result<Vec<ReleaseVersion>, Fault> {
    let words = words(cell);
    if words.is_empty() {
        return Err(Fault::new(cell.line, "this row names no RabbitMQ release"));
    }
    words
        .into_iter()
        .filter(|(_, word)| series_of(word).is_none_or(|series| series >= FIRST_LISTED.series()))
        .map(|(line, word)| {
            word.parse().map_err(|_| {
                Fault::new(
                    line,
                    format!("cannot read RabbitMQ release {word:?}\n  expected a form like 4.2.4"),
                )
            })
        })
        .collect()
}

fn series_of(word: &str) -> Option<Series> {
    word.rsplit_once('.')?.0.parse().ok()
}

fn words(cell: &Cell) -> Vec<(usize, String)> {
    let mut words = Vec::new();
    for (line, item) in &cell.items {
        let plain = markdown::plain_text(&item.split_whitespace().collect::<Vec<_>>().join(" "));
        let pieces = plain.split([' ', ',', '\n']).filter(|word| !word.is_empty());
        words.extend(pieces.map(|word| (*line, word.to_owned())));
    }
    words
}

fn text(cell: &Cell) -> String {
    words(cell).into_iter().map(|(_, word)| word).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEAD: &str = "<th>RabbitMQ version</th><th>Minimum Erlang</th><th>Maximum Erlang</th>";

    fn ranges(page: &str) -> Vec<String> {
        let show = |row: &Row| format!("{:?} {}", row.releases, row.range().unwrap());
        read(page).unwrap().iter().map(show).collect()
    }

    fn table(rows: &str) -> String {
        format!("<table><tr>{HEAD}</tr>\n{rows}\n</table>")
    }

    #[test]
    fn maximum_names_a_series_with_or_without_x() {
        let page = table(
            "<tr><td>4.2.4<td>26.2<td>27.x<tr><td>4.0.1<td>26.2<td><li>26.1.x<li>26.2.x\
             <tr><td>3.9.29<td>24.3.4.2<td>25.2",
        );
        let expected = ["[4.2.4] [26.2,28.0)", "[4.0.1] [26.2,26.3)", "[3.9.29] [24.3.4.2,25.3)"];
        assert_eq!(ranges(&page), expected);
    }

    #[test]
    fn columns_are_found_by_headings_that_may_stand_outside_a_row() {
        let page = "<table><th>Notes</th><th>Maximum for RabbitMQ</th><th>Minimum</th>\
                    <th><a href=x>Unsupported RabbitMQ Series</a></th>\
                    <tr><td><table><tr><td>1</table></td><td>27.x</td><td>26.2</td><td>4.1.0</td></tr></table>";
        assert_eq!(ranges(page), ["[4.1.0] [26.2,28.0)"]);
    }

    #[test]
    fn markup_comments_scripts_and_old_rows_do_not_disturb() {
        let rows = "<tr><td><ul><li>**4.1.1**</li><!-- <li>4.1.9</li> --><li><a href=x>4.1.0</a>\
                    <li>[4.0.9](u), 3.8.1</ul><td>&nbsp;`26.2`<td>27.x<tr><td>3.5.x<td>R14B04<td>17.5.x";
        let page =
            format!("<script>x = '<table>'</script><table><tr><td>other</table>{}", table(rows));
        assert_eq!(ranges(&page), ["[4.1.1, 4.1.0, 4.0.9, 3.8.1] [26.2,28.0)"]);
        assert_eq!(ranges(&table("<tr><td>3.6.0<td>R16B03<td>18.3.x")), ["[3.6.0] [R16B03,18.4)"]);
    }

    #[test]
    fn notes_on_partial_support_name_their_erlang() {
        let notes = "<li>Erlang 31 is not supported. Erlang/OTP 30 is **partially**\nsupported, unlike Erlang 29\
            <li>Erlang 27 is fine<li>Experimental support for Erlang 32.x<li>In preview";
        let rows = read(&table(&format!("<tr><td>4.3.5<td>27.0<td>27.x<td>{notes}"))).unwrap();
        let found: Vec<_> = rows[0].partial.iter().map(|note| (note.line, note.erlang)).collect();
        assert_eq!(found, [(2, Some(30)), (3, Some(32)), (3, None)]);
    }

    #[test]
    fn no_row_is_dropped_in_silence() {
        for (rows, line, cause) in [
            (
                "<tr><td>4.3.5<td>27.0<td>\n<li>27.y",
                3,
                "maximum Erlang/OTP \"27.y\" in the row for 4.3.5",
            ),
            ("<tr><td>4.3.5<td>26.2<br>27.0<td>27.x", 2, "minimum Erlang/OTP \"26.2 27.0\""),
            ("<tr><td>4.3.x<td>27.0<td>27.x", 2, "RabbitMQ release \"4.3.x\""),
            ("<tr><td><td>27.0<td>27.x", 2, "names no RabbitMQ release"),
            ("<tr><td>4.3.5<td>27.0", 2, "fewer cells"),
            ("<tr><td>4.3.5<td rowspan=2>27.0<td>27.x", 2, "spans rows"),
            ("<tr><td>4.3.5<td>28.0<td>27.x", 2, "ends before it starts"),
            ("<tr><td>4.3.4</td>4.3.5<td>27.0<td>27.x", 2, "outside any cell"),
            ("<tr><td>4.3.5<td>27.0<td>27.x\n<tr><td>4.3.5<td>26.2<td>27.x", 3, "listed twice"),
            ("<tr><td>4.3.5<td>27.0<td>27.x<!--", 1, "never closed"),
            (
                "</table>\n<table><tr><th>RabbitMQ<th>Minimum<th>Newest",
                3,
                "lacks one of the headings",
            ),
            ("</table>\n<table><tr><td>4.3.5<td>27.0<td>27.x", 3, "lacks one of the headings"),
            ("", 1, "found no table"),
        ] {
            let fault = read(&table(rows)).unwrap_err();
            assert!(fault.line == line && fault.cause.contains(cause), "{rows}: {fault:?}");
        }
    }

    #[test]
    fn damaged_pages_never_panic() {
        let page = table("<tr><td><ul><li>4.2.4</li></ul></td>\n<td>26.2</td><td>27.x</td></tr>");
        crate::read::assert_survives_damage(&page, read);
    }
}
