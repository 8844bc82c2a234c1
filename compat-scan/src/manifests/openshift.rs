//! The objects of a `Template` of `template.openshift.io`, with the defaults of its parameters.

use std::collections::HashMap;
use std::sync::Arc;

use crate::budget::Budget;
use crate::variables::hole;
use crate::yaml::Node;

/// Nothing, unless `template` is one.
pub(super) fn objects(template: &Node, budget: &Budget) -> Vec<Arc<Node>> {
    if template.get("kind").text() != Some("Template") {
        return Vec::new();
    }
    let parameters = template.get("parameters").items().filter_map(|parameter| {
        let name = parameter.get("name").text()?;
        let is_open =
            !parameter.get("generate").is_null() || parameter.get("required").flag() == Some(true);
        let value = parameter.get("value").text().filter(|value| !value.is_empty());
        Some((
            name,
            value.map_or_else(|| if is_open { hole(name) } else { String::new() }, str::to_owned),
        ))
    });
    let parameters: HashMap<_, _> = parameters.collect();
    let fill = |text: &str| text.contains("${").then(|| filled(text, &parameters, budget));
    let objects = template.get("objects").shared_items().iter();
    let affords = |object: &&Arc<Node>| budget.affords_in_scan(object.weight(1 << 20));
    objects.take_while(affords).map(|object| object.with_texts(&fill)).collect()
}

/// Puts in each `${NAME}` and `${{NAME}}` that is a parameter.
fn filled(text: &str, parameters: &HashMap<&str, String>, budget: &Budget) -> String {
    let mut pieces = text.split("${");
    let mut done = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let parts = match piece.strip_prefix('{') {
            Some(inner) => inner.split_once("}}"),
            None => piece.split_once('}'),
        };
        match parts.and_then(|(name, rest)| Some((parameters.get(name)?, rest))) {
            Some((value, _)) if !budget.affords_text(value) => break,
            Some((value, rest)) => done.extend([value, rest]),
            None => done.extend(["${", piece]),
        }
    }
    done
}
