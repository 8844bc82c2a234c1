//! The files of `reviewed`, which hold what only a function's body or prose says.
//!
//! The build, `xtask` and the audit all read them through [`read`], so they refuse the same damage.

pub mod changes;
pub mod charts;
pub mod code;
pub mod faults;
pub mod images;
pub mod operator;
pub mod parameters;
pub mod plugins;
pub mod settings;
pub mod terms;

use serde::de::DeserializeOwned;

/// The content of one reviewed file.
pub trait ReviewedFile: DeserializeOwned {
    /// Its path within the data folder.
    const PATH: &'static str;

    /// What is wrong in a way that the types cannot rule out, with the name of the entry.
    fn flaw(&self) -> Option<String> {
        None
    }
}

/// Reads and checks a reviewed file. An error gives the line or the entry, and leaves the name of
/// the file to the caller.
pub fn read<T: ReviewedFile>(json: &str) -> Result<T, serde_json::Error> {
    let file: T = super::parse(json)?;
    file.flaw().map_or(Ok(file), |flaw| Err(serde::de::Error::custom(flaw)))
}

/// The first of `lines` that `clashes` with an earlier one.
pub fn repeated<T>(lines: &[T], clashes: impl Fn(&T, &T) -> bool) -> Option<&T> {
    let mut numbered = lines.iter().enumerate();
    let found = numbered.find(|(at, line)| lines[..*at].iter().any(|other| clashes(other, line)));
    found.map(|(_, line)| line)
}
