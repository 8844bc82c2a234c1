//! What the configuration says of a deprecated feature.

use compat_answers::permit_key;
use compat_runtime::clients::Need;

use crate::model::Deployment;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Permit {
    Nothing,
    Permitted,
    Denied,
    /// It is filled in at boot, or stands among the flags for the Erlang VM.
    NotKnown,
}

pub(crate) fn permit(deployment: &Deployment, need: Need) -> Permit {
    let Need::Feature(name) = need else { return Permit::Nothing };
    let variables = ["SERVER_START_ARGS", "SERVER_ADDITIONAL_ERL_ARGS", "SERVER_ERL_ARGS"];
    let mut flags = variables.iter().filter_map(|variable| deployment.variable(variable));
    if flags.any(|flags| flags.value.expose().contains(name)) {
        return Permit::NotKnown;
    }
    configured(deployment, name)
}

/// What the configuration files alone say of the feature `name`.
pub(crate) fn configured(deployment: &Deployment, name: &str) -> Permit {
    match deployment.setting(&permit_key(name)).map(|it| it.literal()) {
        Some(Some("true")) => Permit::Permitted,
        Some(Some(_)) => Permit::Denied,
        Some(None) => Permit::NotKnown,
        None => Permit::Nothing,
    }
}
