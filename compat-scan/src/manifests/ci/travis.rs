//! Travis' `services: rabbitmq`, which starts a package of the machine and no container.

use compat_audit::model::Cause;

use crate::container::ManifestKind;
use crate::judge::Scanned;
use crate::manifests::manifest::Manifest;
use crate::tree::Spot;

/// The first place where `manifest` asks for the service. All of its jobs get the same package.
pub(crate) fn service(manifest: &Manifest) -> Option<Spot> {
    let top = manifest.documents().find(|_| manifest.name.contains(".travis"))?;
    let jobs = ["jobs.include", "matrix.include"].into_iter().flat_map(|path| top.at(path).items());
    let lists = [top].into_iter().chain(jobs).map(|holder| holder.get("services"));
    let mut names = lists.flat_map(|list| list.items().chain([list]));
    let name = names.find(|name| matches!(name.text(), Some("rabbitmq" | "rabbitmq-server")))?;
    Some(manifest.spot(name))
}

/// It has no settings and keeps no data, so its unknown release hides no error.
pub(crate) fn listed(Spot { file, line }: Spot) -> Scanned {
    Scanned {
        name: "rabbitmq".to_owned(),
        kind: ManifestKind::CiService,
        file,
        line,
        image: "rabbitmq-server".to_owned(),
        release: None,
        is_floating: false,
        unjudged_files: Vec::new(),
        report: Err(vec![Cause::InDoubt.skips("its release is the one that Travis' machine has")]),
    }
}
