//! Mended configurations, and the lines that keep an old default, against the loader and the boot.

use std::collections::{BTreeMap, BTreeSet};

use compat_answers::{Fate, retirement};
use compat_runtime::broker::{Broker, Setting};
use serde_json::json;

use super::{Bench, CONF, Files, PLUGINS, files};
use crate::harness::{Run, command};
use crate::loader;

const MISSPELT: usize = 150;
/// The plugins that check their settings as they start, and call no other service.
const LISTENING: &str =
    "[rabbitmq_management, rabbitmq_mqtt, rabbitmq_stomp, rabbitmq_stream, rabbitmq_prometheus].";

/// Mends each configuration, and gives those that were mended, which the real loader must accept.
pub(super) fn assert_load(
    bench: &Bench,
    configurations: impl Iterator<Item = Vec<u8>>,
) -> Vec<Vec<u8>> {
    let mended =
        configurations.filter_map(|text| bench.mend(&Files::from([(CONF.to_owned(), text)])).ok());
    // The loader looks for a file that a setting names, and the audit says that it did not.
    let checked = mended.filter(|it| !it.run.stdout.contains("names exists: pass --local"));
    let texts: Vec<_> = checked.map(|it| it.files[CONF].clone()).collect();
    let verdicts = texts.iter().zip(loader::load(&bench.system, &texts).1);
    let refused = verdicts.filter(|(_, verdict)| verdict != "accepted");
    let refused: Vec<_> =
        refused.map(|(text, phase)| (String::from_utf8_lossy(text), phase)).collect();
    assert!(refused.is_empty(), "{refused:#?}");
    texts
}

/// A bad value seldom has an edit, so this takes the damaged layouts, and drops a letter from some keys.
fn generated_configurations_load(bench: &Bench) {
    let (mut rng, mut lines) = (fastrand::Rng::with_seed(20), loader::generate());
    let mut cases = lines.split_off(lines.len() - loader::DAMAGED);
    for mut line in rng.choose_multiple(lines, MISSPELT) {
        line.remove(rng.usize(..line.iter().position(|byte| *byte == b' ').unwrap()));
        cases.push(line);
    }
    let (all, count) = (cases.len(), assert_load(bench, cases.into_iter()).len());
    println!("{count} of {all} configurations are mended for {}", bench.release);
    assert!(count > MISSPELT / 3);
}
on_both_nodes!(generated_configurations_load);

fn earlier(bench: &Bench) -> impl Iterator<Item = Broker> {
    Broker::all().filter(|broker| broker.release() < bench.target)
}

/// A line that sets it. A URL is the node's own.
fn line(setting: &Setting) -> String {
    let other = if setting.key().ends_with("location") { "http://127.0.0.1:15672" } else { "5" };
    format!(
        "{} = {}\n",
        setting.key().replace('$', ""),
        setting.choices().first().unwrap_or(&other)
    )
}

fn remedies_of_retired_keys_boot(bench: &Bench) {
    let target = Broker::of(bench.target).unwrap();
    let is_retired = |key: &str| {
        let by_hand = retirement(key).is_some_and(|it| matches!(it.fate, Fate::ByHand));
        target.setting(key).is_none() && !by_hand
    };
    let settings = earlier(bench).flat_map(Broker::settings);
    let lines: BTreeMap<_, _> =
        settings.map(|setting| (setting.key().replace('$', ""), line(setting))).collect();
    let retired: Vec<_> =
        lines.iter().filter(|(key, _)| is_retired(key)).map(|(_, line)| line).collect();
    let mended = assert_load(bench, retired.iter().map(|line| line.as_bytes().to_vec()));
    println!("{} retired keys are mended for {}", mended.len(), bench.release);
    assert!(retired.len() > 5 && mended.len() == retired.len(), "{retired:#?}");
    bench
        .boot(&files([(CONF, &String::from_utf8(mended.concat()).unwrap()), (PLUGINS, LISTENING)]));
}
on_both_nodes!(remedies_of_retired_keys_boot);

/// The lines of each distinct remedy of `changed-default`, from every earlier release of the data.
fn old_values(bench: &Bench) -> BTreeSet<String> {
    bench.system.write(CONF, "");
    let mut remedies = BTreeSet::new();
    for broker in earlier(bench) {
        let status =
            json!({"rabbitmq_version": broker.release().to_string(), "erlang_version": "26.2.5"});
        let mut audit =
            command(&format!("audit --target {} --conf {CONF} --status - --json", bench.target));
        let run = Run::of(audit.current_dir(bench.system.path("")), status.to_string());
        for finding in run.findings("changed-default") {
            let edits = finding["edits"].as_array().unwrap();
            let lines: String = edits.iter().map(|edit| edit["text"].as_str().unwrap()).collect();
            let offers = finding["fix"].as_str().unwrap().starts_with("to keep the old value");
            assert_eq!(offers, !lines.is_empty(), "{finding:#}");
            remedies.extend(offers.then_some(lines));
        }
    }
    remedies
}

fn lines_that_keep_an_old_default_boot(bench: &Bench) {
    let remedies = old_values(bench);
    let texts: Vec<_> = remedies.iter().map(|lines| lines.as_bytes().to_vec()).collect();
    let verdicts = loader::load(&bench.system, &texts).1;
    assert!(
        remedies.len() > 2 && verdicts.iter().all(|it| it == "accepted"),
        "{remedies:#?} {verdicts:?}"
    );
    // Remedies share a boot unless they set the same key.
    let keys = |text: &str| -> BTreeSet<_> {
        text.lines().filter_map(|it| Some(it.split_once(" = ")?.0.to_owned())).collect()
    };
    let mut boots: Vec<String> = Vec::new();
    for lines in &remedies {
        match boots.iter_mut().find(|conf| keys(conf).is_disjoint(&keys(lines))) {
            Some(conf) => conf.push_str(lines),
            None => boots.push(lines.clone()),
        }
    }
    println!("{} remedies in {} boots of {}", remedies.len(), boots.len(), bench.release);
    for conf in boots {
        bench.boot(&files([(CONF, &conf), (PLUGINS, LISTENING)]));
    }
}
on_both_nodes!(lines_that_keep_an_old_default_boot);
