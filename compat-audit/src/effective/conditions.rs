//! The conditions under which a reviewed demand holds.

use compat_data::files::reviewed::settings::Condition;
use compat_runtime::broker::key::segments;

use super::context::Context;
use super::seeding::{creates_defaults, is_applied};
use crate::model::{Assignment, Deployment};

/// Whether `condition` is known to hold for the setting or variable `own`.
pub(crate) fn holds(context: &Context<'_>, condition: &Condition, own: &str) -> bool {
    let deployment = context.deployment;
    match condition {
        Condition::Not { .. } | Condition::Default(_) | Condition::LogsToFile
            if deployment.may_have_more_settings() =>
        {
            false
        }
        Condition::Set { key, to } => {
            deployment.setting(key).and_then(Assignment::literal) == Some(to)
        }
        Condition::Not { key, to } => {
            deployment.setting(key).is_none_or(|set| set.literal().is_some_and(|value| value != to))
        }
        Condition::Given(key) => deployment.has_any(key),
        Condition::Default(key) => !deployment.has_any(key),
        Condition::On(plugin) => context.plugins.is_on(plugin) == Some(true),
        Condition::OnMnesia => context.is_on_mnesia(),
        Condition::LogsToFile => logs_to_file(deployment, segments(own).nth(1).unwrap_or_default()),
        Condition::CreatesDefaults => creates_defaults(context),
        Condition::Applied => is_applied(context, own),
    }
}

/// `log` is a category, or for the main log `file`, `default` or the variable `log`.
/// That is on by default only while no other output is.
fn logs_to_file(deployment: &Deployment, log: &str) -> bool {
    let log = if ["default", "log"].contains(&log) { "file" } else { log };
    let value = |key: &str| deployment.setting(key).map(Assignment::literal);
    let (name, level) = (value(&format!("log.{log}.file")), value(&format!("log.{log}.level")));
    if level == Some(Some("none")) {
        return false;
    } else if log != "file" {
        return name.is_some_and(|name| name.is_some_and(|name| name != "false"));
    }
    let is_on = |output: &str| match value(&format!("log.{output}")) {
        Some(switch) => switch != Some("false"),
        None => value(&format!("log.{output}.level")).is_some_and(|level| level != Some("none")),
    };
    let name = value("log.file");
    let is_wanted = name.is_some() || level.is_some();
    deployment.variable("LOGS").is_none()
        && !matches!(name, Some(None | Some("false")))
        && (is_wanted || !["console", "exchange", "journald", "syslog"].into_iter().any(is_on))
}
