//! A log of any format is read or refused, and its parameters are sought.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(file) = coala_logs::parse(text, &Default::default()) {
        coala_logs::data::signature_of(&file.log);
    }
});
