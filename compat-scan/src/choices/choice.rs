//! A place that chooses a broker, and of which only the release can be known.

use compat_answers::{ImageReference, Named};
use compat_runtime::{ErlangVersion, ReleaseSpec};

use super::pattern::Pattern;
use crate::container::ManifestKind;
use crate::tree::Spot;

/// The numbers at the start of a version, behind the epoch of a package.
static NUMBERS: Pattern = Pattern::new(r"\A(?:\d:|v|otp-)?(\d+(?:\.\d+)*)(?:\z|[-+~*_}]|\.[*x])");
static REFERENCE: Pattern = Pattern::new(
    r"\A(?:[\w.-]+(?::\d+)?/)*[\w.-]*rabbitmq[\w.-]*(?::\w[\w.-]*)?(?:@sha256:[0-9a-f]+)?\z",
);
static NO_BROKER: Pattern =
    Pattern::new("exporter|operator|client|perf|admin|consumer|producer|publisher|worker|updater");

/// Where the broker's programs come from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Supply {
    /// An image, which brings its own Erlang.
    Image,
    /// A package or an archive, which runs on the Erlang beside it.
    Package,
    /// A variable whose use was not found.
    Unknown,
    /// A provider, which chooses the patch.
    Hosted,
}

/// What becomes of the broker's data when the release changes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Data {
    Kept,
    Dropped,
    Unknown,
}

#[derive(Clone)]
pub(crate) struct Choice {
    pub(super) name: String,
    pub(super) kind: ManifestKind,
    pub(crate) at: Spot,
    /// The image, or what stands for one in a report.
    pub(super) shown: String,
    /// The release, or why it is not known.
    pub(super) release: Result<Named, &'static str>,
    pub(super) supply: Supply,
    pub(super) data: Data,
    pub(super) erlang: Option<ErlangVersion>,
    /// The variable that holds it, folded.
    pub(super) variable: Option<String>,
    /// The variable that it takes its release from, folded. If that is found, it is the place.
    pub(super) awaits: Option<String>,
    /// A variable in its file on which its image may not start.
    pub(super) refused: Option<String>,
}

pub(super) const COMPUTED: &str = "its release is given elsewhere, or is computed";

pub(super) fn numbers(version: &str) -> Option<&str> {
    NUMBERS.first(version)
}

impl Choice {
    pub(super) fn unknown(kind: ManifestKind, at: Spot, shown: &str, why: &'static str) -> Self {
        Self {
            name: "rabbitmq".to_owned(),
            kind,
            at,
            shown: shown.to_owned(),
            release: Err(why),
            supply: Supply::Image,
            data: Data::Unknown,
            erlang: None,
            variable: None,
            awaits: None,
            refused: None,
        }
    }

    /// `None` unless `text` could name an image of a broker. A host with its port does not.
    pub(super) fn image(kind: ManifestKind, at: Spot, text: &str) -> Option<Self> {
        let parts = ImageReference::new(text);
        let is_port = parts.tag.len() > 2 && parts.tag.bytes().all(|byte| byte.is_ascii_digit());
        if is_port || text.len() > 255 || !REFERENCE.is_in(text) || NO_BROKER.is_in(parts.name) {
            return None;
        }
        let release = match parts.release() {
            Some(named @ (Named::Spec(_) | Named::Newest)) => Ok(named),
            Some(Named::Digest) => Err("a digest does not say which release an image holds"),
            None if parts.publisher().is_some() => return None,
            _ => Err("the tag of this image need not be a RabbitMQ release"),
        };
        Some(Self { release, ..Self::unknown(kind, at, text, COMPUTED) })
    }

    /// `None` unless `version` starts with a release. `product` is what it is a version of.
    pub(super) fn version(
        kind: ManifestKind,
        at: Spot,
        product: &str,
        version: &str,
    ) -> Option<Self> {
        let (shown, named) = match numbers(version) {
            Some(numbers) => (numbers, Named::Spec(numbers.parse::<ReleaseSpec>().ok()?)),
            None if ["latest", "management"].iter().any(|word| version.starts_with(word)) => {
                ("latest", Named::Newest)
            }
            None => return None,
        };
        let unknown = Self::unknown(kind, at, &format!("{product} {shown}"), COMPUTED);
        Some(Self { release: Ok(named), supply: Supply::Unknown, ..unknown })
    }

    pub(super) fn called(self, name: &str) -> Self {
        Self { name: format!("{name:.253}"), ..self }
    }

    /// A provider upgrades a broker in place.
    pub(super) fn hosted(self) -> Self {
        Self { supply: Supply::Hosted, data: Data::Kept, ..self }
    }
}
