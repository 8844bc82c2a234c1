//! Reviewed facts whose code has changed in the target, and that nobody has confirmed since.

use std::fmt::Display;

use compat_runtime::Topic;
use compat_runtime::broker::{Behaviour, Broker};

use super::context::{Check, Context};
use crate::finding::Findings;
use crate::model::Cause;

/// The names of the code that is not confirmed for `broker`.
pub(super) fn code_of(broker: Option<Broker>) -> Vec<&'static str> {
    let gaps = broker.into_iter().flat_map(Broker::gaps);
    gaps.filter(|gap| gap.topic() == Topic::Review)
        .filter_map(compat_runtime::Gap::subject)
        .collect()
}

impl Context<'_> {
    /// The first piece of `code` that is not confirmed for the target.
    pub(crate) fn doubts(&self, code: &[impl Display]) -> Option<&'static str> {
        let is_named = |name: &&str| code.iter().any(|code| code.to_string() == *name);
        self.unconfirmed.iter().copied().find(is_named)
    }

    /// Whether all of `code` is confirmed for the target. If not, records `what` as undecided.
    pub(crate) fn is_confirmed(
        &self,
        code: &[impl Display],
        what: impl Fn() -> String,
        out: &mut Findings,
    ) -> bool {
        let doubt = self.doubts(code);
        if let Some(code) = doubt {
            out.cannot_tell(Cause::NoFact, self.because(&what(), code));
        }
        doubt.is_none()
    }

    fn because(&self, what: &str, code: &str) -> String {
        format!("{what} depends on {code}, which RabbitMQ {} has changed", self.target)
    }

    /// Runs a rule. For each behaviour that is not confirmed, it runs the rule again as if the
    /// opposite were true. A finding that only one of the two runs has is undecided.
    pub(crate) fn run(&self, check: Check, out: &mut Findings) {
        let searches_before = self.searches.get();
        check(self, out);
        let searches_after = self.searches.get();
        let mut doubted = Vec::new();
        for &behaviour in Behaviour::ALL {
            let Some(code) = self.doubts(behaviour.rests_on()) else { continue };
            // Nothing that the context holds depends on a behaviour, so both runs share it. They
            // start from the same count of searches, so that only the behaviour sets them apart.
            self.searches.set(searches_before);
            self.reversed.set(Some(behaviour));
            let mut other = Findings::default();
            check(self, &mut other);
            self.reversed.set(None);
            self.searches.set(searches_after);
            for (one, two) in [(&out.found, &other.found), (&other.found, &out.found)] {
                let differing = one.iter().filter(|(it, places)| two.get(*it) != Some(*places));
                doubted.extend(differing.map(|(finding, _)| (finding.clone(), code)));
            }
        }
        for (finding, code) in doubted {
            out.found.shift_remove(&finding);
            let what = format!("whether {}; this", finding.message);
            out.cannot_tell(Cause::NoFact, self.because(&what, code));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::rule;
    use crate::finding::Severity;
    use crate::rules::CHECKS;

    /// All rules, as if the target had changed four functions. Only errors and doubts are kept.
    fn changed(context: &Context<'_>, out: &mut Findings) {
        let mut context = Context::new(context.deployment, context.catalog, context.target);
        context.unconfirmed = vec![
            "translation:rabbit.channel_max_per_node",
            "rabbit:persist_static_configuration",
            "rabbit_vhost_limit:validate",
            "rabbit_oauth2_schema:translate_oauth_providers",
        ];
        for check in CHECKS {
            let mut own = Findings::default();
            context.run(*check, &mut own);
            own.found.retain(|finding, _| finding.severity == Severity::Error);
            out.found.extend(own.found);
            out.omissions.extend(own.omissions.into_iter().filter(|it| it.is_undecided));
        }
    }

    #[test]
    fn changed_code_leaves_undecided_what_rests_on_it_and_nothing_else() {
        let case = rule(changed);
        for line in ["channel_max_per_node = 0", "channel_max_per_node = 5"] {
            case.conf(line).skips("undecided: conf:1: the value of channel_max_per_node depends");
        }
        case.conf("heartbeat = 5").is_quiet();
        case.conf("default_user = Ж").finds(&["error…Latin-1"]);
    }

    #[test]
    fn opposite_run_shares_the_matched_queues_and_leaves_no_trace() {
        fn names_its_queues(context: &Context<'_>, out: &mut Findings) {
            let finding = Severity::Note.finding(format!("{:p}", &context.queues), "none");
            out.add(crate::model::Place::default(), finding);
        }
        let case = rule(|context, out| {
            let mut context = Context::new(context.deployment, context.catalog, context.target);
            context.unconfirmed = vec!["rabbit:persist_static_configuration"];
            context.run(names_its_queues, out);
            assert!(context.target_does(Behaviour::ChecksCreditFlow));
        });
        let out = case.on("4.1.0").findings();
        assert_eq!((out.found.len(), out.omissions.len()), (1, 0));
    }

    #[test]
    fn ca_file_of_a_provider_is_undecided_if_its_translation_has_changed() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let key = "auth_oauth2.oauth_providers.a.https.cacertfile";
        for release in ["4.2.9", "4.3.0"] {
            let case =
                rule(changed).on(release).conf(&format!("{key} = {}", file.path().display()));
            case.with("machine", "").skips("undecided: whether …not in PEM format");
        }
    }

    #[test]
    fn changed_behaviour_is_undecided_only_where_it_would_decide() {
        let credit = |pair| format!("[{{rabbit, [{{credit_flow_default_credit, {pair}}}]}}].");
        for release in ["4.0.5", "4.1.0"] {
            let case = rule(changed).on(release);
            case.with("advanced", credit("{1, 2}")).skips("undecided: whether");
            case.with("advanced", credit("{2, 1}")).is_quiet();
        }
    }
}
