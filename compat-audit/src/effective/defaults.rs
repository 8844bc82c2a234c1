//! Values that the node would use, whether they are set or not.

use compat_runtime::broker::Broker;
use compat_runtime::capabilities::Capabilities;

use super::context::Context;
use crate::model::{Assignment, forms};

/// The default of the variable behind `key`, as Erlang text. A release from before the data has
/// that of the oldest one in it.
pub(crate) fn default_of(context: &Context<'_>, key: &str) -> Option<&'static str> {
    let capabilities = Capabilities::of(context.broker.or_else(|| Broker::all().next())?);
    let (app, variable) = capabilities.variable(key)?;
    capabilities.default(app, variable)
}

/// The whole number or size in effect for `key`, and where it is set, if it is.
pub(crate) fn number<'a>(
    context: &Context<'a>,
    key: &str,
) -> Option<(i128, Option<&'a Assignment>)> {
    let set = context.deployment.setting(key);
    let text = set.map_or_else(|| default_of(context, key), Assignment::literal)?;
    Some((forms::byte_size(text)??, set))
}
