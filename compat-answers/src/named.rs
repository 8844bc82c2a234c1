//! The ways in which people name a release.

use std::str::FromStr;

use compat_runtime::{
    Catalog, DATA_DATE, Doubt, KnownRelease, ParseError, ReleaseSpec, ReleaseVersion, Verdict,
};

use crate::image::{ImageReference, floats};
use crate::pairing::{Answer, is_built_in, unknown_release};

/// A version, or an image reference that has none.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Named {
    /// A release or a group of them.
    Spec(ReleaseSpec),
    /// `latest`, or an image whose tag moves with each release.
    Newest,
    /// An image that is named only by its digest.
    Digest,
    /// Somebody's own image, whose tag need not be a RabbitMQ release.
    Foreign,
}

impl Named {
    /// What the name stands for in `catalog`.
    pub fn spec(self, catalog: Catalog<'_>) -> Result<ReleaseSpec, Answer> {
        match self {
            Self::Spec(spec) => Ok(spec),
            Self::Newest => Ok(catalog
                .releases()
                .next()
                .map_or(ReleaseSpec::Major(0), |newest| newest.version().into())),
            Self::Digest => {
                Err(unnamed("a digest alone does not say which RabbitMQ release an image holds"))
            }
            Self::Foreign => Err(unnamed(
                "the image is neither the official one nor Bitnami's, so its tag need not be a RabbitMQ release",
            )),
        }
    }

    /// The release that the name stands for. Of a group, that is the newest.
    pub fn resolve(self, catalog: Catalog<'_>) -> Result<KnownRelease, Answer> {
        let spec = self.spec(catalog)?;
        catalog.select(spec).next().ok_or_else(|| unknown_release(catalog, spec))
    }

    /// The release to audit against, which may be a patch that the catalog lacks.
    pub fn target(self, catalog: Catalog<'_>) -> Result<ReleaseVersion, Answer> {
        match (self.resolve(catalog), self) {
            (Ok(release), _) => Ok(release.version()),
            (_, Self::Spec(ReleaseSpec::Release(patch)))
                if catalog.predecessor(patch).is_some() =>
            {
                Ok(patch)
            }
            (Err(unknown), _) => Err(unknown),
        }
    }

    /// Whether the name leaves it to the data which release is the newest.
    pub fn floats(self) -> bool {
        matches!(self, Self::Newest | Self::Spec(ReleaseSpec::Series(_) | ReleaseSpec::Major(_)))
    }

    /// The name, or `in_use` where that shows that the name has moved past the data.
    #[must_use]
    pub fn caught_up(self, catalog: Catalog<'_>, in_use: Option<ReleaseSpec>) -> Self {
        let Some((in_use, (oldest, _))) = in_use.and_then(|spec| Some((spec, spec.bounds()?)))
        else {
            return self;
        };
        let covers = match self {
            Self::Spec(spec) => spec.bounds().is_some_and(|(_, newest)| oldest <= newest),
            _ => true,
        };
        let is_behind = self.resolve(catalog).is_ok_and(|known| known.version() < oldest);
        if self.floats() && covers && is_behind { Self::Spec(in_use) } else { self }
    }

    /// A sentence on what a floating name was taken for.
    pub fn note(self, catalog: Catalog<'_>) -> Option<String> {
        let newest = self.spec(catalog).ok().filter(|_| self == Self::Newest)?;
        let data = if is_built_in(catalog) {
            format!("the data, which is of {DATA_DATE}")
        } else {
            "the given matrix".to_owned()
        };
        let taken =
            format!("a floating tag is taken as RabbitMQ {newest}, the newest release in {data}");
        Some(taken + "; it may have moved since")
    }
}

impl FromStr for Named {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let plain = text.trim().to_ascii_lowercase();
        let image = ImageReference::new(&plain);
        match image.release() {
            Some(named) => Ok(named),
            None if floats(plain.split('@').next().unwrap_or_default()) => Ok(Self::Newest),
            None if image.name == "sha256"
                && image.tag.bytes().all(|byte| byte.is_ascii_hexdigit()) =>
            {
                Ok(Self::Digest)
            }
            None => text.parse().map(Self::Spec),
        }
    }
}

/// The answer for an image whose reference does not tell the release.
fn unnamed(why: &str) -> Answer {
    Answer {
        verdict: Verdict::CannotTell(Doubt::UnknownRelease),
        message: why.to_owned(),
        advice: vec!["name the release: `rabbitmqctl version` in the image prints it".to_owned()],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tag_without_a_version_floats_and_a_digest_alone_says_nothing() {
        let read = |text: &str| text.parse::<Named>().ok();
        for text in [
            "latest",
            "RabbitMQ",
            "rabbitmq:management-alpine",
            "registry.example:5000/library/rabbitmq",
            "bitnami/rabbitmq:latest",
        ] {
            assert_eq!(read(text), Some(Named::Newest), "{text}");
        }
        assert_eq!(
            ["rabbitmq@sha256:0a", "rabbitmq:latest@sha256:0a", "sha256:0a"].map(read),
            [Some(Named::Digest); 3]
        );
        assert_eq!(read("rabbitmq:4.1@sha256:0a"), Some(Named::Spec("4.1".parse().unwrap())));
        assert_eq!(
            ["postgres:latest", "rabbitmq:next", "rabbitmq-exporter", ""].map(read),
            [None; 4]
        );
    }
}
