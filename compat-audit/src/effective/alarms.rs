//! The memory and disk thresholds that a node would use.

use compat_runtime::broker::Behaviour;

use crate::effective::context::Context;
use crate::effective::defaults::default_of;
use crate::finding::Findings;
use crate::model::forms::float;
use crate::model::{Assignment, Cause, Input, NodeSize, NodeUnits, Place, Size};

/// An alarm threshold, in as many of its two forms as are known.
pub(crate) struct Threshold {
    pub(crate) place: Place,
    pub(crate) ratio: Option<f64>,
    pub(crate) size: Option<Size>,
    /// Nothing sets it, or a running node reports the default.
    pub(crate) untouched: bool,
}

impl Threshold {
    pub(crate) fn new(
        context: &Context<'_>,
        place: Place,
        ratio: Option<f64>,
        size: Option<Size>,
    ) -> Self {
        let memory = memory(context).map(Size::bytes);
        Self {
            place,
            untouched: false,
            ratio: ratio.or(size.zip(memory).map(|(size, memory)| size.bytes() / memory)),
            size: size
                .or(ratio.zip(memory).map(|(ratio, memory)| Size::from_bytes(ratio * memory))),
        }
    }

    /// The setting `name` if it is set, in which `absolute` wins over `relative`. Otherwise
    /// `default` if settings were given, or else what a running node reported.
    pub(crate) fn find(
        context: &Context<'_>,
        name: &str,
        default: Amount,
        reported: Amount,
        out: &mut Findings,
    ) -> Option<Self> {
        let deployment = context.deployment;
        let setting = |form| deployment.setting(&format!("{name}.{form}"));
        let (place, (ratio, size)) = match (setting("absolute"), setting("relative")) {
            (Some(absolute), _) => (
                absolute.place.clone(),
                (None, Some(read(absolute, |text| node_size(context, text).size(), out)?)),
            ),
            (None, Some(relative)) => (
                relative.place.clone(),
                (Some(read(relative, |text| float(text).or(text.parse().ok()), out)?), None),
            ),
            (None, None) if deployment.has_settings() => (Place::default(), default),
            (None, None) if reported != (None, None) => (Place::default(), reported),
            (None, None) => {
                out.lacks(Input::Thresholds);
                return None;
            }
        };
        let is_default = ratio.is_some() && ratio == default.0 || (ratio, size) == default;
        let untouched = place == Place::default() && is_default;
        Some(Self { untouched, ..Self::new(context, place, ratio, size) })
    }
}

/// A share of the memory, and a size.
pub(crate) type Amount = (Option<f64>, Option<Size>);

fn read<T>(
    setting: &Assignment,
    parse: impl Fn(&str) -> Option<T>,
    out: &mut Findings,
) -> Option<T> {
    let value = setting.literal().and_then(parse);
    if value.is_none() {
        out.skip(Cause::InDoubt, format!(
            "{}: the value of {} is not a plain number above zero, with a unit that the node knows",
            setting.place, setting.key
        ));
    }
    value
}

/// What the target makes of a memory or disk size in its settings.
pub(crate) fn node_size(context: &Context<'_>, text: &str) -> NodeSize {
    let is_new = context.target_does(Behaviour::KnowsKubernetesUnits);
    NodeSize::of(text, if is_new { NodeUnits::Kubernetes } else { NodeUnits::Classic })
}

pub(crate) fn memory(context: &Context<'_>) -> Option<Size> {
    let (deployment, limits) = (context.deployment, context.deployment.limits);
    let overridden =
        deployment.setting("total_memory_available_override_value").and_then(Assignment::literal);
    let implied = limits
        .watermark
        .zip(limits.watermark_ratio)
        .map(|(size, ratio)| Size::from_bytes(size.bytes() / ratio));
    overridden
        .and_then(|text| node_size(context, text).size())
        .or(deployment.memory)
        .or(implied.filter(|size| size.bytes().is_normal()))
}

pub(crate) fn watermark(context: &Context<'_>, out: &mut Findings) -> Option<Threshold> {
    let default = default_of(context, "vm_memory_high_watermark.relative").and_then(float);
    let limits = context.deployment.limits;
    Threshold::find(
        context,
        "vm_memory_high_watermark",
        (default, None),
        (limits.watermark_ratio, limits.watermark),
        out,
    )
}
