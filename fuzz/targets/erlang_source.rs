#![no_main]

use xtask::read::broker::{Module, Schema};

libfuzzer_sys::fuzz_target!(|text: &str| {
    drop((Module::parse(text), Schema::parse(text)));
    compat_fuzz::read_and_audit(text.as_bytes(), compat_audit::input::advanced::read);
});
