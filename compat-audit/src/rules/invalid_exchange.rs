use crate::effective::context::Context;
use crate::finding::Severity::Error;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Exchange, Scalar};

pub(super) static RULE: Rule = Rule {
    name: "invalid-exchange",
    summary: "An exchange with arguments that its type refuses",
    explanation: "Errors, because the import fails: a consistent-hash exchange has both \
        `hash-header` and `hash-property`, or an unknown property; a recent-history exchange has a \
        length that is not a whole number from 1; a federation upstream exchange lacks its \
        `x-max-hops`. `missing-plugin` judges the type itself.",
    link: "https://www.rabbitmq.com/docs/exchanges",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(definitions) = context.definitions(out) else { return };
    for exchange in definitions.exchanges.iter().filter(|exchange| !exchange.at.is_reserved()) {
        if let Some((cause, fix)) = refusal(exchange) {
            let finding =
                Error.finding(format!("{cause}, so the import of this exchange fails"), fix);
            out.add(definitions.place(&exchange.at), finding);
        }
    }
}

fn refusal(exchange: &Exchange) -> Option<(&'static str, &'static str)> {
    let get = |key| exchange.arguments.get(key);
    match exchange.kind.as_deref()? {
        "x-consistent-hash" => match (get("hash-header"), get("hash-property")?) {
            (Some(_), _) => Some(("hash-header is set beside hash-property", "keep one of them")),
            (None, property)
                if property.is_one_of(&["correlation_id", "message_id", "timestamp"]) =>
            {
                None
            }
            (None, _) => {
                Some(("hash-property is unknown", "use correlation_id, message_id or timestamp"))
            }
        },
        "x-recent-history" => (!matches!(get("x-recent-history-length")?, Scalar::Integer(1..)))
            .then_some((
                "x-recent-history-length is not a whole number from 1",
                "correct it, without quotes",
            )),
        "x-federation-upstream" => (!matches!(get("x-max-hops"), Some(Scalar::Integer(_))))
            .then_some((
                "x-max-hops is not a whole number",
                "remove the exchange: federation declares its own",
            )),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::check;
    use crate::case::rule;

    #[test]
    fn arguments_are_judged_by_the_type() {
        let case = |kind, arguments| {
            rule(check).definitions(
                json!({"exchanges": [{"name": "x", "type": kind, "arguments": arguments}]}),
            )
        };
        case("x-consistent-hash", json!({"hash-property": "message_id"})).is_quiet();
        case("x-consistent-hash", json!({"hash-property": "user"})).finds(&["error…is unknown"]);
        case("x-consistent-hash", json!({"hash-property": "message_id", "hash-header": "h"}))
            .finds(&["error…beside"]);
        case("x-recent-history", json!({"x-recent-history-length": 0})).finds(&["error…from 1"]);
        case("topic", json!({"x-recent-history-length": 0})).is_quiet();
    }
}
