//! What a runner does when it has misread a system: it masks noise that it has found, or resets harder.

use coala_drivers::session::Said;
use coala_lts_core::Stop;
use coala_signature::{Run, Step};

use super::journal::{Entry, read};
use super::runner::Runner;
use crate::Mask;

impl Runner {
    /// Looks for noise in runs that have just been made, each with whether it counts. Fails with [`Stop::Revised`] if there is any.
    pub(super) fn sift(&mut self, mut fresh: Vec<(Entry, bool)>) -> Result<(), Stop> {
        let (before, mut is_first) = (self.revisions, true);
        let mut runs = Vec::new();
        loop {
            for (entry, is_kept) in fresh {
                self.mask_noise_of(&entry)?;
                runs.extend((is_first && is_kept).then(|| self.read(&entry)));
                self.entries.extend(is_kept.then_some(entry));
            }
            let Some(test) = self.sieve.as_mut().and_then(|sieve| sieve.next_repeat(&runs)) else { break };
            let (signature, mask) = (self.pool.interface().signature.clone(), self.mask.clone());
            let entry = |test: &[Step], said: &[Said]| {
                Some((Entry::of_run(&read(&signature, &mask, test, said), said), true))
            };
            (fresh, is_first) = (self.dispatch(&[&test], entry)?.1, false);
            self.repeated.extend(fresh.iter().map(|(entry, _)| entry.clone()));
        }
        if self.revisions == before { Ok(()) } else { Err(self.reread()) }
    }

    fn read(&self, entry: &Entry) -> Run {
        entry.read(&self.pool.interface().signature, &self.mask)
    }

    pub(super) fn mask_noise_of(&mut self, entry: &Entry) -> Result<(), Stop> {
        let signature = self.pool.interface().signature.clone();
        while let Some(sieve) = &mut self.sieve {
            let found = sieve.sift(&signature, &entry.read(&signature, &self.mask));
            if !self.masks.add(&found) {
                break;
            }
            self.stats.masked.extend(
                found
                    .noise
                    .into_iter()
                    .chain(found.masks)
                    .filter(|new| !self.stats.masked.contains(new))
                    .collect::<Vec<_>>(),
            );
            self.mask = Mask::of(&self.masks).map_err(|error| Stop::Unsuitable(error.to_string()))?;
            sieve.forget();
            self.entries
                .iter()
                .for_each(|earlier| _ = sieve.sift(&signature, &earlier.read(&signature, &self.mask)));
            self.revisions += 1;
        }
        Ok(())
    }

    /// Fails with [`Stop::Revised`] if the system has a surer way to reset. All runs so far are then void.
    pub(crate) fn reset_harder(&mut self) -> Result<(), Stop> {
        if !self.pool.reset_harder() {
            return Ok(());
        }
        self.journal.iter_mut().try_for_each(|journal| journal.rewind())?;
        self.entries.truncate(self.stats.resumed_tests as usize);
        self.sieve.iter_mut().for_each(|sieve| sieve.forget());
        self.revisions += 1;
        Err(self.reread())
    }
}
