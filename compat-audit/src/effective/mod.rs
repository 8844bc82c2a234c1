//! What the node would really use, after defaults and precedence.

pub(crate) mod alarms;
pub(crate) mod context;
pub(crate) mod erl;
pub(crate) mod limits;
pub(crate) mod pattern;
pub(crate) mod queues;
pub(crate) mod users;
