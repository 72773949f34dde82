//! A theory on one record. After a change, only what that touches is worked out again.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::facts::{Candidate, Scene, Tests};
use super::moment::{History, Moment};
use super::replay::replay;
use super::table::{self, Role, Table};
use super::test::Test;
use super::tree::{Grower, Tree};
use super::value::{Fitness, Predictor};
use crate::bits;
use crate::record::{Record, Target};
use crate::tuning::UNSURE_WEIGHT;

pub(crate) type Tables = Vec<Arc<Table>>;

/// What one table gives one input, worked out when it is first needed.
#[derive(Default)]
struct Facts {
    tests: OnceLock<Tests>,
    /// For each target.
    candidates: Vec<OnceLock<Vec<Candidate>>>,
}

#[derive(Clone)]
pub(crate) struct Fit {
    pub record: Arc<Record>,
    pub tables: Tables,
    histories: Vec<Arc<History>>,
    /// For the arguments and then for each table, for each input.
    facts: Vec<Arc<Vec<Arc<Facts>>>>,
    /// For each input and each of its targets.
    pub trees: Vec<Arc<Vec<Tree>>>,
    /// How many times over the replies count.
    pub weight: f64,
}

/// A change that has been replayed, but whose trees are still the old ones.
pub(crate) struct Replayed {
    tables: Tables,
    histories: Vec<Arc<History>>,
    /// The tables whose rows have changed, as a set, and the steps at which any has.
    changed: u64,
    steps: Vec<usize>,
}

fn blank(record: &Record, input: usize) -> Arc<Facts> {
    Arc::new(Facts {
        tests: OnceLock::new(),
        candidates: record.inputs[input].targets.iter().map(|_| OnceLock::new()).collect(),
    })
}

fn view(histories: &[Arc<History>]) -> Vec<&History> {
    histories.iter().map(|history| &**history).collect()
}

impl Fit {
    pub fn new(record: Arc<Record>, tables: Tables, weight: f64) -> Self {
        let histories = replay(&record, &tables, &Vec::from_iter(0..tables.len()), &[])
            .into_iter()
            .map(Arc::new)
            .collect();
        let facts = (0..=tables.len())
            .map(|_| Arc::new((0..record.inputs.len()).map(|input| blank(&record, input)).collect()))
            .collect();
        Self { record, tables, histories, facts, trees: Vec::new(), weight }.regrown()
    }

    /// Its tables on the beginnings of some of its runs, without trees.
    pub fn excerpt(&self, runs: &[Range<usize>]) -> Self {
        let record = Arc::new(self.record.part(runs));
        let histories = replay(&record, &self.tables, &Vec::from_iter(0..self.tables.len()), &[])
            .into_iter()
            .map(Arc::new)
            .collect();
        Self { tables: self.tables.clone(), histories, ..Self::unexplained(record) }
    }

    /// Whether its trees get the last step of a run of `excerpt` right once that has these `tables`.
    pub fn is_mended_in(&self, excerpt: &Self, tables: Tables) -> bool {
        let replayed = excerpt.replay(tables);
        let histories = view(&replayed.histories);
        let mut ends = excerpt.record.runs.iter().map(|run| run.end - 1);
        ends.any(|end| {
            replayed.steps.binary_search(&end).is_ok()
                && !self.errs(&Moment::new(&excerpt.record, &histories, end))
        })
    }

    fn errs(&self, moment: &Moment<'_>) -> bool {
        let recorded = &moment.record.steps[moment.step];
        let is_asked = |target: Target| match target {
            Target::Kind => !moment.record.lexicon.unsure.contains(&recorded.input),
            Target::Slot(kind, _) | Target::List(kind) => kind == recorded.kind,
        };
        let mut trees = self.trees[recorded.input]
            .iter()
            .zip(&self.record.inputs[recorded.input].targets)
            .filter(|(_, target)| is_asked(**target));
        trees.any(|(tree, &target)| tree.root.answer(moment).fitness(moment, target) == Fitness::Wrong)
    }

    /// No tables and no trees: enough to test arguments with.
    pub fn unexplained(record: Arc<Record>) -> Self {
        Self {
            record,
            tables: Vec::new(),
            histories: Vec::new(),
            facts: Vec::new(),
            trees: Vec::new(),
            weight: 1.0,
        }
    }

    /// The same with every tree grown afresh, but where the old one is better.
    pub fn regrown(mut self) -> Self {
        self.trees = (0..self.record.inputs.len()).map(|input| self.grow(input, |_| true, 0)).collect();
        self
    }

    pub fn histories(&self) -> Vec<&History> {
        view(&self.histories)
    }

    pub fn cost(&self) -> f64 {
        table::bits(&self.tables) + self.tree_cost()
    }

    pub fn tree_cost(&self) -> f64 {
        self.all_trees().map(|tree| tree.cost).sum()
    }

    fn all_trees(&self) -> impl Iterator<Item = &Tree> {
        self.trees.iter().flat_map(|trees| trees.iter())
    }

    pub fn errors(&self) -> usize {
        self.all_trees().map(|tree| bits::count(&tree.wrong)).sum()
    }

    pub fn has_wrong_view(&self) -> bool {
        let mut trees = self.trees[self.record.lexicon.real_inputs()..].iter().flat_map(|trees| trees.iter());
        trees.any(|tree| bits::count(&tree.wrong) > 0)
    }

    /// The splits of all its trees.
    pub fn splits(&self) -> usize {
        self.all_trees().map(|tree| tree.root.paths().len() - 1).sum()
    }

    /// The kinds that it gets a step of wrong.
    pub fn wrong_kinds(&self) -> usize {
        let steps = (0..self.record.steps.len()).filter(|&step| self.is_wrong_at(step));
        steps.map(|step| self.record.steps[step].kind).collect::<std::collections::BTreeSet<_>>().len()
    }

    pub fn is_wrong_at(&self, step: usize) -> bool {
        let recorded = &self.record.steps[step];
        self.trees[recorded.input].iter().any(|tree| bits::has(&tree.wrong, recorded.sample))
    }

    /// Replays the tables that differ from its own, and those that read them.
    pub fn replay(&self, tables: Tables) -> Replayed {
        let is_same = |at: usize| self.tables.get(at).is_some_and(|old| Arc::ptr_eq(old, &tables[at]));
        let mut stale: u64 = (0..tables.len()).filter(|&at| !is_same(at)).map(|at| 1 << at).sum();
        let reads: Vec<u64> = tables.iter().map(|table| table.reads).collect();
        while let Some(reader) = (0..tables.len()).find(|&at| stale >> at & 1 == 0 && reads[at] & stale != 0)
        {
            stale |= 1 << reader;
        }
        let stale: Vec<usize> = bits::members(&[stale]).collect();
        let mut histories = self.histories.clone();
        let mut changed = 0;
        let mut differs = vec![false; self.record.steps.len()];
        histories.resize(tables.len(), Arc::default());
        for (&at, new) in stale.iter().zip(replay(&self.record, &tables, &stale, &self.histories())) {
            let face = |table: &Table| (table.columns.clone(), table.role, table.is_free());
            let is_alike = self.tables.get(at).is_some_and(|old| face(old) == face(&tables[at]));
            for (_, differs) in differs
                .iter_mut()
                .enumerate()
                .filter(|(step, _)| !is_alike || histories[at].at(*step) != new.at(*step))
            {
                (*differs, changed) = (true, changed | 1 << at);
            }
            histories[at] = Arc::new(new);
        }
        Replayed {
            tables,
            histories,
            changed,
            steps: (0..differs.len()).filter(|&step| differs[step]).collect(),
        }
    }

    /// The theory with other tables.
    pub fn with(&self, tables: Tables) -> Self {
        self.refit(self.replay(tables))
    }

    pub fn refit(&self, Replayed { tables, histories, mut changed, steps }: Replayed) -> Self {
        let is_lens =
            |tables: &Tables, at: usize| tables.get(at).is_some_and(|table| table.role == Role::Lens);
        if bits::members(&[changed]).any(|at| is_lens(&tables, at) || is_lens(&self.tables, at)) {
            changed = (1 << tables.len()) - 1;
        }
        let mut touched = vec![false; self.record.inputs.len()];
        steps.iter().for_each(|&step| touched[self.record.steps[step].input] = true);
        let mut fit = Self { tables, histories, ..self.clone() };
        fit.facts.resize(1 + fit.tables.len(), Arc::default());
        for at in bits::members(&[changed]) {
            let facts_of = |input: usize| {
                fit.facts[1 + at]
                    .get(input)
                    .filter(|_| !touched[input])
                    .cloned()
                    .unwrap_or_else(|| blank(&fit.record, input))
            };
            fit.facts[1 + at] = Arc::new((0..touched.len()).map(facts_of).collect());
        }
        for input in (0..touched.len()).filter(|&input| touched[input]) {
            let is_open = |tree: &Tree| !tree.is_exact || tree.reads & changed != 0;
            if fit.trees[input].iter().any(is_open) {
                fit.trees[input] = fit.grow(input, is_open, changed);
            }
        }
        fit
    }

    /// Whether a change touches a step that it gets wrong.
    pub fn is_touched_by(&self, replayed: &Replayed) -> bool {
        replayed.steps.iter().any(|&step| self.is_wrong_at(step))
    }

    /// How many steps the old trees get right after a change, of those that were wrong, and then the other way round.
    ///
    /// It stops counting the second past `most`. The change must leave the columns of the old tables alone.
    pub fn held_still(&self, replayed: &Replayed, most: impl Fn(usize) -> usize) -> (usize, usize) {
        let histories = view(&replayed.histories);
        let is_wrong = |step: &&usize| self.errs(&Moment::new(&self.record, &histories, **step));
        let mended = replayed
            .steps
            .iter()
            .filter(|&&step| self.is_wrong_at(step))
            .filter(|step| !is_wrong(step))
            .count();
        (
            mended,
            replayed
                .steps
                .iter()
                .filter(|&&step| !self.is_wrong_at(step))
                .filter(is_wrong)
                .take(1 + most(mended))
                .count(),
        )
    }

    pub fn scene<'a>(&'a self, histories: &'a [&'a History], input: usize) -> Scene<'a> {
        Scene { record: &self.record, tables: &self.tables, histories, input }
    }

    /// The trees of `input`, of which those that are open grow again. An old one may stay unless it reads what has changed.
    fn grow(&self, input: usize, is_open: impl Fn(&Tree) -> bool, changed: u64) -> Arc<Vec<Tree>> {
        let histories = self.histories();
        let tree = |target: usize| match self.trees.get(input).map(|trees| &trees[target]) {
            Some(old) if !is_open(old) => old.clone(),
            old => {
                let new = self.tree(&self.scene(&histories, input), target, None, None);
                old.filter(|old| old.reads & changed == 0 && old.cost <= new.cost).cloned().unwrap_or(new)
            }
        };
        Arc::new((0..self.record.inputs[input].targets.len()).map(tree).collect())
    }

    /// The best tree for one target, perhaps without one test or one answer.
    pub fn tree(
        &self,
        scene: &Scene<'_>,
        number: usize,
        banned: Option<Test>,
        refused: Option<Predictor>,
    ) -> Tree {
        let samples = &self.record.inputs[scene.input];
        let target = samples.targets[number];
        let steps = samples.of(samples.targets[number]);
        let sources = [None]
            .into_iter()
            .chain((0..self.tables.len()).filter(|&at| !self.tables[at].is_free()).map(Some));
        let sources: Vec<_> =
            sources.map(|table| (table, &self.facts[table.map_or(0, |at| 1 + at)][scene.input])).collect();
        let direct: Vec<Candidate> = match target {
            Target::Kind => samples
                .kinds
                .iter()
                .map(|(kind, right)| Candidate {
                    answer: Predictor::Kind(*kind),
                    bits: 0.0,
                    right: right.clone(),
                    weak: None,
                })
                .collect(),
            Target::Slot(..) | Target::List(_) => scene.across_tables(target),
        };
        let others = sources.iter().flat_map(|(table, facts)| {
            facts.candidates[number].get_or_init(|| scene.candidates(*table, target))
        });
        let answers =
            direct.iter().chain(others).filter(|candidate| Some(candidate.answer) != refused).collect();
        let lexicon = &self.record.lexicon;
        let is_unsure = target == Target::Kind && lexicon.unsure.contains(&scene.input);
        let mut grower = Grower {
            tests: Vec::new(),
            answers,
            are_kinds: target == Target::Kind,
            weight: if is_unsure && !lexicon.choosing.contains(&scene.input) {
                UNSURE_WEIGHT
            } else {
                self.weight
            },
            banned,
        };
        if !grower.are_kinds {
            grower.shortlist(&steps);
        }
        // A view is one value or one list in every state.
        if grower.answers.len() > 1 && scene.input < lexicon.real_inputs() {
            grower.tests = sources
                .iter()
                .map(|(table, facts)| (table.unwrap_or(0), facts.tests.get_or_init(|| scene.tests(*table))))
                .collect();
        }
        let mut tree = grower.grow(&steps, 0);
        if is_unsure {
            tree.wrong.fill(0);
        }
        tree
    }
}

impl Replayed {
    /// Equal for changes that give the same rows, and almost never for others.
    pub fn digest(&self) -> u64 {
        use std::hash::{Hash, Hasher};
        let mut hasher = rustc_hash::FxHasher::default();
        for at in bits::members(&[self.changed]) {
            (
                at,
                &self.tables[at].columns,
                self.tables[at].role,
                &self.histories[at].cells,
                &self.histories[at].spans,
            )
                .hash(&mut hasher);
        }
        hasher.finish()
    }

    pub fn is_idle(&self) -> bool {
        self.changed == 0
    }

    pub fn bits(&self) -> f64 {
        table::bits(&self.tables)
    }
}
