//! The remedy for a key that the target has lost.

use compat_answers::{Fate, retirement};
use compat_runtime::broker::Broker;

use crate::remedy::{Edit, Remedy, Safety};

/// `is_set` says whether the configuration has another key.
pub(crate) fn remedy(target: Broker, key: &str, is_set: &dyn Fn(&str) -> bool) -> Remedy {
    let mut earlier = Broker::all().filter(|broker| broker.release() < target.release());
    let was_known = earlier.any(|broker| broker.setting(key).is_some());
    let Some(retired) = retirement(key).filter(|_| was_known) else {
        return Safety::Unsafe.edit(Edit::RemoveSetting);
    };
    let to =
        |new: &str| if is_set(new) { Edit::RemoveSetting } else { Edit::RenameSetting(new.into()) };
    let remedy = match &retired.fate {
        Fate::Dropped => Safety::Safe.edit(Edit::RemoveSetting),
        Fate::Renamed(new) => Safety::Safe.edit(to(new)),
        Fate::Replaced(new) => Safety::Unsafe.edit(to(new)),
        // What takes its place may be unknown to a release that has the key.
        Fate::ByHand => {
            let advice = retired.advice.as_deref().unwrap_or("remove it");
            return format!(
                "{advice}; if the release in use takes the key, do that with the upgrade"
            )
            .into();
        }
    };
    match &retired.advice {
        Some(advice) => remedy.with_caveats(vec![format!("{key}: {advice}")]),
        None => remedy,
    }
}
