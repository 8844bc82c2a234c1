//! Writes the peers that need their keys at compile time, and a matrix of 1,000 releases.

use std::error::Error;
use std::fmt::Write;
use std::path::PathBuf;

use compat_data::ReleaseVersion;
use compat_data::matrix::{self, Entry};

fn main() -> Result<(), Box<dyn Error>> {
    const MATRIX: &str = "../compat-data/compatibility.json";
    println!("cargo::rerun-if-changed={MATRIX}");
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    let entries = matrix::parse(&std::fs::read_to_string(MATRIX)?)
        .map_err(|problems| format!("{problems:?}"))?;
    let keys: Vec<_> = entries.iter().map(|entry| entry.version().to_string()).collect();

    let (mut phf, mut arms) = (phf_codegen::Map::new(), String::new());
    for (index, key) in keys.iter().enumerate() {
        phf.entry(key.as_str(), index.to_string());
        write!(arms, "{key:?} => {index}, ")?;
    }
    let phf = phf.build();
    let peers = format!(
        r#"pub(crate) static PHF: phf::Map<&str, u32> = {phf};
        #[inline] pub(crate) fn by_match(key: &str) -> Option<u32> {{ Some(match key {{ {arms} _ => return None }}) }}
        #[inline] pub(crate) fn by_hashify(key: &str) -> Option<&'static u32> {{
            hashify::map!(key.as_bytes(), u32, {arms})
        }}
        pub(crate) const LARGE: Matrix = include_matrix!("large.json");
        pub(crate) const LONG: Matrix = include_matrix!("long.json");"#
    );
    std::fs::write(out.join("peers.rs"), peers)?;

    // Twenty releases to a series and five series to a major, about as RabbitMQ has had.
    for (name, first_major) in [("large.json", 3), ("long.json", 1000)] {
        let version = |n: u16| ReleaseVersion::new(first_major + n / 100, n / 20 % 5, n % 20);
        let releases = (0..1_000).rev().zip(entries.iter().cycle());
        let releases: Vec<_> = releases
            .map(|(n, like)| Entry::new(version(n), like.erlang(), like.elixir()))
            .collect();
        std::fs::write(out.join(name), matrix::to_json(&releases))?;
    }
    Ok(())
}
