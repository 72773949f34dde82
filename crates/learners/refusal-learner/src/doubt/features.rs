//! What sets one position in a model apart from another, as a set of features.
//!
//! A wrong refusal shows only where its true cause is absent, so a claim is tested in situations that
//! between them have many features.

use std::hash::BuildHasher;

use coala_lts_core::{Action, ComponentId, Model, Stepper};

use crate::tuning::COUNTER_LEVELS;

/// A set of feature numbers. All sets of one layout have the same length.
#[derive(Clone, Debug)]
pub(crate) struct Features(Box<[u64]>);

impl Features {
    fn flip(&mut self, feature: usize) {
        self.0[feature / 64] ^= 1 << (feature % 64);
    }

    fn insert(&mut self, feature: usize) {
        self.0[feature / 64] |= 1 << (feature % 64);
    }

    pub fn absorb(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word |= other);
    }

    /// How many of these `known` lacks.
    pub fn beyond(&self, known: &Self) -> u32 {
        self.0
            .iter()
            .zip(&known.0)
            .map(|(word, known)| word & !known)
            .filter(|&new| new != 0)
            .map(u64::count_ones)
            .sum()
    }

    pub fn is_within(&self, known: &Self) -> bool {
        self.0.iter().zip(&known.0).all(|(word, known)| word & !known == 0)
    }
}

/// Where one component's features and claims are.
struct Block {
    first_feature: usize,
    first_claim: usize,
    /// For each action, its column in the component.
    columns: Vec<u32>,
    width: usize,
    is_counter: bool,
}

impl Block {
    fn feature(&self, state: u64) -> usize {
        self.first_feature + if self.is_counter { state.min(1) } else { state } as usize
    }
}

/// The numbering of a model's features and claims.
pub(crate) struct Layout<'a> {
    model: &'a Model,
    /// For each action, those that share a component with it.
    dependent: Vec<Features>,
    blocks: Vec<Block>,
    pub claims: usize,
    pub no_features: Features,
}

impl<'a> Layout<'a> {
    pub fn new(model: &'a Model) -> Self {
        let actions = model.alphabet().len();
        let (mut blocks, mut features, mut claims) = (Vec::new(), actions, actions);
        for component in model.components() {
            let (mut columns, width) = (vec![0; actions], component.actions().len());
            component.actions().iter().zip(0..).for_each(|(action, column)| columns[action.index()] = column);
            let is_counter = component.as_counter().is_some();
            blocks.push(Block { first_feature: features, first_claim: claims, columns, width, is_counter });
            features += component.states().max(2);
            claims += width * if is_counter { COUNTER_LEVELS } else { component.states() };
        }
        let no_features = Features(vec![0; features.div_ceil(64)].into());
        let mut dependent = vec![no_features.clone(); actions];
        for component in model.components() {
            let mut members = no_features.clone();
            component.actions().iter().for_each(|action| members.insert(action.index()));
            component.actions().iter().for_each(|action| dependent[action.index()].absorb(&members));
        }
        Self { model, dependent, blocks, claims, no_features }
    }

    pub fn start(&'a self) -> Situation<'a> {
        let (stepper, mut features) = (Stepper::new(self.model), self.no_features.clone());
        self.blocks
            .iter()
            .zip(stepper.state())
            .for_each(|(block, &state)| features.flip(block.feature(state)));
        Situation { layout: self, stepper, features, entries: vec![0; self.blocks.len()] }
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
    /// Equal for situations that offer the same tests, and almost never for others.
    pub fn fingerprint(&self) -> u64 {
        rustc_hash::FxBuildHasher.hash_one((self.stepper.state(), &self.features.0))
    }

    pub fn advance(&mut self, action: Action) {
        let layout = self.layout;
        for index in layout.model.participants(action).map(ComponentId::index) {
            let state = self.stepper.state()[index];
            self.features.flip(layout.blocks[index].feature(state));
            self.entries[index] = (1 + state as usize * layout.dependent.len() + action.index()) as u32;
        }
        self.stepper.advance(action);
        for index in layout.model.participants(action).map(ComponentId::index) {
            self.features.flip(layout.blocks[index].feature(self.stepper.state()[index]));
        }
        let dependent = &layout.dependent[action.index()].0;
        self.features.0.iter_mut().zip(dependent).for_each(|(word, dependent)| *word &= !dependent);
        self.features.insert(action.index());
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
        let (block, state) = (&self.layout.blocks[id.index()], self.stepper.state()[id.index()] as usize);
        let entry = (!block.is_counter).then(|| self.entries[id.index()]);
        let level = if block.is_counter { state.min(COUNTER_LEVELS - 1) } else { state };
        let number = block.first_claim + level * block.width + block.columns[action.index()] as usize;
        Some(Claim { number, entry, joint: false })
    }
}
