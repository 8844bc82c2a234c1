use compat_runtime::{MATRIX, Matrix, Origin, Release, ReleaseSpec, include_matrix, lookup};

const OWN: Matrix = include_matrix!("own.json");

fn numbers<'a>(releases: impl IntoIterator<Item = &'a Release>) -> Vec<String> {
    releases.into_iter().map(|release| release.version().to_string()).collect()
}

#[test]
fn hashed_and_searched_matrices_find_every_release_and_series() {
    for hashed in [MATRIX, OWN] {
        for matrix in [hashed, Matrix::new(hashed.releases()).unwrap()] {
            for release in matrix.releases() {
                let (version, series) = (release.version(), release.version().series());
                assert_eq!(matrix.lookup(&version.to_string()), Some(release));
                assert_eq!(matrix.get(version), Some(release));
                let members = matrix.releases().iter().filter(|r| r.version().series() == series);
                assert_eq!(numbers(matrix.series(&series.to_string())), numbers(members));
            }
            assert!(matrix.series("4.99").is_empty() && matrix.series("4").is_empty());
        }
    }
}

#[test]
fn non_keys_are_rejected() {
    for key in [
        "",
        "4",
        "4.2",
        "\0\0\0\0",
        "4.2.4\0",
        "4.2.4\0\0\0",
        "4.2.04",
        "v4.2.4",
        "4.2.4 ",
        "4.3.0-rc.1",
        "4.2.é",
    ] {
        assert_eq!(lookup(key), None, "{key:?}");
    }
    for key in ["10.100.100", "10.100.1001", "010.10.10", "10.10.10\0", "1.1111.1"] {
        assert_eq!(OWN.lookup(key), None, "{key:?}");
    }
    let found = (0..6)
        .flat_map(|a| (0..20).flat_map(move |b| (0..120).map(move |c| format!("{a}.{b}.{c}"))));
    assert_eq!(found.filter_map(|key| lookup(&key)).count(), MATRIX.releases().len());
}

#[test]
fn release_carries_its_details() {
    const RELEASE: &Release = lookup("4.2.4").unwrap();
    let read = |json: &str| json.parse::<serde_json::Value>().unwrap();
    let ranges = read(include_str!("../../../compat-data/compatibility.json"));
    assert_eq!(ranges["4.2.4"]["erlang"], RELEASE.erlang().to_string());
    assert_eq!(
        format!("{} {:?}", RELEASE.elixir(), RELEASE.boot_minimum()),
        "[1.13.4,1.20.0) Some(26.0)"
    );
    let file = read(include_str!("../../../compat-data/releases.json"));
    for details in file["releases"].as_array().unwrap() {
        let release = lookup(details["version"].as_str().unwrap()).unwrap();
        assert_eq!(details["origin"], release.origin().to_string());
        assert_eq!(
            details["released"].as_str().map(|day| day.parse().unwrap()),
            release.released()
        );
    }
    let own = OWN.lookup("10.100.1000").unwrap();
    assert_eq!(
        (own.origin(), own.boot_minimum(), own.released()),
        (Origin::MatrixFile, None, None)
    );
    assert!(format!("{OWN:?}").contains("10.100.1000"));
}

#[test]
fn releases_must_be_distinct_and_newest_first() {
    let [a, b, c, ..] = *OWN.releases() else { panic!("too few releases") };
    assert!(Matrix::new(&[a, c, b]).is_none() && Matrix::new(&[a, a]).is_none());
    assert_eq!(Matrix::new(&[]).unwrap().lookup("4.2.4"), None);
}

#[test]
fn selection_and_filtering_keep_the_order() {
    assert_eq!(numbers(OWN.select(ReleaseSpec::Major(10))), ["10.100.1000", "10.10.10"]);
    assert_eq!(numbers(OWN.running_on("39.2".parse().unwrap())), ["10.10.10"]);
    assert!(MATRIX.select("4.3.0-rc.1".parse().unwrap()).is_empty());
}

#[test]
fn nearest_prefers_the_series_and_then_the_past() {
    let nearest = |version: &str| numbers(OWN.nearest(version.parse().unwrap())).concat();
    let found = ["10.10.11", "10.100.0", "5.0.0", "0.1.0", "1.11.1"].map(nearest);
    assert_eq!(found, ["10.10.10", "10.100.1000", "1.111.1", "1.11.1", "1.11.1"]);
}
