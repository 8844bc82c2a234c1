//! SARIF 2.1.0. It is written as plain JSON, because `serde-sarif` generates the whole schema's
//! types in every build, and would hold all results in memory.

use std::path::Path;

use compat_audit::finding::{Rule, Severity};
use compat_audit::remedy::{Patch, Splice};
use indexmap::IndexMap;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::ser::SerializeSeq;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::annotation::{Annotation, Audited, Spot, path_of};
use super::fingerprint::Fingerprints;
use super::report::counted;
use crate::output::{Output, diagnose, printable};

/// GitHub refuses the whole log if a run has more than 25,000.
const MAX_RESULTS: usize = 24_999;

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
    results: Results<'a>,
}

struct Results<'a> {
    audits: &'a [Audited<'a>],
    /// How many are written, by severity.
    kept: [usize; 3],
}

pub(super) fn print(audits: &[Audited<'_>], remarks: &[String], out: &mut Output) {
    let groups = audits.iter().flat_map(Audited::groups);
    let rules: IndexMap<_, _> = groups.map(|group| (group.rule.name, group.rule)).collect();
    let rules: Vec<_> = rules.into_values().map(descriptor).collect();
    let mut notifications: Vec<_> = audits.iter().flat_map(notifications).collect();
    notifications
        .extend(remarks.iter().map(|text| notification("remark", Severity::Note, text, None)));
    let (kept, left_out) = share_room(audits);
    if left_out != [0; 3] {
        let text = format!(
            "the log leaves out {}, to stay under GitHub's limit of 25,000 results; --json has them all",
            counted(left_out)
        );
        diagnose(&format!("warning: {text}"));
        notifications.push(notification("left-out", Severity::Warning, &text, None));
    }
    let driver =
        json!({"name": "rmq-compat", "version": env!("CARGO_PKG_VERSION"), "rules": rules});
    let run = Run {
        tool: json!({"driver": driver}),
        invocations: [
            json!({"executionSuccessful": true, "toolExecutionNotifications": notifications}),
        ],
        results: Results { audits, kept },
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

/// How many results of each severity are kept, and how many are left out. The worst get room first.
fn share_room(audits: &[Audited<'_>]) -> ([usize; 3], [usize; 3]) {
    let (mut room, mut kept, mut left_out) = (MAX_RESULTS, [0; 3], [0; 3]);
    for (index, severity) in Severity::ALL.into_iter().enumerate() {
        let reports = audits.iter().filter_map(|audit| audit.report);
        let count: usize = reports.map(|report| report.count(severity)).sum();
        kept[index] = count.min(room);
        left_out[index] = count - kept[index];
        room -= kept[index];
    }
    (kept, left_out)
}

impl Serialize for Results<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (mut room, mut fingerprints) = (self.kept, Fingerprints::default());
        let mut results = serializer.serialize_seq(None)?;
        for audit in self.audits {
            let manifest = audit.spot().map(|spot| spot.path);
            for annotation in audit.annotations() {
                let fingerprint = fingerprints.next(audit, manifest.as_deref(), &annotation);
                let room = &mut room[annotation.severity as usize];
                if *room > 0 {
                    *room -= 1;
                    results.serialize_element(&result(annotation, &fingerprint))?;
                }
            }
        }
        results.end()
    }
}

fn result(
    Annotation { rule, severity, text, spot, mend, .. }: Annotation<'_>,
    fingerprint: &str,
) -> Value {
    let mut result = json!({
        "ruleId": rule.name,
        "level": severity,
        "message": message(&text),
        "locations": locations(spot.as_ref()),
        // GitHub reads no other key. Without this one it hashes the line, which findings may share.
        "partialFingerprints": {"primaryLocationLineHash": fingerprint},
    });
    if let Some(fix) = mend.and_then(|(words, patch)| fix(&words, &patch)) {
        result["fixes"] = json!([fix]);
    }
    result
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
    let spot = audit.spot();
    let about = |id, level, text: &str| notification(id, level, &audit.about(text), spot.as_ref());
    let level = if audit.accepted.is_some() { Severity::Note } else { Severity::Warning };
    let undecided = audit.is_undecided().then(|| about("undecided", level, &audit.doubt()));
    let remarks = audit.remarks.iter().map(|remark| about("remark", Severity::Note, remark));
    let omissions = audit
        .omissions()
        .into_iter()
        .map(|omission| about("not-checked", Severity::Note, &omission));
    undecided.into_iter().chain(remarks).chain(omissions).collect()
}

fn notification(id: &str, level: Severity, text: &str, spot: Option<&Spot>) -> Value {
    let message = message(&printable(text));
    json!({"descriptor": {"id": id}, "level": level, "message": message, "locations": locations(spot)})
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
