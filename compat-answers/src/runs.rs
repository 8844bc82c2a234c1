use compat_runtime::{Catalog, ReleaseVersion};

/// Those of the catalog's releases for which `holds` is true, as `3.11.0 to 3.13.7, 4.2.9`.
pub fn release_runs(catalog: Catalog<'_>, holds: impl Fn(ReleaseVersion) -> bool) -> String {
    let marked: Vec<_> =
        catalog.releases().rev().map(|r| (r.version(), holds(r.version()))).collect();
    let runs = marked.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1);
    let run = |run: &[(ReleaseVersion, bool)]| match run {
        [(first, _), .., (last, _)] => format!("{first} to {last}"),
        _ => run[0].0.to_string(),
    };
    runs.map(run).collect::<Vec<_>>().join(", ")
}
