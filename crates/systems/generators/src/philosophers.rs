//! The dining philosophers, as in the Model Checking Contest.

use coala_lts_core::Model;

use crate::error::{Error, within};
use crate::net::Net;

/// `count` philosophers who take their forks one by one, in either order. There are 3^`count` states.
pub fn philosophers(count: usize) -> Result<Model, Error> {
    within("the number of philosophers", count, 2, 10_000)?;
    let mut net = Net::default();
    for i in 1..=count {
        let [thinks, has_left, has_right, eats, left] =
            ["Thinks", "HasLeft", "HasRight", "Eats", "Fork"].map(|place| format!("{place}_{i}"));
        let right = format!("Fork_{}", i % count + 1);
        net.mark(&thinks, 1);
        net.mark(&left, 1);
        net.transition(&format!("left_first_{i}"), &[&thinks, &left], &[&has_left]);
        net.transition(&format!("right_first_{i}"), &[&thinks, &right], &[&has_right]);
        net.transition(&format!("right_second_{i}"), &[&has_left, &right], &[&eats]);
        net.transition(&format!("left_second_{i}"), &[&has_right, &left], &[&eats]);
        net.transition(&format!("release_{i}"), &[&eats], &[&thinks, &left, &right]);
    }
    net.finish()
}
