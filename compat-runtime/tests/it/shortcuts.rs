//! Each fast path gives the answers of the general one. `docs/performance.md` lists them.

use compat_runtime::{CATALOG, ErlangVersion, MATRIX, Matrix, ReleaseSpec, check, include_matrix};
use fastrand::Rng;

/// `text` with up to two characters put in, taken out or replaced.
fn damaged(rng: &mut Rng, text: &str) -> String {
    let mut characters: Vec<char> = text.chars().collect();
    for _ in 0..rng.u8(..=2) {
        let start = rng.usize(..=characters.len());
        let end = characters.len().min(start + rng.usize(..=1));
        let new = rng.choice(['0', '1', '2', '9', '.', '.', 'x', 'v', '-', ' ', '\0', 'é']);
        characters.splice(start..end, new.filter(|_| rng.bool()));
    }
    String::from_iter(characters)
}

#[test]
fn hash_finds_what_a_search_finds_for_any_string() {
    const LONG_KEYS: Matrix = include_matrix!("own.json");
    let mut rng = Rng::with_seed(1);
    for hashed in [MATRIX, LONG_KEYS] {
        let searched = Matrix::new(hashed.releases()).unwrap();
        let mut hits = 0;
        for _ in 0..20_000 {
            let version = rng.choice(hashed.releases()).unwrap().version();
            let key = damaged(&mut rng, &version.to_string());
            assert_eq!(hashed.lookup(&key), searched.lookup(&key), "{key:?}");
            hits += usize::from(hashed.lookup(&key).is_some());
            let name = damaged(&mut rng, &version.series().to_string());
            assert_eq!(hashed.series(&name), searched.series(&name), "{name:?}");
        }
        assert!((2_000..18_000).contains(&hits), "{hits}");
    }
}

#[test]
fn check_gives_the_verdict_of_the_catalog_for_any_strings() {
    let releases: Vec<_> = CATALOG.releases().map(|known| known.version().to_string()).collect();
    let erlangs = ["23.3", "25.3.2", "26", "26.2.5.21", "27.3.4.1", "28.0-rc1", "13.1.5"];
    let mut rng = Rng::with_seed(2);
    let mut supported = 0;
    for _ in 0..20_000 {
        let texts = [rng.choice(&releases).unwrap().as_str(), rng.choice(erlangs).unwrap()];
        let [rabbitmq, erlang] = texts.map(|text| damaged(&mut rng, text));
        let general = ReleaseSpec::parse(&rabbitmq)
            .and_then(|spec| Ok(CATALOG.check(spec, ErlangVersion::parse(&erlang)?)));
        assert_eq!(check(&rabbitmq, &erlang), general, "{rabbitmq:?} on {erlang:?}");
        supported += usize::from(general.is_ok_and(compat_runtime::Verdict::is_supported));
    }
    assert!(supported > 200, "{supported}");
}
