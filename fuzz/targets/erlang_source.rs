#![no_main]

use xtask::read::broker::{Makefile, Module, Outline, Schema, definition};

libfuzzer_sys::fuzz_target!(|text: &str| {
    drop((Module::parse(text), Schema::parse(text), Outline::parse(text), Makefile::parse(text)));
    drop(definition(text, "LIMIT"));
    compat_fuzz::read_and_audit(text.as_bytes(), compat_audit::input::advanced::read);
});
