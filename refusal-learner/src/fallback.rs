//! The guarantee: L# over the whole alphabet, run in turns with the search for components.
//!
//! Its basis only grows and cannot outgrow a finite system, so it ends whatever the search does.

use coala_lsharp::{LSharp, Oracle, ReplyTree, to_model};
use coala_lts_core::{ActionSet, Equivalence, Lts, Model, ObservationTree, Reply, Stop, Teacher, Trace};

pub(crate) struct Fallback {
    learner: LSharp,
    replies: ReplyTree,
    /// Its own tests. In the search's tree they would only slow the fitting down.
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
        self.asked.ask_all(self.teacher, &open)?;
        for word in words {
            let accepted = [self.seen, self.asked].map(|tree| tree.depth(tree.descend(&word)));
            let accepted = accepted[0].max(accepted[1]);
            self.replies.record(&word, &[vec![Reply::OK; accepted], vec![Reply::NO]].concat());
        }
        Ok(())
    }

    fn is_final(&self, reply: Reply) -> bool {
        reply == Reply::NO
    }

    fn appetite(&self) -> Option<usize> {
        (*self.credit > 0).then_some(self.teacher.batch_size().max(1))
    }
}

impl Fallback {
    pub fn new(actions: ActionSet) -> Self {
        Self {
            learner: LSharp::new(actions),
            replies: ReplyTree::default(),
            asked: ObservationTree::default(),
            credit: 0,
        }
    }

    /// How many states the system has at least.
    pub fn states(&self) -> usize {
        self.learner.states()
    }

    /// Goes on for `tests` more tests, and returns the hypothesis if the teacher has accepted it.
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
            let model = to_model(turn.teacher, std::slice::from_ref(&machine))?;
            let automata: Vec<Lts> =
                model.components().iter().filter_map(|part| part.as_lts().cloned()).collect();
            let refutation = |tree: &ObservationTree| {
                tree.disagreement(&automata).map(|(node, action)| tree.trace_with(node, action))
            };
            let word = match refutation(seen).or_else(|| refutation(turn.asked)) {
                Some(word) => word,
                None => match turn.teacher.equivalence(&model)? {
                    Equivalence::Accepted => return Ok(Some(model)),
                    Equivalence::Counterexample(word) => {
                        turn.asked.record_counterexample(&model, &word)?;
                        word
                    }
                },
            };
            turn.ask(vec![word.clone()], learner.inputs())?;
            learner.refute(&machine, word, &mut turn)?;
        }
        Ok(None)
    }
}
