#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    compat_fuzz::read_and_audit(bytes, compat_audit::input::plugins::read);
    compat_fuzz::read_and_audit(bytes, compat_audit::input::feature_flags::read);
});
