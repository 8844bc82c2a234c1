//! What `check`, `show`, `pin`, `setting` and `--matrix` gained.

use serde_json::json;

use crate::{Folder, assert_fits, compose, expect_item};

/// The oldest release comes first, as it may in a file of your own.
const MATRIX: &str = r#"{
  "40.1.0": {"erlang": "[26.0,27.0)", "elixir": "[1.13.4,1.20.0)"},
  "40.2.0": {"erlang": "[28.0,29.0)", "elixir": "[1.13.4,1.20.0)"}
}"#;

#[test]
fn floating_tag_stands_for_the_newest_release_of_a_matrix_in_any_order() {
    let folder = Folder::new().with("matrix.json", MATRIX);
    for tag in ["latest", "rabbitmq", "rabbitmq:management"] {
        folder.json(&format!("check {tag} --erlang 28.1 --matrix matrix.json"), 0);
        folder.json(&format!("check {tag} --erlang 26.2 --matrix matrix.json"), 1);
    }
    let folder = folder.with("compose.yaml", compose("rabbitmq:latest", ""));
    let (report, _) = folder.json_and_code("scan --matrix matrix.json");
    assert_eq!(report["deployments"][0]["release"], "40.2.0");
}

#[test]
fn erlang_may_be_the_second_argument() {
    let folder = Folder::new();
    assert_eq!(folder.json("check 3.13.7 26.2", 0), folder.json("check 3.13.7 --erlang 26.2", 0));
    folder.json("check 3.13.7 25.3", 1);
}

#[test]
fn release_before_the_tags_has_an_erlang_range_and_no_elixir_range() {
    let folder = Folder::new();
    for (args, code) in [
        ("3.7.18 --erlang 22.3", 0),
        ("3.7.18 --erlang 26.2", 1),
        ("3.6.10 --erlang R16B03", 0),
        ("3.7.18 --elixir 1.10.4", 3),
    ] {
        folder.json(&format!("check {args}"), code);
    }
    let shape = json!({"erlang": "[R16B03,19.4)", "elixir": null, "commercial": false});
    assert_fits(&folder.json("show 3.6.10", 0), shape);
}

#[test]
fn show_tells_of_commercial_patches_and_partial_support() {
    let folder = Folder::new();
    // Only a public tag gives an Elixir range, and this patch may yet get one.
    let patch = folder.json("show 4.2.10", 0);
    assert_eq!(patch["commercial"], patch["elixir"].is_null());
    let partial = json!({"erlang": "<string>", "limit": "<string>"});
    let shape = json!({"commercial": false, "partial_support": [partial]});
    assert_fits(&folder.json("show 4.2.4", 0), shape);
}

#[test]
fn pin_is_written_for_dnf5() {
    let pin = Folder::new().json("pin 3.13.7 --for dnf5", 0);
    assert_fits(&pin, json!({"for": "dnf5", "erlang": "[26.0,26.3)", "path": "<string>"}));
    assert!(pin["content"].as_str().unwrap().contains("erlang"));
}

#[test]
fn unknown_key_gets_an_answer() {
    let shape = json!({"verdict": "unsupported", "message": "<string>", "advice": ["<string>"]});
    assert_fits(&Folder::new().json("setting no.such.key", 1), shape);
}

#[test]
fn setting_lists_its_releases_as_versions() {
    let found = Folder::new().json("setting amqp1_0.default_user", 0);
    expect_item(&found["definitions"][0]["releases"], json!("3.13.7"));
}
