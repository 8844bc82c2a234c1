//! `$(NAME)` in the variables, the command and the arguments of a pod's container.

use super::pod::literal;
use crate::budget::Budget;
use crate::container::Container;
use crate::variables::hole;

const MAX_BYTES: usize = 1 << 20;

/// Puts in each `$(NAME)` that the container has, and makes `$` of `$$`. Kubernetes leaves the rest as it is.
pub(super) fn expand(text: &str, container: &Container, budget: &Budget) -> String {
    let (mut done, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once('$') {
        if done.len() > MAX_BYTES || !budget.affords(1) {
            return hole("…");
        }
        done.push_str(before);
        rest = match after.strip_prefix('(').map(|inner| inner.split_once(')')) {
            Some(Some((name, later))) => {
                done.push_str(&value(name, container));
                later
            }
            Some(None) => {
                done.push('$');
                done.push_str(&after.replace("$$", "$"));
                ""
            }
            None => {
                done.push('$');
                after.strip_prefix('$').unwrap_or(after)
            }
        };
    }
    done.push_str(rest);
    if budget.affords_text(&done) && done.len() <= MAX_BYTES { literal(&done) } else { hole("…") }
}

fn value(name: &str, container: &Container) -> String {
    // Any other word is more likely a command for a shell.
    let is_variable = name.bytes().all(|it| matches!(it, b'A'..=b'Z' | b'0'..=b'9' | b'_'));
    // The kubelet adds variables for each Service, and the operator three of its own.
    let is_added = ["_SERVICE_HOST", "_SERVICE_PORT"].iter().any(|part| name.contains(part))
        || container.is_broker
            && ["MY_POD_NAME", "MY_POD_NAMESPACE", "K8S_SERVICE_NAME"].contains(&name);
    match container.env.get(name) {
        Some(variable) => variable.value.clone(),
        None if is_variable && (is_added || container.more_env.is_some()) => hole(name),
        None => format!("$({name})"),
    }
}
