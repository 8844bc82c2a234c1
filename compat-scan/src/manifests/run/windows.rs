//! PowerShell and batch files, turned line for line into shell as far as a command line needs.

use super::lines::is_name;
use super::paths::HERE;
use crate::variables::hole;

/// A line with forward slashes, and a backslash for the `mark` that continues it.
fn continued(line: &str, mark: char) -> String {
    let line = line.trim_end().replace('\\', "/");
    line.strip_suffix(mark).map_or_else(|| format!("{line}\n"), |start| format!("{start}\\\n"))
}

fn strip_word<'a>(line: &'a str, word: &str) -> Option<&'a str> {
    line.split_at_checked(word.len())
        .filter(|(start, _)| start.eq_ignore_ascii_case(word))
        .map(|(_, rest)| rest)
}

fn indentation(line: &str) -> &str {
    &line[..line.len() - line.trim_start().len()]
}

pub(super) fn powershell(text: &str) -> String {
    let mut is_comment = false;
    let each = text.lines().map(|line| {
        is_comment |= line.trim_start().starts_with("<#");
        if is_comment {
            is_comment = !line.contains("#>");
            return "\n".to_owned();
        }
        let replacements = [
            ("${PSScriptRoot}", HERE),
            ("$PSScriptRoot", HERE),
            ("$(Get-Location)", "${PWD}"),
            ("$($PWD.Path)", "${PWD}"),
            ("${pwd}", "${PWD}"),
            ("$pwd", "${PWD}"),
            ("$env:", "$"),
            ("$Env:", "$"),
            ("${env:", "${"),
            ("`:", ":"),
        ];
        let line =
            replacements.iter().fold(line.to_owned(), |line, (old, new)| line.replace(old, new));
        let (gap, code) = (indentation(&line), line.trim().trim_start_matches("& "));
        let assigned =
            code.trim_start_matches("[string]").strip_prefix('$').and_then(|it| it.split_once('='));
        let code =
            match assigned.map(|(name, value)| (name.trim(), value.trim().trim_end_matches(','))) {
                Some((name, value)) if is_name(name) && value.starts_with(['"', '\'']) => {
                    format!("{name}={value}")
                }
                Some((name, value)) if is_name(name) && value.parse::<u32>().is_ok() => {
                    format!("{name}={value}")
                }
                Some((name, value)) if is_name(name) => format!("{name}={}; {value}", hole(name)),
                _ => code.to_owned(),
            };
        continued(&format!("{gap}{code}"), '`')
    });
    each.collect()
}

pub(super) fn batch(text: &str) -> String {
    let each = text.lines().map(|line| {
        let (gap, code) = (indentation(line), line.trim().trim_start_matches('@'));
        if code.starts_with("::") || strip_word(code, "rem ").is_some() {
            return "\n".to_owned();
        }
        let code = code
            .replace("%~dp0", &format!("{HERE}/"))
            .replace("%cd%", "%PWD%")
            .replace("%CD%", "%PWD%");
        let parts = code.split('%').enumerate();
        let code: String = parts
            .map(|(index, part)| match index % 2 {
                0 => part.to_owned(),
                _ if is_name(part) => format!("${{{part}}}"),
                _ => hole("%"),
            })
            .collect();
        match strip_word(&code, "set ").and_then(|it| it.trim_matches([' ', '"']).split_once('=')) {
            Some((name, value)) => {
                continued(&format!("{gap}{name}=\"{}\"", value.trim_matches('"')), '^')
            }
            None => continued(&format!("{gap}{code}"), '^'),
        }
    });
    each.collect()
}
