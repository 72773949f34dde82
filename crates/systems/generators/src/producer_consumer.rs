//! Producers and consumers around one bounded buffer.

use coala_lts_core::Model;

use crate::error::{Error, within};
use crate::net::Net;

/// Producers that make, pack and put items in a buffer of `capacity`, and consumers that get, unpack and use them.
pub fn producer_consumer(capacity: usize, producers: usize, consumers: usize) -> Result<Model, Error> {
    within("the capacity", capacity, 1, 1_000_000)?;
    within("the number of producers", producers, 1, 10_000)?;
    within("the number of consumers", consumers, 1, 10_000)?;
    let mut net = Net::default();
    net.mark("Free", capacity);
    for i in 1..=producers {
        let [idle, made, packed] = ["Idle", "Made", "Packed"].map(|place| format!("{place}_{i}"));
        net.mark(&idle, 1);
        net.transition(&format!("make_{i}"), &[&idle], &[&made]);
        net.transition(&format!("pack_{i}"), &[&made], &[&packed]);
        net.transition(&format!("put_{i}"), &[&packed, "Free"], &[&idle, "Filled"]);
    }
    for i in 1..=consumers {
        let [waiting, got, unpacked] = ["Waiting", "Got", "Unpacked"].map(|place| format!("{place}_{i}"));
        net.mark(&waiting, 1);
        net.transition(&format!("get_{i}"), &[&waiting, "Filled"], &[&got, "Free"]);
        net.transition(&format!("unpack_{i}"), &[&got], &[&unpacked]);
        net.transition(&format!("use_{i}"), &[&unpacked], &[&waiting]);
    }
    net.finish()
}
