//! Keeps the secrets of env files out of whatever a report may quote.
//!
//! Each value has a masked form, with a hole for each secret in it. That form is the one in use, except
//! to find a file in the tree, and to fill a variable or a setting whose value no report quotes.

use std::cell::Cell;

use compat_answers::Named;
use compat_audit::input::env_file::{
    self, EnvDialect, EnvLine, EnvValue, is_never_quoted, may_be_secret,
};
use indexmap::IndexMap;

use crate::budget::Budget;
use crate::variables::{Escape, expand, hole};

/// A text with its variables put in.
#[derive(Clone)]
pub(crate) struct Filled {
    real: String,
    /// `None` if no secret is in it.
    masked: Option<String>,
}

/// The line and the value of each variable of an env file.
pub(crate) type EnvFile = IndexMap<String, (usize, Filled)>;

impl Filled {
    pub(crate) fn plain(text: String) -> Self {
        Self { real: text, masked: None }
    }

    /// Expands `text` as Compose does.
    pub(crate) fn expand<'a>(
        text: &str,
        budget: &Budget,
        lookup: impl Fn(&str) -> Option<&'a Self>,
    ) -> Self {
        let has_secret = Cell::new(false);
        let value = |name: &str, masks: bool| {
            let found = lookup(name).filter(|found| budget.affords_text(&found.real))?;
            let masked =
                if is_secret(name, &found.real) { Some(hole(name)) } else { found.masked.clone() };
            has_secret.set(has_secret.get() || masked.is_some());
            Some(masked.filter(|_| masks).unwrap_or_else(|| found.real.clone()))
        };
        let real = expand(text, Escape::Dollar, &|name| value(name, false));
        let masked =
            has_secret.get().then(|| expand(text, Escape::Dollar, &|name| value(name, true)));
        Self { masked: masked.filter(|masked| *masked != real), real }
    }

    /// As the value of the variable `name`, which may make all of it a secret.
    pub(crate) fn under(self, name: &str) -> Self {
        if is_secret(name, &self.real) { Self { masked: Some(hole(name)), ..self } } else { self }
    }

    /// The text with its secrets. It must not reach a report.
    pub(crate) fn expose(&self) -> &str {
        &self.real
    }

    pub(crate) fn masked(&self) -> &str {
        self.masked.as_deref().unwrap_or(&self.real)
    }

    pub(crate) fn has_secret(&self) -> bool {
        self.masked.is_some()
    }

    /// The same part of both forms.
    pub(crate) fn part(&self, part: impl Fn(&str) -> &str) -> Self {
        Self {
            real: part(&self.real).to_owned(),
            masked: self.masked.as_deref().map(|masked| part(masked).to_owned()),
        }
    }

    /// The form that the variable or the setting `name` is given.
    pub(crate) fn given_to(&self, name: &str) -> &str {
        let upper = name.to_ascii_uppercase();
        let is_path = ["FILE", "PATH", "DIR"].iter().any(|end| upper.ends_with(end));
        if is_never_quoted(name) && !is_path { &self.real } else { self.masked() }
    }

    /// The form for a line of a file. A hole leaves all of the file in doubt, so only an assignment, an
    /// `include` and a path among Erlang terms are masked. No report quotes a password of definitions.
    pub(crate) fn as_line(&self) -> &str {
        let line = self.masked().trim_start();
        let line = line.strip_prefix("export ").unwrap_or(line);
        let rest =
            line.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "_.-".contains(c));
        match &line[..line.len() - rest.len()] {
            "include" => self.masked(),
            name if rest.trim_start().starts_with('=') => self.given_to(name),
            _ if rest.contains("\"/") && !rest.contains("\":") => self.masked(),
            _ => &self.real,
        }
    }
}

/// Goes by the name, and by a login in the value. A name such as `KEYCLOAK_MQ_TAG` only looks secret.
fn is_secret(name: &str, value: &str) -> bool {
    let is_release = || {
        ["TAG", "VERSION"].iter().any(|end| name.ends_with(end))
            && matches!(value.parse(), Ok(Named::Spec(_) | Named::Newest))
    };
    let has_login = value
        .split_once('@')
        .is_some_and(|(login, host)| login.contains(':') && !host.starts_with("sha256:"));
    !value.is_empty()
        && (has_login || (may_be_secret(name) || name.ends_with("_AUTH")) && !is_release())
}

/// Reads an env file. What `outer` has wins over the file's earlier lines.
pub(crate) fn dotenv<'a>(
    text: &str,
    dialect: EnvDialect,
    budget: &Budget,
    outer: impl Fn(&str) -> Option<&'a Filled>,
) -> EnvFile {
    let mut found = EnvFile::new();
    for EnvLine { number, name, value } in env_file::lines(text, dialect) {
        let lookup = |name: &str| outer(name).or_else(|| found.get(name).map(|(_, value)| value));
        let value = match value {
            EnvValue::Malformed => continue,
            EnvValue::Literal(text) => Filled::plain(text),
            EnvValue::Interpreted(text) => Filled::expand(&text, budget, lookup),
            EnvValue::Passed => {
                let passed = lookup(name)
                    .filter(|value| dialect != EnvDialect::Raw && budget.affords_text(&value.real));
                passed.cloned().unwrap_or_else(|| Filled::plain(hole(name)))
            }
            EnvValue::Unclosed => Filled::plain(hole("…")),
        };
        found.insert(name.to_owned(), (number, value));
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::variables::shown;

    fn read(text: &str) -> EnvFile {
        let outer = Filled::plain("1".to_owned());
        dotenv(text, EnvDialect::Compose, &Budget::default(), |name| {
            (name == "A").then_some(&outer)
        })
    }

    #[test]
    fn dotenv_reads_quotes_comments_and_earlier_names() {
        let text = "# no\nexport B = x$A # note\nC='$B \\' #'\nD=\"$B\ny\"\nA\nF: 2\n";
        let found = read(text)
            .into_iter()
            .map(|(name, (line, value))| format!("{line} {name}={}", value.real));
        assert_eq!(
            found.collect::<Vec<_>>(),
            ["2 B=x1", "3 C=$B ' #", "4 D=x1\ny", "6 A=1", "7 F=2"]
        );
    }

    #[test]
    fn secret_stays_masked_through_other_variables() {
        let found =
            read("TOKEN=t\nURL=u:p@host\nKEYS_TAG=4.1\nB=$TOKEN\nC=/$B/$URL/$KEYS_TAG/${TOKEN:+x}");
        let value = &found["C"].1;
        assert_eq!(
            (value.expose(), &*shown(value.masked())),
            ("/t/u:p@host/4.1/x", "/${TOKEN}/${URL}/4.1/x")
        );
    }
}
