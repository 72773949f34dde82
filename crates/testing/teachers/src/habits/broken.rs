//! A system that changes for good in the middle of a session. A vote would take its earlier answers for noise.

use coala_lts_core::Stop;
use coala_signature::{Output, Run};

use super::lasting_change;
use crate::memory::runner::Runner;
use crate::memory::timeline::Moment;

/// Fails if the system has changed at one `moment`. The last step of `now` had given `before`. At the first dispute a new
/// process can tell, and later on only the number of disputes.
pub(crate) fn check(
    runner: &mut Runner,
    moment: Moment,
    now: &Run,
    before: Output,
    is_first: bool,
) -> Result<(), Stop> {
    let Moment([from, to], is_sure) = moment;
    let mut then = now.clone();
    if !is_first && !is_sure || runner.options.retries == 0 {
        return Ok(());
    }
    runner.reset_harder()?;
    if let Some(last) = then.exchanges.last_mut() {
        last.output = before;
    }
    let Some(change) = lasting_change(runner, &then, false)? else { return Ok(()) };
    let cause = match runner.pool.renew() && lasting_change(runner, now, true)?.is_some() {
        true => {
            "A newly started process answers otherwise, so reset leaves something behind, or the process goes bad with use"
        }
        false if is_sure => "Look at what it logged at that time",
        false => return Ok(()),
    };
    Err(Stop::Fault(format!(
        "the system changed between tests {from} and {to}, and has stayed so. {cause}; mend that, and pass --fresh{change}"
    )))
}
