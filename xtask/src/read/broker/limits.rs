//! The limits that one tag states as macros.

use anyhow::Result;
use compat_data::files::GapRecord;
use compat_data::files::capabilities::Bound;
use compat_data::{Limit, Topic};
use compat_input::erlang::Term;

use super::excerpt::{definition, line_of, occurrences};
use super::files::Files;
use crate::git::Repo;
use crate::read::{Fault, Parsed};

/// Each limit, with the file that states it and its name there. A macro of the same name in
/// another file limits something else. `reviewed/limits.json` says which releases must have each.
const LIMITS: &[(Limit, &str, &str)] = &[
    (Limit::PatternLength, "/rabbit_re.erl", "MAX_PATTERN_LENGTH"),
    (Limit::UserTags, "/rabbit_auth_backend_internal.erl", "MAX_USER_TAGS"),
    (Limit::HashWildcards, "/rabbit_exchange_type_topic.erl", "MAX_HASH_WILDCARDS"),
    (Limit::HashWeight, "/rabbit_exchange_type_consistent_hash.erl", "MAX_BINDING_WEIGHT"),
    (Limit::LeastFrameMax, "/rabbit_framing.hrl", "FRAME_MIN_SIZE"),
    // Older tags generate that header from this file.
    (Limit::LeastFrameMax, "/amqp-rabbitmq-0.9.1.json", "FRAME-MIN-SIZE"),
];

pub(super) fn read(
    repo: &mut Repo,
    files: &Files,
    texts: &mut Parsed<String>,
    gaps: &mut Vec<GapRecord>,
) -> Result<Vec<Bound>> {
    let mut bounds: Vec<Bound> = Vec::new();
    for &(limit, suffix, name) in LIMITS {
        let mut all = files.modules.iter().chain(&files.headers).chain(&files.protocols);
        let file = all.find(|file| file.path.ends_with(suffix));
        let Some(file) = file.filter(|_| bounds.iter().all(|bound| bound.limit != limit)) else {
            continue;
        };
        match texts.try_get(repo, file)?.and_then(|source| stated(&source, suffix, name)) {
            Ok(value) => bounds.extend(value.map(|value| Bound { limit, value })),
            Err(fault) => gaps.push(GapRecord {
                subject: Some(limit.to_string()),
                ..fault.gap(Topic::Limits, &file.path)
            }),
        }
    }
    Ok(bounds)
}

fn stated(source: &str, file: &str, name: &str) -> Result<Option<u64>, Fault> {
    let Some(at) = occurrences(source, name).next() else { return Ok(None) };
    let value = match file.rsplit('.').next() {
        Some("json") => {
            let rest = source[at..].split('}').next().and_then(|rest| rest.rsplit_once(':'));
            rest.and_then(|(_, value)| value.trim().parse().ok())
        }
        // A module's own macro that it does not use limits nothing.
        Some("erl") if occurrences(source, &format!("?{name}")).next().is_none() => {
            return Ok(None);
        }
        _ => match definition(source, name) {
            Some(Ok(Term::Integer(value))) => u64::try_from(value).ok(),
            _ => None,
        },
    };
    let unknown = || Fault::new(line_of(source, at), format!("{name} is not a plain number"));
    value.map(Some).ok_or_else(unknown)
}
