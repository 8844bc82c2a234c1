//! SARIF 2.1.0. It is written as plain JSON, because `serde-sarif` generates the whole schema's
//! types in every build, and would hold all results in memory.

use std::path::Path;

use compat_audit::finding::{Rule, Severity};
use compat_audit::remedy::{Patch, Splice};
use indexmap::IndexMap;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::annotation::{Annotation, Audited, Spot, path_of};
use crate::output::{Output, printable};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const ENCODED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

#[derive(Serialize)]
struct Log<'a> {
    #[serde(rename = "$schema")]
    schema: &'static str,
    version: &'static str,
    runs: [Run<'a>; 1],
}

#[derive(Serialize)]
struct Run<'a> {
    tool: Value,
    invocations: [Value; 1],
    #[serde(serialize_with = "results")]
    results: &'a [Audited<'a>],
}

pub(super) fn print(audits: &[Audited<'_>], out: &mut Output) {
    let groups = audits.iter().flat_map(Audited::groups);
    let rules: IndexMap<_, _> = groups.map(|group| (group.rule.name, group.rule)).collect();
    let rules: Vec<_> = rules.into_values().map(descriptor).collect();
    let notifications: Vec<_> = audits.iter().flat_map(notifications).collect();
    let driver =
        json!({"name": "rmq-compat", "version": env!("CARGO_PKG_VERSION"), "rules": rules});
    let run = Run {
        tool: json!({"driver": driver}),
        invocations: [
            json!({"executionSuccessful": true, "toolExecutionNotifications": notifications}),
        ],
        results: audits,
    };
    out.either(&Log { schema: SCHEMA, version: "2.1.0", runs: [run] }, |_| {});
}

fn descriptor(rule: &Rule) -> Value {
    json!({
        "id": rule.name,
        "shortDescription": message(rule.summary),
        "fullDescription": message(rule.explanation),
        "help": message(&format!("{}\n\nSee {}", rule.explanation, rule.link)),
        "helpUri": rule.link,
    })
}

fn results<S: Serializer>(audits: &[Audited<'_>], serializer: S) -> Result<S::Ok, S::Error> {
    let annotations = audits.iter().flat_map(Audited::annotations);
    serializer.collect_seq(annotations.map(|Annotation { rule, severity, text, spot, mend }| {
        let mut result = json!({
            "ruleId": rule.name,
            "level": severity,
            "message": message(&text),
            "locations": locations(spot.as_ref()),
        });
        if let Some(fix) = mend.and_then(|(words, patch)| fix(&words, &patch)) {
            result["fixes"] = json!([fix]);
        }
        result
    }))
}

/// `None` for standard input, and for a change of encoding.
fn fix(words: &str, patch: &Patch) -> Option<Value> {
    let mut files = IndexMap::<_, Vec<_>>::new();
    for Splice { file, start, end, text, .. } in &patch.splices {
        let region = json!({"byteOffset": start, "byteLength": end - start});
        let replacement =
            json!({"deletedRegion": region, "insertedContent": {"text": text.as_ref()?}});
        files.entry(file).or_default().push(replacement);
    }
    let changes = files.into_iter().map(|(file, replacements)| {
        Some(json!({"artifactLocation": {"uri": uri(&path_of(file)?)}, "replacements": replacements}))
    });
    Some(json!({
        "description": message(&printable(words)),
        "artifactChanges": changes.collect::<Option<Vec<_>>>()?,
        "properties": {"safety": patch.safety},
    }))
}

fn notifications(audit: &Audited<'_>) -> Vec<Value> {
    let locations = locations(audit.spot().as_ref());
    let notification = |id: &str, level: Severity, text: &str| {
        let message = message(&audit.about(text));
        json!({"descriptor": {"id": id}, "level": level, "message": message, "locations": locations})
    };
    let undecided = (audit.is_undecided()).then(|| {
        notification("undecided", Severity::Warning, "cannot tell for a part of the input")
    });
    let remarks = audit.remarks.iter().map(|remark| notification("remark", Severity::Note, remark));
    let omissions = audit
        .omissions()
        .into_iter()
        .map(|omission| notification("not-checked", Severity::Note, &omission));
    undecided.into_iter().chain(remarks).chain(omissions).collect()
}

/// In SARIF's plain text, braces make placeholders and `[a](b)` makes a link.
fn message(text: &str) -> Value {
    json!({"text": text.replace('{', "{{").replace('}', "}}").replace("](", "] (")})
}

fn uri(path: &str) -> String {
    let encoded = utf8_percent_encode(path, ENCODED).to_string();
    if Path::new(path).is_absolute() {
        // The colon of a Windows drive stays.
        format!("file:///{}", encoded.trim_start_matches('/').replacen("%3A/", ":/", 1))
    } else {
        encoded
    }
}

fn locations(spot: Option<&Spot>) -> Value {
    let Some(Spot { path, line }) = spot else { return json!([]) };
    let mut location = json!({"artifactLocation": {"uri": uri(path)}});
    if let Some(line) = line {
        location["region"] = json!({"startLine": line});
    }
    json!([{"physicalLocation": location}])
}
