use crate::effective::context::Context;
use crate::finding::Severity::{Error, Note};
use crate::finding::{Audience, Finding, Findings, Needs, Rule};
use crate::model::{Assignment, Cause, Flaw, Input, ShellFault};
use crate::remedy::{Edit, Safety};

pub(super) static RULE: Rule = Rule {
    name: "env-syntax",
    summary: "Text in `rabbitmq-env.conf` that stops the start script",
    explanation: "\
        The file is a shell script. Errors: a syntax error, an unquoted space, a space around `=`, \
        a command that ends the shell, a byte-order mark, UTF-16, and CRLF where the shell or the \
        VM refuses it. Where `sh` is dash, as on Debian, Ubuntu and the official image, any \
        failing command stops the start; bash drops the line and goes on. What only bash reads, or \
        what stands under an unknown condition, is undecided. Notes: any other value that ends in \
        a carriage return, and a last command that fails.",
    link: "https://www.rabbitmq.com/docs/configure#environment-env-file-unix",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(env) = &context.deployment.env else { return out.lacks(Input::Variables) };
    for ShellFault { place, kind, is_certain } in &env.faults {
        let finding = finding(*kind);
        match kind {
            Flaw::Command => out.skip(Cause::NeverChecked, format!("{place}: {}", finding.message)),
            Flaw::OnlyBash => {
                out.cannot_tell(Cause::InDoubt, format!("{place}: {}", finding.message));
            }
            _ if *is_certain => out.add(place.clone(), finding),
            _ => out.cannot_tell(
                Cause::InDoubt,
                format!("{place}: it may be that {}", finding.message),
            ),
        }
    }
    let mut with_return: Vec<_> = env.variables.values().map(|found| &found.assignment).collect();
    with_return.retain(|found| found.value.expose().ends_with('\r'));
    with_return.sort_by_key(|found| (found.place.line(), &found.key));
    for set @ Assignment { key, value, .. } in with_return {
        let name = key.strip_prefix("RABBITMQ_").unwrap_or(key);
        let is_used = env.get(name).is_some_and(|used| used.assignment.key == *key);
        let is_replaced = env
            .get("SERVER_ERL_ARGS")
            .is_some_and(|args| args.assignment.key.starts_with("RABBITMQ_"));
        let is_refused = match name {
            "SCHEDULER_BIND_TYPE" | "SCHEDULER_BUSY_WAIT_THRESHOLD" => !is_replaced,
            "SERVER_ERL_ARGS" => is_replaced && ends_in_a_word(value.expose()),
            "SERVER_ADDITIONAL_ERL_ARGS" | "SERVER_START_ARGS" => ends_in_a_word(value.expose()),
            _ => false,
        };
        let finding = if is_used && is_refused {
            Error.finding(
                "CRLF puts a carriage return into a flag's value, which the VM refuses",
                Safety::Safe.edit(Edit::UnixLineEnds),
            )
        } else {
            Note.finding(
                "CRLF puts a carriage return at the end of this value",
                Safety::Unsafe.edit(Edit::UnixLineEnds),
            )
        };
        out.on(set, finding);
    }
}

/// The VM compares a word whole, and reads a number only as far as its digits go.
fn ends_in_a_word(arguments: &str) -> bool {
    let mut words = arguments.rsplit([' ', '\t']).filter(|word| !word.is_empty());
    words.next().is_some_and(|value| value.starts_with(|c: char| c.is_ascii_alphabetic()))
        && words.next().is_some_and(|flag| ["+s", "+M", "+pc"].iter().any(|f| flag.starts_with(f)))
}

fn finding(flaw: Flaw) -> Finding {
    let resave = || Safety::Safe.edit(Edit::Resave);
    match flaw {
        Flaw::ByteOrderMark => Error.finding(
            "the shell takes the byte-order mark (BOM) for a part of a command, which fails",
            resave(),
        ),
        Flaw::Utf16 => Error.finding(
            "the file is in UTF-16, which the shell cannot read",
            resave(),
        ),
        Flaw::Syntax => Error.finding(
            "the shell finds a syntax error here, or something before it is never closed",
            "`sh -n` on the file says more",
        ),
        Flaw::CarriageReturn => Error.finding(
            "the shell takes the carriage return of CRLF for a part of a command, which fails",
            Safety::Safe.edit(Edit::UnixLineEnds),
        ),
        Flaw::UnquotedSpace => Error.finding(
            "an unquoted space ends the value, and the shell fails on the word after it",
            "put the value in quotes",
        ),
        Flaw::SpaceAroundEquals => Error.finding(
            "a space beside `=` turns the assignment into a command, which fails",
            "write NAME=value",
        ),
        Flaw::NoSuchCommand => Error.finding(
            "the shell takes this line for a command, which fails",
            "write NAME=value, or start a comment with #",
        ),
        Flaw::ReadOnly => Error.finding(
            "a read-only variable is changed, which ends the shell",
            "set it once",
        ),
        Flaw::Exits => Error.finding(
            "this command ends the start script",
            "remove it, or test its result with `if`",
        ),
        Flaw::OnlyBash => Note.finding(
            "only bash reads this, and which shell is `sh` is not known",
            "write POSIX shell",
        ),
        Flaw::Command => Note.finding(
            "commands are never run, so this one is taken to succeed",
            "keep the file to assignments",
        ),
        Flaw::EndsInFailure => Note.finding(
            "the file's last command fails, so the broker ignores the variables that are not exported",
            "end the file with `true`",
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::check;
    use crate::case::{Case, rule};

    fn script(text: &str) -> Case {
        rule(check).with("env.sh", text)
    }

    #[test]
    fn what_stops_the_shell_is_an_error() {
        for (text, cause) in [
            ("SERVER_START_ARGS=+S 1:1", "unquoted space"),
            ("PRODUCT_NAME=My Broker", "unquoted space"),
            ("export A=+S 1:1", "unquoted space"),
            ("A = 1", "space beside"),
            ("A= 1", "space beside"),
            ("export A =1", "space beside"),
            ("\r\n", "carriage return"),
            ("if true; then\r\n:\r\nfi\r\n", "carriage return"),
            ("SCHEDULER_BIND_TYPE=db\r\n", "the VM refuses"),
            ("SERVER_START_ARGS='+sbwt none'\r\n", "the VM refuses"),
            ("\u{FEFF}A=1", "byte-order mark"),
            ("A=\"x", "syntax error"),
            ("if true; then", "syntax error"),
            ("A=${B C}", "syntax error"),
            ("[section]", "for a command"),
            ("readonly A=1; A=2", "read-only"),
            ("exit 0", "ends the start"),
            ("exec true", "ends the start"),
            ("f() { A = 1; }; f", "space beside"),
            ("cat <<E\nE\nfi", "syntax error"),
        ] {
            script(text).finds(&[&format!("error at env.sh:…{cause}")]);
        }
    }

    #[test]
    fn what_may_work_is_no_error() {
        for text in
            ["ulimit -n 9", "LANG=C date", "if false; then A = 1; fi", "x y || true", "A=1 \\"]
        {
            script(text).is_quiet();
        }
        script("if [ -f /x ]; then A = 1; fi").skips("undecided: env.sh:1: it may be");
        script(&"A=1 # do this if needed\n".repeat(20)).is_quiet();
        script("A=$(case x in x) :;; esac)").is_quiet();
        script("A=`fi`").skips("undecided: env.sh:1: it may be");
        script("if false; then A=(1 2); fi").skips("undecided: …only bash");
        script("A=(1 2)").skips("undecided: …only bash");
        script("SERVER_START_ARGS='+S 2'\r\n").finds(&["note…carriage return"]);
        script("A=\n[ -n \"$A\" ] && B=1").finds(&["note…last command fails"]);
    }
}
