//! The guarantee of the other learners: L# over the whole alphabet, run in turns with their search.
//!
//! Its basis only grows and cannot outgrow a finite system, so it ends whatever the search does.

use coala_lts_core::{
    ActionSet, Answers, Equivalence, Lts, Model, ObservationTree, Reply, Stop, Teacher, Trace,
};

use crate::{LSharp, Oracle, ReplyTree, to_model};

/// L# on a budget.
pub struct Fallback {
    learner: LSharp,
    replies: ReplyTree,
    /// Its own tests of a system without outputs. In the search's tree they would only slow that down.
    asked: ObservationTree,
    /// How many more tests it may ask for. A counterexample may overdraw this.
    credit: isize,
}

struct Turn<'a> {
    teacher: &'a mut dyn Teacher,
    seen: &'a ObservationTree,
    replies: &'a mut ReplyTree,
    asked: &'a mut ObservationTree,
    credit: &'a mut isize,
}

impl Oracle for Turn<'_> {
    fn tree(&self) -> &ReplyTree {
        self.replies
    }

    fn ask(&mut self, words: Vec<Trace>, _: &ActionSet) -> Result<(), Stop> {
        self.teacher.watch().check()?;
        let open: Vec<Trace> =
            words.iter().filter(|word| self.seen.accepts(word).is_none()).cloned().collect();
        *self.credit -= open.len() as isize;
        let replies = if self.teacher.answers() == Answers::Outputs {
            self.teacher.run(&words)?
        } else {
            self.asked.ask_all(self.teacher, &open)?;
            let accepted = |word| [self.seen, self.asked].map(|tree| tree.depth(tree.descend(word)));
            let replies =
                |[one, other]: [usize; 2]| [vec![Reply::OK; one.max(other)], vec![Reply::NO]].concat();
            words.iter().map(Vec::as_slice).map(accepted).map(replies).collect()
        };
        words.iter().zip(replies).for_each(|(word, replies)| self.replies.record(word, &replies));
        Ok(())
    }

    fn is_final(&self, reply: Reply) -> bool {
        let answers = self.teacher.answers();
        reply == answers.refusal() && (answers != Answers::Outputs || self.teacher.ends_at_refusal())
    }

    fn appetite(&self) -> Option<usize> {
        (*self.credit > 0).then_some(self.teacher.batch_size().max(1))
    }
}

impl Turn<'_> {
    /// A word on which `model` is wrong. None if the teacher accepts it.
    fn counterexample(&mut self, model: &Model) -> Result<Option<Trace>, Stop> {
        let automata: Vec<Lts> =
            model.components().iter().filter_map(|part| part.as_lts().cloned()).collect();
        if let Some((node, action)) = self.seen.disagreement(&automata) {
            return Ok(Some(self.seen.trace_with(node, action)));
        }
        let Equivalence::Counterexample(word) = self.teacher.equivalence(model)? else { return Ok(None) };
        if self.teacher.answers() != Answers::Outputs {
            self.asked.record_counterexample(model, &word)?;
        }
        Ok(Some(word))
    }
}

impl Fallback {
    /// One that has run no test yet.
    pub fn new(inputs: ActionSet) -> Self {
        Self {
            learner: LSharp::new(inputs),
            replies: ReplyTree::default(),
            asked: ObservationTree::default(),
            credit: 0,
        }
    }

    /// How many states the system has at least.
    pub fn states(&self) -> usize {
        self.learner.states()
    }

    /// Goes on for `tests` more tests, and returns the hypothesis if the teacher has accepted it. What the search has
    /// `seen` of a system without outputs is free.
    pub fn turn(
        &mut self,
        teacher: &mut dyn Teacher,
        seen: &ObservationTree,
        tests: usize,
    ) -> Result<Option<Model>, Stop> {
        self.credit += tests as isize;
        let Self { learner, replies, asked, credit } = self;
        let mut turn = Turn { teacher, seen, replies, asked, credit };
        while let Some(machine) = learner.hypothesis(&mut turn)? {
            let mut known = turn.replies.disagreement(&machine);
            if known.is_none() {
                let model = to_model(turn.teacher, std::slice::from_ref(&machine))?;
                let Some(word) = turn.counterexample(&model)? else { return Ok(Some(model)) };
                turn.ask(vec![word], learner.inputs())?;
                known = turn.replies.disagreement(&machine);
            }
            learner.refute(&machine, known.ok_or_else(Stop::no_difference)?, &mut turn)?;
        }
        Ok(None)
    }
}
