//! A reply of SMTP, FTP, Redis or memcached ends within the bytes that have come.
#![no_main]

use coala_drivers::session::framing;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for frame in [framing::usual, framing::of_ftp, framing::of_redis] {
        assert!(frame(bytes).is_none_or(|(_, end)| (1..=bytes.len()).contains(&end)));
    }
    framing::command(&String::from_utf8_lossy(bytes));
});
