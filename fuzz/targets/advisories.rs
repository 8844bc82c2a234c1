#![no_main]

use xtask::read::{advisories, affected};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (vulnerable, patched) = text.split_once('\n').unwrap_or((text, ""));
    drop((advisories::read(text), affected::read(vulnerable, patched)));
});
