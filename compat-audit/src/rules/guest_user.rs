use crate::effective::context::Context;
use crate::effective::users::DefaultUser;
use crate::finding::Severity::Warning;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::remedy::{Action, Edit, Safety};

pub(super) static RULE: Rule = Rule {
    name: "guest-user",
    summary: "The default user exists, or may connect from other hosts",
    explanation: "Warnings. `guest` is in the definitions or, with none given, a new node would \
        create it. It may connect from other hosts if `loopback_users` is `none`, or lists users \
        without it.",
    link: "https://www.rabbitmq.com/docs/production-checklist#users",
    needs: Needs::Files,
    audience: Audience::Production,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    context.knows_variables(&["DEFAULT_USER"], out);
    let deployment = context.deployment;
    let exists = if let Some((definitions, users)) = context.users(out) {
        let guest = users.iter().find(|user| &*user.at.name == "guest");
        if let Some(guest) = guest {
            let finding = Warning.finding(
                "the default user, whose name everyone knows, exists",
                "create an administrator with a generated password, then delete guest",
            );
            out.add(definitions.place(&guest.at), finding.step(Action::DeleteUser("guest".into())));
        }
        Some(guest.is_some())
    } else {
        let created =
            DefaultUser::of(deployment).and_then(|user| user.name).map(|name| name == "guest");
        if created == Some(true) {
            let place = deployment
                .setting("default_user")
                .map(|setting| setting.place.clone())
                .unwrap_or_default();
            out.add(
                place,
                Warning
                    .finding(
                        "a new node creates the default user, guest",
                        "set default_user and default_pass, or import users at boot",
                    )
                    .by_default(
                        deployment
                            .variable("DEFAULT_USER")
                            .or(deployment.setting("default_user"))
                            .is_none(),
                    ),
            );
        }
        created
    };
    if !context.has_settings(out) || exists == Some(false) {
        return;
    }
    // Any entry replaces the default list, which holds guest alone.
    let listed = deployment.settings("loopback_users");
    let none = listed.iter().find(|setting| setting.key == "loopback_users");
    let guest = listed.iter().find(|setting| setting.key == "loopback_users.guest");
    let confined = none.is_none()
        && guest.is_some_and(|guest| guest.literal().is_none_or(|value| value == "true"));
    if let Some(setting) = none.or(guest).or(listed.first()).filter(|_| !confined) {
        // To remove the line is not enough where another entry, or an image's own file, remains.
        let unset = none.map(|none| Edit::Unset(none.key.as_str().into()));
        let edits = unset.into_iter().chain([Edit::set("loopback_users.guest", "true")]);
        let remedy =
            Safety::Manual.edits(edits).after("give remote clients users of their own, then ");
        out.on(setting, Warning.finding("guest may connect from other hosts", remedy));
    }
}

#[cfg(test)]
mod tests {

    use super::check;
    use crate::case::{rule, user};

    #[test]
    fn guest_is_reported_where_it_exists_or_would() {
        let case = rule(check);
        let with_guest = case.definitions(user("guest", "sha256", ""));
        with_guest.finds(&["warning…user \"guest\": …rabbitmqctl delete_user guest"]);
        with_guest.conf("loopback_users.guest = true").finds(&["warning…exists"]);
        for open in [
            "loopback_users = none",
            "loopback_users.guest = false",
            "loopback_users.monitor = true",
        ] {
            with_guest.conf(open).finds(&[
                "warning…exists",
                "warning at conf:1: guest may connect from other hosts",
            ]);
        }
        case.definitions(user("guests", "sha256", "")).conf("loopback_users = none").is_quiet();
        case.conf("").finds(&["warning…a new node creates"]);
        case.conf("loopback_users = none").with("env", "RABBITMQ_DEFAULT_USER=admin").is_quiet();
        case.conf("load_definitions = /d.json").is_quiet();
    }
}
