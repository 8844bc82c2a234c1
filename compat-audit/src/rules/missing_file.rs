use crate::effective::context::{Context, in_effect};
use crate::finding::Severity::Error;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Cause, Found, Input, Wanted};

pub(super) static RULE: Rule = Rule {
    name: "missing-file",
    summary: "A setting that names a file or folder which is not there",
    explanation: "The node checks certificates, keys, definitions and some folders while it reads \
        `rabbitmq.conf`, even for a plugin that is off. Under `--local`, one that is missing or of \
        the wrong kind is an error. A relative path is looked for in the current folder, the \
        node's home and `/`. Other inputs list each such setting as not checked. Whether the \
        node's user may read or write there is never checked.",
    link: "https://www.rabbitmq.com/docs/configure#config-items",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some((broker, assignments)) = in_effect(context, out) else { return };
    for assignment in assignments {
        let (key, place) = (&assignment.key, &assignment.place);
        let wanted = broker
            .setting(key)
            .and_then(|setting| Wanted::by(setting, |it| context.target_does(it)));
        let Some(wanted) = wanted else { continue };
        let Some(files) = &context.deployment.named_files else {
            out.skip(
                Cause::NotGiven(Input::Machine),
                format!("{place}: whether what {key} names exists"),
            );
            continue;
        };
        let fault = match (wanted, files.get(key)) {
            (_, Some(Found::Nothing)) => "a path that does not exist",
            (Wanted::File | Wanted::Pem, Some(Found::Folder)) => "a folder, not a file",
            (Wanted::Folder, Some(Found::File)) => "a file, not a folder",
            (Wanted::Pem, Some(Found::NoPem)) => "a file that is not in PEM format",
            (_, Some(Found::Hidden) | None) => {
                out.skip(
                    Cause::Unread,
                    format!("{place}: what {key} names cannot be seen from here"),
                );
                continue;
            }
            // A manifest says nothing of the owners of files.
            _ if context.deployment.container.is_some() => continue,
            _ => {
                out.skip(
                    Cause::NeverChecked,
                    "whether the node's user may use the files and folders that settings name",
                );
                continue;
            }
        };
        let message = format!("{key} names {fault}, so the node will not boot");
        let finding = Error.finding(message, "correct the path, or put the file or folder there");
        out.on(assignment, finding);
    }
}

#[cfg(test)]
mod tests {
    use super::check;
    use crate::case::rule;

    #[test]
    fn path_is_judged_only_on_the_nodes_machine() {
        let dir = tempfile::tempdir().unwrap();
        let folder = dir.path().display();
        let local = |line: String| rule(check).conf(&line).with("machine", "");
        local(format!("ssl_options.keyfile = {folder}/none"))
            .finds(&["error at conf:1: ssl_options.keyfile names a path that does not exist"]);
        local(format!("auth_oauth2.signing_keys.a = {folder}")).finds(&["error…a folder, not"]);
        local(format!("load_definitions = {folder}\nlog.file = {folder}/none")).is_quiet();
        local("load_definitions = $(FILE)".to_owned()).skips("skipped: conf:1: …cannot be seen");
        rule(check).conf("load_definitions = /none").lacks(crate::model::Input::Machine);
    }
}
