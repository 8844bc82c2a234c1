//! pip, Poetry, uv, PDM, Pipenv and setuptools.

use compat_audit::input::collection::Collection;
use compat_audit::input::span;

use super::json::{self, members};
use super::reading::{Fault, Reading, indent};
pub(super) use super::toml::packages as lock;
use super::toml::{self, Value};

/// Where `pyproject.toml` has lists of requirements.
const LISTS: [&str; 7] = [
    "project.dependencies",
    "project.optional-dependencies.*",
    "dependency-groups.*",
    "tool.uv.dev-dependencies",
    "tool.uv.constraint-dependencies",
    "tool.uv.override-dependencies",
    "tool.pdm.dev-dependencies.*",
];
/// Where it has tables from names to versions.
const TABLES: [&str; 3] = [
    "tool.poetry.dependencies",
    "tool.poetry.dev-dependencies",
    "tool.poetry.group.*.dependencies",
];

/// Takes a requirement such as `celery[redis] == 5.5.3 ; python_version > "3.8" --hash=…`.
fn requirement(reading: &mut Reading<'_>, text: &str, offset: usize) {
    // An `@` starts an address, which names no version.
    let text = text.split([';', '#', '@']).next().unwrap_or_default().trim();
    let is_of_name = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
    let (name, rest) = text.split_at(text.find(|c| !is_of_name(c)).unwrap_or(text.len()));
    let rest = rest.trim_start();
    let extras = rest.strip_prefix('[').and_then(|rest| rest.split_once(']'));
    let specifiers = extras.map_or(rest, |(_, rest)| rest).trim_start_matches([' ', '\t', '(']);
    if let Some(version) = exact(specifiers) {
        reading.pin_at(name, version, offset);
    }
}

/// The version that `==` or `===` names among `specifiers`.
fn exact(specifiers: &str) -> Option<&str> {
    let mut each = specifiers.split(',');
    let version = each.find_map(|specifier| specifier.trim_start().strip_prefix("=="))?;
    Some(version.trim_start_matches('=').split_whitespace().next()?.trim_end_matches(')'))
}

#[expect(clippy::unnecessary_wraps, reason = "every reader has this type")]
pub(super) fn requirements(reading: &mut Reading<'_>) -> Result<(), Fault> {
    let mut lines = reading.text.lines();
    while let Some(first) = lines.next() {
        let (mut joined, mut line) = (String::new(), first);
        // A comment is not continued.
        while let Some(start) = line.trim_end().strip_suffix('\\').filter(|it| !it.contains('#')) {
            joined.push_str(start);
            line = lines.next().unwrap_or_default();
        }
        joined.push_str(line);
        requirement(reading, &joined, span(reading.text, first).start);
    }
    Ok(())
}

pub(super) fn pipfile_lock(reading: &mut Reading<'_>) -> Result<(), Fault> {
    let root = json::parse(reading.text)?;
    let text = reading.text;
    for (_, category) in members(Some(root)).filter(|(name, _)| *name != "_meta") {
        for (name, entry) in members(Collection::new(text, category)) {
            json::pin(reading, name, entry, "version", "==");
        }
    }
    Ok(())
}

pub(super) fn pyproject(reading: &mut Reading<'_>) -> Result<(), Fault> {
    let root = toml::parse(reading.text)?;
    for item in LISTS.iter().flat_map(|path| toml::at(&root, path)).flat_map(toml::items) {
        requirement(reading, item.get_ref().as_str().unwrap_or_default(), item.span().start);
    }
    for table in TABLES.iter().flat_map(|path| toml::at(&root, path)) {
        by_name(reading, table);
    }
    Ok(())
}

/// Any table may be a category of packages.
pub(super) fn pipfile(reading: &mut Reading<'_>) -> Result<(), Fault> {
    for (_, table) in toml::entries(&toml::parse(reading.text)?) {
        by_name(reading, table);
    }
    Ok(())
}

/// Each value is a version, a table with one, or a list of such tables. A bare version is exact.
fn by_name(reading: &mut Reading<'_>, table: &Value<'_>) {
    for (name, value) in toml::entries(table) {
        for choice in toml::items(value).chain([value]) {
            if let Some(text) = choice.get_ref().as_str().or_else(|| toml::text(choice, "version"))
                && !text.contains('|')
            {
                reading.pin_at(name, exact(text).unwrap_or(text.trim()), choice.span().start);
            }
        }
    }
}

#[expect(clippy::unnecessary_wraps, reason = "every reader has this type")]
pub(super) fn setup_cfg(reading: &mut Reading<'_>) -> Result<(), Fault> {
    let (mut section, mut is_list) = ("", false);
    let is_content = |line: &&str| line.trim_start().starts_with(|c| !matches!(c, '#' | ';'));
    for line in reading.text.lines().filter(is_content) {
        let mut value = line;
        if line.starts_with('[') {
            (section, is_list) = (line.trim_end(), false);
        } else if indent(line) == 0 {
            let key;
            (key, value) = line.split_once(['=', ':']).unwrap_or((line, ""));
            is_list = section == "[options.extras_require]"
                || section == "[options]" && key.trim_end().replace('-', "_") == "install_requires";
        }
        if is_list {
            // On the line of the key, a semicolon parts requirements.
            for one in value.split(';') {
                requirement(reading, one, span(reading.text, line).start);
            }
        }
    }
    Ok(())
}
