//! `reviewed/images.json`: public images that are the official one with a plugin added.

use serde::Deserialize;

use super::{ReviewedFile, repeated};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ImagesFile {
    pub format: u32,
    pub images: Vec<DerivedImage>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DerivedImage {
    /// Its owner and its name on Docker Hub.
    pub name: String,
    /// The repository with its Dockerfiles.
    pub source: String,
    /// The plugins that it enables beside those of the official image.
    pub enables: Vec<String>,
    pub tags: Vec<DerivedTag>,
}

/// A tag that is built on the official image's tag of the same name.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DerivedTag {
    pub tag: String,
    /// The archive that it puts among the plugins.
    pub adds: String,
}

impl ReviewedFile for ImagesFile {
    const PATH: &'static str = "reviewed/images.json";

    fn flaw(&self) -> Option<String> {
        self.images.iter().find_map(|image| {
            let twice = repeated(&image.tags, |a, b| a.tag == b.tag)?;
            Some(format!("{}:{} has two lines", image.name, twice.tag))
        })
    }
}
