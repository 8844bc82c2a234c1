use crate::effective::alarms::{Threshold, watermark};
use crate::effective::context::Context;
use crate::finding::Severity::Warning;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Input, Size};
use crate::remedy::{Edit, Safety};

pub(super) static RULE: Rule = Rule {
    name: "disk-free-limit",
    summary: "A free disk space limit left at 50 MB, or below the memory watermark",
    explanation: "A warning, with the value to set. A node may have to write as much to disk as it \
        holds in memory, so it should stop publishers while that much space is still free. The \
        default of 50 MB suits only development.",
    link: "https://www.rabbitmq.com/docs/production-checklist#resource-limits-disk-space",
    needs: Needs::Files,
    audience: Audience::Production,
};

const DEFAULT_DISK_LIMIT: Size = Size::from_bytes(50e6);

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let reported = (None, context.deployment.limits.disk_free);
    let Some(limit) = Threshold::find(
        context,
        "disk_free_limit",
        (None, Some(DEFAULT_DISK_LIMIT)),
        reported,
        out,
    ) else {
        return;
    };
    let watermark = watermark(context, out);
    let (watermark_ratio, watermark) =
        watermark.map_or((None, None), |watermark| (watermark.ratio, watermark.size));
    let below = (limit.size.zip(watermark).map(|(limit, watermark)| limit < watermark))
        .or(limit.ratio.zip(watermark_ratio).map(|(limit, watermark)| limit < watermark));
    let message = match (limit.size, below) {
        (Some(size), _) if size <= DEFAULT_DISK_LIMIT => {
            format!("the free disk space limit is {size}, which suits only development")
        }
        (_, Some(true)) => "the free disk space limit is below the memory watermark".to_owned(),
        (_, Some(false)) => return,
        (_, None) => return out.lacks(Input::Memory),
    };
    let fix = watermark.map_or_else(
        || "set disk_free_limit.relative = 1.0, in place of any absolute limit".into(),
        |watermark| {
            // Which of the two wins differs between releases.
            let relative = context.deployment.setting("disk_free_limit.relative");
            let unset = relative.map(|set| Edit::Unset(set.key.as_str().into()));
            let set = Edit::set("disk_free_limit.absolute", &watermark.as_setting());
            Safety::Manual.edits(unset.into_iter().chain([set])).then(", or more")
        },
    );
    out.add(limit.place, Warning.finding(message, fix).by_default(limit.untouched));
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::check;
    use crate::case::rule;

    #[test]
    fn limit_must_reach_the_watermark() {
        let case = rule(check);
        case.conf("").finds(&["warning…50 MB…disk_free_limit.relative = 1.0"]);
        case.conf("disk_free_limit.absolute = 4GB")
            .with("memory", "8GB")
            .finds(&["warning…below the memory watermark…absolute = 5GB"]);
        case.conf("disk_free_limit.absolute = 4GB").with("memory", "8GB").on("3.13.7").is_quiet();
        case.conf("disk_free_limit.relative = 0.5").finds(&["warning…below the memory watermark"]);
        case.conf("disk_free_limit.relative = 0.6").is_quiet();
        case.conf("disk_free_limit.absolute = 4GB").lacks(crate::model::Input::Memory);
        let running = json!({"rabbitmq_version": "4.0.5", "erlang_version": "27",
            "disk_free_limit": 1e9, "vm_memory_high_watermark_limit": 2e9});
        case.with("status", running.to_string()).finds(&["warning…absolute = 2GB"]);
    }
}
