//! The lookup and the verdict, beside their peers.
#![cfg(test)]

use std::collections::HashMap;
use std::hint::black_box;

use compat_benches::{Run, Target};
use compat_runtime::{
    CATALOG, ErlangVersion, MATRIX, Matrix, ReleaseSpec, check, include_matrix, lookup,
};
use rustc_hash::FxHashMap;

const CURRENT: Matrix = include_matrix!("../../compat-data/compatibility.json");

#[allow(clippy::pedantic)]
mod generated {
    use super::{Matrix, include_matrix};
    include!(concat!(env!("OUT_DIR"), "/peers.rs"));
}

/// Too many for a branch predictor to learn their order.
const QUERIES: u32 = 20_000;
/// Three parts each, because `semver` reads no other form.
const ERLANGS: [&str; 8] =
    ["24.3.4", "25.0.4", "25.3.2", "26.0.2", "26.2.5", "27.1.2", "27.3.4", "28.0.1"];
const AHEAD: Target = Target::Above(1.0);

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

fn pairs<A: Copy, B: Copy>(releases: &[A], erlangs: [B; 8]) -> Vec<(A, B)> {
    releases.iter().flat_map(|release| erlangs.map(|erlang| (*release, erlang))).collect()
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
        let name = |peer| format!("{kind}/{peer}");
        let peers = [
            (
                "`phf::Map`",
                per_query(&mut run, &name("phf"), &queries, |key| generated::PHF.get(key)),
            ),
            ("`HashMap`", per_query(&mut run, &name("std"), &queries, |key| std_map.get(key))),
            ("`match`", per_query(&mut run, &name("match"), &queries, generated::by_match)),
            ("`FxHashMap`", per_query(&mut run, &name("fx"), &queries, |key| fx_map.get(key))),
            ("`hashify`", per_query(&mut run, &name("hashify"), &queries, generated::by_hashify)),
        ];
        for (peer, time) in peers {
            run.ratio(&format!("Lookup, {kind}: times faster than {peer}"), time, ours, AHEAD);
        }
    }
    verdict(&mut run, &hits);
    hashed_paths(&mut run, &hits);
    verdict_paths(&mut run, &hits);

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
    let pairs = pairs(releases, ERLANGS);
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

/// What the tables of the macro gain over a search of the same releases.
fn hashed_paths(run: &mut Run, releases: &[&'static str]) {
    let searched = Matrix::new(MATRIX.releases()).unwrap();
    let keys = shuffled(releases);
    let slow = per_query(run, "release/searched", &keys, |key| searched.lookup(key));
    let fast = per_query(run, "release/hashed", &keys, lookup);
    run.ratio("Release by its hash: times faster than by a search", slow, fast, AHEAD);

    let names: Vec<_> = keys.iter().map(|key| key.rsplit_once('.').unwrap().0).collect();
    let slow = per_query(run, "series/searched", &names, |name| searched.series(name));
    let fast = per_query(run, "series/hashed", &names, |name| MATRIX.series(name));
    run.ratio("Series by its hash: times faster than by a search", slow, fast, AHEAD);
}

/// What each step of the verdict's fast path gains. Where the general path is private, it is
/// reached through the nearest input that the fast one declines.
fn verdict_paths(run: &mut Run, releases: &[&'static str]) {
    let queries = shuffled(&pairs(releases, ERLANGS));
    let slow = per_query(run, "check/catalog", &queries, |(release, erlang)| {
        Some(CATALOG.check(ReleaseSpec::parse(release).ok()?, ErlangVersion::parse(erlang).ok()?))
    });
    let fast = per_query(run, "check/lookup", &queries, |(release, erlang)| check(release, erlang));
    run.ratio("Verdict through the hash: times faster than through the catalog", slow, fast, AHEAD);

    let suffixed = |suffix| ERLANGS.map(|erlang| &*format!("{erlang}{suffix}").leak());
    let [word, bare, decorated] =
        [("word", ""), ("bare", "0"), ("decorated", "0 ")].map(|(name, suffix)| {
            let texts = shuffled(&suffixed(suffix));
            per_query(run, &format!("parse/{name}"), &texts, ErlangVersion::parse)
        });
    run.ratio("Reading `27.3.4` as one word: times faster than `27.3.40`", bare, word, AHEAD);
    run.ratio(
        "Reading bare numbers: times faster than with a space after them",
        decorated,
        bare,
        AHEAD,
    );

    let releases: Vec<_> = releases.iter().map(|release| lookup(release).unwrap()).collect();
    let [exact, span] = [("exact", ""), ("span", ".x")].map(|(name, suffix)| {
        let erlangs = suffixed(suffix).map(|erlang| ErlangVersion::parse(erlang).unwrap());
        let queries = shuffled(&pairs(&releases, erlangs));
        per_query(run, &format!("decide/{name}"), &queries, |(release, erlang)| {
            release.check_erlang(erlang)
        })
    });
    run.ratio("Deciding on `27.3.4`: times faster than on `27.3.4.x`", span, exact, AHEAD);
}
