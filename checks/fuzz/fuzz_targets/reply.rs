//! A reply of JSON, Python, XML or plain words: each part that is found lies within it.
#![no_main]

use coala_signature::{Tree, fields};

libfuzzer_sys::fuzz_target!(|reply: &str| {
    for (_, node) in Tree::parse(reply).iter().flat_map(Tree::nodes) {
        node.value(reply);
    }
    assert!(fields(reply).into_iter().all(|field| reply.get(field.span).is_some()));
});
