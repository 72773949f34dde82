#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| coala_fuzz::check(bytes, coala_formats::Format::Json));
