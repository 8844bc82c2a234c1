#![no_main]

use compat_data::matrix;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (entries, problems) = matrix::parse_partial(text);
    if problems.is_empty() {
        assert_eq!(matrix::parse(&matrix::to_json(&entries)), Ok(entries));
    }
});
