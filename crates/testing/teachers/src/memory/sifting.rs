//! What a runner does when it has misread a system: it masks noise that it has found, or resets harder.

use coala_lts_core::Stop;

use super::journal::Entry;
use super::runner::Runner;
use crate::Mask;

impl Runner {
    /// Looks for noise in runs that have just been made, each with whether it counts, and adds those that it makes
    /// again. Fails with [`Stop::Revised`] if there is any.
    pub(super) fn sift(&mut self, mut fresh: Vec<(Entry, bool)>) -> Result<Vec<(Entry, bool)>, Stop> {
        let tests = fresh.len();
        let mut runs = Vec::new();
        let mut has_noise = false;
        for at in 0.. {
            if at == fresh.len() {
                let Some(test) = self.sieve.as_mut().and_then(|sieve| sieve.next_repeat(&runs)) else {
                    break;
                };
                fresh.extend(self.dispatch(&[&test], |_| true)?);
            }
            let (entry, is_kept) = &fresh[at];
            has_noise |= self.mask_noise_of(entry)?;
            runs.extend(
                (at < tests && *is_kept).then(|| entry.read(&self.pool.interface().signature, &self.mask)),
            );
            self.entries.extend(is_kept.then(|| entry.clone()));
        }
        if has_noise { Err(self.reread()) } else { Ok(fresh) }
    }

    /// Tells whether there was any.
    pub(super) fn mask_noise_of(&mut self, entry: &Entry) -> Result<bool, Stop> {
        let signature = &self.pool.interface().signature;
        let mut has_noise = false;
        while let Some(sieve) = &mut self.sieve {
            let found = sieve.sift(signature, &entry.read(signature, &self.mask));
            if !self.masks.add(&found) {
                break;
            }
            let new =
                found.noise.into_iter().chain(found.masks).filter(|new| !self.stats.masked.contains(new));
            self.stats.masked.extend(new.collect::<Vec<_>>());
            self.mask = Mask::of(&self.masks).map_err(|error| Stop::Unsuitable(error.to_string()))?;
            sieve.forget();
            self.entries
                .iter()
                .for_each(|earlier| _ = sieve.sift(signature, &earlier.read(signature, &self.mask)));
            has_noise = true;
        }
        Ok(has_noise)
    }

    /// Fails with [`Stop::Revised`] if the system has a surer way to reset. All runs so far are then void.
    pub(crate) fn reset_harder(&mut self) -> Result<(), Stop> {
        if !self.pool.reset_harder() {
            return Ok(());
        }
        self.journal.iter_mut().try_for_each(|journal| journal.rewind())?;
        self.entries.truncate(self.stats.resumed_tests as usize);
        self.sieve.iter_mut().for_each(|sieve| sieve.forget());
        Err(self.reread())
    }
}
