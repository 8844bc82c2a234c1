//! Amazon MQ in templates of AWS, and in code for the CDK or Pulumi.

use super::choice::{COMPUTED, Choice};
use super::code::{Code, folded};
use super::pattern::Pattern;
use crate::container::ManifestKind;

pub(super) const PRODUCT: &str = "Amazon MQ";
/// How many lines may lie between a broker's engine and its version.
const MAX_DISTANCE: usize = 30;

static ENGINE: Pattern =
    Pattern::new(r#"engine_?type["']?\s*[:=(]\s*["']?(?:[\w.]+\.)?rabbitmq\b"#);
static VERSION: Pattern =
    Pattern::new(r#"engine_?version["']?\s*[:=(]\s*(?:!Ref\s+|\{?\s*"?Ref"?:\s*)?["']?([\w.]+)"#);

/// The default of a template's parameter, with its line.
fn parameter<'a>(code: &'a Code, name: &str) -> Option<(&'a str, usize)> {
    let heads = [format!(" {name}:\n"), format!("\"{name}\": {{")];
    let head = code.line_of(heads.iter().find_map(|head| code.text.find(head))?);
    let indent = |line: &str| line.len() - line.trim_start().len();
    let mut lines = code.text.lines().skip(head - 1);
    let outer = indent(lines.next()?);
    let end = head + lines.take_while(|line| indent(line) > outer).count();
    let is_default = |line, name| (head..=end).contains(line) && folded(name) == "default";
    code.assignments
        .iter()
        .find(|it| is_default(&it.line, &it.name))
        .map(|it| (&*it.value, it.line))
}

pub(super) fn brokers(code: &Code) -> Vec<Choice> {
    /// Each may search the file for a parameter.
    const MAX_BROKERS: usize = 50;
    let is_template = code.text.contains("AWS::AmazonMQ::Broker");
    let kind = if is_template { ManifestKind::Cloudformation } else { ManifestKind::Code };
    let engines = ENGINE.all(&code.text).take(MAX_BROKERS).map(|hit| code.line_of(hit.start));
    let broker = |engine: usize| {
        let versions = VERSION.all(&code.text).map(|hit| (hit.groups[0], code.line_of(hit.start)));
        let near = versions.filter(|(_, line)| line.abs_diff(engine) <= MAX_DISTANCE);
        let (written, line) = near.min_by_key(|(_, line)| line.abs_diff(engine))?;
        let given = if is_template {
            parameter(code, written)
        } else {
            code.value_of(written).zip(Some(line))
        };
        let (version, line) = given.unwrap_or((written, line));
        let choice = Choice::version(kind, code.spot(line), PRODUCT, version);
        Some(
            choice
                .unwrap_or_else(|| Choice::unknown(kind, code.spot(line), PRODUCT, COMPUTED))
                .hosted(),
        )
    };
    engines.filter_map(broker).collect()
}
