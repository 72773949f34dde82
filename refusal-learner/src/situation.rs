//! What sets one position in a model apart from another, as a set of features.
//!
//! A wrong refusal shows only where its true cause is absent, so a claim is tested in situations that
//! between them have many features.

use std::hash::BuildHasher;

use coala_lts_core::{Action, Component, ComponentId, Model, Stepper};

/// A counter's values from this one up count as one.
const COUNTER_LEVELS: usize = 4;

/// A set of feature numbers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Features(Vec<u64>);

impl Features {
    fn set(&mut self, feature: usize, present: bool) {
        if self.0.len() <= feature / 64 {
            self.0.resize(feature / 64 + 1, 0);
        }
        self.0[feature / 64] =
            self.0[feature / 64] & !(1 << (feature % 64)) | u64::from(present) << (feature % 64);
    }

    pub fn absorb(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word |= other);
    }

    /// How many of these `known` lacks.
    pub fn beyond(&self, known: &Self) -> u32 {
        let (shared, rest) = self.0.split_at(known.0.len().min(self.0.len()));
        let new = shared.iter().zip(&known.0).map(|(word, known)| word & !known).chain(rest.iter().copied());
        new.map(u64::count_ones).sum()
    }

    pub fn is_within(&self, known: &Self) -> bool {
        let (shared, rest) = self.0.split_at(known.0.len().min(self.0.len()));
        shared.iter().zip(&known.0).all(|(word, known)| word & !known == 0)
            && rest.iter().all(|&word| word == 0)
    }
}

/// The numbering of a model's features and claims.
pub(crate) struct Layout<'a> {
    model: &'a Model,
    /// For each action, those that share a component with it.
    dependent: Vec<Features>,
    /// For each component, its first feature and its first claim.
    offsets: Vec<(usize, usize)>,
    pub claims: usize,
}

impl<'a> Layout<'a> {
    pub fn new(model: &'a Model) -> Self {
        let actions = model.alphabet().len();
        let (mut dependent, mut offsets) = (vec![Features::default(); actions], Vec::new());
        let (mut features, mut claims) = (actions, actions);
        for component in model.components() {
            let mut members = Features::default();
            component.actions().iter().for_each(|action| members.set(action.index(), true));
            component.actions().iter().for_each(|action| dependent[action.index()].absorb(&members));
            offsets.push((features, claims));
            features += component.states().max(2);
            claims +=
                component.as_lts().map_or(COUNTER_LEVELS, |lts| lts.states()) * component.actions().len();
        }
        Self { model, dependent, offsets, claims }
    }

    pub fn start(&'a self) -> Situation<'a> {
        let (stepper, entries) = (Stepper::new(self.model), vec![0; self.offsets.len()]);
        let mut situation = Situation { layout: self, stepper, features: Features::default(), entries };
        (0..self.offsets.len()).for_each(|index| situation.mark(ComponentId::new(index), true));
        situation
    }
}

/// That one component alone refuses an action in one state, or that two refuse it together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Claim {
    pub number: usize,
    /// For an automaton's claim, the transition by which it entered the state.
    pub entry: Option<u32>,
    pub joint: bool,
}

/// A position, whose features are each component's state and the actions that nothing dependent has followed.
#[derive(Clone)]
pub(crate) struct Situation<'a> {
    layout: &'a Layout<'a>,
    pub stepper: Stepper<'a>,
    pub features: Features,
    entries: Vec<u32>,
}

impl Situation<'_> {
    fn component(&self, id: ComponentId) -> (&Component, usize) {
        (&self.layout.model.components()[id.index()], self.stepper.state()[id.index()] as usize)
    }

    fn mark(&mut self, id: ComponentId, present: bool) {
        let (component, state) = self.component(id);
        let level = if component.as_lts().is_some() { state } else { state.min(1) };
        self.features.set(self.layout.offsets[id.index()].0 + level, present);
    }

    /// Equal for situations that offer the same tests, and almost never for others.
    pub fn fingerprint(&self) -> u64 {
        rustc_hash::FxBuildHasher.hash_one((self.stepper.state(), &self.features.0))
    }

    pub fn advance(&mut self, action: Action) {
        let layout = self.layout;
        for id in layout.model.participants(action) {
            self.mark(id, false);
            self.entries[id.index()] =
                (1 + self.component(id).1 * layout.dependent.len() + action.index()) as u32;
        }
        self.stepper.advance(action);
        layout.model.participants(action).for_each(|id| self.mark(id, true));
        let dependent = &layout.dependent[action.index()].0;
        self.features.0.iter_mut().zip(dependent).for_each(|(word, dependent)| *word &= !dependent);
        self.features.set(action.index(), true);
    }

    /// The claim on which the refusal of `action` rests here, if one or two components refuse it.
    #[inline]
    pub fn claim(&self, action: Action) -> Option<Claim> {
        let Some(id) = self.stepper.sole_refuser(action) else {
            return (self.stepper.refusers(action) == 2).then_some(Claim {
                number: action.index(),
                entry: None,
                joint: true,
            });
        };
        let (component, state) = self.component(id);
        let entry = component.as_lts().map(|_| self.entries[id.index()]);
        let level = if entry.is_some() { state } else { state.min(COUNTER_LEVELS - 1) };
        let column = component.actions().binary_search(&action).ok()?;
        let number = self.layout.offsets[id.index()].1 + level * component.actions().len() + column;
        Some(Claim { number, entry, joint: false })
    }
}
