//! The evidence together with the hypothesis that explains it.

mod suggestions;

use coala_lts_core::{ActionSet, Alphabet, Model, Stop, Watch};

use crate::counter::CounterRepair;
use crate::knowledge::evidence::Evidence;
use crate::knowledge::hypothesis::{Hypothesis, PartId};
use crate::repair::choose_kind::Contest;
use crate::repair::replace::{Fitter, Projections};
use crate::theory::suggestions::Suggestions;
use crate::tuning::{ENTANGLED_STATES, GROWTH};

/// Between calls, every component accepts every accepted trace, and some component refuses each refusal.
pub(crate) struct Theory {
    pub evidence: Evidence,
    hypothesis: Hypothesis,
    model: Model,
    /// Present while counters alone explain everything.
    counters: Option<CounterRepair>,
    projections: Projections,
    /// The cost and version of the hypothesis, and the number of refusals, when it was last simplified.
    simplified: (f64, (PartId, usize), usize),
    contest: Contest,
    pub suggestions: Suggestions,
    hint: Vec<ActionSet>,
    watch: Watch,
}

impl Theory {
    pub fn new(alphabet: &Alphabet, hint: &[ActionSet], watch: Watch) -> Self {
        let mut evidence = Evidence::new(alphabet.len());
        for set in hint {
            set.iter().for_each(|one| set.iter().for_each(|other| evidence.link(one, other)));
        }
        Self {
            evidence,
            hypothesis: Hypothesis::default(),
            model: Model::unconstrained(alphabet.clone()),
            counters: Some(CounterRepair::new(alphabet.len(), watch.clone())),
            projections: Projections::default(),
            simplified: (0.0, (0, 0), 0),
            contest: Contest::new(alphabet.len()),
            suggestions: Suggestions::default(),
            hint: hint.to_vec(),
            watch,
        }
    }

    pub fn model(&self) -> &Model {
        &self.model
    }

    /// For adding to the evidence while reading the model.
    pub fn split(&mut self) -> (&Model, &mut Evidence) {
        (&self.model, &mut self.evidence)
    }

    /// For each component, how many refusals had been seen when it was fitted.
    pub fn births(&self) -> Vec<usize> {
        self.hypothesis.parts().map(|(_, part)| part.birth).collect()
    }

    /// Whether one sizeable automaton has most of the actions, which suggests a system that does not split.
    pub fn is_entangled(&self) -> bool {
        let actions = self.evidence.actions().len();
        self.model
            .components()
            .iter()
            .any(|part| part.states() >= ENTANGLED_STATES && 3 * part.actions().len() >= 2 * actions)
    }

    /// Brings the hypothesis in line with what the tree has gained, and tells whether that changed it.
    pub fn update(&mut self) -> Result<bool, Stop> {
        self.evidence.index();
        let broken = self.hypothesis.follow(&self.evidence);
        if broken.is_empty() && self.hypothesis.unexplained().is_empty() {
            return Ok(false);
        }
        self.suggestions.apply(&mut self.hypothesis, &self.evidence);
        if let Some(counters) = &mut self.counters
            && !counters.repair(&mut self.hypothesis, &self.evidence, &broken)?
        {
            // Counters that were stretched to fit something else are a poor start.
            self.hypothesis.ids().into_iter().for_each(|id| drop(self.hypothesis.remove(id)));
            (self.counters, self.simplified.0) = (None, 0.0);
        }
        let fitter = Fitter::new(&self.evidence, &self.hint, &self.projections, &self.watch);
        if self.counters.is_none() {
            fitter.repair(&mut self.hypothesis)?;
        } else if let Some(rival) = self.contest.hold(&fitter, &broken, self.hypothesis.cost())? {
            (self.hypothesis, self.counters) = (rival, None);
        }
        if self.hypothesis.cost() > GROWTH * self.simplified.0 {
            self.lower_cost()?;
        }
        self.model = self.hypothesis.model(self.model.alphabet())?;
        Ok(true)
    }

    /// Takes note that the teacher has refuted so many hypotheses.
    pub fn note_refuted(&mut self, refuted: usize) {
        self.contest.note_refuted(refuted);
    }

    /// Lowers the cost of the hypothesis as far as it goes, and tells whether that changed it.
    pub fn simplify(&mut self) -> Result<bool, Stop> {
        let changed = self.update()? | self.lower_cost()?;
        if changed {
            self.model = self.hypothesis.model(self.model.alphabet())?;
        }
        Ok(changed)
    }

    /// The same, but it leaves the model as it was.
    fn lower_cost(&mut self) -> Result<bool, Stop> {
        let (version, refusals) = (self.hypothesis.version(), self.evidence.tree.refusals().len());
        if self.simplified.1 == version && refusals <= self.simplified.2 + self.simplified.2 / 4 {
            return Ok(false);
        }
        let fitter = Fitter::new(&self.evidence, &self.hint, &self.projections, &self.watch);
        match &mut self.counters {
            Some(counters) => counters.simplify(&mut self.hypothesis, &self.evidence)?,
            None => fitter.simplify(&mut self.hypothesis)?,
        }
        self.simplified = (self.hypothesis.cost(), self.hypothesis.version(), refusals);
        Ok(self.hypothesis.version() != version)
    }
}

#[cfg(test)]
mod tests {
    use coala_generators::{Topology, philosophers, random};
    use coala_lts_core::{Behaviour, NodeId};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::walk::Walker;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn the_invariant_holds_after_every_step(family in 0..6usize, seed in 0..1000u64) {
            let system = Topology::ALL.get(family).map_or(philosophers(3), |&shape| random(shape, 3, seed)).unwrap();
            let (mut theory, mut walker) = (Theory::new(system.alphabet(), &[], Watch::default()), Walker::new(seed));
            for round in 0..80 {
                let lead_in = walker.extend(&system, Vec::new(), round % 17);
                let test = walker.extend(&Model::unconstrained(system.alphabet().clone()), lead_in, 2);
                theory.evidence.tree.record_prefix(&test, system.run(&test).0).unwrap();
                theory.update().unwrap();
                if round % 10 == 9 {
                    theory.simplify().unwrap();
                }
                let (tree, model) = (&theory.evidence.tree, theory.model());
                prop_assert!((0..tree.nodes()).all(|node| model.accepts(&tree.trace(NodeId::new(node)))));
                prop_assert!(tree.refusals().iter().all(|&(node, action)| !model.accepts(&tree.trace_with(node, action))));
            }
        }
    }
}
