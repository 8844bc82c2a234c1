//! Public images that are the official one with a plugin added.

use std::sync::LazyLock;

use compat_answers::ImageReference;
use compat_audit::input::container::Lines;
use compat_data::files::reviewed;
use compat_data::files::reviewed::images::ImagesFile;

use super::official;
use crate::container::Container;
use crate::files::{Mode, Remote, Source, below, joined};
use crate::script::plugin_list;
use crate::tree::Spot;

#[expect(clippy::expect_used, reason = "the file is embedded, and a test reads it")]
static KNOWN: LazyLock<ImagesFile> = LazyLock::new(|| {
    reviewed::read(&String::from_utf8_lossy(compat_data::bundled::IMAGES))
        .expect("checked by `xtask verify`")
});

/// `None` unless the reviewed data has this very tag.
pub(super) fn container(image: &str, at: &Spot) -> Option<Container> {
    let ImageReference { folder, name, tag, .. } = ImageReference::new(image.trim());
    let owner = folder.rsplit('/').next()?;
    let known = KNOWN.images.iter().find(|known| below(owner, &known.name) == Some(name))?;
    let adds = &known.tags.iter().find(|known| known.tag == tag)?.adds;
    let mut container = super::container(&format!("rabbitmq:{tag}"), at.clone());
    container.own_name = Some(crate::container::bounded(image.trim().to_owned()));
    let archive = Remote { name: adds.clone(), at: at.clone(), follows_image: true };
    container.files.add(
        &joined(official::PLUGINS[1], adds),
        Source::Remote(archive.into()),
        Mode::Copy,
    );
    let enabled: Vec<_> = official::enabled(tag)
        .iter()
        .copied()
        .chain(known.enables.iter().map(String::as_str))
        .collect();
    container.files.add(official::ENABLED, plugin_list(&enabled, at, Lines::One), Mode::Copy);
    Some(container)
}
