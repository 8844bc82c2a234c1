//! Gradle. A build script is a program, so only the usual ways of writing a dependency are seen.

use std::collections::HashMap;

use super::maven::SPRING_BOOT;
use super::reading::{Fault, Reading, resolved};
use super::toml::{self, Value};

/// Far more than a script that a person wrote.
const MAX_TOKENS: usize = 1_000_000;

#[expect(clippy::unnecessary_wraps, reason = "every reader has this type")]
pub(super) fn lockfile(reading: &mut Reading<'_>) -> Result<(), Fault> {
    for line in reading.text.lines() {
        if let Some((name, version)) = line.split('=').next().and_then(|it| it.rsplit_once(':')) {
            reading.pin(name.trim(), version.trim(), line);
        }
    }
    Ok(())
}

/// The parts of `group:artifact:version`, of which the last may be missing.
fn coordinates(text: &str) -> Option<(&str, &str, Option<&str>)> {
    let mut parts = text.split([':', '@']);
    // `!!` asks for a version strictly.
    Some((parts.next()?, parts.next()?, parts.next().map(|it| it.trim_end_matches('!'))))
}

pub(super) fn catalog(reading: &mut Reading<'_>) -> Result<(), Fault> {
    let root = toml::parse(reading.text)?;
    let versions = toml::at(&root, "versions").into_iter().flat_map(toml::entries).collect();
    let boot = toml::at(&root, "plugins.*").into_iter().find_map(|plugin| {
        let short = plugin.get_ref().as_str().and_then(|text| text.split_once(':'));
        let (id, version) =
            short.or_else(|| toml::text(plugin, "id").zip(version(plugin, &versions)))?;
        (id == SPRING_BOOT).then_some(version)
    });
    for library in toml::at(&root, "libraries.*") {
        let whole = library.get_ref().as_str().or_else(|| toml::text(library, "module"));
        let apart = || Some((toml::text(library, "group")?, toml::text(library, "name")?, None));
        if let Some((group, artifact, written)) = whole.and_then(coordinates).or_else(apart)
            && let Some(version) = written
                .or_else(|| version(library, &versions))
                .or(boot.filter(|_| group == SPRING_BOOT))
        {
            reading.pin_at(&format!("{group}:{artifact}"), version, library.span().start);
        }
    }
    Ok(())
}

/// The version of an entry of a catalog, which may refer to one of `versions`.
fn version<'a, 'i>(
    entry: &'a Value<'i>,
    versions: &HashMap<&str, &'a Value<'i>>,
) -> Option<&'a str> {
    let written = entry.get_ref().get("version")?;
    let version =
        toml::text(written, "ref").map_or(Some(written), |it| versions.get(it).copied())?;
    let rich = || ["prefer", "strictly", "require"].iter().find_map(|key| toml::text(version, key));
    version.get_ref().as_str().or_else(rich)
}

/// A word or a string of Groovy or Kotlin. All else is left out, so both languages read alike.
#[derive(Clone, Copy, PartialEq)]
enum Token<'a> {
    Word(&'a str),
    Text(&'a str),
}

fn tokens(mut rest: &str) -> Vec<Token<'_>> {
    let is_of_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut found = Vec::new();
    while let Some(first) = rest.chars().next().filter(|_| found.len() <= MAX_TOKENS) {
        let after = &rest[first.len_utf8()..];
        rest = match first {
            '/' if after.starts_with('/') => after.split_once('\n').unwrap_or_default().1,
            '/' if after.starts_with('*') => after.split_once("*/").unwrap_or_default().1,
            '"' | '\'' => {
                // A string that is misread ends with its line.
                let (text, after) = after.split_once([first, '\n']).unwrap_or((after, ""));
                found.push(Token::Text(text));
                after
            }
            _ if is_of_word(first) => {
                let (word, after) =
                    rest.split_at(rest.find(|c| !is_of_word(c)).unwrap_or(rest.len()));
                found.push(Token::Word(word));
                after
            }
            _ => after,
        };
    }
    found
}

/// Each name that a string follows, as in `def name = '1.0'` and `set("name", "1.0")`.
fn variables<'a>(tokens: &[Token<'a>]) -> impl Iterator<Item = (&'a str, &'a str)> {
    tokens.windows(3).filter_map(|three| match *three {
        [Token::Word("set" | "extra"), Token::Text(name), Token::Text(value)]
        | [_, Token::Word(name), Token::Text(value)] => Some((name, value)),
        _ => None,
    })
}

/// The version of Spring Boot's plugin or of its list of versions, as it is written.
fn boot_version<'a>(tokens: &[Token<'a>]) -> Option<Token<'a>> {
    (0..tokens.len()).find_map(|at| match tokens[at..] {
        [Token::Text(SPRING_BOOT), Token::Word("version"), version, ..] => Some(version),
        [Token::Text(text), ..] => match coordinates(text)? {
            (SPRING_BOOT, "spring-boot-dependencies" | "spring-boot-gradle-plugin", version) => {
                version.map(Token::Text)
            }
            _ => None,
        },
        _ => None,
    })
}

pub(super) fn script(reading: &mut Reading<'_>) -> Result<(), Fault> {
    use Token::{Text, Word};
    let own = tokens(reading.text);
    if own.len() > MAX_TOKENS {
        return Err(Fault { offset: None, cause: "past the limit of 1,000,000 words" });
    }
    let outer = ["build.gradle", "build.gradle.kts"].map(reading.around).concat();
    let outer: Vec<_> = outer.iter().map(|text| tokens(text)).collect();
    let properties = (reading.around)("gradle.properties");
    let properties = properties.iter().rev().flat_map(|text| text.lines());
    // The nearest wins, so it comes last.
    let values: HashMap<_, _> = properties
        .filter_map(|line| line.split_once('=').map(|(name, value)| (name.trim(), value.trim())))
        .chain(outer.iter().rev().chain([&own]).flat_map(|tokens| variables(tokens)))
        .collect();
    let value_of = |name: &str| {
        let path = name.trim_matches(['{', '}']);
        values.get(path.rsplit('.').next()?).copied()
    };
    let value = |token| match token {
        Text(text) => resolved(text, ("$", ""), value_of),
        Word(name) => value_of(name),
    };
    let boot = [&own].into_iter().chain(&outer).find_map(|tokens| value(boot_version(tokens)?));
    for at in 0..own.len() {
        let (group, artifact, written) = match own[at..] {
            [Word("group"), Text(group), Word("name"), Text(artifact), ref rest @ ..] => (
                group,
                artifact,
                if let [Word("version"), it, ..] = *rest { Some(it) } else { None },
            ),
            [Text(text), ..] => {
                let Some((group, artifact, version)) = coordinates(text) else { continue };
                (group, artifact, version.map(Text))
            }
            _ => continue,
        };
        if let Some(version) = written.map_or(boot.filter(|_| group == SPRING_BOOT), value) {
            reading.pin(&format!("{group}:{artifact}"), version, artifact);
        }
    }
    Ok(())
}
