//! A description is refused, or gives a system file whose inputs can be read. No request is sent.
#![no_main]

use coala_drivers::SystemFile;
use coala_openapi::{Promises, Wishes, from_openapi};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = Promises::parse(text, "openapi.json".as_ref());
    if let Ok(draft) = from_openapi(text, &Wishes::default())
        && let Err(error) = SystemFile::parse_signature(&draft.text, "system.toml".as_ref())
    {
        assert!(
            draft.inputs == 0 || error.to_string().contains("not in the environment"),
            "{error}\n{}",
            draft.text
        );
    }
});
