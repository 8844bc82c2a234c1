//! Exports with mirroring, once mended, against the queues that a node makes of them.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::exports::{export, policies, winner};
use super::{Bench, CONF, DEFINITIONS, Declared, Mended, files};

const EXPORTS: usize = 300;
/// A transient queue stays classic, and newer releases take it only with this line.
const PERMIT: &str = "deprecated_features.permit.transient_nonexcl_queues = true\n";

/// The type that an export gives its queue at `index`.
fn stated_type(export: &Value, index: usize) -> &str {
    let own = export["queues"][index]["arguments"]["x-queue-type"].as_str();
    own.or(export["vhosts"][0]["metadata"]["default_queue_type"].as_str()).unwrap_or("classic")
}

/// What a definition does that a migration must keep.
fn effect(definition: Option<&Value>) -> [Option<&Value>; 4] {
    ["max-length", "message-ttl", "overflow", "dead-letter-exchange"]
        .map(|key| definition?.get(key))
}

/// What became of the queue at `index`, or how the node differs from the file or the report.
fn compare(
    before: &Value,
    mended: &Mended,
    index: usize,
    real: &Declared,
) -> Result<&'static str, String> {
    let (after, name) = (mended.definitions(), before["queues"][index]["name"].as_str().unwrap());
    let about = format!("queue {name:?} ");
    let said: Vec<_> = mended.run.stderr.lines().chain(mended.run.stdout.lines()).collect();
    let said: Vec<_> = said.iter().filter_map(|line| Some(line.split_once(&about)?.1)).collect();
    let was_classic = stated_type(before, index) == "classic";
    let mut winners = [false, true].into_iter().filter_map(|kind| winner(before, kind, name));
    let was_mirrored = was_classic && winners.any(|it| it.get("ha-mode").is_some());
    let is_listed = said.iter().any(|words| words.starts_with("stays classic"));
    let (outcome, kind) = match (was_mirrored, is_listed) {
        (true, true) => ("listed as staying classic", "classic"),
        (true, false) => ("made a quorum queue", "quorum"),
        (false, false) => ("not mirrored", stated_type(before, index)),
        (false, true) => return Err(format!("{name} is listed, and was not mirrored")),
    };
    if stated_type(&after, index) != kind || real.module != format!("rabbit_{kind}_queue") {
        return Err(format!("{name} should be {kind}: {real:?}"));
    }
    let kinds = [(false, "policy", &real.policy), (true, "operator policy", &real.operator_policy)];
    for (of_operators, label, applied) in kinds {
        let mut changes = said.iter().filter_map(|words| words.strip_prefix("will have "));
        let announced = changes.find(|words| words.contains("operator policy") == of_operators);
        let agrees = if let Some(words) = announced {
            words.starts_with(
                &applied.as_ref().map_or("no policy".to_owned(), |it| format!("{label} {it:?}")),
            )
        } else {
            let now =
                policies(&after, of_operators).find(|(name, _)| Some(*name) == applied.as_deref());
            !was_classic
                || effect(now.map(|(_, it)| &it["definition"]))
                    == effect(winner(before, of_operators, name))
        };
        if !agrees {
            return Err(format!(
                "the {label} of {name} is {applied:?}, and the report says {announced:?}"
            ));
        }
    }
    Ok(outcome)
}

fn exports_import_with_the_types_and_policies_of_the_report(bench: &Bench) {
    let mut rng = fastrand::Rng::with_seed(20);
    let exports: Vec<_> =
        (0..EXPORTS).map(|number| export(&mut rng, &format!("v{number}"))).collect();
    let mend = |export: &Value| {
        let mended = bench.mend(&files([(CONF, PERMIT), (DEFINITIONS, &export.to_string())]));
        mended.unwrap_or_else(|run| panic!("not mended: {export}\n{}{}", run.stdout, run.stderr))
    };
    let cases: Vec<_> = exports.iter().map(mend).collect();
    // The mend permits a deprecated feature that a classic queue or its policy still uses.
    let lines: BTreeSet<_> = cases.iter().flat_map(|case| case.text(CONF).lines()).collect();
    let conf = Vec::from_iter(lines).join("\n");
    let declared = bench.import(&bench.boot(&files([(CONF, &conf)])), &cases);
    let (mut counts, mut wrong) = (BTreeMap::<_, usize>::new(), Vec::new());
    for ((before, mended), queues) in exports.iter().zip(&cases).zip(declared) {
        for (index, real) in queues.iter().enumerate() {
            match compare(before, mended, index, real) {
                Ok(outcome) => *counts.entry(outcome).or_default() += 1,
                Err(fault) => {
                    wrong.push(format!("{fault}\n{before}\n{}", mended.text(DEFINITIONS)));
                }
            }
        }
    }
    println!("the queues of {EXPORTS} exports on {}: {counts:?}", bench.release);
    assert!(wrong.is_empty(), "{} differ:\n{}", wrong.len(), wrong.join("\n"));
    assert!(counts.len() == 3 && counts.values().all(|count| *count > 50));
}
on_both_nodes!(exports_import_with_the_types_and_policies_of_the_report);
