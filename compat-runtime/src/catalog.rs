use crate::matrix::merge_all;
use crate::{
    Date, Doubt, ErlangVersion, Interval, MATRIX, Matrix, Origin, Release, ReleaseSpec,
    ReleaseVersion, Verdict, Version,
};

// The Elixir range of these releases is a filler, so none of them leaves this file unwrapped.
const OLD: Matrix<'static> = compat_macros::bundled!(old);
const COMMERCIAL: Matrix<'static> = compat_macros::bundled!(commercial);

/// [`MATRIX`], with the releases that only RabbitMQ's page knows.
pub const CATALOG: Catalog<'static> = Catalog::new(MATRIX);

/// A matrix, and beside it the releases that only RabbitMQ's page knows: 3.6 to 3.8, and
/// commercial patches that have no public tag.
///
/// ```
/// use compat_runtime::CATALOG;
///
/// let release = CATALOG.get("3.7.18".parse()?).expect("a listed release");
/// assert!(release.check_erlang("22.3".parse()?).is_supported());
/// assert_eq!(release.elixir(), None);
/// # Ok::<(), compat_runtime::ParseError>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Catalog<'a> {
    matrix: Matrix<'a>,
}

/// A release of a [`Catalog`]. Unlike a [`Release`], it may have no Elixir range.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct KnownRelease {
    release: Release,
    source: Source,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Matrix,
    Old,
    Commercial,
}

impl<'a> Catalog<'a> {
    /// `matrix`, with the built-in releases that only the page knows.
    pub const fn new(matrix: Matrix<'a>) -> Self {
        Self { matrix }
    }

    /// The matrix alone.
    pub const fn matrix(&self) -> Matrix<'a> {
        self.matrix
    }

    /// The release `version`.
    pub fn get(&self, version: ReleaseVersion) -> Option<KnownRelease> {
        self.select(version.into()).next()
    }

    /// The releases that `spec` stands for, newest first. A commercial patch is among them only
    /// if `spec` names exactly it.
    pub fn select(
        &self,
        spec: ReleaseSpec,
    ) -> impl DoubleEndedIterator<Item = KnownRelease> + Clone + use<'a> {
        wrap(self.parts(spec))
    }

    /// Every public release, newest first.
    pub fn releases(&self) -> impl DoubleEndedIterator<Item = KnownRelease> + Clone + use<'a> {
        wrap([self.matrix.releases(), self.before_matrix(OLD.releases()), &[]])
    }

    /// The newest release of its series that is older than `version`, commercial or not. It says
    /// nothing certain about `version`.
    pub fn predecessor(&self, version: ReleaseVersion) -> Option<KnownRelease> {
        let series = version.series().into();
        let [tagged, old, _] = self.parts(series);
        wrap([tagged, old, COMMERCIAL.select(series)])
            .filter(|known| known.version() < version)
            .max_by_key(|known| (known.version(), !known.is_commercial()))
    }

    /// Like [`Matrix::check`], over the releases of [`select`](Self::select).
    pub const fn check(&self, spec: ReleaseSpec, erlang: ErlangVersion) -> Verdict {
        let [tagged, old, commercial] = self.parts(spec);
        let verdict =
            merge_all(merge_all(merge_all(None, tagged, erlang), old, erlang), commercial, erlang);
        match verdict {
            Some(verdict) => verdict,
            None => Verdict::CannotTell(Doubt::UnknownRelease),
        }
    }

    const fn parts(&self, spec: ReleaseSpec) -> [&'a [Release]; 3] {
        let tagged = self.matrix.select(spec);
        let commercial = match (spec, tagged) {
            (ReleaseSpec::Release(_), []) => COMMERCIAL.select(spec),
            _ => &[],
        };
        [tagged, self.before_matrix(OLD.select(spec)), commercial]
    }

    /// A matrix that has old releases of its own speaks for them.
    const fn before_matrix(&self, mut old: &'a [Release]) -> &'a [Release] {
        while let ([newest, rest @ ..], [.., oldest]) = (old, self.matrix.releases())
            && !newest.version().precedes(oldest.version())
        {
            old = rest;
        }
        old
    }
}

fn wrap(parts: [&[Release]; 3]) -> impl DoubleEndedIterator<Item = KnownRelease> + Clone {
    let [tagged, old, commercial] = parts;
    [(tagged, Source::Matrix), (old, Source::Old), (commercial, Source::Commercial)]
        .into_iter()
        .flat_map(|(part, source)| {
            part.iter().map(move |&release| KnownRelease { release, source })
        })
}

impl KnownRelease {
    /// Its number.
    pub const fn version(&self) -> ReleaseVersion {
        self.release.version()
    }

    /// See [`Release::erlang`].
    pub const fn erlang(&self) -> Interval {
        self.release.erlang()
    }

    /// See [`Release::bootable_erlang`].
    pub const fn bootable_erlang(&self) -> Interval {
        self.release.bootable_erlang()
    }

    /// See [`Release::origin`].
    pub const fn origin(&self) -> Origin {
        self.release.origin()
    }

    /// See [`Release::boot_minimum`].
    pub const fn boot_minimum(&self) -> Option<Version> {
        self.release.boot_minimum()
    }

    /// See [`Release::released`].
    pub const fn released(&self) -> Option<Date> {
        self.release.released()
    }

    /// See [`Release::check_erlang`].
    pub const fn check_erlang(&self, erlang: ErlangVersion) -> Verdict {
        self.release.check_erlang(erlang)
    }

    /// The Elixir versions that it supports. Only a tag says.
    pub const fn elixir(&self) -> Option<Interval> {
        match self.in_matrix() {
            Some(release) => Some(release.elixir()),
            None => None,
        }
    }

    /// The release as the matrix has it, unless only the page knows it.
    pub const fn in_matrix(&self) -> Option<&Release> {
        if matches!(self.source, Source::Matrix) { Some(&self.release) } else { None }
    }

    /// Whether the page lists it and the public repository has no tag for it.
    pub const fn is_commercial(&self) -> bool {
        matches!(self.source, Source::Commercial)
    }
}

impl From<&Release> for KnownRelease {
    fn from(release: &Release) -> Self {
        Self { release: *release, source: Source::Matrix }
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for KnownRelease {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.release.serialize_with(self.elixir(), serializer)
    }
}
