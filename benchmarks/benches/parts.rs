//! The speed of each part, and of whole runs.
#![allow(missing_docs, reason = "criterion's macros make public functions")]

use std::sync::Arc;

use coala_distribution::{Distribution, Monitor};
use coala_formats::{Format, parse, to_aut, to_dot, to_json, to_pnml};
use coala_generators::{Topology, cloud_ops, philosophers, producer_consumer, random};
use coala_learn::{Algorithm, Settings, Source, learn};
use coala_lstar_wildcard::{Minimality, minimal_lts};
use coala_lts_core::{
    Action, Behaviour, Comparison, Model, ObservationTree, Projection, Sample, Watch, census,
};
use criterion::{Criterion, criterion_group, criterion_main};

/// Random walks of `system`, each of which ends in a random action.
fn observe(system: &Model, walks: usize, length: usize) -> ObservationTree {
    let (mut tree, mut rng) = (ObservationTree::default(), fastrand::Rng::with_seed(1));
    for _ in 0..walks {
        let (mut state, mut trace) = (system.initial(), Vec::new());
        for _ in 0..rng.usize(..length) {
            let Some(action) = rng.choice(system.enabled(&state)) else { break };
            system.advance(&mut state, action);
            trace.push(action);
        }
        trace.push(Action::new(rng.usize(..system.alphabet().len())));
        tree.record_prefix(&trace, system.run(&trace).0).unwrap();
    }
    tree
}

fn core(criterion: &mut Criterion) {
    let (system, watch) = (cloud_ops(2, 1, 4).unwrap(), Watch::default());
    criterion.bench_function("composition", |b| b.iter(|| census(&system, 1 << 20)));
    criterion.bench_function("equivalence check", |b| {
        b.iter(|| Comparison::new(&system, &system).search(1 << 20, &watch))
    });
    let (tree, singles) = (observe(&system, 2000, 30), Distribution::singletons(system.alphabet().actions()));
    criterion.bench_function("counterexample to a distribution", |b| {
        b.iter(|| Monitor::new(&singles, &tree).counterexample(&tree))
    });
}

fn fitting(criterion: &mut Criterion) {
    let ring = random(Topology::Ring, 4, 1).unwrap();
    let (automaton, watch) =
        (Model::new(ring.alphabet().clone(), ring.components()[..1].to_vec()).unwrap(), Watch::default());
    let sample = |walks| {
        let tree = observe(&automaton, walks, 30);
        let projection = Projection::new(&tree, &automaton.components()[0].alphabet());
        let mut sample = Sample::of(&projection);
        tree.refusals().iter().for_each(|&(node, action)| sample.note(projection.image(node), action, false));
        sample
    };
    let (sparse, dense) = (sample(60), sample(3000));
    criterion.bench_function("minimal hypothesis", |b| {
        b.iter(|| minimal_lts(&sparse, Minimality::Strict, &watch))
    });
    criterion.bench_function("fitting an automaton", |b| {
        b.iter(|| dense.merged(|states, _| states as f64, f64::INFINITY, 0, &watch))
    });
    // Counter fitting is private to the learner, and is most of its work on a system of counters alone.
    whole_run(criterion, "fitting counters", producer_consumer(40, 2, 2).unwrap(), Algorithm::Refusal);
}

fn readers(criterion: &mut Criterion) {
    let (table, states) = (philosophers(300).unwrap(), 250_000);
    let lines = (0..4 * states)
        .map(|i| format!("({}, \"action {}\", {})\n", i / 4, i % 4, (7 * (i / 4) + i % 4 + 1) % states));
    let files = [
        (
            "a million transitions of .aut",
            Format::Aut,
            format!("des (0, {}, {states})\n{}", 4 * states, lines.collect::<String>()),
        ),
        ("a product as .aut", Format::Aut, to_aut(&philosophers(8).unwrap(), 1 << 20).unwrap()),
        ("PNML", Format::Pnml, to_pnml(&table).unwrap()),
        ("DOT", Format::Dot, to_dot(&table)),
        ("model.json", Format::Json, to_json(&table)),
    ];
    for (name, format, text) in files {
        criterion.bench_function(&format!("reading {name}"), |b| {
            b.iter(|| parse(text.as_bytes(), Some(format), &Default::default()).unwrap())
        });
    }
}

fn whole_run(criterion: &mut Criterion, name: &str, system: Model, algorithm: Algorithm) {
    let system = Arc::new(system);
    criterion.bench_function(name, |b| {
        b.iter(|| {
            let mut settings = Settings::default();
            (settings.algorithm, settings.options.seed) = (algorithm, 1);
            learn(Source::exact(system.clone()), settings)
        })
    });
}

fn whole_runs(criterion: &mut Criterion) {
    whole_run(criterion, "refusal on CloudOps", cloud_ops(1, 1, 3).unwrap(), Algorithm::Refusal);
    whole_run(
        criterion,
        "refusal on a random ring",
        random(Topology::Ring, 5, 1).unwrap(),
        Algorithm::Refusal,
    );
    whole_run(criterion, "coala on CloudOps", cloud_ops(1, 1, 3).unwrap(), Algorithm::Coala);
    whole_run(criterion, "lstar on three philosophers", philosophers(3).unwrap(), Algorithm::Lstar);
}

criterion_group!(name = parts; config = Criterion::default().sample_size(10); targets = core, fitting, readers, whole_runs);
criterion_main!(parts);
