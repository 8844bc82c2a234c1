//! The cases of `cases.txt`, which says how they are written.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use compat_audit::report::Group;
use compat_audit::rules::RULES;
use regex::Regex;

use super::site::{EXPORT, Site};
use super::{Faults, Pair, cluster, connections, generated, trial};
use crate::harness::root;

#[derive(Debug)]
struct Case {
    /// Empty for what only sets the scene.
    rule: String,
    file: String,
    text: String,
    /// The words of the advice, and the text as a person who follows them leaves it.
    by_hand: Option<(Regex, String)>,
}

/// The cases of each deployment.
fn scenes() -> Vec<Vec<Case>> {
    let table = fs::read_to_string(root().join("compat-cli/tests/it/remedies/cases.txt")).unwrap();
    let case = |line: &str| {
        let cells: Vec<_> = line.split('|').map(|cell| cell.trim().replace("\\n", "\n")).collect();
        let by_hand = cells.get(3).map(|words| (Regex::new(words).unwrap(), cells[4].clone()));
        Case { rule: cells[0].clone(), file: cells[1].clone(), text: cells[2].clone(), by_hand }
    };
    let scenes = table.split("\n== ").skip(1);
    scenes
        .map(|scene| scene.lines().skip(1).filter(|line| !line.is_empty()).map(case).collect())
        .collect()
}

fn filled(text: &str, pair: Pair) -> String {
    text.replace("{from}", &pair.from.release().to_string())
        .replace("{series}", &pair.from.release().series().to_string())
}

fn site(pair: Pair, cases: &[Case]) -> Site {
    let (mut files, mut sections) = (BTreeMap::<_, String>::new(), BTreeMap::<_, Vec<_>>::new());
    for case in cases {
        match case.file.strip_prefix('.') {
            Some(section) => sections.entry(section).or_default().push(&*case.text),
            None => {
                files.entry(&*case.file).or_default().extend([&*filled(&case.text, pair), "\n"]);
            }
        }
    }
    let sections: Vec<_> = sections
        .iter()
        .map(|(name, objects)| format!("{name:?}:[{}]", objects.join(",")))
        .collect();
    files.extend((!sections.is_empty()).then(|| (EXPORT, format!("{{{}}}", sections.join(",")))));
    Site::new(
        pair,
        &Vec::from_iter(files),
        &cases.iter().map(|case| &*case.rule).collect::<Vec<_>>(),
    )
}

/// Changes the text of `case`, if `group` has its advice.
fn follow_by_hand(site: &Site, case: &Case, group: &Group) -> Option<()> {
    let (pattern, mended) = case.by_hand.as_ref().filter(|_| case.rule == group.rule.name)?;
    let (words, mut new) = (group.finding.remedy.to_string(), String::new());
    pattern.captures(&words)?.expand(&filled(mended, site.pair), &mut new);
    let (file, old) = (
        if case.file.starts_with('.') { EXPORT } else { &case.file },
        filled(&case.text, site.pair),
    );
    site.folder
        .read(file)
        .contains(&old)
        .then(|| site.change(file, |text| text.replacen(&old, &new, 1)))
}

#[test]
fn every_rule_has_a_case() {
    let scenes = scenes();
    let written = scenes.iter().flatten().map(|case| &*case.rule).filter(|rule| !rule.is_empty());
    // These need a machine, and `local.rs` follows their remedies on one.
    let written = written.chain(["erlang-cookie", "node-name"]);
    let tried: BTreeSet<_> =
        written.chain(cluster::TRIED).chain([connections::TRIED, generated::TRIED]).collect();
    assert_eq!(tried, RULES.iter().map(|rule| rule.name).collect());
}

#[test]
fn each_remedy_ends_its_finding_and_brings_no_error_between_any_two_series() {
    let (mut faults, pairs) = (Faults::default(), Pair::all());
    for cases in scenes() {
        let (mut followed, mut automatic) = (BTreeSet::new(), BTreeSet::new());
        for &pair in &pairs {
            let site = site(pair, &cases);
            let before = site.audit(pair.to);
            let acts = |group: &&Group| {
                !group.patches.is_empty() || !group.finding.remedy.steps.is_empty()
            };
            automatic.extend(before.groups.iter().filter(acts).map(|group| group.rule.name));
            let mut person = |site: &Site, group: &Group| {
                let index =
                    cases.iter().position(|case| follow_by_hand(site, case, group).is_some());
                followed.extend(index);
                index.is_some()
            };
            let chosen = |group: &Group| cases.iter().any(|case| case.rule == group.rule.name);
            trial::follow(&site, &before, &chosen, &mut person, &mut faults);
        }
        for (index, case) in cases.iter().enumerate().filter(|(_, case)| !case.rule.is_empty()) {
            if !if case.by_hand.is_some() {
                followed.contains(&index)
            } else {
                automatic.contains(&*case.rule)
            } {
                faults.add(pairs[0], format!("no pair tried {}: {}", case.rule, case.text));
            }
        }
    }
    faults.assert_none();
}
