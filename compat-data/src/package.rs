//! The packages of client libraries: where they are published, and their versions.

use core::cmp::Ordering;

named_enum! {
    /// Where a package is published. The names are the types of Package URLs.
    Ecosystem {
        /// JavaScript packages.
        Npm = "npm",
        /// Python packages.
        Pypi = "pypi",
        /// Rust crates.
        Cargo = "cargo",
        /// Java packages, named `group:artifact`.
        Maven = "maven",
        /// .NET packages.
        Nuget = "nuget",
        /// Ruby packages.
        Gem = "gem",
        /// PHP packages, named `vendor/name`.
        Composer = "composer",
        /// Go modules.
        Golang = "golang",
    }
}

impl Ecosystem {
    /// The bytes that all spellings of the package `name` share, after one for the ecosystem.
    #[doc(hidden)]
    pub fn key(self, name: &str) -> impl Iterator<Item = u8> {
        let separators: &[u8] = match self {
            Self::Pypi => b"-_.",
            Self::Cargo => b"-_",
            _ => b"",
        };
        let mut previous = 0;
        let folded = name.bytes().filter_map(move |byte| {
            let byte = if separators.contains(&byte) { b'-' } else { byte.to_ascii_lowercase() };
            let repeats = core::mem::replace(&mut previous, byte) == b'-' && byte == b'-';
            (!repeats || self != Self::Pypi).then_some(byte)
        });
        core::iter::once(b'a' + self as u8).chain(folded)
    }
}

named_enum! {
    /// How much of a client an entry speaks for.
    Tried {
        /// Connecting with its default options.
        Connect = "connect",
        /// The usual start of a framework.
        Start = "start",
    }
}

named_enum! {
    /// How an entry about a client is known.
    Evidence {
        /// Real versions were run against real nodes.
        Measured = "measured",
        /// It was read from the client's source and changelog.
        Read = "read",
    }
}

const MAX_NUMBERS: usize = 4;

/// The version of a package of any [`Ecosystem`], as far as its place among final releases.
///
/// Missing numbers count as zero. All pre-releases of one version are equal, and come before it.
///
/// ```
/// use compat_data::PackageVersion;
///
/// assert_eq!(PackageVersion::parse("v2.2"), PackageVersion::parse("2.2.0.RELEASE"));
/// assert!(PackageVersion::parse("5.7.0b1") < PackageVersion::parse("5.7.0"));
/// assert_eq!(PackageVersion::parse("^0.10.3"), None);
/// ```
#[derive(Debug, Clone, Copy)]
pub struct PackageVersion {
    numbers: [u32; MAX_NUMBERS],
    written: u8,
    /// Where it stands beside the final release with the same numbers.
    stage: Ordering,
}

impl PackageVersion {
    /// Reads one exact version. A range, a wildcard and a branch name give `None`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let mut rest = text.strip_prefix(['v', 'V']).unwrap_or(text);
        let (mut numbers, mut written) = ([0; MAX_NUMBERS], 0);
        loop {
            let end = rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len());
            *numbers.get_mut(usize::from(written))? = rest[..end].parse().ok()?;
            (rest, written) = (&rest[end..], written + 1);
            match rest.as_bytes() {
                [b'.', b'0'..=b'9', ..] => rest = &rest[1..],
                _ => return Some(Self { numbers, written, stage: stage(rest)? }),
            }
        }
    }

    /// Whether it is neither a pre-release nor a later repackaging.
    pub const fn is_final(self) -> bool {
        self.stage.is_eq()
    }

    /// The last version that starts with these numbers, where `ecosystem` takes one as short as
    /// `0.10` for a range. Otherwise the version itself.
    #[doc(hidden)]
    #[must_use]
    pub fn highest(mut self, ecosystem: Ecosystem) -> Self {
        let is_semver = matches!(ecosystem, Ecosystem::Npm | Ecosystem::Cargo | Ecosystem::Golang);
        if is_semver && self.written < 3 {
            self.numbers[usize::from(self.written)..].fill(u32::MAX);
        }
        self
    }

    #[doc(hidden)]
    pub const fn from_parts(numbers: [u32; MAX_NUMBERS], stage: Ordering) -> Self {
        Self { numbers, written: MAX_NUMBERS as u8, stage }
    }

    #[doc(hidden)]
    pub const fn to_parts(self) -> ([u32; MAX_NUMBERS], Ordering) {
        (self.numbers, self.stage)
    }
}

/// What the text after the numbers makes of a version.
fn stage(suffix: &str) -> Option<Ordering> {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b".-_+".contains(&byte);
    // What follows a plus sign names a build, and has no place in the order.
    let (label, build) = suffix.split_once('+').unwrap_or((suffix, "0"));
    if !suffix.bytes().all(is_plain) || build.is_empty() {
        return None;
    }
    if label.is_empty() {
        return Some(Ordering::Equal);
    }
    let label = label.strip_prefix(['.', '-', '_']).unwrap_or(label);
    let word = label.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default();
    let is = |words: &[&str]| words.iter().any(|known| word.eq_ignore_ascii_case(known));
    match () {
        () if is(&["x"]) || !label.starts_with(|c: char| c.is_ascii_alphanumeric()) => None,
        () if is(&["release", "final", "ga"]) => Some(Ordering::Equal),
        () if is(&["post", "p", "patch", "sp"]) => Some(Ordering::Greater),
        () => Some(Ordering::Less),
    }
}

impl Ord for PackageVersion {
    fn cmp(&self, other: &Self) -> Ordering {
        self.to_parts().cmp(&other.to_parts())
    }
}

impl PartialOrd for PackageVersion {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for PackageVersion {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for PackageVersion {}

#[cfg(test)]
mod tests {
    use super::*;

    fn version(text: &str) -> PackageVersion {
        PackageVersion::parse(text).expect(text)
    }

    #[test]
    fn versions_of_every_ecosystem_fall_in_order() {
        let rows: [&[&str]; 6] = [
            &["0.10.5", "v0.10.5", " 0.10.5+local.1\r"],
            &["1.2.4-0.20200101-abc", "1.2.4rc1", "1.2.4.dev0", "1.2.4-SNAPSHOT", "1.2.4.M1"],
            &["1.2.4", "1.2.4.0", "1.2.4.RELEASE", "1.2.4.Final", "1.02.4", "v1.2.4+incompatible"],
            &["1.2.4.post1", "1.2.4-p1"],
            &["1.2.4.1"],
            &["2024.10", "2024.10.0"],
        ];
        for (at, row) in rows.iter().enumerate() {
            for (other_at, other) in rows.iter().enumerate() {
                for (a, b) in row.iter().flat_map(|a| other.iter().map(move |b| (a, b))) {
                    assert_eq!(version(a).cmp(&version(b)), at.cmp(&other_at), "{a} and {b}");
                }
            }
        }
    }

    #[test]
    fn range_wildcard_or_branch_is_no_version() {
        let texts = "^1.2 ~1.2 >=1 1.x 1.2.X 1.* 1.+ 1. 1+ latest dev-main 1.2.3.4.5 1,2 1.x-dev 9999999999";
        for text in texts.split(' ').chain(["", "1 - 2", "1.0 || 2.0"]) {
            assert_eq!(PackageVersion::parse(text), None, "{text}");
        }
    }

    #[test]
    fn short_version_is_a_range_only_under_semver() {
        assert!(version("0.10").highest(Ecosystem::Npm) > version("0.10.99"));
        assert!(version("0.10").highest(Ecosystem::Npm) < version("0.11.0"));
        assert_eq!(version("5.5").highest(Ecosystem::Pypi), version("5.5.0"));
        assert_eq!(version("0.10.5").highest(Ecosystem::Npm), version("0.10.5"));
    }

    #[test]
    fn names_fold_as_their_registry_folds_them() {
        let same = |ecosystem: Ecosystem, a, b| ecosystem.key(a).eq(ecosystem.key(b));
        assert!(same(Ecosystem::Pypi, "Aio_.Pika", "aio-pika"));
        assert!(same(Ecosystem::Cargo, "deadpool_lapin", "deadpool-lapin"));
        assert!(!same(Ecosystem::Npm, "amqp_ts", "amqp-ts"));
        assert!(!Ecosystem::Npm.key("amqp").eq(Ecosystem::Pypi.key("amqp")));
    }

    #[test]
    fn any_text_is_read_or_refused_and_numbers_keep_their_order() {
        let mut rng = fastrand::Rng::with_seed(21);
        let pieces = ["0", "7", "10", ".", "-", "+", "v", "rc", "post", "x", "é", " "];
        for _ in 0..20_000 {
            let text: String = (0..rng.usize(..8)).map(|_| pieces[rng.usize(..12)]).collect();
            if let Some(read) = PackageVersion::parse(&text) {
                assert!(read <= read.highest(Ecosystem::Npm), "{text}");
            }
            let [a, b] = [(); 2].map(|()| [rng.u32(..12), rng.u32(..12), rng.u32(..12)]);
            let written = |[x, y, z]: [u32; 3]| version(&format!("{x}.{y}.{z}"));
            assert_eq!(written(a).cmp(&written(b)), a.cmp(&b));
        }
    }
}
