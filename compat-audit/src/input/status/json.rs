use serde_json::Value;

use super::said::{Status, version};
use crate::input::{Document, InputError, json};
use crate::model::{Limits, Node, Size};

pub(super) fn read(document: &Document, start: usize) -> Result<Status, InputError> {
    let status: Value = json::parse(document, start, "a status")?;
    let node = |name: &str, versions: &Value| -> Result<Node, String> {
        let field = |key| versions[key].as_str().unwrap_or_default();
        Ok(Node {
            name: name.to_owned(),
            rabbitmq: version(field("rabbitmq_version"))?,
            erlang: version(field("erlang_version"))?,
        })
    };
    let running = if let Some(versions) = status["versions"].as_object() {
        versions.iter().map(|(name, versions)| node(name, versions)).collect()
    } else if status["erlang_version"].is_string() {
        let name = status["node"].as_str().or(status["listeners"][0]["node"].as_str());
        node(name.unwrap_or(&document.name), &status).map(|node| vec![node])
    } else {
        Ok(Vec::new())
    };
    let names = |key: &str| -> Option<Vec<String>> {
        Some(status[key].as_array()?.iter().filter_map(Value::as_str).map(str::to_owned).collect())
    };
    let size = |key: &str| status[key].as_f64().map(Size::from_bytes);
    let flags = status["feature_flags"].as_array().into_iter().flatten();
    let cpus = status["cpu_cores"].as_object().into_iter().flat_map(|cores| cores.values());
    Ok(Status {
        running: running.map_err(|cause| InputError::new(&document.name, cause))?,
        disk_nodes: names("disk_nodes").unwrap_or_default(),
        ram_nodes: names("ram_nodes").unwrap_or_default(),
        feature_flags: flags
            .filter_map(|flag| {
                Some((flag["name"].as_str()?.to_owned(), flag["state"] == "enabled"))
            })
            .collect(),
        plugins: names("active_plugins"),
        cpus: cpus.filter_map(|cores| cores.as_u64()?.try_into().ok()).min(),
        lacks_sizes: false,
        limits: Limits {
            watermark_ratio: status["vm_memory_high_watermark_setting"]["relative"].as_f64(),
            watermark: size("vm_memory_high_watermark_limit"),
            disk_free: size("disk_free_limit"),
        },
    })
}
