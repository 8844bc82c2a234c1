//! The lookup and the verdict, beside their peers.
#![cfg(test)]

use std::collections::HashMap;
use std::hint::black_box;

use compat_benches::{Run, Target};
use compat_runtime::{Matrix, check, include_matrix, lookup};
use rustc_hash::FxHashMap;

const CURRENT: Matrix = include_matrix!("../../compat-data/compatibility.json");

#[allow(clippy::pedantic)]
mod generated {
    use super::{Matrix, include_matrix};
    include!(concat!(env!("OUT_DIR"), "/peers.rs"));
}

/// Too many for a branch predictor to learn their order.
const QUERIES: u32 = 20_000;

fn shuffled<T: Copy>(items: &[T]) -> Vec<T> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..QUERIES).map(|_| *rng.choice(items).unwrap()).collect()
}

/// The keys of `matrix`, with `shift` added to each patch number.
fn keys(matrix: Matrix<'_>, shift: u16) -> Vec<&'static str> {
    let key = |version: compat_runtime::ReleaseVersion| {
        &*version.series().release(version.patch() + shift).to_string().leak()
    };
    matrix.releases().iter().map(|release| key(release.version())).collect()
}

fn per_query<Q: Copy, T>(run: &mut Run, name: &str, queries: &[Q], answer: impl Fn(Q) -> T) -> f64 {
    let all = run.time(name, 50, || {
        for query in black_box(queries) {
            black_box(answer(*query));
        }
    });
    all / f64::from(QUERIES)
}

fn main() {
    let mut run = Run::new(env!("CARGO_TARGET_TMPDIR"));
    let hits = keys(CURRENT, 0);
    let std_map: HashMap<&str, u32> = hits.iter().copied().zip(0..).collect();
    let fx_map: FxHashMap<&str, u32> = hits.iter().copied().zip(0..).collect();
    for (kind, keys) in [("hits", hits.clone()), ("misses", keys(CURRENT, 50))] {
        for key in &keys {
            let found = [
                lookup(key).is_some(),
                generated::PHF.contains_key(key),
                generated::by_match(key).is_some(),
                generated::by_hashify(key).is_some(),
            ];
            assert_eq!(found, [kind == "hits"; 4]);
        }
        let queries = shuffled(&keys);
        let ours = per_query(&mut run, &format!("{kind}/ours"), &queries, lookup);
        let (over_phf, over_hashify) = if kind == "hits" { (9.0, 1.8) } else { (8.0, 1.5) };
        let peers = [
            (
                "`phf::Map`",
                Target::AtLeast(over_phf),
                per_query(&mut run, &format!("{kind}/phf"), &queries, |key| {
                    generated::PHF.get(key)
                }),
            ),
            (
                "`HashMap`",
                Target::None,
                per_query(&mut run, &format!("{kind}/std"), &queries, |key| std_map.get(key)),
            ),
            (
                "`match`",
                Target::AtLeast(1.5),
                per_query(&mut run, &format!("{kind}/match"), &queries, generated::by_match),
            ),
            (
                "`FxHashMap`",
                Target::AtLeast(1.5),
                per_query(&mut run, &format!("{kind}/fx"), &queries, |key| fx_map.get(key)),
            ),
            (
                "`hashify`",
                Target::AtLeast(over_hashify),
                per_query(&mut run, &format!("{kind}/hashify"), &queries, generated::by_hashify),
            ),
        ];
        for (name, target, peer) in peers {
            run.ratio(&format!("Lookup, {kind}: times faster than {name}"), peer, ours, target);
        }
    }
    verdict(&mut run, &hits);

    let small = per_query(&mut run, "scale/current", &shuffled(&hits), |key| CURRENT.lookup(key));
    let large = per_query(&mut run, "scale/large", &shuffled(&keys(generated::LARGE, 0)), |key| {
        generated::LARGE.lookup(key)
    });
    let long = per_query(&mut run, "scale/long", &shuffled(&keys(generated::LONG, 0)), |key| {
        generated::LONG.lookup(key)
    });
    run.ratio(
        &format!("Lookup among 1,000 releases: times slower than among {}", hits.len()),
        large,
        small,
        Target::AtMost(1.5),
    );
    run.ratio("The same, with keys of eight bytes or more", long, small, Target::None);
}

fn verdict(run: &mut Run, releases: &[&'static str]) {
    // Three parts each, because `semver` reads no other form.
    let erlangs = ["24.3.4", "25.0.4", "25.3.2", "26.0.2", "26.2.5", "27.1.2", "27.3.4", "28.0.1"];
    let pairs: Vec<_> =
        releases.iter().flat_map(|release| erlangs.map(|erlang| (*release, erlang))).collect();
    let requirement = |release| {
        let range = lookup(release).unwrap().erlang();
        semver::VersionReq::parse(&format!(
            ">={}, <{}",
            range.start().padded(3),
            range.end().padded(3)
        ))
        .unwrap()
    };
    let requirements: HashMap<&str, _> =
        releases.iter().map(|release| (*release, requirement(release))).collect();
    let peer = |(release, erlang): (&str, &str)| {
        Some(requirements.get(release)?.matches(&semver::Version::parse(erlang).ok()?))
    };
    let ours = |(release, erlang)| check(release, erlang);
    assert!(pairs.iter().all(|pair| peer(*pair) == Some(ours(*pair).unwrap().is_supported())));
    let queries = shuffled(&pairs);
    let times = (
        per_query(run, "verdict/semver", &queries, peer),
        per_query(run, "verdict/ours", &queries, ours),
    );
    run.ratio(
        "Verdict from two strings: times faster than `HashMap` and `semver`",
        times.0,
        times.1,
        Target::AtLeast(5.0),
    );
}
