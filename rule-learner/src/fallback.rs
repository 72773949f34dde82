//! The guarantee: L# over the whole alphabet, whose machine is a model of one variable.
//!
//! Its basis only grows and cannot outgrow a finite system, so it ends whatever the search does.

use coala_lsharp::{LSharp, Oracle, ReplyTree, to_model};
use coala_lts_core::{ActionSet, Equivalence, Reply, RuleModel, Stop, Teacher, Trace};

pub(crate) struct Fallback {
    learner: LSharp,
    tree: ReplyTree,
}

struct Turn<'a> {
    teacher: &'a mut dyn Teacher,
    tree: &'a mut ReplyTree,
    /// How many more tests it may ask for. A counterexample may overdraw this.
    credit: usize,
}

impl Oracle for Turn<'_> {
    fn tree(&self) -> &ReplyTree {
        self.tree
    }

    fn ask(&mut self, words: Vec<Trace>, _: &ActionSet) -> Result<(), Stop> {
        self.credit = self.credit.saturating_sub(words.len());
        words
            .iter()
            .zip(self.teacher.run(&words)?)
            .for_each(|(word, replies)| self.tree.record(word, &replies));
        Ok(())
    }

    fn is_final(&self, reply: Reply) -> bool {
        reply == self.teacher.answers().refusal() && self.teacher.ends_at_refusal()
    }

    fn appetite(&self) -> Option<usize> {
        (self.credit > 0).then_some(self.teacher.batch_size().max(1))
    }
}

impl Fallback {
    pub fn new(inputs: ActionSet) -> Self {
        Self { learner: LSharp::new(inputs), tree: ReplyTree::default() }
    }

    /// Goes on for `tests` more tests, and returns the hypothesis if the teacher has accepted it.
    pub fn turn(&mut self, teacher: &mut dyn Teacher, tests: usize) -> Result<Option<RuleModel>, Stop> {
        let mut turn = Turn { teacher, tree: &mut self.tree, credit: tests };
        while let Some(machine) = self.learner.hypothesis(&mut turn)? {
            let word = match turn.tree.disagreement(&machine) {
                Some(word) => word,
                None => {
                    let model = to_model(turn.teacher, std::slice::from_ref(&machine))?;
                    let Equivalence::Counterexample(word) = turn.teacher.equivalence(&model)? else {
                        return Ok(Some(RuleModel::from_components(
                            &model.named([Some("state".to_owned())]),
                        )?));
                    };
                    turn.ask(vec![word], self.learner.inputs())?;
                    turn.tree.disagreement(&machine).ok_or_else(Stop::no_difference)?
                }
            };
            self.learner.refute(&machine, word, &mut turn)?;
        }
        Ok(None)
    }
}
