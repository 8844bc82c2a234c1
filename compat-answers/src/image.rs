//! References to container images, such as `docker.io/library/rabbitmq:4.1.4-management`.

use crate::named::Named;

/// Docker Hub's namespaces of the official image.
const OFFICIAL: [&str; 9] =
    ["library", "amd64", "arm32v6", "arm32v7", "arm64v8", "i386", "ppc64le", "riscv64", "s390x"];
const HUB: [&str; 4] =
    ["docker.io", "index.docker.io", "registry-1.docker.io", "registry.hub.docker.com"];
/// The words of a tag that say nothing of the release.
const VARIANTS: [&str; 4] = ["latest", "management", "alpine", "ubuntu"];

/// Whose image of RabbitMQ it is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Publisher {
    /// Docker's official image, or what is taken for its copy in another registry.
    Official,
    /// Bitnami.
    Bitnami,
    /// Another owner on Docker Hub, whose tags may count anything.
    Other,
}

/// The parts of a reference. Each is empty if it is left out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ImageReference<'a> {
    /// The registry and the owner.
    pub folder: &'a str,
    /// The last part of the path.
    pub name: &'a str,
    /// What follows the colon.
    pub tag: &'a str,
    /// What follows the `@`.
    pub digest: &'a str,
}

fn is_name(text: &str) -> bool {
    text.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
}

/// Whether `tag` has only words such as `latest` and `management`.
pub(crate) fn floats(tag: &str) -> bool {
    tag.split('-').all(|word| VARIANTS.contains(&word))
}

impl<'a> ImageReference<'a> {
    /// Splits `text`, which need not be a valid reference.
    pub fn new(text: &'a str) -> Self {
        let (text, digest) = text.split_once('@').unwrap_or((text, ""));
        let (folder, last) = text.rsplit_once('/').unwrap_or(("", text));
        let (name, tag) = last.rsplit_once(':').unwrap_or((last, ""));
        Self { folder, name, tag, digest }
    }

    /// Whether it names a registry other than Docker Hub.
    pub fn has_registry(self) -> bool {
        let first = self.folder.split('/').next().unwrap_or_default();
        (!is_name(first) || first == "localhost") && !HUB.contains(&first)
    }

    /// `None` for an exporter, a client, or anything else that is not named just `rabbitmq`.
    pub fn publisher(self) -> Option<Publisher> {
        (self.name == "rabbitmq").then(|| {
            match self.folder.rsplit('/').next().unwrap_or_default() {
                owner if owner.starts_with("bitnami") => Publisher::Bitnami,
                owner
                    if self.has_registry()
                        || owner.is_empty()
                        || OFFICIAL.contains(&owner)
                        || HUB.contains(&owner) =>
                {
                    Publisher::Official
                }
                _ => Publisher::Other,
            }
        })
    }

    /// What it says of the release. `None` if the name or the tag is not one of RabbitMQ's.
    pub fn release(self) -> Option<Named> {
        match self.publisher() {
            None => (is_name(self.name) && self.name.ends_with("rabbitmq") && !self.tag.is_empty())
                .then_some(Named::Foreign),
            Some(Publisher::Other) => Some(Named::Foreign),
            // The digest wins over the tag, so the image no longer moves with it.
            Some(_) if self.tag.is_empty() || floats(self.tag) => {
                Some(if self.digest.is_empty() { Named::Newest } else { Named::Digest })
            }
            Some(_) => format!("rabbitmq:{}", self.tag).parse().ok().map(Named::Spec),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_known_publishers_tag_names_a_release() {
        let release = |text: &str| ImageReference::new(&format!("{text}:4.1.4-alpine")).release();
        for image in [
            "rabbitmq",
            "docker.io/library/rabbitmq",
            "localhost:5000/shop/rabbitmq",
            "bitnamilegacy/rabbitmq",
        ] {
            assert_eq!(release(image), Some(Named::Spec("4.1.4".parse().unwrap())), "{image}");
        }
        for image in ["shop/rabbitmq", "docker.io/shop/rabbitmq", "shop-rabbitmq"] {
            assert_eq!(release(image), Some(Named::Foreign), "{image}");
        }
        assert_eq!(["postgres", "rabbitmq-exporter"].map(release), [None; 2]);
    }
}
