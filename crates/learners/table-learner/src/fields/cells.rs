//! Learns what each write does to one field of a thing, from the weakest claim to the strongest.
//!
//! At first every write that names the thing makes the field unknown. If it changes all the same, its alphabet lacks an
//! input, and the smallest set of those that stood in between is added. Then each write gets the effect with which the
//! most sightings are predicted and none wrongly.

use std::collections::{BTreeMap, BTreeSet};

use coala_rules::data::shapes::Function;
use coala_rules::data::syntax::Change;
use coala_signature::Value;
use itertools::Itertools;

use crate::tuning::OUTSIDE_WRITES;

/// Effects are guessed from so many sightings right after a write.
const WITNESSES: usize = 3;
/// Each pass can use what the one before has found.
const PASSES: usize = 3;
/// A field with more values is no status.
const MOST_STATUSES: usize = 6;

/// A kind of exchange, with the positions of its values that name the thing. Without those, it may change any thing.
pub(super) type Write = (usize, Option<Vec<usize>>);

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Effect {
    Keep,
    Forget,
    Constant(Change, Value),
    /// One of the write's values.
    Value(Change, usize, Option<Function>),
    /// The same field of the other thing that the write names, as in a move.
    Copy(Vec<usize>),
    /// From each of these words to another, as a status goes. Any other stays.
    Moves(BTreeMap<Value, Value>),
}

/// The effects of one write: one, or one for each listed value at this position.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Effects {
    Always(Effect),
    By(usize, BTreeMap<Value, Effect>),
}

/// One step of a run.
pub(super) struct Step<'a> {
    pub kind: usize,
    pub values: &'a [Value],
    /// The things that it names, each with the positions of their keys.
    pub named: Vec<(Vec<usize>, usize)>,
    /// The things that come to be with it.
    pub born: Vec<usize>,
    /// Those that go with it.
    pub gone: Vec<usize>,
    /// Whether it is a success that is no read.
    pub is_write: bool,
    pub is_read: bool,
    /// The position of its first listed value.
    pub choice: Option<usize>,
}

/// The steps of all runs, one after the other. Things are numbered, and no two runs share one.
pub(super) struct Timeline<'a> {
    pub steps: Vec<Step<'a>>,
    /// For each thing, the steps of its run.
    pub runs: Vec<std::ops::Range<usize>>,
    /// The kinds that take away one of the things whose names make up a key, where no table says what goes with that.
    pub endings: BTreeSet<usize>,
}

/// One sighting of the field.
pub(super) struct Shown<'a> {
    pub step: usize,
    pub is_before: bool,
    pub thing: usize,
    pub value: Value,
    /// Whether it shows a value, which a small id does under another name.
    pub shows: Box<dyn Fn(&Value) -> bool + 'a>,
}

/// What has been learned of a field.
#[derive(Clone)]
pub(super) struct Cell {
    /// What it is when its thing comes to be.
    pub initial: Option<Value>,
    /// Any other write keeps it.
    pub writes: BTreeMap<Write, Effects>,
}

#[derive(Clone, Copy)]
enum Happening {
    Birth,
    /// The position of a write among the learner's.
    Write(usize),
    Sighting(usize),
}

/// What happens to one thing.
struct Event {
    step: usize,
    thing: usize,
    happening: Happening,
}

struct Learner<'a> {
    timeline: &'a Timeline<'a>,
    shown: &'a [Shown<'a>],
    writes: Vec<Write>,
    effects: Vec<Effects>,
    initial: Option<Value>,
    events: Vec<Event>,
}

/// A write, what the field was before it if that is known, and the sighting that came next.
struct Witness {
    step: usize,
    before: Option<Value>,
    sighting: usize,
}

impl Effects {
    fn of(&self, values: &[Value]) -> &Effect {
        match self {
            Self::Always(effect) => effect,
            Self::By(choice, effects) => effects.get(&values[*choice]).unwrap_or(&Effect::Forget),
        }
    }

    pub fn all(&self) -> Vec<&Effect> {
        match self {
            Self::Always(effect) => vec![effect],
            Self::By(_, effects) => effects.values().collect(),
        }
    }
}

/// None if the field changes when it should not, or is never seen to stay. `may_be_constant` tells which values are.
/// The effect of a write on a field that `is_clock` cannot be tested, since two writes often have one time.
pub(super) fn learn(
    timeline: &Timeline<'_>,
    shown: &[Shown<'_>],
    is_clock: bool,
    may_be_constant: &dyn Fn(usize) -> bool,
) -> Option<Cell> {
    let named = timeline.steps.iter().filter(|step| step.is_write);
    let writes = named
        .flat_map(|step| step.named.iter().map(|(key, _)| (step.kind, Some(key.clone()))))
        .chain(timeline.endings.iter().map(|&kind| (kind, None)))
        .sorted()
        .dedup();
    let mut learner = Learner {
        timeline,
        shown,
        writes: writes.collect(),
        effects: Vec::new(),
        initial: None,
        events: Vec::new(),
    };
    for added in 0.. {
        learner.lay_out();
        match learner.missing_write()? {
            Some(_) if added == OUTSIDE_WRITES => return None,
            Some(write) => learner.writes.push(write),
            None => break,
        }
    }
    let mut predicted = learner.predicted()?;
    for _ in 0..if is_clock { 0 } else { PASSES } {
        let before = (learner.effects.clone(), learner.initial.clone());
        predicted = learner.strengthen(predicted, may_be_constant);
        if before == (learner.effects.clone(), learner.initial.clone()) {
            break;
        }
    }
    let is_read = |kind: usize| timeline.steps.iter().any(|step| step.kind == kind && step.is_read);
    let writes: BTreeMap<Write, Effects> = learner.writes.into_iter().zip(learner.effects).collect();
    let is_lost_on_reading =
        writes.iter().any(|((kind, _), effects)| effects.all().contains(&&Effect::Forget) && is_read(*kind));
    (predicted > 0 && !is_lost_on_reading).then_some(Cell { initial: learner.initial, writes })
}

impl Learner<'_> {
    /// Lists the events of its writes, each of which forgets the field.
    fn lay_out(&mut self) {
        self.effects = vec![Effects::Always(Effect::Forget); self.writes.len()];
        let mut events = Vec::new();
        for (number, step) in self.timeline.steps.iter().enumerate() {
            events.extend(
                step.born
                    .iter()
                    .map(|&thing| (1, Event { step: number, thing, happening: Happening::Birth })),
            );
            for (write, (_, key)) in
                self.writes.iter().enumerate().filter(|(_, (kind, _))| *kind == step.kind)
            {
                let things = match key {
                    Some(key) => step
                        .named
                        .iter()
                        .filter(|(named, _)| named == key)
                        .map(|(_, thing)| *thing)
                        .collect_vec(),
                    None => self.timeline.runs.iter().positions(|run| run.contains(&number)).collect(),
                };
                events.extend(
                    things
                        .into_iter()
                        .map(|thing| (2, Event { step: number, thing, happening: Happening::Write(write) })),
                );
            }
        }
        events.extend(self.shown.iter().enumerate().map(|(number, shown)| {
            let event =
                Event { step: shown.step, thing: shown.thing, happening: Happening::Sighting(number) };
            (if shown.is_before { 0 } else { 3 }, event)
        }));
        events.sort_by_key(|(stage, event)| (event.step, *stage));
        self.events = events.into_iter().map(|(_, event)| event).collect();
    }

    /// Plays the events. `visit` gets each with the field before it, and ends the play by returning false.
    fn play(&self, mut visit: impl FnMut(&Event, &Option<Value>) -> bool) {
        let mut fields = vec![self.initial.clone(); self.timeline.runs.len()];
        for events in self.events.chunk_by(|one, next| one.step == next.step) {
            let step = &self.timeline.steps[events[0].step];
            let sources = step
                .named
                .iter()
                .filter(|_| step.named.len() > 1)
                .map(|(key, thing)| (key, fields[*thing].clone()))
                .collect_vec();
            for event in events {
                let field = &mut fields[event.thing];
                if !visit(event, field) {
                    return;
                }
                let changed = |change: Change, value: Value| match change {
                    Change::Set => Some(value),
                    _ => field.as_ref().map(|old| change.applied(old, value)),
                };
                *field = match event.happening {
                    Happening::Birth => self.initial.clone(),
                    Happening::Sighting(sighting) if field.is_none() => {
                        Some(self.shown[sighting].value.clone())
                    }
                    Happening::Sighting(_) => continue,
                    Happening::Write(write) => match self.effects[write].of(step.values) {
                        Effect::Keep => continue,
                        Effect::Forget => None,
                        Effect::Constant(change, value) => changed(*change, value.clone()),
                        Effect::Value(change, place, function) => {
                            let value = &step.values[*place];
                            changed(
                                *change,
                                function.map_or_else(|| value.clone(), |function| function.of(value)),
                            )
                        }
                        Effect::Moves(moves) => {
                            field.as_ref().map(|old| moves.get(old).unwrap_or(old).clone())
                        }
                        Effect::Copy(key) => sources
                            .iter()
                            .find(|(source, _)| *source == key)
                            .and_then(|(_, value)| value.clone()),
                    },
                };
            }
        }
    }

    /// How many sightings it predicts. None if it gets one wrong.
    fn predicted(&self) -> Option<usize> {
        let mut predicted = Some(0);
        self.play(|event, field| {
            if let (Happening::Sighting(sighting), Some(value)) = (event.happening, field) {
                predicted = predicted.filter(|_| (self.shown[sighting].shows)(value)).map(|count| count + 1);
            }
            predicted.is_some()
        });
        predicted
    }

    /// The write that best accounts for the changes that no write has made, if there are any. None if nothing can.
    fn missing_write(&self) -> Option<Option<Write>> {
        let mut latest = BTreeMap::<usize, &Shown<'_>>::new();
        let mut blame = BTreeMap::<Write, usize>::new();
        // The kinds of step that have sent the very value that was shown next.
        let mut senders = BTreeSet::new();
        for event in &self.events {
            let Happening::Sighting(sighting) = event.happening else {
                latest.remove(&event.thing);
                continue;
            };
            let shown = &self.shown[sighting];
            let Some(earlier) = latest
                .insert(event.thing, shown)
                .filter(|earlier| !(shown.shows)(&earlier.value) && !(earlier.shows)(&shown.value))
            else {
                continue;
            };
            let between = &self.timeline.steps
                [earlier.step + usize::from(!earlier.is_before)..shown.step + usize::from(!shown.is_before)];
            let suspects: BTreeSet<Write> =
                between.iter().flat_map(|step| suspects(step, event.thing)).collect();
            if suspects.is_empty() {
                return None;
            }
            let has_sent = |step: &&Step<'_>| !step.is_read && step.values.contains(&shown.value);
            senders.extend(between.iter().filter(has_sent).map(|step| step.kind));
            suspects.into_iter().for_each(|write| *blame.entry(write).or_default() += 1);
        }
        let steps = |kind: usize| self.timeline.steps.iter().filter(move |step| step.kind == kind);
        // Of two that account for as many, a sender is likelier. Then a write is likelier than a read or a failure, and
        // a rare one than a common one.
        let rank = |((kind, key), hits): &(Write, usize)| {
            (
                *hits,
                senders.contains(kind),
                steps(*kind).any(|step| step.is_write),
                key.is_some(),
                std::cmp::Reverse(steps(*kind).count()),
            )
        };
        Some(blame.into_iter().max_by_key(rank).map(|(write, _)| write))
    }

    /// For each write and for the births, the first few sightings that came next.
    fn witnesses(&self, is_wanted: impl Fn(&Event) -> bool) -> Vec<Witness> {
        let mut pending = BTreeMap::new();
        let mut found = Vec::new();
        self.play(|event, field| {
            let step = &self.timeline.steps[event.step];
            match event.happening {
                Happening::Sighting(sighting) => {
                    found.extend(pending.remove(&event.thing).map(|(step, before)| Witness {
                        step,
                        before,
                        sighting,
                    }));
                }
                _ if is_wanted(event) => _ = pending.insert(event.thing, (event.step, field.clone())),
                Happening::Write(write) if *self.effects[write].of(step.values) == Effect::Keep => {}
                _ => _ = pending.remove(&event.thing),
            }
            found.len() < WITNESSES * WITNESSES
        });
        // One that shows a change tells the most.
        found.sort_by_key(|witness| {
            witness.before.as_ref().is_none_or(|before| *before == self.shown[witness.sighting].value)
        });
        found.truncate(WITNESSES);
        found
    }

    /// The effects that would give what `witnesses` show, the plainest first.
    fn candidates(
        &self,
        write: usize,
        witnesses: &[Witness],
        may_be_constant: &dyn Fn(usize) -> bool,
    ) -> Vec<Effect> {
        let mut effects = vec![Effect::Keep];
        for Witness { step, before, sighting } in witnesses {
            let step = &self.timeline.steps[*step];
            let shown = &self.shown[*sighting];
            for function in [None].into_iter().chain(Function::ALL.map(Some)) {
                let is_shown = |value: &Value| {
                    (shown.shows)(&function.map_or_else(|| value.clone(), |function| function.of(value)))
                };
                effects.extend(
                    step.values
                        .iter()
                        .positions(is_shown)
                        .map(|place| Effect::Value(Change::Set, place, function)),
                );
            }
            effects.extend(
                may_be_constant(*sighting).then(|| Effect::Constant(Change::Set, shown.value.clone())),
            );
            let others = step.named.iter().filter(|(key, _)| Some(key) != self.writes[write].1.as_ref());
            effects.extend(others.map(|(key, _)| Effect::Copy(key.clone())));
            if let (Some(Value::Number(old)), Value::Number(new)) = (before, &shown.value) {
                let (change, amount) = if new < old {
                    (Change::Lower, old.saturating_sub(*new))
                } else {
                    (Change::Raise, new.saturating_sub(*old))
                };
                let places = step.values.iter().positions(|value| *value == Value::Number(amount));
                effects.extend(places.map(|place| Effect::Value(change, place, None)));
                effects.extend((amount == 1).then_some(Effect::Constant(change, Value::Number(1))));
            }
        }
        effects.extend(self.moves(witnesses, may_be_constant));
        effects.into_iter().fold(Vec::new(), |distinct, effect| {
            if distinct.contains(&effect) { distinct } else { [distinct, vec![effect]].concat() }
        })
    }

    /// The changes that `witnesses` show, if the field is a status: it has only ever been one of a few fixed words.
    fn moves(&self, witnesses: &[Witness], may_be_constant: &dyn Fn(usize) -> bool) -> Option<Effect> {
        let is_word = |(sighting, shown): (usize, &Shown<'_>)| {
            matches!(shown.value, Value::Text(_)) && may_be_constant(sighting)
        };
        let changes = witnesses.iter().filter_map(|witness| {
            let after = &self.shown[witness.sighting].value;
            witness.before.clone().filter(|before| before != after).map(|before| (before, after.clone()))
        });
        let moves: BTreeMap<Value, Value> = changes.collect();
        let is_status = !moves.is_empty()
            && self.shown.iter().map(|shown| &shown.value).unique().nth(MOST_STATUSES).is_none()
            && self.shown.iter().enumerate().all(is_word);
        is_status.then_some(Effect::Moves(moves))
    }

    /// Gives each write, and then the births, the effect that predicts the most. Returns how many that is in the end.
    fn strengthen(&mut self, mut predicted: usize, may_be_constant: &dyn Fn(usize) -> bool) -> usize {
        // What makes a thing comes first, so that the others are seen to change what is known. Next is what shows the
        // field, since no other effect can be seen while that forgets it.
        let showing: BTreeSet<usize> =
            self.shown.iter().map(|shown| self.timeline.steps[shown.step].kind).collect();
        let rank = |&write: &usize| {
            (!self.timeline.is_making(&self.writes[write]), !showing.contains(&self.writes[write].0))
        };
        let order = (0..self.writes.len()).filter(|&write| self.writes[write].1.is_some());
        for write in order.sorted_by_key(rank).collect_vec() {
            let is_its = |event: &Event| matches!(event.happening, Happening::Write(other) if other == write);
            let candidates = self.candidates(write, &self.witnesses(is_its), may_be_constant);
            predicted = self.choose(write, predicted, candidates.into_iter().map(Effects::Always));
            let choice = self
                .timeline
                .steps
                .iter()
                .find(|step| step.kind == self.writes[write].0)
                .and_then(|step| step.choice);
            if let Some(choice) = choice.filter(|_| self.effects[write].all().contains(&&Effect::Forget)) {
                predicted = self.split(write, choice, predicted, may_be_constant);
            }
        }
        let first_sightings = self.witnesses(|event| matches!(event.happening, Happening::Birth));
        if let Some(witness) = first_sightings
            .first()
            .filter(|witness| self.initial.is_none() && may_be_constant(witness.sighting))
        {
            self.initial = Some(self.shown[witness.sighting].value.clone());
            match self.predicted() {
                Some(more) => predicted = more,
                None => self.initial = None,
            }
        }
        predicted
    }

    /// Takes the first of the `candidates` that predict the most, unless that is less than now.
    fn choose(&mut self, write: usize, predicted: usize, candidates: impl Iterator<Item = Effects>) -> usize {
        let present = self.effects[write].clone();
        let mut best = None::<(usize, Effects)>;
        for candidate in candidates {
            self.effects[write] = candidate;
            let count = self
                .predicted()
                .filter(|&count| count >= predicted && best.as_ref().is_none_or(|(most, _)| count > *most));
            best = count.map(|count| (count, self.effects[write].clone())).or(best);
        }
        let (predicted, effects) = best.unwrap_or((predicted, present));
        self.effects[write] = effects;
        predicted
    }

    /// Gives a write an effect for each listed value at `choice`, where that predicts more.
    fn split(
        &mut self,
        write: usize,
        choice: usize,
        before: usize,
        may_be_constant: &dyn Fn(usize) -> bool,
    ) -> usize {
        let timeline = self.timeline;
        let whole = self.effects[write].clone();
        let mut predicted = before;
        let steps = timeline.steps.iter().filter(|step| step.kind == self.writes[write].0);
        let mut effects: BTreeMap<Value, Effect> =
            steps.map(|step| (step.values[choice].clone(), whole.of(step.values).clone())).collect();
        for value in effects.keys().cloned().collect_vec() {
            let is_its = |event: &Event| {
                matches!(event.happening, Happening::Write(other) if other == write)
                    && timeline.steps[event.step].values[choice] == value
            };
            let candidates = self.candidates(write, &self.witnesses(is_its), may_be_constant).into_iter();
            let with = |effect: Effect| {
                Effects::By(choice, effects.clone().into_iter().chain([(value.clone(), effect)]).collect())
            };
            predicted = self.choose(write, predicted, candidates.map(with));
            if let Effects::By(_, chosen) = &self.effects[write] {
                effects.clone_from(chosen);
            }
        }
        if predicted == before {
            self.effects[write] = whole;
        }
        predicted
    }
}

/// The writes that `step` may be to `thing`.
fn suspects(step: &Step<'_>, thing: usize) -> Vec<Write> {
    let naming =
        step.named.iter().filter(|(_, named)| *named == thing).map(|(key, _)| (step.kind, Some(key.clone())));
    naming.chain((!step.is_read).then_some((step.kind, None))).collect()
}

impl Timeline<'_> {
    /// Whether the thing that `write` names has always come to be with it.
    pub fn is_making(&self, write: &Write) -> bool {
        self.is_always(write, |step| &step.born)
    }

    /// Whether it has always gone with it.
    pub fn is_ending(&self, write: &Write) -> bool {
        self.is_always(write, |step| &step.gone)
    }

    fn is_always(&self, (kind, key): &Write, among: impl for<'s> Fn(&'s Step<'_>) -> &'s [usize]) -> bool {
        let holds = |step: &Step<'_>| {
            step.named.iter().any(|(named, thing)| Some(named) == key.as_ref() && among(step).contains(thing))
        };
        self.steps.iter().filter(|step| step.kind == *kind).all(holds)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const KINDS: [&str; 5] = ["make", "set", "touch", "other", "read"];

    /// One run on one thing, in which each step is a kind and what the field is after it. Only reads show it.
    fn learned(run: &[(&str, i64)]) -> Option<Vec<(usize, Effects)>> {
        let values = run.iter().map(|(_, after)| [Value::of("key"), Value::Number(*after)]).collect_vec();
        let step = |(&(name, _), values): (&(&str, i64), &'_ [Value; 2])| {
            (
                KINDS.iter().position(|kind| *kind == name).unwrap(),
                1 + usize::from(name == "set"),
                values.clone(),
            )
        };
        let steps = run.iter().zip(&values).map(step).collect_vec();
        let timeline = steps.iter().map(|(kind, width, values)| Step {
            kind: *kind,
            values: &values[..*width],
            named: if KINDS[*kind] == "other" { Vec::new() } else { vec![(vec![0], 0)] },
            born: Vec::from_iter((*kind == 0).then_some(0)),
            gone: Vec::new(),
            is_write: KINDS[*kind] != "read",
            is_read: KINDS[*kind] == "read",
            choice: None,
        });
        let runs = Vec::from_iter(Some(0..run.len()));
        let timeline = Timeline { steps: timeline.collect(), runs, endings: BTreeSet::new() };
        let shown =
            run.iter().enumerate().filter(|(_, (name, _))| *name == "read").map(|(step, &(_, after))| {
                let shows = Box::new(move |value: &Value| *value == Value::Number(after));
                Shown { step, is_before: false, thing: 0, value: Value::Number(after), shows }
            });
        let cell = learn(&timeline, &shown.collect_vec(), false, &|_| true)?;
        Some(cell.writes.into_iter().map(|((kind, _), effects)| (kind, effects)).collect())
    }

    #[test]
    fn each_write_gets_the_strongest_effect_that_fits() {
        let run = [
            ("make", 0),
            ("read", 0),
            ("set", 7),
            ("read", 7),
            ("touch", 8),
            ("read", 8),
            ("set", 3),
            ("touch", 4),
            ("read", 4),
        ];
        let [zero, one] = [0, 1].map(Value::Number);
        let effects = [
            Effect::Constant(Change::Set, zero),
            Effect::Value(Change::Set, 1, None),
            Effect::Constant(Change::Raise, one),
        ];
        assert_eq!(learned(&run), Some(effects.into_iter().map(Effects::Always).enumerate().collect()));
    }

    #[test]
    fn a_write_that_names_no_thing_is_found_and_a_field_that_changes_by_itself_is_open() {
        let run =
            [("make", 0), ("read", 0), ("other", 5), ("read", 5), ("read", 5), ("other", 9), ("read", 9)];
        assert_eq!(learned(&run).unwrap()[1], (3, Effects::Always(Effect::Forget)));
        assert_eq!(learned(&[("make", 0), ("read", 0), ("read", 7), ("read", 3), ("read", 9)]), None);
    }
}
