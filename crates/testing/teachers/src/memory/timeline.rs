//! When the system has said what, which tells a lasting change from noise.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

/// Noise overturns so many runs before any old reply comes back about once in 100,000 sessions.
const OVERTURNED_RUNS: usize = 8;

/// When the system has said what. Runs are numbered from 1, and a *kind* stands for an input with a reply.
#[derive(Default)]
pub(crate) struct Timeline {
    /// For each kind, the first and the last run with it.
    kinds: FxHashMap<u64, [u32; 2]>,
    /// For each step in dispute, the last run with its first reply.
    overturned: BTreeSet<u32>,
    /// Those of them whose reply has been contradicted more than once. A single run may be the one with the noise.
    confirmed: BTreeSet<u32>,
    /// The first dispute: the kinds before and after, and its run.
    first: Option<([u64; 2], u32)>,
    /// Whether a step has had its first reply again after another.
    has_returned: bool,
}

/// Two runs between which all disputes began, and whether they are too many for noise.
pub(crate) struct Moment(pub [u32; 2], pub bool);

impl Timeline {
    pub fn note(&mut self, kind: u64, run: u32) {
        self.kinds.entry(kind).or_insert([run; 2])[1] = run;
    }

    /// Takes note of a step that has had several replies. The first was last given in the run `before`.
    pub fn note_dispute(&mut self, (old, before): (u64, u32), (new, run): (u64, u32), is_old: bool) {
        self.has_returned |= is_old;
        self.overturned.insert(before);
        self.first.get_or_insert(([old, new], run));
    }

    /// Takes note that a reply which was last given in the run `before` has been contradicted again.
    pub fn confirm(&mut self, before: u32) {
        self.confirmed.insert(before);
    }

    /// None unless every reply that was contradicted came before every reply that contradicted.
    pub fn moment(&self) -> Option<Moment> {
        let ([old, new], first) = self.first.filter(|_| !self.has_returned)?;
        let &last = self.overturned.last()?;
        // Where one kind has taken the place of another everywhere, that tells the time more closely.
        let closer = [self.kinds.get(&old)?[1], self.kinds.get(&new)?[0]];
        let span = if closer[0] < closer[1] { closer } else { [last, first] };
        (last < first).then_some(Moment(span, self.confirmed.len() >= OVERTURNED_RUNS))
    }
}
