//! Chooses the versions that a sample repeats.

use compat_data::files::clients::{Client, Run};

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
        let pairs = client.runs.iter().zip(client.runs.iter().skip(1));
        boundaries.extend(pairs.map(|(old, new)| vec![claim(old, &old.to), claim(new, &new.from)]));
        if let [run] = &client.runs[..] {
            even.push(vec![claim(run, &run.to)]);
        }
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
            let run = |major| serde_json::json!({"from": format!("{major}.0"), "to": format!("{major}.9")});
            let runs: Vec<_> = majors.iter().map(run).collect();
            let json = serde_json::json!({
                "package": "npm/a", "tried": "connect", "does": "connects", "source": "a.mjs", "runs": runs,
            });
            serde_json::from_value::<Client>(json).unwrap()
        };
        let clients = [client(&[7]), client(&[1, 2, 3])];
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
