use compat_answers::accepted_values;
use compat_answers::{closest_key, setting_history};
use compat_runtime::broker::{Broker, Setting};
use serde_json::json;

use crate::output::{Exit, HEADING, Output};

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  rmq-compat setting classic_queue.default_version\n  \
        rmq-compat setting listeners.tcp.default")]
pub(crate) struct Args {
    /// A key of rabbitmq.conf
    key: String,
}

pub(crate) fn run(args: &Args, out: &mut Output) -> Exit {
    let key = args.key.trim();
    let history = setting_history(key);
    if history.is_empty() {
        let closest = Broker::all().next_back().and_then(|newest| closest_key(newest, key));
        let advice = closest.map_or_else(
            || "it may belong to a community plugin".to_owned(),
            |(closest, _)| format!("the closest is {closest}"),
        );
        return out.refusal(
            Exit::No,
            &format!("no known release from 3.11.0 on has the setting {key}"),
            &[advice],
        );
    }
    out.either(&json!({"key": key, "definitions": history}), |out| {
        for run in &history {
            out.labelled(
                HEADING,
                &run.summary,
                format_args!(" ({}): {}", run.setting.plugin(), describe(run.setting)),
            );
        }
    });
    Exit::Done
}

/// What a setting accepts, with its exceptions.
pub(super) fn describe(setting: &Setting) -> String {
    let accepted = match (setting.is_refused(), setting.refused_values()) {
        (true, _) => "refused".to_owned(),
        (false, []) => accepted_values(setting),
        (false, refused) => {
            format!("{}; it refuses {}", accepted_values(setting), refused.join(" or "))
        }
    };
    setting.replacement().map_or(accepted.clone(), |new| format!("{accepted}; replaced by {new}"))
}
