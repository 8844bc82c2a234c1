//! What a template computes, and the functions that choose an image or fill in a line.

use std::rc::Rc;

use crate::manifests::helm::values::{Layer, Values};
use crate::variables::{hole, is_known};

/// A longer text counts as unknown.
const MAX_TEXT: usize = 1 << 20;

#[derive(Clone)]
pub(super) enum Value<'a> {
    Unknown,
    Nil,
    /// Numbers and flags too. It may have holes.
    Text(Rc<str>),
    /// `false` or `0`, written so that Helm may take it for a string, which is true.
    Quoted(Rc<str>),
    /// A list or a map of the chart's values.
    Tree(Values<'a>),
    Dict(Rc<[(String, Value<'a>)]>),
}

impl<'a> From<Values<'a>> for Value<'a> {
    fn from(values: Values<'a>) -> Self {
        if let Some(flag) = values.top().and_then(Layer::old_flag) {
            return Self::flag(flag);
        }
        match values.top().map(|top| top.node.text()) {
            None => Self::Nil,
            Some(Some(text @ ("false" | "0")))
                if values.top().is_some_and(|top| !top.node.is_plain) =>
            {
                Self::Quoted(text.into())
            }
            Some(Some(text)) => Self::text(text),
            Some(None) => Self::Tree(values),
        }
    }
}

impl Value<'_> {
    pub(super) fn text(text: &str) -> Self {
        if text.len() > MAX_TEXT { Self::Unknown } else { Self::Text(text.into()) }
    }

    pub(super) fn dict(entries: impl IntoIterator<Item = (&'static str, Self)>) -> Self {
        Self::Dict(entries.into_iter().map(|(key, value)| (key.to_owned(), value)).collect())
    }

    fn flag(flag: bool) -> Self {
        Self::text(if flag { "true" } else { "false" })
    }

    /// The steps that making it counts as.
    pub(super) fn steps(&self) -> usize {
        1 + if let Self::Text(text) = self { text.len() / 32 } else { 0 }
    }

    /// `absent` stands for a key that the values lack.
    pub(super) fn field(&self, key: &str, absent: &Self) -> Self {
        match self {
            Self::Tree(values) => match values.get(key).into() {
                Self::Nil => absent.clone(),
                value => value,
            },
            Self::Dict(entries) => {
                let found = entries.iter().find(|(own, _)| own == key);
                // Helm's own objects, of which only some are known, start with a capital.
                let lacking =
                    if key.starts_with(char::is_uppercase) { Self::Unknown } else { Self::Nil };
                found.map_or(lacking, |(_, value)| value.clone())
            }
            Self::Nil => Self::Nil,
            Self::Unknown | Self::Text(_) | Self::Quoted(_) => Self::Unknown,
        }
    }

    pub(super) fn truth(&self) -> Option<bool> {
        match self {
            Self::Unknown | Self::Quoted(_) => None,
            Self::Nil => Some(false),
            Self::Text(text) => is_known(text).then(|| !matches!(&**text, "" | "false" | "0")),
            Self::Tree(values) => {
                let top = values.top()?.node;
                let is_filled = top.items().next().is_some() || top.entries().next().is_some();
                Some(is_filled || !values.entries().is_empty())
            }
            Self::Dict(entries) => Some(!entries.is_empty()),
        }
    }

    /// The keys and values that `range` goes through.
    pub(super) fn members(&self) -> Option<Vec<(Self, Self)>> {
        Some(match self {
            Self::Nil => Vec::new(),
            Self::Tree(values) if values.is_list() => (values.items().into_iter().enumerate())
                .map(|(index, item)| (Self::text(&index.to_string()), item.into()))
                .collect(),
            Self::Tree(values) => {
                let mut entries = values.entries();
                entries.sort_by_key(|(key, _)| *key);
                entries.into_iter().map(|(key, inner)| (Self::text(key), inner.into())).collect()
            }
            Self::Unknown | Self::Text(_) | Self::Quoted(_) | Self::Dict(_) => return None,
        })
    }

    pub(super) fn printed(&self) -> String {
        match self {
            Self::Nil => String::new(),
            Self::Text(text) | Self::Quoted(text) => text.to_string(),
            Self::Unknown | Self::Tree(_) | Self::Dict(_) => hole("template"),
        }
    }

    fn known(&self) -> Option<String> {
        Some(self.printed()).filter(|text| is_known(text))
    }
}

/// `None` for a function that is not known here, or a result that cannot be told.
pub(super) fn call<'a>(name: &str, arguments: &[Value<'a>]) -> Option<Value<'a>> {
    let first_that_is = |wanted: bool| {
        let deciding = arguments.iter().find(|value| value.truth() == Some(wanted));
        let open = arguments.iter().position(|value| value.truth().is_none());
        let is_first = |end| arguments[..end].iter().any(|value| value.truth() == Some(wanted));
        // What makes `and` false matters only as false, but `or` also picks a value.
        match open {
            Some(open) if wanted && !is_first(open) || deciding.is_none() => None,
            _ => deciding.or(arguments.last()).cloned(),
        }
    };
    match (name, arguments) {
        ("and", _) => first_that_is(false),
        ("or" | "coalesce", _) => first_that_is(true),
        ("not" | "empty", [value]) => Some(Value::flag(!value.truth()?)),
        ("default", [fallback, value]) => {
            Some(if value.truth()? { value } else { fallback }.clone())
        }
        ("ternary", [yes, no, test]) => Some(if test.truth()? { yes } else { no }.clone()),
        ("required", [_, value]) | ("toString" | "int" | "int64", [value]) => Some(value.clone()),
        ("eq", [one, other]) => Some(Value::flag(one.known()? == other.known()?)),
        ("ne", [one, other]) => Some(Value::flag(one.known()? != other.known()?)),
        ("gt", [one, other]) => {
            Some(Value::flag(one.known()?.parse::<i64>().ok()? > other.known()?.parse().ok()?))
        }
        ("contains", [part, text]) => Some(Value::flag(text.known()?.contains(&part.known()?))),
        ("hasKey", [Value::Tree(map), key]) => {
            Some(Value::flag(map.get(&key.known()?).top().is_some()))
        }
        ("dict", _) => {
            let pairs = arguments.as_chunks().0.iter();
            Some(Value::Dict(pairs.map(|[key, value]| (key.printed(), value.clone())).collect()))
        }
        _ => text_of(name, arguments).map(|text| Value::text(&text)),
    }
}

fn text_of(name: &str, arguments: &[Value<'_>]) -> Option<String> {
    let count =
        |value: &Value<'_>| value.known()?.parse::<usize>().ok().filter(|count| *count < 256);
    Some(match (name, arguments) {
        ("quote", [value]) => serde_json::Value::from(value.printed()).to_string(),
        ("squote", [value]) => format!("'{}'", value.printed()),
        ("indent" | "nindent", [width, value]) => {
            let start = format!("\n{}", " ".repeat(count(width)?));
            let text = value.printed();
            let lines = (text.matches('\n').count() * start.len() < MAX_TEXT)
                .then(|| text.replace('\n', &start))?;
            start[usize::from(name == "indent")..].to_owned() + &lines
        }
        ("trim", [value]) => value.printed().trim().to_owned(),
        ("lower", [value]) => value.known()?.to_lowercase(),
        ("upper", [value]) => value.known()?.to_uppercase(),
        ("trunc", [length, value]) => value.known()?.chars().take(count(length)?).collect(),
        ("trimSuffix", [suffix, value]) => {
            let text = value.printed();
            text.strip_suffix(&suffix.known()?).unwrap_or(&text).to_owned()
        }
        ("replace", [old, new, value]) => {
            value.known()?.replace(&old.known()?, &new.known().filter(|new| new.len() <= 8)?)
        }
        ("regexQuoteMeta", [value]) => value.known()?.replace('.', "\\."),
        ("b64enc", [value]) => {
            // Any Base64 keeps the other keys of its Secret readable.
            base64::Engine::encode(&base64::engine::general_purpose::STANDARD, value.printed())
        }
        ("print", _) => arguments.iter().map(Value::printed).collect(),
        ("printf", [format, rest @ ..]) => {
            let (format, mut rest) = (format.known()?, rest.iter());
            let mut parts = format.split('%');
            let mut text = parts.next()?.to_owned();
            for part in parts {
                text.extend([&rest.next()?.printed(), part.strip_prefix(['s', 'v', 'd'])?]);
            }
            text
        }
        ("join", [glue, list]) => {
            let words: Vec<_> = list.members()?.iter().map(|(_, word)| word.printed()).collect();
            words.join(&glue.known().filter(|glue| glue.len() <= 8)?)
        }
        ("toJson" | "toPrettyJson", [Value::Tree(values)]) => values.json().to_string(),
        ("toYaml", [Value::Tree(values)]) => yaml(values),
        ("toYaml", [Value::Nil]) => "null".to_owned(),
        _ => return None,
    })
}

/// One line for each item or key, so that the text can continue a list or a map of the template.
fn yaml(values: &Values<'_>) -> String {
    let items = values.items().into_iter().map(|item| format!("- {}", item.json()));
    let entries = (values.entries().into_iter())
        .map(|(key, inner)| format!("{}: {}", serde_json::Value::from(key), inner.json()));
    let lines: Vec<_> = items.chain(entries).collect();
    if lines.is_empty() { values.json().to_string() } else { lines.join("\n") }
}
