//! Angluin's L* for one automaton, with the counterexample handling of Rivest and Schapire.

use coala_lts_core::{
    Action, ActionSet, Answers, Behaviour, Equivalence, Lts, Model, Reply, Stop, Teacher, Trace,
};
use rustc_hash::FxHashMap;

/// The baseline. It asks nothing about the continuations of a refused word.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct LStar;

/// An accepted word, and for each suffix so far whether it may follow.
struct Row {
    word: Trace,
    cells: Vec<bool>,
}

struct Table<'a> {
    teacher: &'a mut dyn Teacher,
    suffixes: Vec<Trace>,
    /// The rows of the states, which all differ, so that the table is always consistent.
    upper: Vec<Row>,
    /// For each state and action, the row unless it is refused.
    lower: Vec<Option<Row>>,
}

impl LStar {
    /// Learns until `teacher` accepts a hypothesis.
    pub fn learn(&self, teacher: &mut dyn Teacher) -> Result<Model, Stop> {
        if teacher.answers() == Answers::Outputs {
            return Err(Stop::Unsuitable(
                "plain L* cannot learn a Mealy machine here; use the refusal learner".to_owned(),
            ));
        }
        let upper = vec![Row { word: Vec::new(), cells: Vec::new() }];
        let mut table = Table { teacher, suffixes: Vec::new(), upper, lower: Vec::new() };
        let mut pending: Option<(Trace, bool)> = None;
        loop {
            let targets = table.close()?;
            let (alphabet, width) = (table.teacher.alphabet().clone(), table.teacher.alphabet().len());
            let lts = Lts::reachable(&alphabet.actions().collect::<ActionSet>(), 0, |state, column| {
                targets[state * width + column]
            });
            let model = Model::new(alphabet, vec![lts.into()])?;
            table.teacher.propose(&model);
            // One counterexample is used for as long as it is one.
            let (trace, accepted) =
                match pending.take().filter(|(trace, accepted)| model.accepts(trace) != *accepted) {
                    Some(still) => still,
                    None => match table.teacher.equivalence(&model)? {
                        Equivalence::Accepted => return Ok(model),
                        Equivalence::Counterexample(trace) => (trace.clone(), !model.accepts(&trace)),
                    },
                };
            table.split(&targets, &trace, accepted)?;
            pending = Some((trace, accepted));
        }
    }
}

fn accepted(teacher: &mut dyn Teacher, words: Vec<Trace>) -> Result<Vec<bool>, Stop> {
    let whole =
        |(word, replies): (&Trace, Vec<Reply>)| replies.len() == word.len() && !replies.contains(&Reply::NO);
    Ok(words.iter().zip(teacher.run(&words)?).map(whole).collect())
}

impl Table<'_> {
    fn complete(teacher: &mut dyn Teacher, suffixes: &[Trace], row: &mut Row) -> Result<(), Stop> {
        let words =
            suffixes[row.cells.len()..].iter().map(|suffix| [&row.word[..], suffix].concat()).collect();
        row.cells.extend(accepted(teacher, words)?);
        Ok(())
    }

    /// Fills and closes the table, and returns the target of each state and action.
    fn close(&mut self) -> Result<Vec<Option<usize>>, Stop> {
        let actions: Vec<Action> = self.teacher.alphabet().actions().collect();
        self.upper.iter_mut().try_for_each(|row| Self::complete(self.teacher, &self.suffixes, row))?;
        let mut states: FxHashMap<Vec<bool>, usize> =
            self.upper.iter().map(|row| row.cells.clone()).zip(0..).collect();
        let mut targets = Vec::new();
        while targets.len() < self.upper.len() * actions.len() {
            if targets.len() == self.lower.len() {
                let access = &self.upper[targets.len() / actions.len()].word;
                let words: Vec<Trace> =
                    actions.iter().map(|&action| [&access[..], &[action]].concat()).collect();
                let verdicts = accepted(self.teacher, words.clone())?;
                self.lower.extend(
                    words
                        .into_iter()
                        .zip(verdicts)
                        .map(|(word, ok)| ok.then_some(Row { word, cells: Vec::new() })),
                );
            }
            let Some(row) = &mut self.lower[targets.len()] else {
                targets.push(None);
                continue;
            };
            Self::complete(self.teacher, &self.suffixes, row)?;
            targets.push(Some(*states.entry(row.cells.clone()).or_insert_with(|| {
                self.upper.push(Row { word: row.word.clone(), cells: row.cells.clone() });
                self.upper.len() - 1
            })));
        }
        Ok(targets)
    }

    /// Bisects for the step at which the hypothesis goes to the wrong state, and adds the rest as a suffix.
    fn split(&mut self, targets: &[Option<usize>], trace: &[Action], verdict: bool) -> Result<(), Stop> {
        let width = self.teacher.alphabet().len();
        let (mut same, mut other) = (0, trace.len());
        while other - same > 1 {
            let middle = (same + other) / 2;
            let state =
                trace[..middle].iter().try_fold(0, |state, action| targets[state * width + action.index()]);
            let words = state.map(|state| [&self.upper[state].word[..], &trace[middle..]].concat());
            if accepted(self.teacher, words.into_iter().collect())?.contains(&true) == verdict {
                same = middle
            } else {
                other = middle
            }
        }
        if other == trace.len() || self.suffixes.iter().any(|known| known[..] == trace[other..]) {
            return Err(Stop::no_difference());
        }
        self.suffixes.push(trace[other..].to_vec());
        Ok(())
    }
}
