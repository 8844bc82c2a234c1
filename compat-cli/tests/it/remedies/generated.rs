//! Cases that come from the data: each changed default, and each key or value that a release loses.

use compat_answers::{EffectKind, effects};
use compat_audit::report::Group;
use compat_runtime::broker::{Datatype, Setting};
use compat_runtime::capabilities::Capabilities;

use super::site::{CONF, PLUGINS, Site};
use super::{Faults, Pair, trial};

pub(super) const TRIED: &str = "changed-default";

/// The audit explains only so many unknown keys of one file.
const KEYS_IN_A_FILE: usize = 100;

fn key_of(setting: &Setting) -> String {
    setting
        .key()
        .split('.')
        .map(|part| if part.starts_with('$') { "1" } else { part })
        .collect::<Vec<_>>()
        .join(".")
}

fn value_of(setting: &Setting) -> String {
    let choice = setting.choices().iter().find(|choice| !setting.refused_values().contains(choice));
    match (choice, setting.datatypes().first()) {
        (_, Some(Datatype::Integer | Datatype::ByteSize)) => {
            setting.min().unwrap_or(1).max(1).to_string()
        }
        (Some(choice), _) => (*choice).to_owned(),
        (_, Some(Datatype::Float | Datatype::Fraction)) => "0.5".to_owned(),
        (_, Some(Datatype::Duration)) => "1s".to_owned(),
        // A node takes the colon of a URL in a password for the mark of an encrypted value.
        _ if setting.key().ends_with("_pass") => "secret".to_owned(),
        _ => "https://localhost".to_owned(),
    }
}

#[test]
fn each_old_default_can_be_kept_by_itself() {
    let (mut faults, mut edited) = (Faults::default(), 0);
    for pair in Pair::all() {
        let (from, to) = pair.releases();
        let shipped = Capabilities::of(pair.to).plugins().map(|plugin| plugin.name);
        let plugins: Vec<_> = shipped.filter(|name| name.starts_with("rabbitmq_")).collect();
        let files = [(CONF, String::new()), (PLUGINS, format!("[{}].", plugins.join(",")))];
        // Comparing two releases is slow, so each edit is tried without the rule, and all together with it.
        let (site, alone) = (Site::new(pair, &files, &[TRIED]), Site::new(pair, &files, &[]));
        let (before, mut kept) = (site.audit(pair.to), Vec::new());
        for effect in
            effects(from, to).into_iter().filter(|effect| effect.kind == EffectKind::ChangedDefault)
        {
            let chosen =
                |group: &Group| group.rule.name == TRIED && group.finding.message == effect.message;
            let Some(group) = before.groups.iter().find(|group| chosen(group)) else {
                faults.add(pair, format!("no finding for: {}", effect.message));
                continue;
            };
            let lines = if group.finding.remedy.has_edits() {
                edited += 1;
                alone.change(CONF, |_| String::new());
                trial::follow(&alone, &before, &chosen, &mut |_, _| false, &mut faults);
                alone.folder.read(CONF)
            } else {
                // The remedy is a link. A person who follows it may set a key, if the target has one.
                assert!(group.finding.remedy.to_string().contains(&effect.link), "{group:?}");
                let setting = effect.unless_set.iter().find_map(|key| pair.to.setting(key));
                let Some(setting) = setting.filter(|setting| !setting.is_refused()) else {
                    continue;
                };
                format!("{} = {}\n", key_of(setting), value_of(setting))
            };
            site.change(CONF, |text| text + &lines);
            kept.push(effect.message);
        }
        for group in site
            .audit(pair.to)
            .groups
            .iter()
            .filter(|it| kept.iter().any(|kept| it.finding.message == *kept))
        {
            faults.add(pair, format!("this remains: {}", group.finding.message));
        }
    }
    assert!(edited > 0);
    faults.assert_none();
}

/// A key and a value that the release in use takes, and that the target refuses or has a new name for.
fn lost(pair: Pair) -> Vec<(String, String)> {
    let lose = |old: &Setting| {
        let key = key_of(old);
        let new =
            pair.to.setting(&key).filter(|new| !new.is_refused() && new.replacement().is_none());
        let Some(new) = new else { return Some((key, value_of(old))) };
        let value =
            new.refused_values().iter().find(|value| !old.refused_values().contains(value))?;
        Some((key, (*value).to_owned()))
    };
    pair.from.settings().filter(|old| !old.is_refused()).filter_map(lose).collect()
}

#[test]
fn each_key_that_a_release_loses_can_be_mended() {
    let (mut faults, mut count) = (Faults::default(), 0);
    for pair in Pair::all() {
        for lines in lost(pair).chunks(KEYS_IN_A_FILE) {
            let conf = lines
                .iter()
                .map(|(key, value)| format!("{key} = {value}\n"))
                .collect::<Vec<_>>()
                .concat();
            let site = Site::new(pair, &[(CONF, conf)], &[]);
            let before = site.audit(pair.to);
            let chosen =
                |group: &Group| ["unknown-setting", "invalid-value"].contains(&group.rule.name);
            for (key, _) in lines {
                if !before
                    .groups
                    .iter()
                    .any(|group| chosen(group) && group.finding.subject.name() == Some(key))
                {
                    faults.add(pair, format!("no finding for {key}"));
                }
            }
            // Advice says to remove the line, or names the one key to use instead.
            let mut person = |site: &Site, group: &Group| {
                let (words, key) =
                    (group.finding.remedy.to_string(), group.finding.subject.to_string());
                let other = words.strip_prefix("use ").and_then(|rest| rest.split(' ').next());

                let setting = other.and_then(|other| pair.to.setting(other));
                let new =
                    setting.map(|setting| format!("{} = {}\n", key_of(setting), value_of(setting)));
                site.change(CONF, |text| {
                    let kept = text
                        .split_inclusive('\n')
                        .filter(|line| !line.starts_with(&format!("{key} =")));
                    kept.chain(new.as_deref()).collect()
                });
                new.is_some() || words.starts_with("remove it")
            };
            trial::follow(&site, &before, &chosen, &mut person, &mut faults);
            count += lines.len();
        }
    }
    assert!(count > 0);
    faults.assert_none();
}
