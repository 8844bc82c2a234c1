//! What the node would really use, after defaults and precedence.

pub(crate) mod alarms;
pub(crate) mod boot;
pub(crate) mod community;
pub(crate) mod context;
pub(crate) mod defaults;
pub(crate) mod demands;
pub(crate) mod erl;
pub(crate) mod limits;
pub(crate) mod memo;
pub(crate) mod mirroring;
pub(crate) mod objects;
pub(crate) mod old_variables;
pub(crate) mod parameters;
pub(crate) mod pattern;
pub(crate) mod permit;
pub(crate) mod plugins;
pub(crate) mod queue_type;
pub(crate) mod queues;
pub(crate) mod retired;
pub(crate) mod seeding;
pub(crate) mod startup;
pub(crate) mod touch;
mod unconfirmed;
pub(crate) mod users;
pub(crate) mod values;
