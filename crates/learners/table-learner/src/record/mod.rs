//! The runs that a theory is fitted to, with every value as a number.

pub(crate) mod reading;
pub(crate) mod shape;
pub(crate) mod view;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use coala_signature::{Alphabet, Input, Request, Signature, Sort as Declared, Value, status};
use rustc_hash::FxHashSet;

use self::reading::Reply;
use self::shape::{Shape, Sort, sorts};
use self::view::View;
use crate::bits::{self, Bits};
use crate::tuning::MAX_OPTIONS;

pub(crate) const NOT_FOUND: u16 = 404;

/// A value. A number is itself, and texts lie above all numbers, in their order.
pub(crate) type Cell = i64;
pub(crate) const NOTHING: Cell = Cell::MIN;
const FIRST_TEXT: Cell = 1 << 61;
/// A sum of numbers up to this stays below the texts.
const LARGEST: Cell = 1 << 50;

/// An input or a view with its reply, and the step of the real run that it is or belongs to.
pub(crate) struct Reading {
    pub step: usize,
    pub input: Input,
    pub reply: Reply,
}

/// An input with one shape of reply.
#[derive(Clone, Debug)]
pub(crate) struct Kind {
    pub input: usize,
    pub shape: Shape,
    /// Its fields: first its arguments, and then the values of its reply outside any list.
    pub fields: Vec<Sort>,
    /// The values of one item of its list.
    pub listed: Vec<Sort>,
    /// For each field, whether it is a value of the reply that has always repeated one earlier field.
    pub echoes: Vec<bool>,
}

/// What a theory refers to by position. It only grows, so a theory stays meaningful from one record to the next.
#[derive(Clone, Default)]
pub(crate) struct Lexicon {
    /// The system's inputs, and then one for each view.
    pub signature: Signature,
    pub views: Vec<View>,
    /// The inputs that may give one of several replies.
    pub unsure: BTreeSet<usize>,
    /// The inputs that have been seen to choose. Those that choose among kinds are unsure too.
    pub choosing: BTreeSet<usize>,
    /// For each input, the sorts of its arguments.
    pub arguments: Vec<Vec<Sort>>,
    pub kinds: Vec<Kind>,
    numbers: BTreeMap<(usize, Shape), usize>,
    pub constants: Vec<(Sort, Value)>,
    /// Whether an id may be handed out again, a list be in any order, and a GET change a table. Too early, that
    /// would hide what is to be learned.
    pub is_lenient: bool,
}

fn sort_of(signature: &Signature, parameter: usize) -> Sort {
    if let Declared::Range(..) = signature.parameters()[parameter].sort {
        Sort::Number
    } else {
        Sort::Parameter(parameter)
    }
}

impl Lexicon {
    pub fn new(signature: Signature) -> Self {
        let sort = |hole: &usize| sort_of(&signature, *hole);
        let arguments = signature
            .templates()
            .iter()
            .map(|template| template.holes().iter().map(sort).collect())
            .collect();
        let constants = signature.parameters().iter().enumerate().filter(|(_, parameter)| !parameter.is_id());
        let constants = constants.flat_map(|(at, parameter)| {
            parameter.constants().iter().map(move |value| (Sort::Parameter(at), value.clone()))
        });
        Self { arguments, constants: constants.collect(), signature, ..Self::default() }
    }

    pub fn sort_of(&self, parameter: usize) -> Sort {
        sort_of(&self.signature, parameter)
    }

    /// Whether the system's own inputs are those of `signature`.
    pub fn is_of(&self, signature: &Signature) -> bool {
        self.signature.inputs().names()[..self.real_inputs()] == *signature.inputs().names()
            && self.signature.parameters() == signature.parameters()
    }

    /// How many of its inputs are the system's own.
    pub fn real_inputs(&self) -> usize {
        self.arguments.len() - self.views.len()
    }

    pub fn input_of(&self, view: &View) -> Option<usize> {
        Some(self.real_inputs() + self.views.iter().position(|known| known == view)?)
    }

    /// The input that stands for `view`, which is added if it is new. None if there is no room for it.
    pub fn view(&mut self, view: View) -> Option<usize> {
        if let Some(input) = self.input_of(&view) {
            return Some(input);
        }
        // Tables are named after the words of the inputs that read them.
        let word: String =
            view.site.path().rsplit('.').next()?.chars().filter(|c| c.is_alphanumeric()).collect();
        let parameters = self.signature.parameters();
        let holes: String =
            view.arguments.iter().map(|&parameter| format!(" {{{}}}", parameters[parameter].name)).collect();
        let name = format!("{word}{holes} @{}", self.views.len());
        let inputs = Alphabet::new(self.signature.inputs().names().iter().chain([&name])).ok()?;
        self.signature = Signature::with_parameters(inputs, parameters.to_vec()).ok()?;
        self.arguments.push(view.arguments.iter().map(|&parameter| self.sort_of(parameter)).collect());
        self.views.push(view);
        Some(self.arguments.len() - 1)
    }

    fn kind(&mut self, input: usize, reply: &Reply) -> usize {
        let shape = &reply.shape;
        let number = self.kinds.len();
        let words = sorts(&shape.item)
            .cycle()
            .zip(&reply.listed)
            .chain(sorts(&shape.head).chain(sorts(&shape.tail)).zip(&reply.slots));
        for word in words.filter(|(sort, _)| *sort == Sort::Word).map(|(sort, value)| (sort, value.clone())) {
            self.constants.extend(Some(word).filter(|word| !self.constants.contains(word)));
        }
        *self.numbers.entry((input, shape.clone())).or_insert_with(|| {
            let fields = self.arguments[input]
                .iter()
                .copied()
                .chain(sorts(&shape.head))
                .chain(sorts(&shape.tail))
                .collect();
            self.kinds.push(Kind {
                input,
                shape: shape.clone(),
                fields,
                listed: sorts(&shape.item).collect(),
                echoes: Vec::new(),
            });
            number
        })
    }

    fn find_echoes(&mut self, steps: &[Step], cells: &[Cell]) {
        for (number, kind) in self.kinds.iter_mut().enumerate() {
            let rows: Vec<&[Cell]> = steps
                .iter()
                .filter(|step| step.kind == number)
                .map(|step| &cells[step.fields.clone()])
                .collect();
            let is_echo =
                |field: usize| (0..field).any(|earlier| rows.iter().all(|row| row[earlier] == row[field]));
            kind.echoes = (0..kind.fields.len())
                .map(|field| field >= self.arguments[kind.input].len() && is_echo(field))
                .collect();
        }
    }

    /// Whether the search may give `kind` an edit. A read gets one only as a last resort, as does a request that finds nothing.
    pub fn may_edit(&self, kind: usize) -> bool {
        let Kind { input, shape, .. } = &self.kinds[kind];
        let request = Request::new(&self.signature, *input);
        let is_idle = request.is_read() || request.is_http() && status(&shape.head) == Some(NOT_FOUND);
        shape.may_edit() && (self.is_lenient || !is_idle)
    }

    pub fn is_id(&self, sort: Sort) -> bool {
        matches!(sort, Sort::Parameter(at) if self.signature.parameters()[at].is_id())
    }

    /// Whether all values of `sort` are among the constants.
    pub fn is_listed(&self, sort: Sort) -> bool {
        sort == Sort::Word
            || matches!(sort, Sort::Parameter(at) if matches!(self.signature.parameters()[at].sort, Declared::Choice(_)))
    }

    /// Whether all values of `sort` are numbers that may be counted with.
    pub fn is_amount(&self, sort: Sort) -> bool {
        let is_number = |constant: usize| matches!(self.constants[constant].1, Value::Number(_));
        sort == Sort::Number
            || sort != Sort::Word && self.is_listed(sort) && self.constants_of(sort).all(is_number)
    }

    pub fn constants_of(&self, sort: Sort) -> impl Iterator<Item = usize> + '_ {
        (0..self.constants.len()).filter(move |&at| self.constants[at].0 == sort)
    }
}

#[derive(Clone)]
pub(crate) struct Step {
    pub kind: usize,
    pub input: usize,
    /// How many steps of its run come before it.
    pub age: usize,
    /// Its position among the steps of its input.
    pub sample: usize,
    /// A bit for each value of its reply that the run has not had before.
    pub unseen: u64,
    /// Whether its list may be only the first page.
    pub is_cut: bool,
    fields: Range<usize>,
    listed: Range<usize>,
}

/// What is to be predicted of one input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Kind,
    /// A kind, and one of its fields.
    Slot(usize, usize),
    List(usize),
}

/// The steps of one input.
#[derive(Default)]
pub(crate) struct Samples {
    pub steps: Vec<usize>,
    /// Its kinds, each with its steps among those.
    pub kinds: Vec<(usize, Bits)>,
    pub targets: Vec<Target>,
}

impl Samples {
    /// The steps at which `target` is to be predicted.
    pub fn of(&self, target: Target) -> Bits {
        let steps_of = |kind: usize| {
            self.kinds
                .iter()
                .find(|replied| replied.0 == kind)
                .map(|replied| replied.1.clone())
                .unwrap_or_default()
        };
        match target {
            Target::Kind => bits::of(self.steps.iter().map(|_| true)),
            Target::Slot(kind, _) | Target::List(kind) => steps_of(kind),
        }
    }
}

pub(crate) struct Record {
    pub lexicon: Arc<Lexicon>,
    pub steps: Vec<Step>,
    pub runs: Vec<Range<usize>>,
    pub inputs: Vec<Samples>,
    pub constants: Vec<Cell>,
    cells: Arc<Vec<Cell>>,
}

impl Record {
    pub fn new<'a>(lexicon: &mut Lexicon, runs: impl Iterator<Item = &'a [Reading]>) -> Self {
        let mut values = Vec::<&Value>::new();
        let mut steps = Vec::new();
        for run in runs {
            let mut seen = FxHashSet::default();
            for (age, Reading { input, reply, .. }) in run.iter().enumerate() {
                let start = values.len();
                let kind = lexicon.kind(input.template, reply);
                seen.extend(&input.arguments);
                let unseen =
                    (0..).zip(&reply.slots).map(|(slot, value)| u64::from(seen.insert(value)) << slot).sum();
                values.extend(input.arguments.iter().chain(&reply.slots));
                let fields = start..values.len();
                let listed = values.len()..values.len() + reply.listed.len();
                values.extend(&reply.listed);
                let input = input.template;
                let is_cut = reply.is_cut;
                steps.push(Step { kind, input, age, sample: 0, unseen, is_cut, fields, listed });
            }
        }
        let all = values.iter().copied().chain(lexicon.constants.iter().map(|(_, value)| value));
        let texts: BTreeSet<_> = all
            .filter(|value| matches!(value, Value::Text(_)))
            .map(|value| lexicon.signature.rank(value))
            .collect();
        let texts = Vec::from_iter(texts);
        let cell = |value: &Value| match value {
            Value::Text(_) => {
                FIRST_TEXT + texts.partition_point(|rank| *rank < lexicon.signature.rank(value)) as Cell
            }
            _ => value.number().clamp(-LARGEST, LARGEST),
        };
        let constants = lexicon.constants.iter().map(|(_, value)| cell(value)).collect();
        let mut lexicon = lexicon.clone();
        let cells: Vec<Cell> = values.into_iter().map(cell).collect();
        lexicon.find_echoes(&steps, &cells);
        Self::of_steps(Arc::new(lexicon), steps, constants, Arc::new(cells))
    }

    /// A record of the beginnings of some of its runs.
    pub fn part(&self, runs: &[Range<usize>]) -> Self {
        let steps = runs.iter().flat_map(|run| &self.steps[run.clone()]).cloned().collect();
        Self::of_steps(self.lexicon.clone(), steps, self.constants.clone(), self.cells.clone())
    }

    fn of_steps(
        lexicon: Arc<Lexicon>,
        mut steps: Vec<Step>,
        constants: Vec<Cell>,
        cells: Arc<Vec<Cell>>,
    ) -> Self {
        let mut inputs: Vec<Samples> = lexicon.arguments.iter().map(|_| Samples::default()).collect();
        let mut runs: Vec<Range<usize>> = Vec::new();
        for (at, step) in steps.iter_mut().enumerate() {
            step.sample = inputs[step.input].steps.len();
            inputs[step.input].steps.push(at);
            runs.extend((step.age == 0).then_some(at..at));
            runs.last_mut().into_iter().for_each(|run| run.end = at + 1);
        }
        for (samples, arguments) in inputs.iter_mut().zip(&lexicon.arguments) {
            samples.targets.push(Target::Kind);
            for kind in samples.steps.iter().map(|&step| steps[step].kind).collect::<BTreeSet<_>>() {
                samples
                    .kinds
                    .push((kind, bits::of(samples.steps.iter().map(|&step| steps[step].kind == kind))));
                samples.targets.extend(
                    (arguments.len()..lexicon.kinds[kind].fields.len())
                        .map(|field| Target::Slot(kind, field)),
                );
                samples
                    .targets
                    .extend((!lexicon.kinds[kind].listed.is_empty()).then_some(Target::List(kind)));
            }
        }
        Self { lexicon, steps, runs, inputs, constants, cells }
    }

    #[inline]
    pub fn fields(&self, step: usize) -> &[Cell] {
        &self.cells[self.steps[step].fields.clone()]
    }

    pub fn listed(&self, step: usize) -> &[Cell] {
        &self.cells[self.steps[step].listed.clone()]
    }

    /// The numbers and listed values that a field of `kind` has had, in order. None if it has had others, or many.
    pub fn options(&self, kind: usize, field: usize) -> Option<Vec<Value>> {
        let sort = self.lexicon.kinds[kind].fields[field];
        let steps = (0..self.steps.len()).filter(|&step| self.steps[step].kind == kind);
        let cells: BTreeSet<Cell> = steps.map(|step| self.fields(step)[field]).collect();
        let value = |&cell: &Cell| match sort {
            Sort::Number => Some(Value::Number(cell)),
            _ => {
                let constant = self.lexicon.constants_of(sort).find(|&at| self.constants[at] == cell)?;
                Some(self.lexicon.constants[constant].1.clone())
            }
        };
        if cells.len() > MAX_OPTIONS { None } else { cells.iter().map(value).collect() }
    }

    /// The kinds that it has steps of.
    pub fn kinds(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        self.inputs.iter().flat_map(|samples| &samples.kinds).map(|(kind, _)| *kind)
    }
}
