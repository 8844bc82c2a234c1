use crate::model::Fault;
use crate::report::Severity::{Error, Warning};
use crate::report::{Finding, Findings};
use crate::rules::{Context, NO_CONF, Rule};

pub(crate) static CONF_SYNTAX: Rule = Rule {
    name: "conf-syntax",
    summary: "Text that the target's `rabbitmq.conf` grammar refuses",
    explanation: "A line that is not a setting, an `include` or a comment is an error. So is a byte-order mark, UTF-16 or \
        a legacy code page; the file is audited all the same. Quoted values work from 3.13.7, and `'''` values from 4.2.1. \
        Warnings: a value that `#` cuts short, quotes that the target keeps, and an `include` that matches no file.",
    link: "https://www.rabbitmq.com/docs/configure#config-file-formats",
    check,
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(conf) = &context.deployment.conf else { return out.skip(NO_CONF) };
    context.knows_all(compat_runtime::Topic::Grammar, out);
    for (place, fault) in &conf.faults {
        out.add(place.clone(), finding(fault));
    }
}

fn finding(fault: &Fault) -> Finding {
    const SAVE: &str = "save it as UTF-8 without a byte-order mark";
    const FORM: &str = "write `key = value`, or start a comment with #";
    match fault {
        Fault::ByteOrderMark => Error.finding("the file starts with a byte-order mark (BOM), which the broker refuses", SAVE),
        Fault::Utf16 => Error.finding("the file is in UTF-16, which the broker refuses", SAVE),
        Fault::NotUtf8 => Error.finding("this line is not UTF-8 but a legacy code page, which the broker refuses", SAVE),
        Fault::KeyCharacter(character) => Error.finding(format!("a key cannot have {character:?} in this position"), FORM),
        Fault::NoEquals => Error.finding("no `=` follows the key", FORM),
        Fault::NoValue => Error.finding("the value is empty", "give a value, or remove the line"),
        Fault::AfterQuotes => Error.finding("text follows the quote that closes the value", "remove it, or the quotes"),
        Fault::IncludePath => Error.finding(
            "the path of an include may have only letters, digits and -_.*/, and no blank may end the line",
            "rename the file, or remove the blanks",
        ),
        Fault::LoneCarriageReturn => Warning.finding("a carriage return alone does not end a line, so what follows it is part of this one", "save the file with LF or CRLF line ends"),
        Fault::CutAtHash => Warning.finding(
            "# starts a comment here, so the value ends before it",
            "put a blank before a comment; from 3.13.7, single quotes keep # in a value",
        ),
        Fault::LiteralQuotes => Warning.finding("before 3.13.7 the quotes become part of the value", "remove them"),
        Fault::IncludeMatchesNothing => Warning.finding(
            "this include matches no file here, so nothing in it was audited; the broker skips it in silence",
            "correct the path, or run the audit where the file is",
        ),
    }
}
