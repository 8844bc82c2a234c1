use crate::effective::context::Context;
use crate::effective::erl;
use crate::finding::Severity::Error;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Cause, Input, Subject};

pub(super) static RULE: Rule = Rule {
    name: "erlang-cookie",
    summary: "A cookie file that is empty, or that others may use",
    explanation: "Errors, with `--local` on Unix, because the node does not start. The file is \
        `.erlang.cookie` in the first of a package's `/var/lib/rabbitmq` and `HOME` that belongs \
        to the owner of the data. With `-setcookie` no file is read. The cookie is \
        never printed.",
    link: "https://www.rabbitmq.com/docs/clustering#erlang-cookie",
    needs: Needs::Node,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let deployment = context.deployment;
    let Some(cookie) = &deployment.cookie else {
        if deployment.node_home.is_none() {
            out.skip(Cause::NotGiven(Input::Machine), "the cookie file");
        }
        return;
    };
    if erl::is_given(deployment, "-setcookie") {
        return;
    }
    let mut refuse = |aspect, cause: &str, fix: &'static str| {
        let finding = Error.finding(format!("{cause}, so the node does not start"), fix);
        out.add(cookie.place.clone(), finding.about(Subject::Aspect(aspect)));
    };
    if cookie.is_empty {
        refuse("content", "the cookie file is empty", "write the cookie of the cluster into it");
    }
    if cookie.is_shared {
        refuse(
            "mode",
            "users other than its owner may use the cookie file",
            "give it the mode 400",
        );
    }
}
