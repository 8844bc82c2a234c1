#![no_main]

use compat_audit::input::plugin_build::{Archive, add_archive};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    compat_fuzz::read_and_audit(b"[a].", |deployment, list| {
        let archive = Archive { bytes: Some(bytes.to_vec()), ..Archive::default() };
        add_archive(deployment, &String::from_utf8_lossy(bytes), archive, None);
        compat_audit::input::plugins::read(deployment, list)
    });
});
