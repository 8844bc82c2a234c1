use super::said::{Status, version};
use crate::input::{Document, InputError};
use crate::model::{Node, Size};

/// The list that the lines being read belong to.
#[derive(Clone, Copy, PartialEq)]
enum Section {
    DiskNodes,
    RamNodes,
    Plugins,
    Other,
}

pub(super) fn read(document: &Document) -> Result<Status, InputError> {
    let mut status = Status::default();
    let mut section = Section::Other;
    for (line, number) in document.text.lines().zip(1..) {
        let line = without_styles(line);
        read_line(line.trim(), &mut section, &mut status)
            .map_err(|cause| InputError::at(&document.name, number, cause))?;
    }
    Ok(status)
}

fn read_line(line: &str, section: &mut Section, status: &mut Status) -> Result<(), String> {
    let (label, value) =
        line.split_once(':').map_or((line, ""), |(label, value)| (label, value.trim()));
    let is_name = line.contains('@') && !line.contains(' ');
    match (label, *section) {
        ("", _) => {}
        ("Disk Nodes", _) => *section = Section::DiskNodes,
        ("RAM Nodes", _) => *section = Section::RamNodes,
        ("Enabled plugins", _) => (*section, status.plugins) = (Section::Plugins, Some(Vec::new())),
        (_, Section::DiskNodes) if is_name => status.disk_nodes.push(line.to_owned()),
        (_, Section::RamNodes) if is_name => status.ram_nodes.push(line.to_owned()),
        (_, Section::Plugins) if line.starts_with("* ") => {
            status.plugins.get_or_insert_default().push(line[2..].to_owned());
        }
        _ => {
            *section = Section::Other;
            read_field(label, value, status)?;
        }
    }
    Ok(())
}

fn read_field(label: &str, value: &str, status: &mut Status) -> Result<(), String> {
    match (label, status.running.last_mut()) {
        // `status` gives one node, in three lines.
        ("RabbitMQ version", _) => status.running.push(Node {
            name: "node".to_owned(),
            rabbitmq: version(value)?,
            erlang: None,
        }),
        ("Node name", Some(node)) => value.clone_into(&mut node.name),
        ("Erlang configuration", Some(node)) => node.erlang = version(value)?,
        ("Flag", _) => {
            if let Some((name, state)) = value.split_once(", state:") {
                status.feature_flags.insert(name.to_owned(), state.trim() == "enabled");
            }
        }
        ("Node", _) => {
            let cores =
                value.split_once("CPU cores:").and_then(|(_, cores)| cores.trim().parse().ok());
            status.cpus = status.cpus.into_iter().chain(cores).min();
        }
        ("Memory high watermark setting", _) => {
            status.limits.watermark_ratio =
                value.split_once(" of available").and_then(|(ratio, _)| ratio.parse().ok());
            status.limits.watermark =
                value.rsplit_once("computed to:").and_then(|(_, text)| size(text, status));
        }
        ("Low free disk space watermark", _) => status.limits.disk_free = size(value, status),
        // `cluster_status` gives `rabbit@a: RabbitMQ 4.0.5 on Erlang 27.3.4.1`.
        (name, _) if name.contains('@') && !name.contains(' ') => {
            if let Some((product, erlang)) = value.split_once(" on Erlang") {
                let number = product
                    .rsplit(' ')
                    .next()
                    .filter(|word| word.contains('.'))
                    .unwrap_or_default();
                status.running.push(Node {
                    name: name.to_owned(),
                    rabbitmq: version(number)?,
                    erlang: version(erlang)?,
                });
            }
        }
        _ => {}
    }
    Ok(())
}

fn size(text: &str, status: &mut Status) -> Option<Size> {
    let size = Size::from_status(text);
    status.lacks_sizes |= size.is_none();
    size
}

// Older releases print headings in bold, even into a pipe.
fn without_styles(line: &str) -> String {
    let mut pieces = line.split("\x1b[");
    let first = pieces.next();
    first
        .into_iter()
        .chain(pieces.map(|piece| piece.split_once('m').map_or(piece, |(_, text)| text)))
        .collect()
}
