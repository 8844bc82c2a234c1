//! npm, Yarn, pnpm and Bun.
//!
//! Yarn and pnpm give each package lines of a fixed form, so their YAML is read by the line. That is
//! far quicker than parsing it, and Yarn's first format is no YAML.

use std::collections::HashSet;

use compat_audit::input::collection::Collection;

use super::json::{self, members};
use super::reading::{Fault, Reading, indent, unquoted};

/// How deep the copies of a lock file of version 1 may nest. Each level is parsed by itself.
const MAX_DEPTH: usize = 32;

/// The two parts of `name@rest`, where the name may start with a scope's `@`.
fn split_name(text: &str) -> Option<(&str, &str)> {
    let (at, _) = text.char_indices().skip(1).find(|(_, c)| *c == '@')?;
    Some((&text[..at], &text[at + 1..]))
}

/// The package and its version or range, behind an alias such as `npm:amqplib@0.10.5` too.
fn unaliased<'a>(name: &'a str, spec: &'a str) -> (&'a str, &'a str) {
    spec.strip_prefix("npm:").map_or((name, spec), |real| split_name(real).unwrap_or((name, real)))
}

pub(super) fn package_lock(reading: &mut Reading<'_>) -> Result<(), Fault> {
    let root = json::parse(reading.text)?;
    // Version 2 says everything twice, once as version 1 does.
    let Some(packages) = root.child("packages") else {
        return nested(reading, root.child("dependencies"), 0);
    };
    for (path, entry) in members(Some(packages)) {
        // Any other path is a workspace of the project itself.
        if let Some((_, folder)) = path.rsplit_once("node_modules/")
            && ((reading.is_wanted)(folder) || entry.contains("\"name\""))
        {
            let real = Collection::new(reading.text, entry).and_then(|entry| entry.string("name"));
            json::pin(reading, real.as_deref().unwrap_or(folder), entry, "version", "");
        }
    }
    Ok(())
}

fn nested<'a>(
    reading: &mut Reading<'a>,
    dependencies: Option<Collection<'a>>,
    depth: usize,
) -> Result<(), Fault> {
    if depth > MAX_DEPTH {
        return Err(Fault { offset: None, cause: "nested past the limit of 32 levels" });
    }
    for (name, entry) in members(dependencies) {
        if ((reading.is_wanted)(name) || (reading.is_wanted)(entry))
            && let Some(entry) = Collection::new(reading.text, entry)
        {
            if let Some(value) = entry.get("version") {
                let (name, version) = unaliased(name, unquoted(value));
                reading.pin(name, version, value);
            }
            nested(reading, entry.child("dependencies"), depth + 1)?;
        }
    }
    Ok(())
}

pub(super) fn package_json(reading: &mut Reading<'_>) -> Result<(), Fault> {
    let root = json::parse(reading.text)?;
    let of_pnpm = root.child("pnpm").and_then(|pnpm| pnpm.child("overrides"));
    let overrides = [root.child("overrides"), root.child("resolutions"), of_pnpm];
    let forced: Vec<_> = overrides.into_iter().flat_map(members).collect();
    // `$name` refers to the dependency's own version, and an object to what that depends on.
    let is_own_spec = |value: &str| !unquoted(value).starts_with(['$', '{']);
    let replaced: HashSet<_> =
        forced.iter().filter(|(_, value)| is_own_spec(value)).map(|(name, _)| *name).collect();
    let sections = ["dependencies", "devDependencies", "optionalDependencies"];
    let asked = sections.into_iter().flat_map(|section| members(root.child(section)));
    for (name, value) in asked.filter(|(name, _)| !replaced.contains(name)).chain(forced) {
        let (name, spec) = unaliased(name, unquoted(value));
        let version = spec.trim_start_matches(['=', 'v', ' ']);
        // With fewer parts it is a range.
        if version.split('.').count() >= 3 {
            reading.pin(name, version, value);
        }
    }
    Ok(())
}

#[expect(clippy::unnecessary_wraps, reason = "every reader has this type")]
pub(super) fn yarn_lock(reading: &mut Reading<'_>) -> Result<(), Fault> {
    const LOCAL: [&str; 4] = ["workspace:", "link:", "portal:", "file:"];
    let (mut package, mut fields) = (None, None);
    for line in reading.text.lines().filter(|line| !line.trim().is_empty()) {
        if indent(line) == 0 {
            let first = line.trim_end().trim_end_matches(':').split(',').next().map(unquoted);
            package = first
                .and_then(split_name)
                .filter(|(_, range)| !LOCAL.iter().any(|protocol| range.starts_with(protocol)))
                .map(|(name, range)| unaliased(name, range).0);
            fields = None;
        } else if indent(line) == *fields.get_or_insert(indent(line))
            && let Some(name) = package
            && let Some((key, version)) = line.trim().split_once([' ', ':'])
            && unquoted(key) == "version"
        {
            reading.pin(name, unquoted(version), line);
        }
    }
    Ok(())
}

#[expect(clippy::unnecessary_wraps, reason = "every reader has this type")]
pub(super) fn pnpm_lock(reading: &mut Reading<'_>) -> Result<(), Fault> {
    let (mut in_packages, mut keys) = (false, None);
    let is_content = |line: &&str| !line.trim().is_empty() && !line.trim_start().starts_with('#');
    for line in reading.text.lines().filter(is_content) {
        if indent(line) == 0 {
            (in_packages, keys) = (line.trim_end() == "packages:", None);
        } else if in_packages
            && indent(line) == *keys.get_or_insert(indent(line))
            && let Some((name, version)) = line.split(':').next().map(unquoted).and_then(pnpm_key)
        {
            reading.pin(name, version, line);
        }
    }
    Ok(())
}

/// `/name/1.0.0_peer@2` up to version 5, `/name@1.0.0(peer@2)` in 6, and from 9 on without the slash.
fn pnpm_key(key: &str) -> Option<(&str, &str)> {
    let (first, rest) = key.split_once('/').unwrap_or((key, ""));
    // The host of another registry may stand before the slash.
    let key = if first.contains('@') { key } else { rest };
    let scope = if key.starts_with('@') { key.find('/')? + 1 } else { 0 };
    let end = scope + key[scope..].find(['@', '/'])?;
    Some((&key[..end], key[end + 1..].split(['(', '_']).next()?))
}

/// It is JSON with trailing commas, in which each package is `"key": ["name@version", …]`.
#[expect(clippy::unnecessary_wraps, reason = "every reader has this type")]
pub(super) fn bun_lock(reading: &mut Reading<'_>) -> Result<(), Fault> {
    for list in reading.text.split('[').skip(1) {
        if let Some((first, _)) =
            list.trim_start().strip_prefix('"').and_then(|it| it.split_once('"'))
            && let Some((name, version)) = split_name(first)
        {
            reading.pin(name, version, first);
        }
    }
    Ok(())
}
