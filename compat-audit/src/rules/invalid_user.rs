use compat_runtime::capabilities::Limit;

use crate::effective::context::Context;
use crate::finding::Severity::Error;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Scalar, Subject};

pub(super) static RULE: Rule = Rule {
    name: "invalid-user",
    summary: "A user that the target refuses to import",
    explanation: "Errors, because the import fails: the user has both `password` and \
        `password_hash`, more tags than the target allows, or a limit that is unknown or not a \
        whole number.",
    link: "https://www.rabbitmq.com/docs/access-control#user-management",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some((definitions, users)) = context.users(out) else { return };
    let most_tags = context.capabilities.and_then(|release| release.limit(Limit::UserTags));
    for user in users {
        let mut add = |finding| out.add(definitions.place(&user.at), finding);
        if user.password.is_some() && user.password_hash.is_some() {
            add(Error.finding(
                "the user has both a password and a hash, so the import fails",
                "keep the hash",
            ));
        }
        if let Some(most) = most_tags.filter(|most| user.tags as u64 > *most) {
            let message = format!("the user has more than {most} tags, so the import fails");
            add(Error.finding(message, "remove some").about(Subject::key("tags")));
        }
        let is_limit = |(key, value)| {
            ["max-channels", "max-connections"].contains(&key)
                && matches!(value, &Scalar::Integer(_))
        };
        if !user.limits.iter().all(is_limit) {
            let fix = "set only max-connections and max-channels, to whole numbers";
            add(Error
                .finding("a limit of the user is refused, so the import fails", fix)
                .about(Subject::key("limits")));
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::check;
    use crate::case::rule;

    #[test]
    fn passwords_tags_and_limits_are_checked() {
        let case = |user| rule(check).definitions(json!({"users": [user]}));
        case(json!({"name": "u", "password": "p", "password_hash": ""})).finds(&["error…both"]);
        case(json!({"name": "u", "limits": {"max-queues": 1}})).finds(&["error…a limit"]);
        let tagged =
            case(json!({"name": "u", "tags": "a,".repeat(33), "limits": {"max-channels": -1}}));
        tagged.is_quiet();
        tagged.on("4.3.5").finds(&["error…more than 32 tags"]);
    }
}
