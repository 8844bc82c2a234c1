use crate::effective::alarms::{Threshold, memory, watermark};
use crate::effective::context::Context;
use crate::finding::Severity::Warning;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Input, Size, Subject};
use crate::remedy::{Edit, Remedy, Safety};

pub(super) static RULE: Rule = Rule {
    name: "memory-watermark",
    summary: "A memory watermark outside 0.4 to 0.7, or one that leaves under 256 MiB",
    explanation: "Warnings. Above 0.7 of the memory, the system has too little for its caches; \
        below 0.4, publishers are blocked early. The node needs 256 MiB below the watermark, and \
        the machine 256 MiB above it. The default is 0.4, and 0.6 from 4.0. Checks that need the \
        machine's memory take it from `--memory` or `--local`.",
    link: "https://www.rabbitmq.com/docs/production-checklist#resource-limits-ram",
    needs: Needs::Files,
    audience: Audience::Production,
};

const HEADROOM: Size = Size::from_bytes(256.0 * 1024.0 * 1024.0);

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(Threshold { place, ratio, size, untouched }) = watermark(context, out) else { return };
    // Rounded, so that a size which the node worked out from 0.4 does not come back as 0.3999.
    if let Some(ratio) = ratio
        .map(|ratio| (ratio * 1000.0).round() / 1000.0)
        .filter(|ratio| !(0.4..=0.7).contains(ratio))
    {
        let key_of_share = context
            .deployment
            .settings("vm_memory_high_watermark")
            .into_iter()
            .find(|set| set.place == place);
        let key_of_share = key_of_share.map_or("vm_memory_high_watermark", |set| &set.key);
        let message = format!(
            "the memory watermark is {ratio} of the memory, outside the recommended 0.4 to 0.7"
        );
        out.add(
            place.clone(),
            Warning.finding(message, share(context)).about(Subject::setting(key_of_share)),
        );
    }
    match (size, memory(context)) {
        (Some(size), _) if size < HEADROOM => {
            let message =
                format!("the memory watermark of {size} leaves the node less than 256 MiB");
            out.add(
                place,
                Warning.finding(message, "give the node more memory").by_default(untouched),
            );
        }
        (Some(size), Some(memory)) if memory.bytes() - size.bytes() < HEADROOM.bytes() => {
            let message = format!(
                "the memory watermark of {size} leaves less than 256 MiB of the machine's {memory} free"
            );
            out.add(
                place,
                Warning
                    .finding(message, "lower the watermark, or give the node more memory")
                    .by_default(untouched),
            );
        }
        (_, None) => out.lacks(Input::Memory),
        _ => {}
    }
}

/// An absolute watermark wins over a relative one, so it must go.
fn share(context: &Context<'_>) -> Remedy {
    let is_absolute = context.deployment.setting("vm_memory_high_watermark.absolute").is_some();
    let relative = Edit::set("vm_memory_high_watermark.relative", "0.6");
    let edits = is_absolute.then_some(Edit::RemoveSetting).into_iter().chain([relative]);
    Safety::Manual.edits(edits).then(", or an absolute value of that share")
}

#[cfg(test)]
mod tests {

    use super::check;
    use crate::case::rule;

    #[test]
    fn size_that_the_target_ignores_is_no_watermark() {
        let case =
            rule(check).conf("vm_memory_high_watermark.absolute = 768Mi").with("memory", "800MiB");
        case.on("3.13.7").finds(&["warning…0.96 of the memory", "warning…less than 256 MiB"]);
        case.on("3.12.14").finds(&[]);
    }

    #[test]
    fn watermark_is_held_to_its_share_and_headroom() {
        let case = rule(check);
        let relative = |ratio| case.conf(&format!("vm_memory_high_watermark.relative = {ratio}"));
        relative("0.71").finds(&["warning at conf:1: …0.71 of the memory"]);
        relative("0,39").finds(&["warning…0.39 of the memory"]);
        relative("0.7").with("memory", "8GiB").is_quiet();
        relative("0.4").lacks(crate::model::Input::Memory);
        relative("0.7")
            .with("memory", "800MiB")
            .finds(&["warning…less than 256 MiB of the machine's"]);
        relative("0.5")
            .conf("vm_memory_high_watermark.absolute = 7GB")
            .with("memory", "8GB")
            .finds(&["warning…0.875"]);
        relative("0.9")
            .with("advanced", "[{rabbit, [{vm_memory_high_watermark, 0.5}]}].")
            .is_quiet();
        // The default depends on the release.
        case.conf("")
            .with("memory", "600MiB")
            .on("3.13.7")
            .finds(&["warning…leaves the node less than 256 MiB"]);
        case.conf("").with("memory", "650MiB").is_quiet();
    }
}
