//! Many trials in one boot, and the search for those that stopped it.

use anyhow::Result;

use super::node::Boot;
use super::plan::{Plan, is_at_or_below, is_below};
use super::record::{Named, Trial, Verdict};

/// The most trials in one boot.
pub(super) const MAX_TRIALS: usize = 120;
/// The same, where nothing speaks for them yet. Each failure costs a search.
const MAX_OPEN_TRIALS: usize = 16;

/// What other boots lead one to expect of a trial.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outlook {
    Good,
    Open,
    Bad,
}

/// Sorts trials into boots, in which none can hide the fault of another.
pub(super) fn pack(
    plan: &Plan,
    mut trials: Vec<Trial>,
    outlook: impl Fn(&Trial) -> Outlook,
) -> Vec<Vec<Trial>> {
    // Each plugin makes a boot slower, so its trials stay together, also when a batch is halved.
    trials.sort_by(|a, b| (&a.plugin, a).cmp(&(&b.plugin, b)));
    let mut batches: Vec<(Outlook, Vec<Trial>)> = Vec::new();
    for trial in trials {
        let outlook = outlook(&trial);
        let most = match outlook {
            Outlook::Good => MAX_TRIALS,
            Outlook::Open => MAX_OPEN_TRIALS,
            Outlook::Bad => 1,
        };
        let has_room = |(kind, batch): &&mut (Outlook, Vec<Trial>)| {
            let agrees = |other| !hides(plan, &trial, other) && !hides(plan, other, &trial);
            *kind == outlook && batch.len() < most && batch.iter().rev().all(agrees)
        };
        match batches.iter_mut().find(has_room) {
            Some((_, batch)) => batch.push(trial),
            None => batches.push((outlook, vec![trial])),
        }
    }
    batches.into_iter().map(|(_, batch)| batch).collect()
}

/// Whether `trial` may end otherwise if `other` is in its boot.
fn hides(plan: &Plan, other: &Trial, trial: &Trial) -> bool {
    let (own, others) = (plan.lines(trial), plan.lines(other));
    let is_among =
        |name: &str, stems: &[String]| stems.iter().any(|stem| is_at_or_below(name, stem));
    let mut masks = plan.masks.iter().filter(|mask| is_among(trial.name(), &mask.of));
    if masks.any(|mask| others.keys().chain([&other.name()]).any(|name| is_among(name, &mask.by))) {
        return true;
    }
    let (Named::Key(key), Named::Key(_)) = (&trial.setting, &other.setting) else {
        // A variable replaces all that `rabbitmq.conf` says of it.
        let is_key = |trial: &Trial| matches!(trial.setting, Named::Key(_));
        return is_key(trial) || is_key(other) || trial.setting == other.setting;
    };
    let usual = plan.company_of(trial.pattern()).and_then(|name| plan.company.get(name));
    let lacks_company = usual.filter(|_| trial.with.is_none());
    own.keys().any(|key| is_below(key, other.name()))
        || key == other.name()
        || trial.with.is_none() && others.contains_key(&**key)
        || own.iter().any(|(key, value)| others.get(key).is_some_and(|other| other != value))
        || lacks_company.is_some_and(|usual| others.keys().any(|it| usual.lines.contains_key(*it)))
}

/// Finds the verdict of each trial of a batch.
pub(super) struct Search<B, O, S> {
    pub boot: B,
    pub outlook: O,
    pub settle: S,
}

impl<B, O, S> Search<B, O, S>
where
    B: FnMut(&[&Trial]) -> Result<Boot>,
    O: Fn(&Trial) -> Result<Outlook>,
    S: FnMut(&Trial, Verdict) -> Result<()>,
{
    /// A trial counts as refused only if it stops a node that has no other.
    pub(super) fn run(&mut self, trials: Vec<&Trial>) -> Result<()> {
        let mut parts = vec![trials];
        while let Some(part) = parts.pop() {
            let mut trials = Vec::new();
            for &trial in &part {
                if part.len() > 1 && (self.outlook)(trial)? == Outlook::Bad {
                    parts.push(vec![trial]);
                } else {
                    trials.push(trial);
                }
            }
            if trials.is_empty() {
                continue;
            }
            let Boot { verdict, said } = (self.boot)(&trials)?;
            if verdict == Verdict::Works || trials.len() == 1 {
                trials.iter().try_for_each(|trial| (self.settle)(trial, verdict))?;
            } else {
                parts.extend(split(trials, &said));
            }
        }
        Ok(())
    }
}

/// The trials that the node's last words seem to be about, after the others. If it names all or
/// none, two halves.
fn split<'a>(mut trials: Vec<&'a Trial>, said: &str) -> [Vec<&'a Trial>; 2] {
    let start = ["Error preparing", "BOOT FAILED"].iter().find_map(|mark| said.find(mark));
    let last_words: String = said[start.unwrap_or(0)..].chars().take(1500).collect();
    let words: Vec<_> = last_words.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
    let likeness = |trial: &Trial| {
        let parts = trial.name().split('.').chain([&*trial.value]);
        parts.filter(|part| part.len() > 3 && words.contains(part)).count()
    };
    let most = trials.iter().map(|trial| likeness(trial)).max();
    let (named, rest): (Vec<_>, Vec<_>) = trials.iter().partition(|it| Some(likeness(it)) == most);
    if rest.is_empty() {
        return [trials.split_off(trials.len() / 2), trials];
    }
    [rest, named]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn trial(line: &str) -> Trial {
        let (key, value) = line.split_once('=').unwrap();
        let setting = Named::Key(key.to_owned());
        Trial { setting, value: value.to_owned(), of: None, plugin: None, with: None }
    }

    #[test]
    fn trials_that_could_hide_each_other_get_boots_of_their_own() {
        let plan = r#"{"files": {}, "keys": {}, "values": {}, "terms": {}, "untagged": [],
            "masks": [{"by": ["console"], "of": ["file"]}], "left_out": [],
            "company": {"tls": {"under": ["ssl"], "lines": {"ssl.cert": "c"}}}}"#;
        let plan: Plan = serde_json::from_str(plan).unwrap();
        let boots =
            |lines: [&str; 2]| pack(&plan, lines.map(trial).into(), |_| Outlook::Open).len();
        assert_eq!(boots(["a=1", "b=1"]), 1);
        assert_eq!(boots(["a=1", "a=2"]), 2);
        assert_eq!(boots(["console=1", "file.size=1"]), 2);
        assert_eq!(boots(["a=none", "a.b=1"]), 2);
        assert_eq!(boots(["ssl.port=1", "ssl.cert=c"]), 2);
    }

    #[test]
    fn search_blames_exactly_the_trials_that_fail_alone() {
        let trials: Vec<_> = (0..40).map(|n| trial(&format!("key{n}=1"))).collect();
        let (mut boots, mut refused, mut settled) = (0, Vec::new(), 0);
        let mut search = Search {
            boot: |trials: &[&Trial]| {
                boots += 1;
                let has = |key| trials.iter().any(|trial| trial.name() == key);
                let fails = has("key7") || has("key30") || has("key1") && has("key2");
                let verdict = if fails { Verdict::Refused } else { Verdict::Works };
                Ok(Boot { verdict, said: "key30 is bad".to_owned() })
            },
            outlook: |_: &Trial| Ok(Outlook::Open),
            settle: |trial: &Trial, verdict| {
                settled += 1;
                refused.extend((verdict == Verdict::Refused).then(|| trial.name().to_owned()));
                Ok(())
            },
        };
        search.run(trials.iter().collect()).unwrap();
        assert_eq!((refused, settled), (vec!["key30".to_owned(), "key7".to_owned()], 40));
        assert!(boots < 25, "{boots}");
    }
}
