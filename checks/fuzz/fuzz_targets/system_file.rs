//! A system file is read or refused. Nothing that it names is started.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(file) = coala_drivers::SystemFile::parse(text, "system.toml".as_ref()) {
        file.hazards();
    }
});
