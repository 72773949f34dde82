//! The first runs, which need no model.

use coala_conformance::data::{Scene, Things};
use coala_lts_core::Stop;
use coala_signature::{Run, Step};

use super::DataSession;
use super::tuning::RECHECKED;

impl DataSession<'_> {
    /// Makes so many random `runs`. Over HTTP, a tour and misses stand in for some of those.
    pub(super) fn begin(&mut self, runs: usize) -> Result<(), Stop> {
        let followed = self.part.as_ref().map_or(&[][..], |part| &part.followed);
        let things = Things::of_part(&self.signature, followed);
        // A part has so few random runs that they might all miss an input.
        let first = match self.part {
            Some(_) => vec![Scene::tour(&things, followed, &mut self.rng)],
            None => self.draw(if things.are_on_http() { runs / 2 } else { runs }, None),
        };
        let first = self.run_playable(first)?;
        first.iter().take(RECHECKED).try_for_each(|run| self.recheck(run))?;
        // So early, all that the runs of a part leave in the service is still there at their end.
        if self.part.is_some() {
            self.renew_once();
        }
        let has_records =
            first.iter().flat_map(|run| &run.exchanges).any(|exchange| exchange.output.has_records());
        if has_records {
            self.probe_words()?;
        }
        // These come once words vary, since an error may show them in another case.
        let tests = match &mut self.part {
            Some(part) => {
                let misses = part.misses(false, &mut self.rng);
                [misses, self.draw(runs.saturating_sub(first.len()), None)].concat()
            }
            None if things.are_on_http() && has_records => Scene::misses(&things, &[], &mut self.rng),
            None => self.draw(runs.saturating_sub(first.len()), None),
        };
        self.run_playable(tests).map(drop)
    }

    fn run_playable(&mut self, tests: Vec<Vec<Step>>) -> Result<Vec<Run>, Stop> {
        let tests: Vec<_> = tests.into_iter().map(|test| self.playable(None, test)).collect();
        self.run(&tests, None)
    }
}
