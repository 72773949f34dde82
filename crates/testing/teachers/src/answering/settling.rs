//! Runs tests again and again, until the votes on each of their steps are settled.

use coala_lts_core::Stop;

use crate::habits::{broken, choosing, unsteady};
use crate::memory::cache::Unsettled;
use crate::memory::journal::Entry;
use crate::memory::runner::Runner;
use crate::memory::sending::Sent;

/// Rounds of one batch, beyond ten for each vote of the lead, after which an unsettled test is given up.
const SPARE_ROUNDS: usize = 70;

impl Runner {
    /// What `look_up` finds in the cache for each test. At its first try, it is told whether this `confirms` lone runs.
    pub(crate) fn settle<S: Sent, T: Clone>(
        &mut self,
        tests: &[&[S]],
        confirms: bool,
        look_up: impl Fn(&mut Self, &[S], bool) -> Result<T, Unsettled>,
    ) -> Result<Vec<T>, Stop> {
        let mut settled: Vec<Option<T>> = vec![None; tests.len()];
        for round in 0..(self.options.retries as usize).saturating_mul(10).saturating_add(SPARE_ROUNDS) {
            self.options.watch.check()?;
            if self.stats.contradictions > 0 {
                choosing::check_once(self)?;
                self.reset_harder()?;
            }
            let mut open = Vec::new();
            for (&test, slot) in tests.iter().zip(&mut settled).filter(|(_, slot)| slot.is_none()) {
                match look_up(self, test, confirms && round == 0) {
                    Ok(found) => *slot = Some(found),
                    Err(Unsettled::Overturned) => return Err(Stop::Revised),
                    Err(Unsettled::Open) => open.extend(Some(test).filter(|test| !open.contains(test))),
                }
            }
            if open.is_empty() {
                return Ok(settled.into_iter().flatten().collect());
            } else if round > 0 {
                // One open step may hold up a whole batch, and a hopeless one should not cost a round of it each time.
                open.truncate(self.pool.jobs() * (1 + round).pow(2));
            }
            let fresh = self.send(&open, |_| true)?;
            self.vote(&fresh)?;
        }
        Err(unsteady::fault(self))
    }

    /// Counts the votes of runs that have just been made.
    fn vote(&mut self, fresh: &[(Entry, bool)]) -> Result<(), Stop> {
        let dispute = |(entry, _): &(Entry, bool)| {
            let (test, replies) = self.number(entry);
            self.cache.insert(&self.lexicon, &test, &replies).map(|(step, old)| (step, old, test, replies))
        };
        let dispute = fresh.iter().filter_map(dispute).min_by_key(|(step, ..)| *step);
        let before = std::mem::replace(&mut self.stats.contradictions, self.cache.contradictions());
        if before < self.stats.contradictions {
            choosing::check_once(self)?;
        }
        if let (Some(moment), Some((step, old, test, replies))) = (self.cache.timeline.moment(), dispute) {
            let now = self.lexicon.run(&test[..=step], &replies);
            let old = self.lexicon.output(old).clone();
            broken::check(self, moment, &now, old, before == 0)?;
        }
        if before < self.stats.contradictions && self.cache.is_nondeterministic() {
            choosing::check(self)?;
            self.reset_harder()?;
            return Err(unsteady::fault(self));
        }
        // From the first contradiction on, no answer counts until it is confirmed, the earlier ones included.
        if before == 0 && self.stats.contradictions > 0 { Err(Stop::Revised) } else { Ok(()) }
    }
}
