use compat_runtime::broker::Behaviour;

use crate::effective::context::Context;
use crate::finding::Severity::{Error, Warning};
use crate::finding::{Audience, Finding, Findings, Needs, Rule};
use crate::model::{Fault, Input};
use crate::remedy::{Edit, Safety};

pub(super) static RULE: Rule = Rule {
    name: "conf-syntax",
    summary: "Text that the target's `rabbitmq.conf` grammar refuses",
    explanation: "A line that is not a setting, an `include` or a comment is an error. So is a byte-order mark, \
        UTF-16 or a legacy code page; the file is audited all the same. A byte-order mark and UTF-16 are errors in \
        `advanced.config` and `enabled_plugins` too, and so is an `advanced.config` that is not a list of \
        applications with their variables. In `scan`, it is an error if either cannot be parsed. Quoted values and \
        `'''` values work only where the target's grammar has them. Warnings: a value that `#` cuts short, quotes \
        that the target keeps, and an `include` that matches no file.",
    link: "https://www.rabbitmq.com/docs/configure#config-file-formats",
    needs: Needs::Files,
    audience: Audience::Everyone,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
    for (place, cause) in
        context.deployment.container.iter().flat_map(|container| &container.unreadable)
    {
        out.add(
            place.clone(),
            Error.finding(
                format!("a node that reads this file does not boot: {cause}"),
                "correct the file",
            ),
        );
    }
    for (place, fault) in &context.deployment.term_faults {
        out.add(place.clone(), finding(fault));
    }
    let Some(conf) = &context.deployment.conf else { return out.lacks(Input::Settings) };
    context.knows_all(compat_runtime::Topic::Grammar, out);
    for (place, fault) in &conf.faults {
        out.add(place.clone(), finding(fault));
    }
}

fn finding(fault: &Fault) -> Finding {
    const FORM: &str = "write `key = value`, or start a comment with #";
    let resave = || Safety::Safe.edit(Edit::Resave);
    let quoting = Behaviour::TakesQuotedValues.first_release();
    match fault {
        Fault::ByteOrderMark => {
            Error.finding("the file starts with a byte-order mark (BOM), which the broker refuses", resave())
        }
        Fault::Utf16 => Error.finding("the file is in UTF-16, which the broker refuses", resave()),
        Fault::NotUtf8 => {
            Error.finding("this line is not UTF-8 but a legacy code page, which the broker refuses", resave())
        }
        Fault::KeyCharacter(character) => {
            Error.finding(format!("a key cannot have {character:?} in this position"), FORM)
        }
        Fault::OtherFormat(format) => {
            Error.finding(format!("the file is {format}, which the broker does not read"), FORM)
        }
        Fault::NoEquals => Error.finding("no `=` follows the key", FORM),
        Fault::NoValue => Error.finding("the value is empty", "give a value, or remove the line"),
        Fault::AfterQuotes => Error.finding("text follows the quote that closes the value", "remove it, or the quotes"),
        Fault::IncludePath => Error.finding(
            "the path of an include may have only letters, digits and -_.*/, and no blank may end the line",
            "rename the file, or remove the blanks",
        ),
        Fault::NoSection => Error.finding(
            "an item of this file is not an application with a list, so the node will not boot",
            "write each as {application, [{variable, Value}]}",
        ),
        Fault::NoVariable => Error.finding(
            "an item of this application's list is not a pair, so the node will not boot",
            "write each as {variable, Value}",
        ),
        Fault::LoneCarriageReturn => Warning.finding(
            "a carriage return alone does not end a line, so what follows it is part of this one",
            Safety::Unsafe.edit(Edit::UnixLineEnds),
        ),
        Fault::CutAtHash => Warning.finding(
            "# starts a comment here, so the value ends before it",
            format!("put a blank before a comment; from {quoting}, single quotes keep # in a value"),
        ),
        Fault::LiteralQuotes => {
            Warning.finding(format!("before {quoting} the quotes become part of the value"), "remove them")
        }
        Fault::IncludeMatchesNothing => Warning.finding(
            "this include matches no file here, so nothing in it was audited; the broker skips it in silence",
            "correct the path, or run the audit where the file is",
        ),
    }
}

#[cfg(test)]
mod tests {

    use super::check;
    use crate::case::rule;

    #[test]
    fn refused_text_is_an_error_and_misread_text_a_warning() {
        let case = rule(check);
        case.conf("a = 1\nb\n").finds(&["error at conf:2: no `=`"]);
        case.conf("\u{FEFF}a = 1").finds(&["error at conf:1: …byte-order mark"]);
        case.with("conf", *b"\xFF\xFEa\0").finds(&["error…UTF-16", "error…no `=`"]);
        case.with("conf", *b"\n# caf\xE9\n").finds(&["error at conf:2: …legacy code page"]);
        case.conf("# note\ra = 1\r").finds(&["warning at conf:1: a carriage return alone"]);
        case.conf("a = p#w").finds(&["warning…# starts a comment"]);
        case.conf("include no-such-file.conf").finds(&["warning…matches no file"]);
        case.conf("# é\r\na = 'p#w' # c\r\n").is_quiet();
    }

    #[test]
    fn file_of_terms_must_be_plain_utf8_and_a_list_of_sections() {
        for kind in ["advanced", "plugins"] {
            rule(check).with(kind, "\u{FEFF}[].").finds(&["error…byte-order mark"]);
            rule(check).with(kind, *b"\xFF\xFE[\0]\0.\0").finds(&["error…UTF-16"]);
        }
        let terms = |text| rule(check).conf("").with("advanced", text);
        terms("[\n{rabbit, {heartbeat, 5}}].").finds(&["error at advanced:2: …not an application"]);
        terms("[{rabbit, [heartbeat]}].").finds(&["error…not a pair"]);
        terms("[{rabbit, m:f()}, {ra, [m:f()]}].").is_quiet();
    }
}
