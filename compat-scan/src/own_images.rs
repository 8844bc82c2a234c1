//! A team's own names for the official image and for Bitnami's.

use compat_answers::{ImageReference, Publisher};

/// One name, and what it stands for.
#[derive(Debug, Clone)]
pub(crate) struct OwnImage {
    /// The end of a repository's path.
    repository: String,
    /// If it is empty, any tag will do.
    tag: String,
    /// A public image. If it has no tag, it takes that of the team's.
    public: String,
    line: usize,
}

/// The registry, the owner and the name.
fn repository(ImageReference { folder, name, .. }: ImageReference<'_>) -> String {
    if folder.is_empty() { name.to_owned() } else { format!("{folder}/{name}") }
}

impl OwnImage {
    /// The error is its cause, in words.
    pub(crate) fn new(name: &str, public: &str, line: usize) -> Result<Self, &'static str> {
        let (own, known) = (ImageReference::new(name), ImageReference::new(public));
        if own.name.is_empty()
            || !name.chars().all(|c| c.is_ascii_alphanumeric() || "-_./:".contains(c))
        {
            return Err(
                "`name` must be the name of an image or the end of one, without a pattern or a digest",
            );
        }
        let is_public = matches!(known.publisher(), Some(Publisher::Official | Publisher::Bitnami));
        if !is_public || !known.digest.is_empty() || known.release().is_none() {
            return Err(
                "`is` must be rabbitmq or bitnami/rabbitmq, alone or with a tag such as :4.1.3",
            );
        }
        Ok(Self {
            repository: repository(own),
            tag: own.tag.to_owned(),
            public: public.to_owned(),
            line,
        })
    }

    fn names(&self, image: &str) -> bool {
        let image = ImageReference::new(image);
        // A brace ends a variable with no value, which is taken for a registry with its slash.
        let is_registry = |rest: &str| rest.is_empty() || rest.ends_with(['/', '}']);
        (self.tag.is_empty() || self.tag == image.tag)
            && repository(image).strip_suffix(&self.repository).is_some_and(is_registry)
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct OwnImages(Vec<OwnImage>);

impl OwnImages {
    pub(crate) fn add(&mut self, image: OwnImage) -> Result<(), &'static str> {
        if self
            .0
            .iter()
            .any(|known| (&known.repository, &known.tag) == (&image.repository, &image.tag))
        {
            return Err("an earlier image has the same name");
        }
        self.0.push(image);
        Ok(())
    }

    /// Of several that name `image`, one with a tag wins, and then the longest.
    fn find(&self, image: &str) -> Option<&OwnImage> {
        let naming = self.0.iter().filter(|own| own.names(image));
        naming.max_by_key(|own| (!own.tag.is_empty(), own.repository.len()))
    }

    /// The public image that `image` stands for.
    pub(crate) fn public(&self, image: &str) -> Option<String> {
        let public = &self.find(image)?.public;
        if !ImageReference::new(public).tag.is_empty() {
            return Some(public.clone());
        }
        Some(format!("{public}{}", image.strip_prefix(&repository(ImageReference::new(image)))?))
    }

    pub(crate) fn are_named_in(&self, text: &[u8]) -> bool {
        self.0.iter().any(|own| memchr::memmem::find(text, own.repository.as_bytes()).is_some())
    }

    /// Whether a manifest may put one of the names together, from variables or from several keys.
    pub(crate) fn may_be_in(&self, text: &str) -> bool {
        self.0.iter().any(|own| text.contains(ImageReference::new(&own.repository).name))
            || !self.0.is_empty() && text.contains("services") && text.contains('$')
    }

    /// The lines of those that none of `images` goes by.
    pub(crate) fn lines_of_unused(&self, images: &[&str]) -> impl Iterator<Item = usize> {
        self.0.iter().filter(|own| !images.iter().any(|image| own.names(image))).map(|own| own.line)
    }
}
