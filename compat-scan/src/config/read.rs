//! From the text of `rmq-compat.toml` to what it says. Nothing that it cannot use is passed over, since a
//! misspelt key would silently change what a pipeline checks.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use compat_answers::Named;
use compat_audit::input::{Document, InputError};
use compat_audit::rules::RULES;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Config;
use super::ignores::{Ignore, Silenced, UNDECIDED};
use crate::own_images::{OwnImage, OwnImages};
use crate::suppression::closest;
use crate::walk::PathPattern;

/// Each is looked for in each file of the tree.
const MAX_IMAGES: usize = 100;

type Value<'a> = Spanned<DeValue<'a>>;

struct Reader<'a> {
    document: &'a Document,
    root: &'a Path,
}

/// Its patterns start at `root`.
pub(super) fn config(document: &Document, root: &Path) -> Result<Config, InputError> {
    let reader = Reader { document, root };
    let table = DeTable::parse(document.text()).map_err(|error| {
        reader
            .error(error.span().unwrap_or_default(), format_args!("not TOML: {}", error.message()))
    })?;
    let whole = Spanned::new(table.span(), DeValue::Table(table.into_inner()));
    let [target, exclude, images, ignores] =
        reader.fields(&whole, ["target", "exclude", "image", "ignore"])?;
    let images = reader.list(images, "`image` must be a list of tables, each under [[image]]")?;
    if let Some(extra) = images.get(MAX_IMAGES) {
        return Err(reader.error(extra.span(), "past the limit of 100 images"));
    }
    let exclude = reader.list(exclude, r#"`exclude` must be a list, such as ["tests/"]"#)?;
    let ignores =
        reader.list(ignores, "`ignore` must be a list of tables, each under [[ignore]]")?;
    Ok(Config {
        file: document.name().to_owned(),
        target: target.map(|value| reader.target(value)).transpose()?,
        exclude: exclude
            .iter()
            .map(|value| reader.pattern(value, "exclude"))
            .collect::<Result<_, _>>()?,
        images: reader.images(images)?,
        ignores: ignores.iter().map(|value| reader.ignore(value)).collect::<Result<_, _>>()?,
    })
}

impl Reader<'_> {
    fn line(&self, span: Range<usize>) -> usize {
        let before = self.document.text().as_bytes().get(..span.start).unwrap_or_default();
        before.split(|byte| *byte == b'\n').count()
    }

    fn error(&self, span: Range<usize>, cause: impl Display) -> InputError {
        InputError::at(self.document.name(), self.line(span), cause)
    }

    /// The values of `keys`, in a table that has no others.
    fn fields<'v, 'i, const N: usize>(
        &self,
        table: &'v Value<'i>,
        keys: [&str; N],
    ) -> Result<[Option<&'v Value<'i>>; N], InputError> {
        let known = keys.join(", ");
        let entries = table.get_ref().as_table();
        let entries = entries
            .ok_or_else(|| self.error(table.span(), format_args!("expected a table of {known}")))?;
        let unknown = entries.keys().filter(|key| !keys.contains(&&**key.get_ref()));
        if let Some(key) = unknown.min_by_key(|key| key.span().start) {
            let cause =
                format!("there is no key `{:.60}` here; the keys are {known}", key.get_ref());
            return Err(self.error(key.span(), cause));
        }
        Ok(keys.map(|key| table.get_ref().get(key)))
    }

    fn list<'v, 'i>(
        &self,
        value: Option<&'v Value<'i>>,
        fault: &str,
    ) -> Result<&'v [Value<'i>], InputError> {
        let Some(value) = value else { return Ok(&[]) };
        Ok(value.get_ref().as_array().ok_or_else(|| self.error(value.span(), fault))?)
    }

    fn text<'v>(&self, value: &'v Value<'_>, key: &str) -> Result<&'v str, InputError> {
        let text = value.get_ref().as_str().map(str::trim).filter(|text| !text.is_empty());
        text.ok_or_else(|| {
            self.error(value.span(), format_args!("`{key}` takes text in quotes that is not empty"))
        })
    }

    fn needed<'v, 'i>(
        &self,
        table: &Value<'_>,
        value: Option<&'v Value<'i>>,
        fault: &str,
    ) -> Result<&'v Value<'i>, InputError> {
        value.ok_or_else(|| self.error(table.span(), fault))
    }

    fn target(&self, value: &Value<'_>) -> Result<Named, InputError> {
        let named = self.text(value, "target")?.parse();
        named.map_err(|error| {
            self.error(value.span(), format_args!("cannot read the target: {error}"))
        })
    }

    fn pattern(&self, value: &Value<'_>, key: &str) -> Result<PathPattern, InputError> {
        PathPattern::new(self.root, self.text(value, key)?)
            .map_err(|cause| self.error(value.span(), cause))
    }

    fn images(&self, tables: &[Value<'_>]) -> Result<OwnImages, InputError> {
        let mut images = OwnImages::default();
        for table in tables {
            let [name, is] = self.fields(table, ["name", "is"])?;
            let name = self.needed(table, name, "an image needs a `name`")?;
            let is = self.needed(
                table,
                is,
                r#"an image needs to say what it is, such as is = "rabbitmq:4.1.3""#,
            )?;
            let image = OwnImage::new(
                self.text(name, "name")?,
                self.text(is, "is")?,
                self.line(table.span()),
            );
            image
                .and_then(|image| images.add(image))
                .map_err(|cause| self.error(table.span(), cause))?;
        }
        Ok(images)
    }

    fn ignore(&self, table: &Value<'_>) -> Result<Ignore, InputError> {
        let [rule, path, subject, reason] =
            self.fields(table, ["rule", "path", "subject", "reason"])?;
        let rule =
            self.needed(table, rule, r#"an ignore needs a `rule`, or rule = "undecided""#)?;
        let silenced = self.silenced(rule)?;
        if matches!(silenced, Silenced::Undecided) {
            self.needed(table, path, "an ignore of what is undecided needs a `path`")?;
        }
        Ok(Ignore {
            line: self.line(table.span()),
            silenced,
            path: path.map(|value| self.pattern(value, "path")).transpose()?,
            subject: subject
                .map(|value| self.text(value, "subject"))
                .transpose()?
                .map(str::to_owned),
            reason: self
                .text(self.needed(table, reason, "an ignore needs a `reason`")?, "reason")?
                .to_owned(),
        })
    }

    fn silenced(&self, value: &Value<'_>) -> Result<Silenced, InputError> {
        let name = self.text(value, "rule")?;
        if name == UNDECIDED {
            return Ok(Silenced::Undecided);
        }
        let rule = RULES.iter().copied().find(|rule| rule.name == name);
        rule.map(Silenced::Rule).ok_or_else(|| {
            let way = closest(name).map_or("`rmq-compat rules` lists them".to_owned(), |name| {
                format!("the closest is {name}")
            });
            self.error(value.span(), format_args!("there is no rule {name:.60}; {way}"))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &str = r#"target = "4.3"
exclude = ["old/", "**/*.{a,b}.yaml"]
[[image]]
name = "shop/mq"
is = "rabbitmq:4.1.3"
[[ignore]]
rule = "undecided"
path = "dev/[a-c]*"
subject = "mq"
reason = "é"
"#;

    #[test]
    fn damaged_file_is_read_or_refused_with_one_of_its_lines() {
        let (mut rng, mut refused) = (fastrand::Rng::with_seed(22), 0);
        for _ in 0..500 {
            let mut text: Vec<_> = SAMPLE.chars().collect();
            let at = rng.usize(..text.len());
            let end = text.len().min(at + rng.usize(..9));
            text.splice(at..end, rng.choice(['é', '9', '"', '\\', '\n', '{', '[', ']', '=', '.']));
            let document = Document::from_bytes("sample", String::from_iter(text)).unwrap();
            if let Err(error) = config(&document, Path::new(".")) {
                let line: usize = error.to_string().split(':').nth(1).unwrap().parse().unwrap();
                assert!((1..=document.text().lines().count() + 1).contains(&line), "{error}");
                refused += 1;
            }
        }
        assert!((100..500).contains(&refused), "{refused}");
    }
}
