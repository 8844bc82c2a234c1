//! Whether the broker's configuration loader accepts `rabbitmq.conf`.

mod forms;
mod keys;
mod syntax;
mod values;

use compat_runtime::broker::Broker;
pub(super) use forms::float;
pub(super) use keys::UNKNOWN_SETTING;
pub(super) use syntax::CONF_SYNTAX;
pub(super) use values::INVALID_VALUE;

use super::{Context, NO_CONF};
use crate::model::{Assignment, last_of_each_key};
use crate::report::Findings;

/// The target's facts, and the assignments that its loader would look at.
fn in_effect<'a>(
    context: &Context<'a>,
    out: &mut Findings,
) -> Option<(Broker, Vec<&'a Assignment>)> {
    let Some(conf) = &context.deployment.conf else {
        out.skip(NO_CONF);
        return None;
    };
    let assignments = Some(last_of_each_key(&conf.assignments)).filter(|all| !all.is_empty())?;
    Some((context.broker(out)?, assignments))
}
