//! `auto`: the refusal learner and the rule learner take turns on one cache, and the first to be accepted wins.
//!
//! The refusal learner's turns are never cut short, and so the whole ends on every finite system. Before each, the
//! rule learner may spend what [`Contest::budget`] gives it.

mod prospect;
mod tuning;

use coala_lts_core::{
    Alphabet, Answers, AnyModel, Behaviour, Equivalence, Model, Reply, Stop, Teacher, Trace, Watch,
};
use coala_refusal_learner::RefusalLearner;
use coala_rule_learner::RuleSearch;

use self::prospect::{Prospect, is_repetitive, is_small, looks_indexed};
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
    let mut contest = Contest {
        rules: RuleSearch::new(teacher, seed)?,
        is_indexed: looks_indexed(&teacher.signature()),
        is_prepared: !lessons.is_empty(),
        seems_small: false,
        is_large: false,
        teacher,
        runs: Vec::new(),
        shared: 0,
        components: None,
        prospect: Prospect::default(),
        submitted: 0,
        has_won: false,
    };
    contest.rules.prepare(lessons.to_vec());
    match components.learn(&mut contest) {
        _ if contest.has_won => Ok(contest.rules.model().clone().into()),
        model => model.map(AnyModel::from).inspect_err(|_| contest.propose_the_better()),
    }
}

/// The refusal learner's teacher. It gives rules a turn before each answer, and ends that learner once they have won.
struct Contest<'a> {
    teacher: &'a mut dyn Teacher,
    rules: RuleSearch,
    /// Whether the names suggest an index that tests have not refuted.
    is_indexed: bool,
    /// Whether rules have explained an earlier model of the system, or it counts.
    is_prepared: bool,
    /// Whether rules have been slow with a theory of few states. So is any search that has just started again.
    seems_small: bool,
    /// Whether a theory that explained all tests has had more states, which settles that.
    is_large: bool,
    /// The refusal learner's tests, and how many of them the rule learner has seen.
    runs: Vec<(Trace, Vec<Reply>)>,
    shared: usize,
    components: Option<Model>,
    prospect: Prospect,
    /// How many models of rules the teacher has been shown.
    submitted: usize,
    has_won: bool,
}

/// What the rule learner may have spent in all.
struct Budget {
    tests: f64,
    work: f64,
}

impl Teacher for Contest<'_> {
    fn run(&mut self, tests: &[Trace]) -> Result<Vec<Vec<Reply>>, Stop> {
        self.turn_of_rules()?;
        let replies = self.teacher.run(tests)?;
        self.runs.extend(tests.iter().cloned().zip(replies.iter().cloned()));
        Ok(replies)
    }

    fn equivalence(&mut self, model: &Model) -> Result<Equivalence, Stop> {
        self.note(model);
        self.turn_of_rules()?;
        let answer = self.teacher.equivalence(model)?;
        self.note_repetition(&answer).map(|()| answer)
    }

    fn propose(&mut self, model: &Model) {
        if !self.has_won {
            self.note(model);
            self.teacher.propose(model);
        }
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

    fn longest_test(&self) -> usize {
        self.teacher.longest_test()
    }

    fn watch(&self) -> Watch {
        self.teacher.watch()
    }
}

impl Contest<'_> {
    fn note(&mut self, model: &Model) {
        (self.prospect, self.components) = (Prospect::of(model), Some(model.clone()));
    }

    /// A limit that only many repetitions show is one counter to rules, and as many states to an automaton.
    fn note_repetition(&mut self, answer: &Equivalence) -> Result<(), Stop> {
        if let Equivalence::Counterexample(trace) = answer
            && is_repetitive(trace)
            && self.needs_automata()
        {
            self.runs.push((trace.clone(), self.teacher.run_one(trace)?));
            self.is_prepared = true;
        }
        Ok(())
    }

    fn needs_automata(&self) -> bool {
        self.teacher.answers() == Answers::Outputs || self.prospect.has_automata
    }

    /// Lets the rule learner work within its budget. Fails if the teacher accepts its model.
    fn turn_of_rules(&mut self) -> Result<(), Stop> {
        while let Budget { tests, work } = self.budget()
            && (self.rules.tests() as f64) < tests
            && (self.rules.work() as f64) < work
        {
            self.runs[self.shared..].iter().for_each(|(test, replies)| self.rules.observe(test, replies));
            self.shared = self.runs.len();
            let is_ready = self.rules.round(self.teacher)?;
            self.is_indexed &= self.rules.indexed_share() >= LASTING_SHARE;
            let is_slow = self.rules.work() as f64 > QUICK_WORK || self.submitted > 0;
            self.seems_small |= is_slow && !is_ready && is_small(self.rules.model());
            self.is_large |= is_ready && !is_small(self.rules.model());
            let is_shorter = self.rules.bits() < self.prospect.bits;
            if is_ready && !self.is_indexed && !self.is_prepared && !is_shorter {
                break;
            }
            self.submitted += usize::from(is_ready);
            if is_ready && self.rules.submit(self.teacher)? {
                self.has_won = true;
                return Err(Stop::Interrupted);
            }
            if self.favours_rules() || self.rules.bits() < self.prospect.bits {
                self.teacher.propose_rules(self.rules.model());
            }
        }
        Ok(())
    }

    /// The policy: rules get a share of what the components are likely to cost, and a head start if they are favoured.
    fn budget(&self) -> Budget {
        let inputs = self.teacher.alphabet().len() as f64;
        let asked = self.runs.len() as f64;
        let is_exact = self.teacher.is_exact();
        let (per_cell, per_action) = match is_exact {
            true => (EXACT_TESTS_PER_CELL, EXACT_TESTS_PER_ACTION),
            false => (LIVE_TESTS_PER_CELL, LIVE_TESTS_PER_ACTION),
        };

        // The share is small, unless rules are far shorter and not stuck.
        let is_stuck =
            self.rules.unexplained_rounds() > UNEXPLAINED_ROUNDS && self.submitted < CREDIBLE_MODELS;
        let is_winning = self.rules.bits() < WINNING * self.prospect.bits && !(is_stuck && is_exact);
        let share = if is_winning { 1.0 } else { SHARE };

        // Against small components, rules are worth a try only with an index, or once those take long.
        let is_late = self.prospect.has_automata && asked > LATE_TESTS_PER_ACTION * inputs;
        let against_small =
            if self.is_indexed || is_late { share * asked.max(per_action * inputs) } else { 0.0 };
        let against_large = share * per_cell * self.prospect.large_cells as f64;

        let work = (against_small * WORK_PER_TEST).max(against_large * per_cell * WORK_PER_TEST);
        let work = if is_stuck { work.min(STUCK_WORK) } else { work };
        let head_start = f64::from(self.favours_rules());
        Budget {
            tests: against_small.max(against_large) + head_start * INDEXED_TESTS,
            work: work + head_start * INDEXED_WORK,
        }
    }

    /// Whether rules are in the lead. An index is not enough against counters that explain all refusals, or against
    /// small automata where rules do not come quickly.
    fn favours_rules(&self) -> bool {
        let is_outdone = self.seems_small && !self.is_large && self.prospect.large_cells == 0;
        self.is_prepared || self.is_indexed && self.needs_automata() && !is_outdone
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
}
