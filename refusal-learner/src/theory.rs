//! The evidence together with the hypothesis that explains it.

use coala_lts_core::{ActionSet, Alphabet, Model, Stop, Watch};

use crate::counter::CounterRepair;
use crate::evidence::Evidence;
use crate::hypothesis::{Hypothesis, PartId};
use crate::moves::{Fitter, Projections};

/// Automata first contest the counters when so many have drifted, and one more for every four actions.
const FIRST_CONTEST: usize = 6;
/// A counter that breaks with a mean value this high has drifted, as one does that mimics an automaton.
const DRIFTING_MEAN: f64 = 8.0;
/// Against the counters' cost: what the automata may cost at first, and what they must get down to.
const RIVAL_BUDGET: f64 = 2.0;
const RIVAL_WINS: f64 = 0.9;
/// The contests that automata must win to replace the counters.
const WINS: usize = 3;

/// The hypothesis is simplified whenever its cost has grown by this factor.
const GROWTH: f64 = 1.1;

/// With more actions, a contest is too slow to hold on suspicion alone.
const FEW_ACTIONS: usize = 40;
const ENTANGLED_STATES: usize = 11;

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
    /// How many counters have broken while they stood high, and at how many automata get their chance.
    drifts: usize,
    patience: usize,
    wins: usize,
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
            drifts: 0,
            wins: 0,
            patience: FIRST_CONTEST + alphabet.len() / 4,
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

    pub fn has_automata(&self) -> bool {
        self.counters.is_none()
    }

    /// Brings the hypothesis in line with what the tree has gained, and tells whether that changed it.
    pub fn update(&mut self) -> Result<bool, Stop> {
        self.evidence.index();
        let mut broken = self.hypothesis.follow(&self.evidence);
        if broken.is_empty() && self.hypothesis.unexplained().is_empty() {
            return Ok(false);
        }
        if let Some(counters) = &mut self.counters
            && !counters.repair(&mut self.hypothesis, &self.evidence, &broken)?
        {
            // Counters that were stretched to fit something else are a poor start.
            self.hypothesis.ids().into_iter().for_each(|id| drop(self.hypothesis.remove(id)));
            (self.counters, broken, self.simplified.0) = (None, Vec::new(), 0.0);
        }
        self.drifts += broken.iter().filter(|broken| broken.part.mean >= DRIFTING_MEAN).count();
        if !self.has_automata() && self.drifts >= self.patience {
            self.patience = 2 * self.drifts;
            self.contest()?;
        } else if self.has_automata() {
            let fitter = Fitter {
                hint: &self.hint,
                evidence: &self.evidence,
                projections: &self.projections,
                watch: &self.watch,
            };
            fitter.repair(&mut self.hypothesis, &broken)?;
        }
        if self.hypothesis.cost() > GROWTH * self.simplified.0 {
            self.simplify()?;
        }
        self.model = self.hypothesis.model(self.model.alphabet())?;
        Ok(true)
    }

    /// Takes note that the teacher has refuted so many hypotheses. Counters that keep failing get a contest,
    /// and one win then decides it.
    pub fn note_refuted(&mut self, refuted: usize) {
        if self.evidence.actions().len() <= FEW_ACTIONS && refuted >= 16 && refuted.is_power_of_two() {
            (self.drifts, self.wins) = (self.patience, WINS - 1);
        }
    }

    /// Lets automata explain the same evidence from scratch, and goes on with them if that is cheaper.
    fn contest(&mut self) -> Result<(), Stop> {
        let fitter = Fitter {
            hint: &self.hint,
            evidence: &self.evidence,
            projections: &self.projections,
            watch: &self.watch,
        };
        let (mut rival, cost) = (Hypothesis::default(), self.hypothesis.cost());
        rival.follow(&self.evidence);
        let refusals = rival.unexplained();
        if fitter.explain_all(&mut rival, refusals, RIVAL_BUDGET * cost)? {
            fitter.simplify(&mut rival)?;
            if rival.cost() < RIVAL_WINS * cost && rival.parts().any(|(_, part)| !part.is_counter()) {
                // Counters with large weights look poor until they are found, so one win is not enough.
                self.wins += 1;
                if self.wins >= WINS {
                    (self.hypothesis, self.counters) = (rival, None);
                }
            }
        }
        Ok(())
    }

    /// Lowers the cost of the hypothesis as far as it goes, and tells whether that changed it.
    pub fn simplify(&mut self) -> Result<bool, Stop> {
        let (version, refusals) = (self.hypothesis.version(), self.evidence.tree.refusals().len());
        if self.simplified.1 == version && refusals <= self.simplified.2 + self.simplified.2 / 4 {
            return Ok(false);
        }
        let fitter = Fitter {
            hint: &self.hint,
            evidence: &self.evidence,
            projections: &self.projections,
            watch: &self.watch,
        };
        match &mut self.counters {
            Some(counters) => counters.simplify(&mut self.hypothesis, &self.evidence)?,
            None => fitter.simplify(&mut self.hypothesis)?,
        }
        self.simplified = (self.hypothesis.cost(), self.hypothesis.version(), refusals);
        self.model = self.hypothesis.model(self.model.alphabet())?;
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
    use crate::walker::Walker;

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
