//! `auto`: the refusal learner and the rule learner on one cache, and the shorter model wins.
//!
//! The refusal learner runs as it would alone, and so the whole ends on every finite system. Its teacher is a
//! [`Referee`], which lets the rule learner work between its tests, as far as the components' prospects justify.

mod tuning;

use coala_lts_core::{
    Alphabet, Answers, AnyModel, Behaviour, Component, Equivalence, Model, NameIndex, Reply, Stop, Teacher,
    Trace, Watch,
};
use coala_refusal_learner::RefusalLearner;
use coala_rule_learner::RuleSearch;

use self::tuning::*;

pub(crate) fn learn(
    teacher: &mut dyn Teacher,
    components: &RefusalLearner,
    lessons: &[Trace],
    seed: u64,
) -> Result<AnyModel, Stop> {
    if teacher.answers() == Answers::YesNo {
        return Ok(components.learn(teacher)?.into());
    }
    let mut referee = Referee {
        rules: RuleSearch::new(teacher, seed)?,
        is_indexed: looks_indexed(teacher.alphabet()),
        is_prepared: !lessons.is_empty(),
        teacher,
        runs: Vec::new(),
        shared: 0,
        components: None,
        prospect: Prospect::default(),
        submitted: 0,
        rules_won: false,
    };
    referee.rules.prepare(lessons.to_vec());
    match components.learn(&mut referee) {
        Ok(model) => Ok(model.into()),
        Err(_) if referee.rules_won => Ok(referee.rules.model().clone().into()),
        Err(stop) => {
            referee.propose_the_better();
            Err(stop)
        }
    }
}

fn looks_indexed(inputs: &Alphabet) -> bool {
    let members = |index: &NameIndex| inputs.actions().filter(|&input| index.value(input).is_some()).count();
    // Words before one common ending, as in `scan_req` and `mtu_req`, are verbs and no index.
    let is_likely = |index: &&NameIndex| index.is_plain() || members(index) > index.values().len();
    NameIndex::guess(inputs)
        .iter()
        .filter(is_likely)
        .any(|index| members(index) as f64 >= INDEXED_SHARE * inputs.len() as f64)
}

/// What the components so far say about where they are heading.
#[derive(Default)]
struct Prospect {
    bits: f64,
    has_automata: bool,
    /// The states times the inputs of the large automata.
    large_cells: usize,
}

impl Prospect {
    fn of(model: &Model) -> Self {
        let automata = || model.components().iter().filter_map(Component::as_lts);
        let bits = |component: &Component| match component.as_lts() {
            Some(lts) => lts.transitions().count() as f64 * (OUTPUT_BITS + (lts.states() as f64).log2()),
            None => EFFECT_BITS * component.actions().len() as f64,
        };
        let cells = automata().filter(|lts| lts.states() >= LARGE_AUTOMATON).map(|lts| {
            let inputs = lts.actions().iter().map(|&action| model.alphabet().stimulus(action));
            lts.states() * inputs.collect::<coala_lts_core::ActionSet>().len()
        });
        Self {
            bits: model.components().iter().map(bits).sum(),
            has_automata: automata().next().is_some(),
            large_cells: cells.sum(),
        }
    }
}

struct Referee<'a> {
    teacher: &'a mut dyn Teacher,
    rules: RuleSearch,
    /// Whether the names suggest an index that tests have not refuted.
    is_indexed: bool,
    /// Whether rules have explained an earlier model of the system.
    is_prepared: bool,
    /// The refusal learner's tests, and how many of them the rule learner has seen.
    runs: Vec<(Trace, Vec<Reply>)>,
    shared: usize,
    components: Option<Model>,
    prospect: Prospect,
    /// How many models of rules the teacher has been shown.
    submitted: usize,
    rules_won: bool,
}

impl Referee<'_> {
    /// Whether rules are in the lead. An index is not enough against counters that explain all refusals.
    fn favours_rules(&self) -> bool {
        self.is_prepared
            || self.is_indexed && (self.answers() == Answers::Outputs || self.prospect.has_automata)
    }

    /// Whether the rule learner has spent less than it may.
    fn has_credit(&self) -> bool {
        let (inputs, asked) = (self.alphabet().len() as f64, self.runs.len() as f64);
        let (per_cell, least) = match self.is_exact() {
            true => (EXACT_TESTS_PER_CELL, EXACT_TESTS_PER_ACTION * inputs),
            false => (LIVE_TESTS_PER_CELL, LIVE_TESTS_PER_ACTION * inputs),
        };
        let is_late = self.prospect.has_automata && asked > LATE_TESTS_PER_ACTION * inputs;
        let is_stuck = self.rules.unexplained_rounds() > LAPSE && self.submitted < CREDIBLE_MODELS;
        let is_winning = self.rules.bits() < WINNING * self.prospect.bits && !(is_stuck && self.is_exact());
        let share = if is_winning { 1.0 } else { SHARE };
        let against_small = if self.is_indexed || is_late { share * asked.max(least) } else { 0.0 };
        let against_large = share * per_cell * self.prospect.large_cells as f64;
        let bonus = f64::from(self.favours_rules());
        let work = (against_small * WORK_PER_TEST).max(against_large * per_cell * WORK_PER_TEST);
        let work = if is_stuck { work.min(STUCK_WORK) } else { work };
        (self.rules.tests() as f64) < against_small.max(against_large) + bonus * INDEXED_TESTS
            && (self.rules.work() as f64) < work + bonus * INDEXED_WORK
    }

    /// Lets the rule learner work while it has credit. If it wins, that fails the refusal learner's call.
    fn give_rules_a_turn(&mut self) -> Result<(), Stop> {
        while self.has_credit() {
            self.runs[self.shared..].iter().for_each(|(test, replies)| self.rules.observe(test, replies));
            self.shared = self.runs.len();
            let is_ready = self.rules.round(self.teacher)?;
            self.is_indexed &= self.rules.indexed_share() >= LASTING_SHARE;
            if is_ready && !self.is_indexed && !self.is_prepared && self.rules.bits() >= self.prospect.bits {
                break;
            }
            self.submitted += usize::from(is_ready);
            if is_ready && self.rules.submit(self.teacher)? {
                self.rules_won = true;
                return Err(Stop::Interrupted);
            }
            if self.favours_rules() || self.rules.bits() < self.prospect.bits {
                self.teacher.propose_rules(self.rules.model());
            }
        }
        Ok(())
    }

    /// Leaves the teacher with the model that gets further on the runs of both learners.
    fn propose_the_better(&mut self) {
        let runs =
            || self.runs.iter().map(|(test, replies)| (&test[..], &replies[..])).chain(self.rules.runs());
        let reach = |model: &dyn Behaviour| -> usize {
            runs()
                .map(|(test, replies)| {
                    self.teacher.first_difference(model, test, replies).unwrap_or(replies.len())
                })
                .sum()
        };
        let has_rules = self.rules.tests() > 0;
        match self
            .components
            .as_ref()
            .filter(|&model| !has_rules || reach(model) >= reach(self.rules.model()))
        {
            Some(model) => self.teacher.propose(model),
            None if has_rules => self.teacher.propose_rules(self.rules.model()),
            None => {}
        }
    }

    fn note(&mut self, hypothesis: &Model) {
        (self.prospect, self.components) = (Prospect::of(hypothesis), Some(hypothesis.clone()));
    }
}

impl Teacher for Referee<'_> {
    fn run(&mut self, tests: &[Trace]) -> Result<Vec<Vec<Reply>>, Stop> {
        self.give_rules_a_turn()?;
        let replies = self.teacher.run(tests)?;
        self.runs.extend(tests.iter().cloned().zip(replies.iter().cloned()));
        Ok(replies)
    }

    fn equivalence(&mut self, hypothesis: &Model) -> Result<Equivalence, Stop> {
        self.note(hypothesis);
        self.give_rules_a_turn()?;
        self.teacher.equivalence(hypothesis)
    }

    fn propose(&mut self, hypothesis: &Model) {
        self.note(hypothesis);
        self.teacher.propose(hypothesis);
    }

    fn alphabet(&self) -> &Alphabet {
        self.teacher.alphabet()
    }

    fn answers(&self) -> Answers {
        self.teacher.answers()
    }

    fn ends_at_refusal(&self) -> bool {
        self.teacher.ends_at_refusal()
    }

    fn is_exact(&self) -> bool {
        self.teacher.is_exact()
    }

    fn output(&self, reply: Reply) -> &str {
        self.teacher.output(reply)
    }

    fn batch_size(&self) -> usize {
        self.teacher.batch_size()
    }

    fn watch(&self) -> Watch {
        self.teacher.watch()
    }
}
