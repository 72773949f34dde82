//! Learns a Mealy machine as groups of inputs that do not influence each other, with L# for each.
//!
//! Every input starts in a group of its own. Two groups are joined only when a test shows one changing the
//! other's output.

use coala_lsharp::{LSharp, Machine, Oracle, ReplyTree, to_model};
use coala_lts_core::{Action, ActionSet, Equivalence, Model, Reply, Stop, Teacher, Trace};
use fastrand::Rng;

use crate::tuning::{
    ENOUGH_STEPS, FIRST_PAUSE, FOREIGN_INPUTS, MAX_MEALY_WALK, MEALY_WALKS, PAUSES_PER_DOUBLING,
    SHORTEST_TEST, STEPS_PER_INPUT,
};

struct Runner<'a> {
    teacher: &'a mut dyn Teacher,
    tree: ReplyTree,
    tests: Vec<Trace>,
    rng: Rng,
    /// L# pauses at this many tests, so that the teacher sees how far it has got.
    pause: usize,
}

impl Runner<'_> {
    fn run(&mut self, words: &[Trace]) -> Result<(), Stop> {
        for (word, replies) in words.iter().zip(self.teacher.run(words)?) {
            if replies.len() != word.len() && !replies.last().is_some_and(|&last| self.is_final(last)) {
                return Err(Stop::Fault("the teacher did not give one output for each input".to_owned()));
            }
            self.tree.record(word, &replies);
            self.tests.push(word.clone());
        }
        Ok(())
    }

    fn knows(&self, word: &[Action]) -> bool {
        let (known, last) =
            self.tree.path(0, word).fold((0, None), |(known, _), edge| (known + 1, Some(edge.reply)));
        known == word.len() || last.is_some_and(|last| self.is_final(last))
    }

    fn last_reply(&mut self, word: &[Action], inputs: &ActionSet) -> Result<Option<Reply>, Stop> {
        self.ask(vec![word.to_vec()], inputs)?;
        Ok(self.tree.path(0, word).last().map(|edge| edge.reply))
    }
}

impl Oracle for Runner<'_> {
    fn tree(&self) -> &ReplyTree {
        &self.tree
    }

    /// A longer test is still one test, so short ones get a random tail.
    fn ask(&mut self, mut words: Vec<Trace>, inputs: &ActionSet) -> Result<(), Stop> {
        words.retain(|word| !self.knows(word));
        let (actions, all) = (inputs.iter().collect::<Vec<_>>(), self.teacher.alphabet().len());
        for word in &mut words {
            let tail = (SHORTEST_TEST).saturating_sub(word.len());
            word.extend((0..tail).filter_map(|_| self.rng.choice(&actions)));
            if actions.len() < all {
                word.extend((0..FOREIGN_INPUTS).map(|_| Action::new(self.rng.usize(..all))));
            }
        }
        self.run(&words)
    }

    fn is_final(&self, reply: Reply) -> bool {
        reply == Reply::NO_OUTPUT && self.teacher.ends_at_refusal()
    }

    fn appetite(&self) -> Option<usize> {
        (self.tests.len() < self.pause).then_some(self.teacher.batch_size().max(1))
    }
}

struct Group {
    learner: LSharp,
    /// Empty while the learner has work to do.
    machine: Machine,
}

impl Group {
    /// Conformance tests can miss a wrong guess between two similar states, so only an exact teacher gets guesses.
    fn new(inputs: ActionSet, exact: bool) -> Self {
        let learner = if exact { LSharp::guessing(inputs) } else { LSharp::new(inputs) };
        Self { learner, machine: Machine::new() }
    }
}

struct Groups<'a> {
    runner: Runner<'a>,
    groups: Vec<Group>,
    /// The test that was last compared with the machines.
    cursor: usize,
}

pub(crate) fn learn(teacher: &mut dyn Teacher, hint: &[ActionSet], seed: u64) -> Result<Model, Stop> {
    let mut sets: Vec<ActionSet> =
        teacher.alphabet().actions().map(|input| ActionSet::new().with(input)).collect();
    for alphabet in hint.iter().filter(|alphabet| !alphabet.is_empty()) {
        let joined = sets
            .extract_if(.., |set| !set.is_disjoint(alphabet))
            .fold(ActionSet::new(), |all, set| all.union(&set));
        sets.push(joined);
    }
    let groups = sets.into_iter().map(|inputs| Group::new(inputs, teacher.is_exact())).collect();
    let runner = Runner {
        teacher,
        tree: ReplyTree::default(),
        tests: Vec::new(),
        rng: Rng::with_seed(seed),
        pause: 0,
    };
    let mut groups = Groups { runner, cursor: 0, groups };
    groups.learn().inspect_err(|_| _ = groups.propose())
}

impl Groups<'_> {
    fn learn(&mut self) -> Result<Model, Stop> {
        let mut checks = 0;
        loop {
            self.runner.teacher.watch().check()?;
            if !self.complete()? {
                continue;
            }
            if let Some(word) = self.disagreement() {
                self.explain(word)?;
                checks = 0;
                continue;
            }
            let model = self.propose()?;
            if checks < MEALY_WALKS + self.groups.len() / 2 {
                let walks: Vec<_> =
                    (0..self.runner.teacher.batch_size().max(1)).map(|_| self.walk()).collect();
                checks += walks.len();
                self.runner.run(&walks)?;
                continue;
            }
            let Equivalence::Counterexample(word) = self.runner.teacher.equivalence(&model)? else {
                return Ok(model);
            };
            if self.runner.knows(&word) {
                return Err(Stop::no_difference());
            }
            self.runner.run(&[word])?;
        }
    }

    /// Gives each group that lacks one a machine, and tells whether that was done before the next pause.
    fn complete(&mut self) -> Result<bool, Stop> {
        let tests = self.runner.tests.len();
        if tests >= self.runner.pause {
            self.runner.pause = tests + (tests / PAUSES_PER_DOUBLING).max(FIRST_PAUSE);
            self.propose()?;
        }
        for group in self.groups.iter_mut().filter(|group| group.machine.is_empty()) {
            let Some(machine) = group.learner.hypothesis(&mut self.runner)? else { return Ok(false) };
            group.machine = machine;
        }
        Ok(true)
    }

    /// For each input, its group.
    fn owners(&self) -> Vec<usize> {
        let mut owners = vec![0; self.runner.teacher.alphabet().len()];
        for (index, group) in self.groups.iter().enumerate() {
            group.learner.inputs().iter().for_each(|input| owners[input.index()] = index);
        }
        owners
    }

    /// A short word in the tree whose last reply the machines get wrong.
    ///
    /// It goes round the tests from where it last stopped, so that a large tree is read in full only when all is well.
    fn disagreement(&mut self) -> Option<Trace> {
        let (Runner { tree, tests, .. }, owners) = (&self.runner, self.owners());
        let (mut best, mut steps): (Option<&[Action]>, _) = (None, 0);
        for _ in 0..tests.len() {
            if best.is_some() && steps > ENOUGH_STEPS {
                break;
            }
            self.cursor = (self.cursor + 1) % tests.len();
            let (test, mut states) = (&tests[self.cursor], vec![0; self.groups.len()]);
            let wrong =
                tree.path(0, test).take(best.map_or(usize::MAX, |best| best.len() - 1)).position(|edge| {
                    let owner = owners[edge.input.index()];
                    let (reply, target) = self.groups[owner].machine[states[owner]][&edge.input];
                    states[owner] = target;
                    reply != edge.reply
                });
            (best, steps) = (wrong.map(|position| &test[..=position]).or(best), steps + test.len());
        }
        best.map(<[Action]>::to_vec)
    }

    /// Finds the group whose machine is wrong, or the two groups that are not independent.
    fn explain(&mut self, word: Trace) -> Result<(), Stop> {
        let owners = self.owners();
        let mut involved: Vec<usize> = Vec::new();
        for owner in word.iter().rev().map(|input| owners[input.index()]) {
            involved.extend(Some(owner).filter(|owner| !involved.contains(owner)));
        }
        let (owner, inputs) = (involved[0], self.groups[involved[0]].learner.inputs().clone());
        let keeping = |count: usize| -> Trace {
            word.iter().copied().filter(|input| involved[..count].contains(&owners[input.index()])).collect()
        };
        let mut alone = keeping(1);
        let expected = self.runner.last_reply(&alone, &inputs)?;
        let (group, mut state) = (&mut self.groups[owner], 0);
        let wrong = self.runner.tree.path(0, &alone).position(|edge| {
            let (reply, target) = group.machine[state][&edge.input];
            state = target;
            reply != edge.reply
        });
        if let Some(position) = wrong {
            alone.truncate(position + 1);
            return group.learner.refute(&std::mem::take(&mut group.machine), alone, &mut self.runner);
        }
        let (mut harmless, mut harmful) = (1, involved.len());
        while harmful - harmless > 1 {
            let middle = (harmless + harmful) / 2;
            if self.runner.last_reply(&keeping(middle), &inputs)? == expected {
                harmless = middle
            } else {
                harmful = middle
            }
        }
        let other = involved[harmless];
        if self.groups[other].learner.states() > self.groups[owner].learner.states() {
            self.groups.swap(owner, other);
        }
        let more = self.groups[other].learner.inputs().clone();
        self.groups[owner].learner.widen(&more);
        self.groups[owner].machine.clear();
        self.groups.remove(other);
        Ok(())
    }

    /// A long word that shuns the states from which nothing leads away.
    fn walk(&mut self) -> Trace {
        let (owners, rng) = (self.owners(), &mut self.runner.rng);
        let (mut states, mut word) = (vec![0; self.groups.len()], Vec::new());
        let length =
            (STEPS_PER_INPUT * owners.len()).min(MAX_MEALY_WALK).min(self.runner.teacher.longest_test());
        for _ in 0..8 * length {
            let input = Action::new(rng.usize(..owners.len()));
            let (machine, state) =
                (&self.groups[owners[input.index()]].machine, &mut states[owners[input.index()]]);
            let (reply, target) = machine[*state][&input];
            let trap = target != *state && machine[target].values().all(|&(_, next)| next == target);
            if reply != Reply::NO_OUTPUT && word.len() < length && (!trap || word.len() > length * 3 / 4) {
                word.push(input);
                *state = target;
            }
        }
        word
    }

    /// Shows the teacher the machines as they stand.
    fn propose(&mut self) -> Result<Model, Stop> {
        let machine = |Group { learner, machine }: &Group| {
            if machine.is_empty() { learner.machine(&self.runner.tree) } else { machine.clone() }
        };
        let model = to_model(self.runner.teacher, &self.groups.iter().map(machine).collect::<Vec<_>>())?;
        self.runner.teacher.propose(&model);
        Ok(model)
    }
}
