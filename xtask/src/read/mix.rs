//! The Elixir requirement in `mix.exs`.

use std::sync::LazyLock;

use compat_input::Lines;
use regex::Regex;

use super::Fault;

/// Where the CLI's project file is, at every tag.
pub const PATH: &str = "deps/rabbitmq_cli/mix.exs";

// Comments and strings are matched too, so that nothing inside them can be.
static TOKEN: LazyLock<Result<Regex, regex::Error>> = LazyLock::new(|| {
    Regex::new(r#"#.*|"""(?s:.*?)"""|"(?:[^"\\]|\\.)*"|(?-u:\b)(elixir:)[ \t\r\n]*(?:"([^"]*)")?"#)
});

/// The requirement string. It may stand more than once, if it is the same each time.
pub fn read(source: &str) -> Result<String, Fault> {
    let token = TOKEN.as_ref().map_err(|error| Fault::new(1, error.to_string()))?;
    let mut found: Option<&str> = None;
    for captures in token.captures_iter(source) {
        let Some(key) = captures.get(1) else { continue };
        let fault = |cause: &str| Fault::new(Lines::new(source.as_bytes()).at(key.start()), cause);
        let requirement =
            captures.get(2).ok_or_else(|| fault("`elixir:` is not a plain string"))?;
        let first = *found.get_or_insert(requirement.as_str());
        if first != requirement.as_str() {
            return Err(fault(&format!(
                "two Elixir requirements: {first:?} and {:?}",
                requirement.as_str()
            )));
        }
    }
    found.map(str::to_owned).ok_or_else(|| Fault::new(1, "found no `elixir:` requirement"))
}

#[cfg(test)]
mod tests {
    use super::*;

    const SOURCE: &str = "# elixir: \"~> 1.0\"\n[note: \"#1 elixir: \", not_elixir: \"1\",\n\
                          elixir: \"~> 1.13\", # elixir: \"2\"\n elixir:\r\n \"~> 1.13\"]";

    #[test]
    fn comments_are_skipped_and_a_repeat_is_accepted() {
        assert_eq!(read(SOURCE).unwrap(), "~> 1.13");
    }

    #[test]
    fn doubt_is_an_error() {
        assert_eq!(read(&SOURCE.replace("1.13\"]", "1.14\"]")).unwrap_err().line, 4);
        assert!(read("elixir: @version").unwrap_err().cause.contains("not a plain string"));
        assert!(read("# elixir: \"~> 1.0\"").unwrap_err().cause.contains("found no"));
        crate::read::assert_survives_damage(SOURCE, read);
    }
}
