//! A log of one system that was never reset. The steps about one thing are taken as a run, and a few hidden steps before
//! those stand for the state in which the log found it.

use std::collections::BTreeMap;

use coala_formats::LogFile;
use coala_logs::data::DataLog;
use coala_lts_core::{DataModel, Reply, Signature};
use coala_signature::{Input, Naming, Sort, Value, words};
use itertools::Itertools;

/// The line of a step that the log does not have.
pub(super) const HIDDEN: u32 = 0;
/// The most hidden steps before a run, and the most sequences of each length that are tried.
const MAX_HIDDEN: usize = 3;
const MAX_TRIES: usize = 2000;
/// They take their values from so many steps of the run, and are judged by so many.
const FIRST_SIGHT: usize = 4;
const JUDGED_STEPS: usize = 40;

/// A parameter and a value that name a thing.
type Thing = (usize, Value);

/// The things that a step is about: its ids, and its values of the parameters that some input begins with.
fn things(signature: &Signature, input: &Input, reply: &str) -> Vec<Thing> {
    let is_name =
        |hole: &usize| !matches!(signature.parameters()[*hole].sort, Sort::Choice(_) | Sort::Range(..));
    let is_given = |template: usize| {
        signature.templates()[template].holes().iter().any(|&hole| signature.parameters()[hole].is_id())
    };
    let names_things = |hole: usize| {
        let mut firsts = signature
            .templates()
            .iter()
            .filter_map(|template| template.holes().iter().copied().find(is_name));
        signature.parameters()[hole].is_id() || firsts.contains(&hole)
    };
    let given = signature
        .handed_out(input.template, reply)
        .into_iter()
        .map(|(span, hole)| (hole, Value::of(&reply[span])))
        .collect_vec();
    let sent =
        signature.templates()[input.template].holes().iter().copied().zip(input.arguments.iter().cloned());
    // What a new id is made from is its content.
    let is_new = !given.is_empty() && !is_given(input.template);
    sent.filter(|(hole, _)| !is_new && names_things(*hole)).chain(given).collect()
}

/// One run for each set of things that steps connect. A step that names no thing is left out.
pub(super) fn sliced(file: &LogFile, signature: &Signature) -> LogFile {
    let data = DataLog::new(&file.log, signature);
    let mut numbers = BTreeMap::new();
    let mut parents = Vec::new();
    let mut firsts = Vec::new();
    for run in 0..file.log.runs.len() {
        for (step, (&input, &reply)) in file.log.runs[run].0.iter().zip(&file.log.runs[run].1).enumerate() {
            // An input that the signature lacks is a thing of its own, so that it is reported.
            let named = data.inputs[input.index()]
                .as_ref()
                .map_or(vec![Thing::default()], |filled| things(signature, filled, file.log.output(reply)));
            let mut number = |thing| {
                *numbers.entry(thing).or_insert_with(|| {
                    parents.push(parents.len());
                    parents.len() - 1
                })
            };
            let members = named.into_iter().map(&mut number).collect_vec();
            for &other in members.iter().skip(1) {
                let first = root(&mut parents, members[0]);
                let other = root(&mut parents, other);
                parents[first.max(other)] = first.min(other);
            }
            firsts.extend(members.first().map(|&thing| (thing, run, step)));
        }
    }
    let mut slices = BTreeMap::<usize, Vec<(usize, usize)>>::new();
    firsts.into_iter().for_each(|(thing, run, step)| {
        slices.entry(root(&mut parents, thing)).or_default().push((run, step))
    });
    let mut sliced = file.clone();
    let step = |&(run, step): &(usize, usize)| (file.log.runs[run].0[step], file.log.runs[run].1[step]);
    sliced.log.runs = slices.values().map(|slice| slice.iter().map(step).unzip()).collect();
    sliced.lines = slices
        .values()
        .map(|slice| slice.iter().map(|&(run, step)| file.lines[run][step]).collect())
        .collect();
    sliced
}

fn root(parents: &mut [usize], mut thing: usize) -> usize {
    while parents[thing] != thing {
        parents[thing] = parents[parents[thing]];
        thing = parents[thing];
    }
    thing
}

/// Each run of `sliced` after the fewest hidden steps with which `model` gets furthest in it.
pub(super) fn with_starts(sliced: &LogFile, model: &DataModel) -> LogFile {
    let data = DataLog::new(&sliced.log, model.signature());
    let mut file = sliced.clone();
    for run in 0..sliced.log.runs.len() {
        for (input, reply) in
            (Start { model, steps: data.steps(run).take(JUDGED_STEPS).collect() }).best().into_iter().rev()
        {
            let input = file.log.inputs.intern(&model.signature().line(&input));
            let reply = file.log.outputs.intern(&reply);
            file.log.runs[run].0.insert(0, input);
            file.log.runs[run].1.insert(0, Reply::new(reply.index()));
            file.lines[run].insert(0, HIDDEN);
        }
    }
    file
}

struct Start<'a> {
    model: &'a DataModel,
    steps: Vec<(&'a Input, Option<&'a str>)>,
}

impl Start<'_> {
    fn best(&self) -> Vec<(Input, String)> {
        let mut best = self.play(&[]);
        let inputs = self.inputs();
        for length in 1..=MAX_HIDDEN {
            for hidden in itertools::repeat_n(inputs.iter(), length).multi_cartesian_product().take(MAX_TRIES)
            {
                if best.0 == self.steps.len() {
                    return best.1;
                }
                best = Some(self.play(&hidden)).filter(|other| other.0 > best.0).unwrap_or(best);
            }
        }
        best.1
    }

    /// The values of a parameter in the first steps. One that no input has there may be any word of their replies.
    fn values(&self, parameter: usize) -> Vec<Value> {
        let signature = self.model.signature();
        let first = || self.steps.iter().take(FIRST_SIGHT);
        let sent = first()
            .flat_map(|(input, _)| input.arguments.iter().zip(signature.templates()[input.template].holes()));
        let sent = sent.filter(|(_, hole)| **hole == parameter).map(|(value, _)| value.clone());
        let declared = &signature.parameters()[parameter];
        let is_thing = first().any(|(input, reply)| {
            things(signature, input, reply.unwrap_or("")).iter().any(|thing| thing.0 == parameter)
        });
        let said = first()
            .filter_map(|(_, reply)| *reply)
            .flat_map(|reply| words(reply).map(|span| Value::of(&reply[span])));
        let is_fit = |value: &Value| {
            matches!(declared.sort, Sort::Text(_))
                || !matches!(declared.sort, Sort::Choice(_)) && matches!(value, Value::Number(_))
        };
        let said = said.filter(|value| !is_thing && is_fit(value));
        sent.chain(said)
            .chain(declared.constants().iter().filter(|_| !declared.is_id()).cloned())
            .chain((!is_thing).then(|| declared.numbered(1)))
            .unique()
            .collect()
    }

    /// The inputs with those values that may change something.
    fn inputs(&self) -> Vec<Input> {
        let templates = self.model.signature().templates().iter().enumerate();
        let writers = templates
            .filter(|(at, _)| self.model.rules()[*at].iter().any(|rule| !rule.statements.is_empty()));
        let filled = writers.flat_map(|(template, writer)| {
            writer
                .holes()
                .iter()
                .map(|&hole| self.values(hole))
                .multi_cartesian_product()
                .map(move |arguments| Input { template, arguments })
        });
        filled.take(MAX_TRIES).collect()
    }

    /// How many steps the model gets right in a row after `hidden`, and those with its replies.
    fn play(&self, hidden: &[&Input]) -> (usize, Vec<(Input, String)>) {
        let model = self.model;
        let mut state = self.model.initial();
        let mut naming = Naming::new(self.model.signature());
        let mut played = Vec::new();
        for &input in hidden {
            let answer = model.react(&mut state, &naming.input(input.clone()), None);
            // The id that a hidden step hands out is the one that the run goes on to use.
            let real = |text: String, (hole, name): &Thing| {
                self.values(*hole)
                    .first()
                    .map_or(text.clone(), |value| text.replace(&name.to_string(), &value.to_string()))
            };
            let reply = answer.given.iter().fold(answer.output.unwrap_or_else(|| "no".to_owned()), real);
            naming.output(input.template, &reply);
            played.push((input.clone(), reply));
        }
        let is_right = |&&(input, reply): &&(&Input, Option<&str>)| {
            let (input, output) =
                (naming.input(input.clone()), reply.map(|text| naming.output(input.template, text)));
            let said = model.react(&mut state, &input, output.as_ref()).output;
            output.is_none_or(|logged| logged.agrees(said.as_deref()))
        };
        (self.steps.iter().take_while(is_right).count(), played)
    }
}
