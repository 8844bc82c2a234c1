//! `advisories`. Any release may get more of them, so none is expected to be free.

use serde_json::{Value, json};

use crate::{Folder, assert_fits, assert_no_item, expect_item};

/// Mended in 4.2.6, and in commercial patches of the older series from 3.13.
const CRITICAL: &str = "GHSA-37wx-r6q9-6fhj";

/// The report, whose verdict must agree with the exit code.
#[track_caller]
fn advisories(args: &str) -> Value {
    let (report, code) = Folder::new().json_and_code(&format!("advisories {args}"));
    let entry = json!({
        "id": "<string>", "cve": "<string|null>", "severity": "<string>", "published": "<string>",
        "url": "<string>", "fixed_in": "<string|null>", "commercial_fix": "<string|null>",
    });
    let verdict = ["none-known", "affected", "no verdict has this code", "cannot-tell"];
    let shape = json!({
        "rabbitmq": "<string>", "verdict": verdict[code as usize], "advisories": [entry],
        "not_assessed": [entry], "cannot_tell": [entry], "way_out": "<string|null>",
        "message": "<string>", "notes": ["<string>"], "data_date": "<string>",
    });
    assert_fits(&report, shape);
    assert_eq!(report["advisories"] != json!([]), code == 1, "{report:#}");
    Folder::new().text(&format!("advisories {args}"), code);
    report
}

#[test]
fn affected_release_lists_each_advisory_with_its_fix() {
    let report = advisories("4.2.5");
    assert_fits(&report, json!({"rabbitmq": "4.2.5", "verdict": "affected"}));
    let entry = json!({
        "id": CRITICAL, "cve": "CVE-2026-67404", "severity": "critical", "published": "2026-07-09",
        "fixed_in": "4.2.6", "commercial_fix": null,
    });
    expect_item(&report["advisories"], entry);
    assert_no_item(&advisories("4.2.6")["advisories"], json!({"id": CRITICAL}));
}

#[test]
fn fix_without_a_public_tag_is_commercial() {
    let entry = json!({"id": CRITICAL, "fixed_in": "4.2.6", "commercial_fix": "4.0.20"});
    expect_item(&advisories("4.0.5")["advisories"], entry);
}

#[test]
fn series_that_was_out_of_support_is_not_assessed() {
    expect_item(&advisories("3.12.14")["not_assessed"], json!({"id": CRITICAL}));
}

#[test]
fn severity_leaves_out_what_is_milder() {
    let levels = ["low", "medium", "high", "critical"];
    for (rank, level) in levels.iter().enumerate() {
        let listed = &advisories(&format!("4.0.5 --severity {level}"))["advisories"];
        expect_item(listed, json!({"severity": level}));
        for milder in &levels[..rank] {
            assert_no_item(listed, json!({"severity": milder}));
        }
    }
    Folder::new().text("advisories 4.0.5 --severity no-such-level", 2);
}

#[test]
fn release_is_a_series_an_image_or_latest() {
    for name in ["3.13", "rabbitmq:3.13-management"] {
        assert_eq!(advisories(name)["rabbitmq"], "3.13.7");
    }
    let newest = Folder::new().json("show latest", 0);
    assert_eq!(advisories("latest")["rabbitmq"], newest["version"]);
    advisories("latest --severity critical");
}

#[test]
fn release_that_the_data_lacks_is_never_cleared() {
    let (report, code) = Folder::new().json_and_code("advisories 99.0.0");
    assert!(matches!(code, 1 | 3), "{report:#}");
    assert_eq!(report["verdict"], if code == 1 { "affected" } else { "cannot-tell" });
}
