#![no_main]

use compat_audit::input::conf::{Grammar, read_document};
use compat_runtime::broker::Broker;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // An include would read this machine's files.
    if !bytes
        .iter()
        .filter(|byte| **byte != 0)
        .copied()
        .collect::<Vec<_>>()
        .windows(7)
        .any(|word| word == b"include")
    {
        let grammar = Grammar::of(Broker::all().next_back());
        compat_fuzz::read_and_audit(bytes, |deployment, text| {
            read_document(deployment, text, grammar)
        });
    }
});
