//! Go modules.

use std::collections::HashMap;

use super::reading::{Fault, Reading, unquoted};

#[expect(clippy::unnecessary_wraps, reason = "every reader has this type")]
pub(super) fn go_mod(reading: &mut Reading<'_>) -> Result<(), Fault> {
    let (mut required, mut replaced, mut block) = (Vec::new(), HashMap::new(), None);
    for line in reading.text.lines() {
        let code = line.split("//").next().unwrap_or_default().trim();
        if code.ends_with(['(', ')']) {
            block = code.strip_suffix('(').map(str::trim_end);
            continue;
        }
        let mut words = block.into_iter().chain(code.split_whitespace().map(unquoted));
        let verb = words.next();
        // No directive has more words.
        match (verb, &words.take(5).collect::<Vec<_>>()[..]) {
            (Some("require"), &[name, version]) => required.push((name, version, line)),
            (Some("replace"), &[name, "=>", ref new @ ..]) => {
                replaced.insert((name, None), replacement(new, line));
            }
            (Some("replace"), &[name, version, "=>", ref new @ ..]) => {
                replaced.insert((name, Some(version)), replacement(new, line));
            }
            _ => {}
        }
    }
    for asked @ (name, version, _) in required {
        let new = replaced.get(&(name, Some(version))).or_else(|| replaced.get(&(name, None)));
        if let Some((name, version, line)) = new.copied().unwrap_or(Some(asked)) {
            reading.pin(name, version, line);
        }
    }
    Ok(())
}

/// `None` for a folder, which has no version.
fn replacement<'a>(words: &[&'a str], line: &'a str) -> Option<(&'a str, &'a str, &'a str)> {
    if let &[name, version] = words { Some((name, version, line)) } else { None }
}
