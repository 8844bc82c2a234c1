//! The page's table of clients.

use compat_answers::clients::{Cause, Standing};
use compat_runtime::Verdict;
use compat_runtime::broker::Broker;

/// A row for each run of versions, as the `newest` release meets it.
pub(super) fn rows(newest: Broker) -> String {
    Standing::all(newest).iter().map(row).collect()
}

fn row(row: &Standing) -> String {
    let result = match row.verdict {
        Verdict::Supported => "Works".to_owned(),
        Verdict::Unsupported(_) => row.causes.iter().map(cause).collect::<Vec<_>>().join("<br>"),
        Verdict::CannotTell(_) => "Cannot tell".to_owned(),
    };
    let [name, versions, does] = [row.name, &row.versions(), row.does].map(escaped);
    let (ecosystem, evidence) = (row.ecosystem, row.evidence);
    format!(
        "<tr><th scope=\"row\">{name}<small>{ecosystem}</small></th><td>{versions}</td>\
         <td>{result}<small>What was {evidence}: it {does}</small></td></tr>\n"
    )
}

fn cause(cause: &Cause) -> String {
    let mended = cause.mended_in.map(|version| format!(" Mended in {version}."));
    let permitted = cause.permitted_by.as_ref().map(|key| format!(" Permitted by {key}."));
    let ways_out: String = mended.into_iter().chain(permitted).collect();
    let rest = escaped(&format!("it needs {}.{ways_out}", cause.what()));
    format!("<strong>Fails from {}</strong>: {rest}", cause.since)
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}
