//! TOML files of packages, with the place of each value.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::reading::{Fault, Reading};

/// What is parsed at once. It takes some fifty times its size in memory.
const MAX_BYTES: usize = 4 << 20;

pub(super) type Value<'a> = Spanned<DeValue<'a>>;

pub(super) fn parse(text: &str) -> Result<Value<'_>, Fault> {
    if text.len() > MAX_BYTES {
        return Err(Fault::at(0, "past the limit of 4 MiB of TOML"));
    }
    let table = DeTable::parse(text)
        .map_err(|error| Fault::at(error.span().unwrap_or_default().start, "not TOML"))?;
    Ok(Spanned::new(table.span(), DeValue::Table(table.into_inner())))
}

/// The values at a path like `tool.*.dependencies`, where `*` is every key of a table.
pub(super) fn at<'a, 'i>(value: &'a Value<'i>, path: &str) -> Vec<&'a Value<'i>> {
    path.split('.').fold(vec![value], |values, step| {
        let all = values.into_iter().flat_map(entries);
        all.filter(|(key, _)| step == "*" || step == *key).map(|(_, value)| value).collect()
    })
}

pub(super) fn entries<'a, 'i>(
    table: &'a Value<'i>,
) -> impl Iterator<Item = (&'a str, &'a Value<'i>)> {
    let all = table.get_ref().as_table().into_iter().flatten();
    all.map(|(key, value)| (&**key.get_ref(), value))
}

pub(super) fn items<'a, 'i>(list: &'a Value<'i>) -> impl Iterator<Item = &'a Value<'i>> {
    list.get_ref().as_array().into_iter().flatten()
}

/// The string under `key`.
pub(super) fn text<'a>(table: &'a Value<'_>, key: &str) -> Option<&'a str> {
    table.get_ref().get(key)?.get_ref().as_str()
}

/// Reads a lock file with a `[[package]]` or `[[packages]]` for each package. Each of those is a
/// document by itself, so only the ones that name a client are parsed.
pub(super) fn packages(reading: &mut Reading<'_>) -> Result<(), Fault> {
    let whole = reading.text;
    let opens_one =
        |at: &usize| ["[[package]]", "[[packages]]"].iter().any(|it| whole[*at..].starts_with(it));
    let ends = whole.match_indices("[[package").map(|(at, _)| at).filter(opens_one);
    let is_first_on_line = |at: &usize| whole[..*at].trim_end_matches([' ', '\t']).ends_with('\n');
    let mut start = 0;
    for end in ends.filter(is_first_on_line).chain([whole.len()]) {
        let part = &whole[start..end];
        if (reading.is_wanted)(part) {
            let placed =
                |fault: Fault| Fault { offset: fault.offset.map(|at| start + at), ..fault };
            let document = parse(part).map_err(placed)?;
            for package in
                ["package", "packages"].iter().flat_map(|it| at(&document, it)).flat_map(items)
            {
                if let Some(name) = text(package, "name")
                    && let Some(version) = package.get_ref().get("version")
                    && let Some(number) = version.get_ref().as_str()
                {
                    reading.pin_at(name, number, start + version.span().start);
                }
            }
        }
        start = end;
    }
    Ok(())
}
