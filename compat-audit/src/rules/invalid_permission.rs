use compat_runtime::Topic;

use crate::effective::context::Context;
use crate::effective::values;
use crate::finding::{Audience, Findings, Needs, Rule};

pub(super) static RULE: Rule = Rule {
    name: "invalid-permission",
    summary: "A permission or topic permission with a pattern that the target refuses",
    explanation: "An error, because the import fails: a pattern does not compile, as `*` does not, \
        or is longer than the target allows.",
    link: "https://www.rabbitmq.com/docs/access-control#authorisation",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some((definitions, release)) = context.objects(Topic::Limits, out) else { return };
    for permission in &definitions.permissions {
        for finding in permission
            .patterns
            .iter()
            .filter_map(|(field, pattern)| values::bad_pattern(release, field, pattern))
        {
            out.add(definitions.place(&permission.at), finding);
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::check;
    use crate::case::rule;

    #[test]
    fn each_pattern_must_compile() {
        let permission = json!({"user": "u", "vhost": "/", "exchange": "x", "configure": "(",
            "write": "*", "read": "^{username}"});
        rule(check)
            .definitions(json!({"permissions": [permission]}))
            .finds(&["error…permission of \"u\": configure", "error…write"]);
        rule(check)
            .definitions(json!({"topic_permissions": [permission]}))
            .finds(&["error…topic permission of \"u\": write"]);
    }
}
