//! The server's security advisories, from the website's copy of those on GitHub.
//!
//! The file has only published advisories, so no withdrawn one, and `repo` tells the server from
//! the client libraries and operators. Commercial patches stand in the server's own ranges.

use compat_data::{Date, Severity};
use compat_input::Lines;
use serde::Deserialize;

use super::{Fault, affected};
use crate::snapshot::Advisory;

pub(crate) const PATH: &str = "src/data/security-advisories.json";

const SERVER: &str = "rabbitmq-server";

#[derive(Deserialize)]
struct PublishedAdvisory {
    repo: String,
    ghsa_id: String,
    cve_id: Option<String>,
    severity: Option<String>,
    published_at: Option<String>,
    url: Option<String>,
    vulnerable_versions: Option<String>,
    patched_versions: Option<String>,
}

/// Reads the facts of the server's advisories, ordered by id.
pub fn read(json: &str) -> Result<Vec<Advisory>, Fault> {
    let entries: Vec<PublishedAdvisory> = serde_json::from_str(json)
        .map_err(|error| Fault::new(error.line().max(1), error.to_string()))?;
    let mut advisories = Vec::new();
    for entry in entries.iter().filter(|entry| entry.repo.trim().eq_ignore_ascii_case(SERVER)) {
        let line = || Lines::new(json.as_bytes()).at(json.find(&entry.ghsa_id).unwrap_or_default());
        let mut advisory = facts(entry)
            .map_err(|cause| Fault::new(line(), format!("{:?}: {cause}", entry.ghsa_id)))?;
        advisory.line =
            affected::read(&advisory.vulnerable, &advisory.patched).doubt.map(|_| line());
        advisories.push(advisory);
    }
    if advisories.is_empty() {
        return Err(Fault::new(1, format!("found no advisory whose `repo` is {SERVER}")));
    }
    advisories.sort_by(|a, b| a.id.cmp(&b.id));
    advisories.dedup();
    Ok(advisories)
}

fn facts(entry: &PublishedAdvisory) -> Result<Advisory, &'static str> {
    let text = |field: &Option<String>| field.as_deref().unwrap_or_default().trim().to_owned();
    let made_of = |text: &str, marks: &str| {
        text.chars().all(|next| next.is_ascii_alphanumeric() || marks.contains(next))
    };
    let (id, cve, url) = (entry.ghsa_id.trim().to_owned(), text(&entry.cve_id), text(&entry.url));
    if id.is_empty() || !made_of(&id, "-") || !made_of(&cve, "-") {
        return Err("an id may have only letters, digits and hyphens");
    }
    if !url.starts_with("https://") || !made_of(&url, "-_.:/#?=%") {
        return Err("`url` is not a plain https address");
    }
    let published = text(&entry.published_at);
    let published = Date::parse(published.split('T').next().unwrap_or_default())
        .map_err(|_| "`published_at` is not a day like 2026-02-23")?;
    let severity = match text(&entry.severity).to_ascii_lowercase().as_str() {
        "low" => Severity::Low,
        "medium" | "moderate" => Severity::Medium,
        "high" => Severity::High,
        "critical" => Severity::Critical,
        _ => Severity::Unrated,
    };
    Ok(Advisory {
        id,
        cve: Some(cve).filter(|cve| !cve.is_empty()),
        severity,
        published,
        url,
        vulnerable: text(&entry.vulnerable_versions),
        patched: text(&entry.patched_versions),
        line: None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIST: &str = r#"[
        {"repo": "a-client", "ghsa_id": "GHSA-c", "vulnerable_versions": "< 5.0.0"},
        {"repo": "rabbitmq-server", "ghsa_id": "GHSA-b", "cve_id": "", "severity": null,
         "published_at": "2025-02-03", "url": "https://example.org/b", "vulnerable_versions": "some"},
        {"repo": "rabbitmq-server", "ghsa_id": "GHSA-a", "cve_id": "CVE-1-2", "severity": "high",
         "published_at": "2025-01-02", "url": "https://example.org/a", "summary": "Words",
         "vulnerable_versions": "< 4.0.3", "patched_versions": "4.0.3"}]"#;

    #[test]
    fn only_the_servers_advisories_are_kept_and_an_odd_range_keeps_its_line() {
        let all = read(LIST).unwrap();
        let facts = all.iter().map(|a| (a.id.as_str(), a.cve.as_deref(), a.severity, a.line));
        assert_eq!(
            facts.collect::<Vec<_>>(),
            [
                ("GHSA-a", Some("CVE-1-2"), Severity::High, None),
                ("GHSA-b", None, Severity::Unrated, Some(3))
            ]
        );
    }

    #[test]
    fn bad_lists_are_errors_with_their_line() {
        assert_eq!(read(&LIST.replace("01-02", "01-32")).unwrap_err().line, 5);
        assert_eq!(read(&LIST.replace("https://example.org/b", "b")).unwrap_err().line, 3);
        assert!(read("[]").unwrap_err().cause.contains("found no advisory"));
        crate::read::assert_survives_damage(LIST, read);
    }
}
