//! `rabbitmq-env.conf`, or a container's env file. It is parsed, never run.

use std::collections::HashMap;

use compat_input::MIB;

use super::{Document, InputError};
use crate::model::{Assignment, Deployment, Place, Secret};

/// The size past which a file is refused, before or after its variables are expanded.
pub const MAX_BYTES: u64 = MIB;

/// Adds the variables of a file to `deployment`. Later ones win.
///
/// It reads `NAME=value` with `export`, quotes, comments and line continuations. A variable that
/// the file has already set is expanded; any other stays as `$NAME`. An unquoted value runs to
/// the end of its line, as in a container's env file.
pub fn read(deployment: &mut Deployment, document: &Document) -> Result<(), InputError> {
    let text = document.text.replace("\r\n", "\n").replace('\r', "\n");
    let mut variables = Variables { known: HashMap::new(), budget: MAX_BYTES as usize };
    let assignments = deployment.env.get_or_insert_default();
    let (mut rest, mut line, mut skipped) = (text.as_str(), 1, Vec::new());
    while !rest.is_empty() {
        let statement = rest.trim_start_matches([' ', '\t']);
        let (name, after) =
            split_name(statement.strip_prefix("export ").map_or(statement, str::trim_start));
        let mut end = statement;
        if let Some(raw) = after.strip_prefix('=').filter(|_| !name.is_empty()) {
            let value;
            (value, end) = variables
                .value(raw)
                .map_err(|cause| InputError::at(&document.name, line, cause))?;
            variables.known.insert(name, value.clone());
            assignments.push(Assignment {
                key: name.to_owned(),
                value: Secret::new(value),
                place: Place::file(&document.name, line),
            });
        } else if !statement.is_empty()
            && !statement.starts_with(['#', '\n'])
            && !statement.starts_with("export ")
        {
            skipped.push(line);
        }
        let next = end
            .strip_prefix(';')
            .or(end.split_once('\n').map(|(_, next)| next))
            .unwrap_or_default();
        line += rest[..rest.len() - next.len()].matches('\n').count();
        rest = next;
    }
    if let Some(first) = skipped.first() {
        let (name, count) = (&document.name, skipped.len());
        if variables.known.is_empty() {
            return Err(InputError::at(
                name,
                *first,
                "found no NAME=value in this file; is it an env file?",
            ));
        }
        deployment.gaps.push(format!("{name}:{first}: not a plain NAME=value, and shell code is never run (lines skipped: {count})"));
    }
    Ok(())
}

fn split_name(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len()))
}

struct Variables<'a> {
    known: HashMap<&'a str, String>,
    /// How many more bytes expansion may produce.
    budget: usize,
}

impl Variables<'_> {
    /// The value at the start of `text`, and the text from the end of its last line.
    fn value<'t>(&mut self, text: &'t str) -> Result<(String, &'t str), &'static str> {
        // A container's env file has no quoting, so a lone quote there is just a character.
        let first_line = text.split('\n').next().unwrap_or_default();
        if !text.starts_with(['"', '\''])
            && ['"', '\''].iter().any(|&quote| first_line.matches(quote).count() % 2 == 1)
        {
            return Ok((first_line.trim().to_owned(), &text[first_line.len()..]));
        }
        let (mut value, mut quote, mut rest) = (String::new(), None, text);
        while let Some(character) = rest.chars().next() {
            let after = &rest[character.len_utf8()..];
            rest = match (character, quote) {
                ('\n', None) => break,
                (' ' | '\t', None) if after.starts_with('#') => break,
                (';', None) if after.is_empty() || after.starts_with([' ', '\t', '\n']) => break,
                ('"' | '\'', None) => {
                    quote = Some(character);
                    after
                }
                (_, Some(open)) if open == character => {
                    quote = None;
                    after
                }
                ('\\', None | Some('"')) if after.starts_with(['\n', '"', '\\', '$', ' ']) => {
                    value.push_str(after[..1].trim_matches('\n'));
                    &after[1..]
                }
                ('$', None | Some('"')) => self.expand(after, &mut value)?,
                _ => {
                    value.push(character);
                    after
                }
            };
        }
        if quote.is_some() {
            Err("a quote is never closed")
        } else {
            Ok((value.trim().to_owned(), rest))
        }
    }

    /// Appends what follows a `$`, and gives the text after it.
    fn expand<'t>(&mut self, text: &'t str, value: &mut String) -> Result<&'t str, &'static str> {
        let braced = text
            .strip_prefix('{')
            .map(split_name)
            .and_then(|(name, rest)| Some((name, rest.strip_prefix('}')?)));
        let (name, rest) = braced.unwrap_or_else(|| split_name(text));
        let Some(known) = self.known.get(name) else {
            value.push('$');
            return Ok(text);
        };
        self.budget = self
            .budget
            .checked_sub(known.len())
            .ok_or("its variables expand past the limit of 1 MiB")?;
        value.push_str(known);
        Ok(rest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &str = "# c\r\n export A=\"+S \\\n4\" # c\nB=+P 1024 $A ${A}x $HOME\nC='$A \"'\nD=hunter2'#\nif true; then\nE=\n";

    fn parse(text: &str) -> Result<Deployment, String> {
        let mut deployment = Deployment::default();
        read(&mut deployment, &Document::from_bytes("env", text).unwrap())
            .map_err(|error| error.to_string())?;
        Ok(deployment)
    }

    #[test]
    fn shell_and_container_forms_are_read() {
        let deployment = parse(SAMPLE).unwrap();
        let found: Vec<_> = deployment
            .env
            .unwrap()
            .iter()
            .map(|a| format!("{} {}={}", a.place, a.key, a.value.expose()))
            .collect();
        assert_eq!(
            found,
            [
                "env:2 A=+S 4",
                "env:4 B=+P 1024 +S 4 +S 4x $HOME",
                "env:5 C=$A \"",
                "env:6 D=hunter2'#",
                "env:8 E="
            ]
        );
        assert!(deployment.gaps[0].starts_with("env:7: not a plain"));
    }

    #[test]
    fn semicolon_ends_a_statement() {
        let deployment = parse("A=db; export A\nB=\"x; y\"; C=p;w").unwrap();
        assert!(deployment.gaps.is_empty());
        assert!(deployment.env.unwrap().iter().map(|a| a.value.expose()).eq(["db", "x; y", "p;w"]));
    }

    #[test]
    fn bad_files_are_errors_with_their_line() {
        assert!(parse("heartbeat = 30").unwrap_err().contains("is it an env file?"));
        assert_eq!(parse("A=1\nB=\"x\n").unwrap_err(), "env:2: a quote is never closed");
        assert!(
            parse(&format!("A=xx\n{}", "A=$A$A\n".repeat(64)))
                .unwrap_err()
                .contains("limit of 1 MiB")
        );
        crate::input::assert_survives_damage(SAMPLE, read);
    }
}
