//! What the validators of runtime parameters take.

pub(crate) mod judge;
pub(crate) mod uri;

use std::sync::LazyLock;

use compat_data::files::reviewed::{self, parameters::Validators};
use compat_runtime::capabilities;

/// Parsed on first use, since most definitions have no parameter.
#[expect(clippy::expect_used, reason = "the build has read the same text with the same function")]
pub(crate) static VALIDATORS: LazyLock<Validators> =
    LazyLock::new(|| reviewed::read(capabilities::PARAMETERS).expect("checked by the build"));
