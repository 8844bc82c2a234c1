//! XML as a tree of elements, with the place of each. Entities are not expanded.

use compat_audit::input::span;
use xmlparser::{ElementEnd, Token, Tokenizer};

use super::reading::Fault;

const MAX_DEPTH: usize = 64;
const MAX_TOKENS: usize = 1_000_000;

/// All of its texts are slices of the file.
#[derive(Default)]
pub(super) struct Element<'a> {
    pub(super) name: &'a str,
    /// The first text in it that is not blank.
    pub(super) text: Option<&'a str>,
    attributes: Vec<(&'a str, &'a str)>,
    pub(super) children: Vec<Self>,
}

impl<'a> Element<'a> {
    /// The elements at a path like `profiles/*/dependencies`. `MSBuild` ignores the case of names.
    pub(super) fn at(&self, path: &str) -> Vec<&Self> {
        path.split('/').fold(vec![self], |elements, step| {
            let children = elements.into_iter().flat_map(|element| &element.children);
            children.filter(|child| step == "*" || child.name.eq_ignore_ascii_case(step)).collect()
        })
    }

    /// The attribute `name`, or else the text of the first element at that path.
    pub(super) fn get(&self, name: &str) -> Option<&'a str> {
        let attribute = self.attributes.iter().find(|(key, _)| key.eq_ignore_ascii_case(name));
        attribute.map(|(_, value)| value.trim()).or_else(|| self.at(name).first()?.text)
    }
}

/// The outermost element.
pub(super) fn parse(whole: &str) -> Result<Element<'_>, Fault> {
    let text = whole.trim_start();
    let mut open: Vec<Element<'_>> = Vec::new();
    let mut offset = 0;
    for (count, token) in Tokenizer::from(text).enumerate() {
        let token = token.map_err(|_| Fault::at(offset, "not XML"))?;
        offset = span(whole, token.span().as_str()).end;
        if open.len() > MAX_DEPTH || count > MAX_TOKENS {
            return Err(Fault::at(offset, "past the limit of 64 levels or 1,000,000 values"));
        }
        match (token, open.last_mut()) {
            (Token::ElementStart { local, .. }, _) => {
                open.push(Element { name: local.as_str(), ..Element::default() });
            }
            (Token::Attribute { local, value, .. }, Some(element)) => {
                element.attributes.push((local.as_str(), value.as_str()));
            }
            (Token::Text { text } | Token::Cdata { text, .. }, Some(element)) => {
                element.text =
                    element.text.or(Some(text.as_str().trim()).filter(|it| !it.is_empty()));
            }
            (Token::ElementEnd { end: ElementEnd::Close(_, name), .. }, Some(element))
                if name.as_str() != element.name =>
            {
                return Err(Fault::at(offset, "not XML: this closes another element"));
            }
            (Token::ElementEnd { end: ElementEnd::Close(..) | ElementEnd::Empty, .. }, _) => {
                let closed = open.pop().unwrap_or_default();
                match open.last_mut() {
                    Some(parent) => parent.children.push(closed),
                    None => return Ok(closed),
                }
            }
            _ => {}
        }
    }
    Err(Fault::at(offset, "the XML ends too soon"))
}
