//! `NuGet`. It installs the lowest version that a reference allows, so a bare version is a pin.

use std::collections::HashMap;

use compat_audit::input::collection::Collection;

use super::json::{self, members};
use super::maven::unbracketed;
use super::reading::{Fault, Reading, resolved};
use super::xml;

const REFERENCES: [&str; 3] = ["ItemGroup/*", "Choose/*/ItemGroup/*", "Target/ItemGroup/*"];

pub(super) fn lock(reading: &mut Reading<'_>) -> Result<(), Fault> {
    let text = reading.text;
    for (_, framework) in members(json::parse(text)?.child("dependencies")) {
        for (name, entry) in members(Collection::new(text, framework)) {
            json::pin(reading, name, entry, "resolved", "");
        }
    }
    Ok(())
}

pub(super) fn packages_config(reading: &mut Reading<'_>) -> Result<(), Fault> {
    for package in xml::parse(reading.text)?.at("package") {
        if let Some((name, version)) = package.get("id").zip(package.get("version")) {
            reading.pin(name, version, version);
        }
    }
    Ok(())
}

/// A project, or the properties that the projects of a folder share.
pub(super) fn project(reading: &mut Reading<'_>) -> Result<(), Fault> {
    let project = xml::parse(reading.text)?;
    let shared = reading.text.contains("$(").then(|| (reading.around)("Directory.Build.props"));
    let shared: Vec<_> = shared.iter().flatten().filter_map(|text| xml::parse(text).ok()).collect();
    // The last that is set wins.
    let properties = shared.iter().rev().chain([&project]).flat_map(|it| it.at("PropertyGroup/*"));
    let properties: HashMap<_, _> =
        properties.map(|it| (it.name.to_ascii_lowercase(), it.text)).collect();
    let value_of = |name: &str| *properties.get(&name.to_ascii_lowercase())?;
    for item in REFERENCES.iter().flat_map(|path| project.at(path)) {
        if ["PackageReference", "PackageVersion"]
            .iter()
            .any(|it| item.name.eq_ignore_ascii_case(it))
            && let Some(name) = item.get("Include").or_else(|| item.get("Update"))
            && let Some(written) = item.get("VersionOverride").or_else(|| item.get("Version"))
            && let Some(version) = resolved(unbracketed(written), ("$(", ")"), value_of)
        {
            reading.pin(name, unbracketed(version), written);
        }
    }
    Ok(())
}
