#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    compat_fuzz::read_and_audit(bytes, compat_audit::input::env::read_shell);
    compat_fuzz::read_and_audit(bytes, compat_audit::input::env::read_container);
});
