//! Maven. A parent counts if it is the `pom.xml` of a folder above.

use std::collections::{HashMap, HashSet};

use super::reading::{Fault, Reading, resolved};
use super::xml::{self, Element};

/// Spring Boot gives its own version to each artifact of this group.
pub(super) const SPRING_BOOT: &str = "org.springframework.boot";

const MANAGED: &str = "dependencyManagement/dependencies/dependency";
const DEPENDENCIES: [&str; 4] = [
    "dependencies/dependency",
    MANAGED,
    "profiles/profile/dependencies/dependency",
    "profiles/profile/dependencyManagement/dependencies/dependency",
];

pub(super) fn pom(reading: &mut Reading<'_>) -> Result<(), Fault> {
    let project = xml::parse(reading.text)?;
    let above = project.get("parent/artifactId").map(|_| (reading.around)("pom.xml"));
    let above: Vec<_> = above.iter().flatten().filter_map(|text| xml::parse(text).ok()).collect();
    let mut line = vec![&project];
    for other in &above {
        if line.last().and_then(|child| child.get("parent/artifactId")) == other.get("artifactId") {
            line.push(other);
        }
    }
    // A module's own properties win, so they come last.
    let properties = line.iter().rev().flat_map(|pom| pom.at("properties/*"));
    let mut properties: HashMap<_, _> = properties.map(|it| (it.name, it.text)).collect();
    properties.insert("project.parent.version", project.get("parent/version"));
    let value = |text| resolved(text, ("${", "}"), |name| *properties.get(name)?);
    let is_boot = |element: &&Element<'_>| {
        let artifact = element.get("artifactId");
        matches!(artifact, Some("spring-boot-starter-parent" | "spring-boot-dependencies"))
    };
    let sources = line.iter().flat_map(|pom| [pom.at(MANAGED), pom.at("parent")].concat());
    let boot = sources.filter(is_boot).find_map(|source| value(source.get("version")?));
    // Such a version is told where it is managed.
    let managed = line.iter().flat_map(|pom| pom.at(MANAGED));
    let managed: HashSet<_> = managed.filter_map(|it| it.get("artifactId")).collect();
    for dependency in DEPENDENCIES.iter().flat_map(|path| project.at(path)) {
        let group = dependency.get("groupId").and_then(value);
        let Some((group, artifact)) = group.zip(dependency.get("artifactId")) else { continue };
        let (version, at) = match dependency.get("version") {
            Some(written) => (value(written), written),
            None if group == SPRING_BOOT && !managed.contains(artifact) => (boot, artifact),
            None => continue,
        };
        if let Some(version) = version {
            reading.pin(&format!("{group}:{artifact}"), unbracketed(version), at);
        }
    }
    Ok(())
}

/// The version of a range that holds only one, such as `[1.2.3]`.
pub(super) fn unbracketed(version: &str) -> &str {
    version.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(version).trim()
}
