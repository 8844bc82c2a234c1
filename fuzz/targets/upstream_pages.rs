#![no_main]

use xtask::read::{calendar, elixir_table, mix, release_notes, upgrade_table, which_erlang};

libfuzzer_sys::fuzz_target!(|text: &str| {
    drop((which_erlang::read(text), upgrade_table::read(text), elixir_table::read(text)));
    drop((calendar::read(text), release_notes::read(text)));
    drop(mix::read(text).map(|requirement| xtask::elixir_range(&requirement)));
});
