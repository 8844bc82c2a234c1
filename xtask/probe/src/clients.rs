//! The table of clients, in the shape of its two files.

use compat_runtime::clients::{self, Client, Need, Run, Survey};
use serde_json::{Value, json};

use crate::facts::without_blanks;

pub(crate) fn file(survey: &Survey) -> Value {
    let own = clients::all().filter(|client| client.evidence() == survey.evidence);
    let listed = own.filter_map(|it| clients::find(it.ecosystem(), it.name())).map(|client| {
        without_blanks(json!({
            "package": package(client), "tried": client.tried(), "does": client.does(),
            "through": client.through().map(package).collect::<Value>(), "source": client.source(),
            "runs": client.runs().iter().map(|it| run(client, it)).collect::<Value>(),
        }))
    });
    json!({"as_of": survey.as_of, "brokers": survey.brokers, "features": survey.features,
        "clients": listed.collect::<Value>()})
}

fn package(client: &Client) -> String {
    format!("{}/{}", client.ecosystem(), client.name())
}

fn run(client: &Client, run: &Run) -> Value {
    // An end counts only if looking it up finds this run.
    let found = |text| {
        let version = clients::PackageVersion::parse(text)?;
        (client.run_of(version)? == run).then_some(text)
    };
    let (mut frame_max, mut uses) = (None, Vec::new());
    for need in run.needs() {
        match need {
            Need::FrameMax(bytes) => frame_max = Some(bytes),
            Need::Feature(name) => uses.push(name),
            _ => {}
        }
    }
    without_blanks(
        json!({"from": found(run.first()), "to": found(run.last()), "frame_max": frame_max,
        "uses": uses, "instead": run.instead(), "probed": run.probed()}),
    )
}
