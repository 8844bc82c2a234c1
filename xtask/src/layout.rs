//! JSON laid out for review: one fact on each line.

use anyhow::Result;
use serde::Serialize;
use serde_json::Value;

pub(crate) fn to_json(value: &impl Serialize) -> Result<String> {
    Ok(expand(&serde_json::to_value(value)?, "") + "\n")
}

// Objects open up; the elements of an array each stay on one line.
fn expand(value: &Value, indent: &str) -> String {
    let inner = format!("{indent}  ");
    let (open, lines, close): (_, Vec<_>, _) = match value {
        Value::Object(members) if !members.is_empty() => {
            let member = |(key, value): (&String, _)| {
                format!("{inner}{}: {}", Value::from(key.as_str()), expand(value, &inner))
            };
            ('{', members.iter().map(member).collect(), '}')
        }
        Value::Array(items) if !items.is_empty() => {
            ('[', items.iter().map(|item| format!("{inner}{item}")).collect(), ']')
        }
        _ => return value.to_string(),
    };
    format!("{open}\n{}\n{indent}{close}", lines.join(",\n"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_array_element_takes_one_line() {
        let value = serde_json::json!({"a": [{"b": [1, 2]}, 3], "c": []});
        let expected = "{\n  \"a\": [\n    {\"b\":[1,2]},\n    3\n  ],\n  \"c\": []\n}\n";
        assert_eq!(super::to_json(&value).unwrap(), expected);
    }
}
