//! Prints what the compiled tables hold, in the shape of the data files, for `cargo xtask verify`.
//!
//! Each value is fetched by its key, so that the hash tables are tested along with the data.

mod capabilities;
mod clients;
mod facts;

use compat_runtime::broker::Broker;
use compat_runtime::clients::Survey;
use compat_runtime::{
    CATALOG, DATA_DATE, KnownRelease, MATRIX, Release, ReleaseVersion, Series, advisories,
    elixir_support, gaps, lookup, partial_support, upgrade,
};
use facts::{facts, grouped, without_blanks};
use serde_json::{Value, json};

fn main() {
    let by_key = |release: &Release| {
        let found = lookup(&release.version().to_string())?;
        MATRIX
            .series(&release.version().series().to_string())
            .iter()
            .find(|member| *member == found)
    };
    let releases: Vec<&Release> = MATRIX.releases().iter().filter_map(by_key).collect();
    let matrix = |legacy: bool| -> Value {
        let part =
            releases.iter().filter(|r| (r.version() < ReleaseVersion::new(3, 11, 0)) == legacy);
        part.map(|r| (r.version().to_string(), json!({"erlang": r.erlang(), "elixir": r.elixir()})))
            .collect()
    };
    let details = releases.iter().map(|r| {
        json!({"version": r.version(), "origin": r.origin(), "boot_minimum": r.boot_minimum(),
            "released": r.released()})
    });
    // A series may have its date before it has a tag.
    let series = (3..=releases.first().map_or(0, |r| r.version().series().major()) + 1)
        .flat_map(|major| (0..100).map(move |minor| Series::new(major, minor)));
    let support = series.clone().filter_map(|series| {
        Some(json!({"ends": upgrade::end_of_community_support(&series.to_string())?, "series": series}))
    });
    let numbers = series.flat_map(|series| (0..200).map(move |patch| series.release(patch)));
    let known: Vec<KnownRelease> = numbers.filter_map(|version| CATALOG.get(version)).collect();
    let page_only = known.iter().filter(|r| r.elixir().is_none()).map(|r| {
        json!({"version": r.version(), "erlang": r.erlang(), "commercial": r.is_commercial(), "released": r.released()})
    });
    let partial =
        grouped(known.iter().map(|r| {
            (r.version(), partial_support(r.version()).map(|entry| json!(entry)).collect())
        }));
    let listed = advisories::all().iter().map(|a| {
        let (affected, in_doubt, supported_from) = a.reach();
        json!({
            "id": a.id(), "cve": a.cve(), "severity": a.severity(), "published": a.published(), "url": a.url(),
            "affected": affected, "in_doubt": in_doubt, "patched": a.patched(), "supported_from": supported_from,
        })
    });
    let [measured, read] = Survey::both().map(clients::file);
    let files = json!({
        "clients.json": measured,
        "reviewed/clients.json": read,
        "advisories.json": {"as_of": advisories::as_of(), "advisories": listed.collect::<Value>()},
        "compatibility.json": matrix(false),
        "compatibility-legacy.json": matrix(true),
        "releases.json": {
            "as_of": DATA_DATE,
            "page_only": page_only.collect::<Value>(),
            "partial_support": partial,
            "releases": details.collect::<Value>(),
            "community_support": support.collect::<Value>(),
            "upgrades": upgrade::paths().iter().map(|path| json!({"from": path.from(),
                "to": path.to()})).collect::<Value>(),
            "elixir": elixir_support().iter().map(|(elixir, erlang)| json!({"elixir": elixir,
                "erlang": erlang})).collect::<Value>(),
        },
        "capabilities.json": capabilities::file(),
        "gaps.json": {"gaps": gaps()},
        "settings.json": {
            "parsers": facts(|broker| broker.cuttlefish().iter()
                .map(|version| json!({"cuttlefish": version})).collect()),
            "settings": facts(|broker| broker.settings().filter_map(|s| broker.setting(s.key()))
                .map(|s| without_blanks(json!(s))).collect()),
        },
        "features.json": {
            "covers": Broker::all().filter_map(|broker| Broker::of(broker.release()))
                .map(Broker::release).collect::<Vec<_>>(),
            "feature_flags": facts(|broker| broker.feature_flags()
                .map(|f| json!(broker.feature_flag(f.name()))).collect()),
            "deprecated_features": facts(|broker| broker.deprecated_features()
                .map(|f| json!(broker.deprecated_feature(f.name()))).collect()),
        },
    });
    println!("{files}");
}
