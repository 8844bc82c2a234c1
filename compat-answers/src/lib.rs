//! The questions that versions alone can answer, in words.
//!
//! This crate serves the other rmq-compat crates and has no public API of its own.

mod accepted;
mod advisories;
#[doc(hidden)]
pub mod clients;
mod cluster;
mod compare;
mod effects;
mod image;
mod named;
mod pairing;
mod plan;
mod runs;
mod support;

#[doc(hidden)]
pub use {
    accepted::{SIZE_VALIDATOR, accepted_values},
    advisories::{AdvisoryBalance, Assessment, Listed, advisory_balance, advisory_note},
    cluster::{incompatible_nodes, mixed_erlang},
    compare::{
        Change, Diff, SettingRun, closest_key, diff, flags_to_enable, nearest_broker,
        setting_history,
    },
    effects::{
        Chore, Concern, Effect, EffectKind, Fate, barriers, effects, is_ignored, not_compared,
        permit_key, retirement, routine,
    },
    image::{ImageReference, Publisher},
    named::Named,
    pairing::{Answer, check, is_built_in, newest_series, partial_support, unknown_release},
    plan::{Hop, Itinerary, NoPlan, Task, Trip, When, Work},
    runs::release_runs,
    support::{commercial, support_ended},
};
