use crate::{
    Date, ElixirVersion, ErlangVersion, Interval, Origin, Reason, ReleaseVersion, Verdict, Version,
};

/// Stands for an unknown boot minimum. An `Option` would add eight bytes to every release.
const NO_MINIMUM: Version = Version::from_bits(0);

/// One RabbitMQ release, and the versions that it runs on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Release {
    version: ReleaseVersion,
    erlang: Interval,
    elixir: Interval,
    origin: Origin,
    boot_minimum: Version,
    released: Option<Date>,
}

impl Release {
    /// A release as a matrix file states it.
    pub const fn new(version: ReleaseVersion, erlang: Interval, elixir: Interval) -> Self {
        Self {
            version,
            erlang,
            elixir,
            origin: Origin::MatrixFile,
            boot_minimum: NO_MINIMUM,
            released: None,
        }
    }

    /// The same release, with what a matrix file does not say.
    #[must_use]
    pub const fn with_details(
        self,
        origin: Origin,
        boot_minimum: Option<Version>,
        released: Option<Date>,
    ) -> Self {
        let boot_minimum = match boot_minimum {
            Some(minimum) => minimum,
            None => NO_MINIMUM,
        };
        Self { origin, boot_minimum, released, ..self }
    }

    /// Its number.
    pub const fn version(&self) -> ReleaseVersion {
        self.version
    }

    /// The Erlang/OTP versions that it supports.
    pub const fn erlang(&self) -> Interval {
        self.erlang
    }

    /// [`erlang`](Self::erlang), less what the node refuses at boot. The two differ only if a
    /// table or a matrix file is wrong. If the node refuses all of it, this is the stated range.
    #[inline]
    pub const fn bootable_erlang(&self) -> Interval {
        match Interval::new(self.boot_minimum, self.erlang.end()) {
            Some(rest) if self.erlang.start().precedes(self.boot_minimum) => rest,
            _ => self.erlang,
        }
    }

    /// The Elixir versions that its command-line tools build with.
    pub const fn elixir(&self) -> Interval {
        self.elixir
    }

    /// Where [`erlang`](Self::erlang) comes from.
    pub const fn origin(&self) -> Origin {
        self.origin
    }

    /// The oldest Erlang/OTP that passes the node's own check at boot, if known. It may be
    /// older than any supported version.
    pub const fn boot_minimum(&self) -> Option<Version> {
        if self.boot_minimum.precision() == 0 { None } else { Some(self.boot_minimum) }
    }

    /// The day that it was published, if RabbitMQ's website says.
    pub const fn released(&self) -> Option<Date> {
        self.released
    }

    /// Whether it supports `erlang`. What the node refuses at boot is never supported, even if
    /// the stated range includes it.
    #[inline]
    pub const fn check_erlang(&self, erlang: ErlangVersion) -> Verdict {
        if erlang.is_exact() { self.check_exact(erlang.numbers()) } else { self.check_span(erlang) }
    }

    /// One version cannot straddle a bound, so three comparisons decide.
    #[inline]
    const fn check_exact(&self, erlang: Version) -> Verdict {
        const BY_BOUNDS_ABOVE: [Verdict; 6] = {
            let mut verdicts = [Verdict::Unsupported(Reason::WillNotBoot); 6];
            verdicts[0] = Verdict::Unsupported(Reason::TooNew);
            verdicts[1] = Verdict::Supported;
            verdicts[2] = Verdict::Unsupported(Reason::TooOld);
            verdicts
        };
        BY_BOUNDS_ABOVE[erlang.precedes(self.erlang.end()) as usize
            + erlang.precedes(self.erlang.start()) as usize
            + 3 * erlang.precedes(self.boot_minimum) as usize]
    }

    const fn check_span(&self, erlang: ErlangVersion) -> Verdict {
        let span = erlang.span();
        if self.boot_minimum.precedes(span.end()) {
            Verdict::of(span.position_in(self.bootable_erlang()), erlang.is_pre_release())
        } else {
            Verdict::Unsupported(Reason::WillNotBoot)
        }
    }

    /// Whether it supports `elixir`. That Elixir must also support the Erlang/OTP in use.
    pub const fn check_elixir(&self, elixir: ElixirVersion) -> Verdict {
        Verdict::of(elixir.position_in(self.elixir), elixir.is_pre_release())
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Release {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.serialize_with(self.elixir, serializer)
    }
}

#[cfg(feature = "serde")]
impl Release {
    pub(crate) fn serialize_with<S: serde::Serializer>(
        &self,
        elixir: impl serde::Serialize,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;
        let mut fields = serializer.serialize_struct("Release", 6)?;
        fields.serialize_field("version", &self.version)?;
        fields.serialize_field("erlang", &self.erlang)?;
        fields.serialize_field("elixir", &elixir)?;
        fields.serialize_field("origin", &self.origin)?;
        fields.serialize_field("boot_minimum", &self.boot_minimum())?;
        fields.serialize_field("released", &self.released)?;
        fields.end()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_version_gets_the_verdict_of_its_span() {
        let texts = ["25.3", "26.0", "26.0.0", "26.0.0.0.1", "26.2.5", "27.0", "4000.4000"];
        let versions = texts.map(|text| Version::parse(text).unwrap());
        let ranges = versions.iter().flat_map(|&a| versions.map(|b| Interval::new(a, b))).flatten();
        for range in ranges {
            for minimum in versions.map(Some).into_iter().chain([None]) {
                let release = Release::new(ReleaseVersion::new(4, 0, 0), range, range)
                    .with_details(Origin::Table, minimum, None);
                for erlang in texts.map(|text| ErlangVersion::parse(text).unwrap()) {
                    let exact = release.check_exact(erlang.numbers());
                    assert_eq!(exact, release.check_span(erlang), "{erlang} on {release:?}");
                }
            }
        }
    }
}
