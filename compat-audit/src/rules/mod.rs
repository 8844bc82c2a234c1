//! The rules. Each turns the model into findings, and does no I/O.

mod boot_import;
mod changed_default;
mod client_denial;
mod client_frame_max;
mod client_version;
mod conf_syntax;
mod credential_validator;
mod data_directory;
mod default_password;
mod deprecated_feature;
mod disk_free_limit;
mod env_syntax;
mod erlang_cookie;
mod erlang_version;
mod firehose;
mod floating_tag;
mod guest_user;
mod image_refusal;
mod invalid_binding;
mod invalid_definition;
mod invalid_exchange;
mod invalid_parameter;
mod invalid_permission;
mod invalid_policy;
mod invalid_queue;
mod invalid_term;
mod invalid_user;
mod invalid_value;
mod invalid_variable;
mod known_advisory;
mod known_fault;
mod leader_locator;
mod memory_watermark;
mod missing_file;
mod missing_plugin;
mod missing_reference;
mod mixed_erlang;
mod node_count;
mod node_name;
mod not_loaded;
mod password_hash;
mod plugin_build;
mod queue_limit;
mod queue_limit_conflict;
mod required_feature_flag;
mod setting_conflict;
mod tls_options;
mod unknown_module;
mod unknown_setting;
mod unset_variable;
mod upgrade_path;
mod vm_defaults_replaced;
mod vm_flag;

pub use changed_default::RULE as CHANGED_DEFAULT;
pub use client_version::RULE as CLIENT_VERSION;

use crate::effective::context::Check;
use crate::finding::Rule;

macro_rules! list {
    ($($rule:ident,)*) => {
        /// Every rule, in the order of a report.
        pub static RULES: &[&Rule] = &[$(&$rule::RULE),*];

        /// The check of each of [`RULES`].
        pub(crate) static CHECKS: &[Check] = &[$($rule::check),*];
    };
}

list! {
    erlang_version,
    upgrade_path,
    required_feature_flag,
    conf_syntax,
    env_syntax,
    invalid_variable,
    unknown_setting,
    invalid_value,
    setting_conflict,
    unknown_module,
    missing_file,
    deprecated_feature,
    client_frame_max,
    missing_plugin,
    plugin_build,
    boot_import,
    missing_reference,
    invalid_definition,
    invalid_user,
    invalid_permission,
    invalid_policy,
    invalid_exchange,
    invalid_queue,
    invalid_binding,
    mixed_erlang,
    node_count,
    leader_locator,
    guest_user,
    memory_watermark,
    disk_free_limit,
    data_directory,
    vm_flag,
    vm_defaults_replaced,
    queue_limit,
    queue_limit_conflict,
    password_hash,
    default_password,
    credential_validator,
    firehose,
    invalid_parameter,
    changed_default,
    client_denial,
    image_refusal,
    floating_tag,
    client_version,
    known_advisory,
    not_loaded,
    invalid_term,
    tls_options,
    unset_variable,
    known_fault,
    node_name,
    erlang_cookie,
}
