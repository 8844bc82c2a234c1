use crate::effective::conditions::holds;
use crate::effective::context::Context;
use crate::effective::encryption;
use crate::effective::plugins::CORE;
use crate::effective::shapes::{TERMS, misfit};
use crate::finding::Severity::Error;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Cause, SetTerm, Subject};

pub(super) static RULE: Rule = Rule {
    name: "invalid-term",
    summary: "A term in `advanced.config` on which the boot fails",
    explanation: "No schema checks this file, and the node fails where it uses a term: on a string \
        in place of a number or a binary, an element without its list, a static shovel that is \
        not whole, or an encrypted value without a passphrase. These are errors. For a plugin's \
        variable it is a note if no input lists the plugins. A wrong term that only fails later, \
        as when a client connects, is not found. Values are never printed.",
    link: "https://www.rabbitmq.com/docs/configure#advanced-config-file",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let terms = &context.deployment.terms;
    if !context.has_settings(out) || terms.is_empty() {
        return;
    }
    for (variable, SetTerm { term, place }) in terms {
        let texts = encryption::within(term);
        if let Some((fault, fix)) = texts.iter().find_map(|text| encryption::fault(context, text)) {
            let finding = Error.finding(format!("{variable} {fault}, so the boot fails"), fix);
            out.add(place.clone(), finding.about(Subject::setting(variable)));
        } else if !texts.is_empty() {
            out.skip(Cause::NeverChecked, "whether the passphrase decrypts the encrypted values");
        }
    }
    for demand in TERMS.terms.iter().filter(|demand| demand.releases.contains(context.target)) {
        for (variable, set) in demand.variables.iter().filter_map(|it| terms.get_key_value(it)) {
            let about = || format!("{}: the value of {variable}", set.place);
            if !demand.when.iter().all(|condition| holds(context, condition, variable))
                || !context.is_confirmed(&demand.rests_on, about, out)
            {
                continue;
            }
            let Some(misfit) = misfit(&demand.must, &set.term) else { continue };
            let app = variable.split('.').next().filter(|app| app.starts_with("rabbitmq_"));
            let message = format!("{}, so the boot fails", misfit.of(variable));
            if let Some(finding) =
                context.plugins.refusal(app.unwrap_or(CORE), message, "correct the term")
            {
                out.add(set.place.clone(), finding.about(Subject::setting(variable)));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::check;
    use crate::case::{Case, rule};

    fn set(app: &str, variables: &str) -> Case {
        rule(check).with("advanced", format!("[{{{app}, [{variables}]}}]."))
    }

    #[test]
    fn finding_leads_to_the_part_that_is_wrong_and_quotes_no_value() {
        set("rabbit", r#"{tcp_listeners, [5672, {"::1", "hunter2"}]}"#)
            .finds(&["error at advanced:1: rabbit.tcp_listeners[2][2] must be a whole number from 0 to 65535, so"]);
        set("rabbit", "{tcp_listeners, [m:port(), {m:host(), 1}]}").is_quiet();
    }

    #[test]
    fn term_of_a_plugin_counts_only_while_that_is_on() {
        let exchange = set("rabbitmq_mqtt", r#"{exchange, "a"}"#);
        exchange.finds(&["note…must be a binary…if rabbitmq_mqtt is on"]);
        exchange.with("plugins", "[rabbitmq_web_mqtt].").finds(&["error"]);
        exchange.with("plugins", "[].").is_quiet();
        set("rabbitmq_mqtt", r#"{exchange, ~"a"}"#).is_quiet();
    }

    #[test]
    fn encrypted_term_needs_a_passphrase() {
        let value = format!("{{a, [{{b, {{encrypted, <<\"{}\">>}}}}]}}", "A".repeat(64));
        set("own", &value).finds(&["error…own.a is encrypted, and …no passphrase"]);
        set("rabbit", &format!("{value}, {{config_entry_decoder, [{{passphrase, prompt}}]}}"))
            .skips("skipped: whether the passphrase");
        let by_flag = "RABBITMQ_SERVER_START_ARGS=-rabbit config_entry_decoder x";
        set("own", &value).with("env", by_flag).skips("skipped: whether the passphrase");
    }
}
