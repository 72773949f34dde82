//! The paper's "Orchestrator's algorithm". A plain loop over the learners stands in for its barrier.

use coala_adapter::Adapter;
use coala_distribution::{Counterexample, Distribution};
use coala_lstar_wildcard::{Minimality, WildcardLearner};
use coala_lts_core::{Action, Alphabet, Answers, Lts, Model, Stop, Teacher};

use crate::{hypergraph, refinement};

/// How often the learners may go round before an equivalence query.
const PASSES: usize = 4;
/// Alphabets that were merged by choice are parted again once their automaton has more states than this.
const MAX_MERGED_STATES: usize = 40;
/// After these numbers of refuted hypotheses the distribution is derived again, from all that was observed.
/// An early guess at a discrepancy can tie unrelated actions together, and refinement never takes one back.
const FRESH_STARTS: [usize; 4] = [100, 200, 400, 800];

/// Learns a system as one automaton for each alphabet of a distribution.
#[derive(Clone, Debug)]
pub struct Orchestrator {
    start: Distribution,
    refine: bool,
    minimality: Minimality,
}

impl Orchestrator {
    /// The paper's CoalA, which refines `start`. An action that `start` lacks gets an alphabet of its own.
    pub fn refining(start: Distribution) -> Self {
        Self { start, refine: true, minimality: Minimality::default() }
    }

    /// The paper's Coal, which fails with a witness if the system is no product over `distribution`.
    pub fn fixed(distribution: Distribution) -> Self {
        Self { refine: false, ..Self::refining(distribution) }
    }

    /// Sets how hard the local learners look for a smallest hypothesis.
    pub fn with_minimality(self, minimality: Minimality) -> Self {
        Self { minimality, ..self }
    }

    /// Learns until `teacher` accepts a hypothesis. It is sure to end only if counterexamples are shortest.
    pub fn learn(&self, teacher: &mut dyn Teacher) -> Result<Model, Stop> {
        let (alphabet, watch) = (teacher.alphabet().clone(), teacher.watch());
        if teacher.answers() == Answers::Outputs {
            return Err(Stop::Unsuitable(
                "the paper's algorithms cannot learn a Mealy machine; use the refusal learner".to_owned(),
            ));
        }
        alphabet.check(self.start.alphabets())?;
        let singles = Distribution::singletons(alphabet.actions());
        let given = self.start.alphabets().iter().filter(|set| !set.is_empty());
        let start = given.chain(singles.alphabets()).cloned().collect::<Distribution>().canonical();
        let mut edges = start.clone();
        let (mut adapter, mut learners) = (Adapter::new(edges.clone()), Vec::<WildcardLearner>::new());
        let (mut passes, mut rounds, mut unwieldy) = (0, 0, Vec::new());
        loop {
            while let Some(counterexample) = adapter.counterexample() {
                watch.check()?;
                if !self.refine {
                    return Err(refuted(&alphabet, adapter.distribution(), &counterexample));
                }
                edges = edges.with(refinement::discrepancy(counterexample, adapter.tree()));
                adapter.redistribute(hypergraph::cover(&edges, &unwieldy));
            }
            // A learner whose alphabet stays is kept. A new one gets what was observed from the adapter for free.
            let mut keep = |set| match learners.iter().position(|learner| learner.alphabet() == set) {
                Some(position) => learners.swap_remove(position),
                None => WildcardLearner::new(Clone::clone(set), self.minimality),
            };
            learners = adapter.distribution().alphabets().iter().map(&mut keep).collect();
            let (mut hypotheses, known) = (Vec::<Lts>::new(), adapter.tree().nodes());
            for (component, learner) in learners.iter_mut().enumerate() {
                if adapter.models() {
                    hypotheses.push(
                        learner.hypothesis(&mut |word| adapter.member(teacher, component, word), &watch)?,
                    );
                }
            }
            let large = hypotheses.iter().filter(|lts| self.refine && lts.states() > MAX_MERGED_STATES);
            if let Some(set) = large.map(Lts::alphabet).find(|set| !unwieldy.contains(set)) {
                unwieldy.push(set);
                adapter.redistribute(hypergraph::cover(&edges, &unwieldy));
                continue;
            }
            // What one learner has found may fill another's wildcards.
            passes += 1;
            if !adapter.models() || passes < PASSES && adapter.tree().nodes() > known {
                continue;
            }
            passes = 0;
            let model = Model::new(alphabet.clone(), hypotheses.iter().cloned().map(Into::into).collect())?;
            teacher.propose(&model);
            let Some(counterexamples) = adapter.equivalence(teacher, &hypotheses)? else { return Ok(model) };
            counterexamples
                .iter()
                .for_each(|local| learners[local.component].refute(&local.trace, local.accepted));
            rounds += 1;
            if self.refine && FRESH_STARTS.contains(&rounds) {
                (edges, unwieldy) = (start.clone(), Vec::new());
                adapter.redistribute(start.clone());
            }
        }
    }
}

fn refuted(alphabet: &Alphabet, distribution: &Distribution, counterexample: &Counterexample) -> Stop {
    let spell = |actions: &[Action]| format!("{:?}", alphabet.spell(actions.iter().copied()));
    let mut text = format!(
        "the distribution is wrong: the system refuses {}, but no component can",
        spell(&counterexample.negative)
    );
    for (set, positive) in distribution.alphabets().iter().zip(&counterexample.positives) {
        if counterexample.negative.last().is_some_and(|&last| set.contains(last)) {
            text += &format!(
                "\n  on {} it looks like the accepted {}",
                spell(&set.iter().collect::<Vec<_>>()),
                spell(positive)
            );
        }
    }
    let mend: Vec<Action> = counterexample.smallest_discrepancy(|_| 0).iter().collect();
    Stop::Unsuitable(format!(
        "{text}\nadd an alphabet that holds {}, or let the algorithm refine the distribution",
        spell(&mend)
    ))
}
