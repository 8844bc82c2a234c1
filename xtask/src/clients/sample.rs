//! Chooses the versions that a sample repeats.

use compat_data::files::clients::{Client, Run};

use super::cause::Needs;

/// A version, and the run that says how it behaves.
pub(super) struct Claim<'a> {
    pub package: &'a str,
    pub version: &'a str,
    pub run: &'a Run,
}

/// Both sides of `count` boundaries, drawn by `seed`. If there are too few, the newest versions of
/// packages that have no boundary make up the number.
pub(super) fn draw<'a>(clients: &[&'a Client], count: usize, seed: u64) -> Vec<Claim<'a>> {
    let (mut boundaries, mut even) = (Vec::new(), Vec::new());
    for client in clients {
        let claim = |run, version| Claim { package: &client.package, version, run };
        // Runs that only unsettled versions keep apart have no boundary between them.
        let mut pairs = (client.runs.iter().zip(client.runs.iter().skip(1)))
            .filter(|(old, new)| Needs::of(old) != Needs::of(new))
            .peekable();
        if pairs.peek().is_none() {
            even.extend(client.runs.last().map(|run| vec![claim(run, &run.to)]));
        }
        boundaries.extend(pairs.map(|(old, new)| vec![claim(old, &old.to), claim(new, &new.from)]));
    }
    let mut random = fastrand::Rng::with_seed(seed);
    random.shuffle(&mut boundaries);
    random.shuffle(&mut even);
    boundaries.into_iter().chain(even).take(count).flatten().collect()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn drawn(count: usize, seed: u64) -> Vec<String> {
        let client = |majors: &[u8]| {
            let run = |major: &u8| {
                let (from, to) = (format!("{major}.0"), format!("{major}.9"));
                serde_json::json!({"from": from, "to": to, "frame_max": major.min(&3)})
            };
            let runs: Vec<_> = majors.iter().map(run).collect();
            let json = serde_json::json!({
                "package": "npm/a", "tried": "connect", "does": "connects", "source": "a.mjs", "runs": runs,
            });
            serde_json::from_value::<Client>(json).unwrap()
        };
        let clients = [client(&[6, 7]), client(&[1, 2, 3])];
        let claims = draw(&clients.each_ref(), count, seed);
        claims.iter().map(|claim| claim.version.to_owned()).collect()
    }

    #[test]
    fn seed_picks_a_boundary_and_both_its_sides_are_taken() {
        let picks: BTreeSet<_> = (0..20).map(|seed| drawn(1, seed).join(" ")).collect();
        assert_eq!(Vec::from_iter(picks), ["1.9 2.0", "2.9 3.0"]);
        assert_eq!(drawn(2, 5), drawn(2, 5));
    }

    #[test]
    fn packages_without_a_boundary_come_last() {
        assert_eq!(drawn(9, 1)[4..], ["7.9"]);
    }
}
