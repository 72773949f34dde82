//! Turns the trees of one input into an ordered list of rules, each with as few conditions as its steps allow.

use itertools::Itertools;

use crate::bits::{self, Bits};
use crate::record::Target;
use crate::theory::fit::Fit;
use crate::theory::test::Test;
use crate::theory::value::Predictor;

/// Conditions of more tests are not searched for a shorter one.
const SHORT: usize = 3;

pub(super) type Literals = Vec<(Test, bool)>;

/// A kind, and an answer for each of its values and for its list.
#[derive(Clone, PartialEq)]
pub(super) struct Reply {
    pub kind: usize,
    pub answers: Vec<Predictor>,
    /// Whether it is only one of several that may come.
    pub is_maybe: bool,
    /// Where the system chooses among kinds, all that have come. Two places with other options need two rules.
    options: Vec<usize>,
}

struct Leaf {
    path: Vec<((Test, bool), Bits)>,
    reply: Reply,
    steps: Bits,
}

fn leaves(fit: &Fit, input: usize) -> Vec<Leaf> {
    let histories = fit.histories();
    let samples = &fit.record.inputs[input];
    let scene = fit.scene(&histories, input);
    let mut leaves = Vec::new();
    let narrowed = |leaf: &Leaf, path: Literals| {
        let literals = path
            .into_iter()
            .map(|(test, is)| ((test, is), bits::side(&samples.of(Target::Kind), &scene.set_of(&test), is)))
            .collect_vec();
        let steps = literals.iter().fold(leaf.steps.clone(), |steps, (_, set)| bits::side(&steps, set, true));
        Some(Leaf { path: [leaf.path.clone(), literals].concat(), reply: leaf.reply.clone(), steps })
            .filter(|leaf| bits::count(&leaf.steps) > 0)
    };
    for (path, answer) in fit.trees[input][0].root.paths() {
        let Predictor::Kind(kind) = answer else { continue };
        let mut narrower = Vec::from_iter(narrowed(
            &Leaf {
                path: Vec::new(),
                reply: Reply { kind, answers: Vec::new(), is_maybe: false, options: Vec::new() },
                steps: samples.of(Target::Kind),
            },
            path,
        ));
        let trees = fit.trees[input]
            .iter()
            .zip(&samples.targets)
            .filter(|(_, target)| matches!(target, Target::Slot(of, _) | Target::List(of) if *of == kind));
        for (tree, _) in trees {
            let finer = |(leaf, (path, answer)): (&Leaf, (Literals, Predictor))| {
                narrowed(leaf, path).map(|mut leaf| (leaf.reply.answers.push(answer), leaf).1)
            };
            narrower = narrower.iter().cartesian_product(tree.root.paths()).filter_map(finer).collect();
        }
        leaves.extend(narrower);
    }
    let lexicon = &fit.record.lexicon;
    for leaf in
        leaves.iter_mut().filter(|_| lexicon.choosing.contains(&input) && lexicon.unsure.contains(&input))
    {
        let seen = samples.kinds.iter().filter(|(_, steps)| bits::common(steps, &leaf.steps) > 0);
        leaf.reply.options = seen.map(|(kind, _)| *kind).collect();
    }
    leaves
}

/// The rules of `input`, each with the lists of which one must hold. The last has none.
///
/// Of those that are as short, the ones that `rank` puts first come first.
pub(super) fn rules<R: Ord>(
    fit: &Fit,
    input: usize,
    rank: impl Fn(&Reply) -> R,
) -> Vec<(Reply, Vec<Literals>)> {
    let mut leaves = leaves(fit, input);
    let mut rules = Vec::<(Reply, Vec<Literals>)>::new();
    // For each rule, the steps that it is for.
    let mut shares = Vec::<Bits>::new();
    while !leaves.iter().map(|leaf| &leaf.reply).all_equal() {
        let options = leaves.iter().map(|leaf| (leaf, shortest(leaf, &leaves)));
        let is_last = |reply: &Reply| rules.last().is_some_and(|(last, _)| last == reply);
        let size = |reply: &Reply| leaves.iter().filter(|leaf| leaf.reply == *reply).count();
        let key = |(leaf, needed): &(&Leaf, Vec<usize>)| {
            let negated = needed.iter().filter(|&&at| !leaf.path[at].0.1).count();
            let listed: u32 =
                needed
                    .iter()
                    .map(|&at| {
                        if let (Test::Among(_, set), _) = leaf.path[at].0 { set.count_ones() / 4 } else { 0 }
                    })
                    .sum();
            (
                !is_last(&leaf.reply),
                needed.len() as u32 + listed,
                rank(&leaf.reply),
                size(&leaf.reply),
                negated,
            )
        };
        let Some((leaf, needed)) = options.min_by_key(key) else { break };
        let reply = leaf.reply.clone();
        let literals = needed.iter().map(|&at| leaf.path[at].0).collect();
        let covered = needed.iter().map(|&at| leaf.path[at].1.clone()).collect_vec();
        let covered =
            covered.into_iter().reduce(|one, other| bits::side(&one, &other, true)).unwrap_or_default();
        let share = bits::side(&steps_of(&leaves), &covered, true);
        leaves.iter_mut().for_each(|leaf| leaf.steps = bits::side(&leaf.steps, &covered, false));
        leaves.retain(|leaf| bits::count(&leaf.steps) > 0);
        match rules.last_mut().filter(|(last, _)| *last == reply).zip(shares.last_mut()) {
            Some(((_, lists), steps)) => {
                lists.push(literals);
                bits::unite(steps, &share);
            }
            None => {
                rules.push((reply, vec![literals]));
                shares.push(share);
            }
        }
    }
    shares.push(steps_of(&leaves));
    rules.extend(leaves.into_iter().next().map(|leaf| (leaf.reply, Vec::new())));
    let with_exceptions = |((reply, lists), steps): ((Reply, Vec<Literals>), Bits)| {
        let replies = exceptions(fit, input, reply.kind, &steps).into_iter().chain([reply]);
        replies.map(move |reply| (reply, lists.clone()))
    };
    rules.into_iter().zip(shares).flat_map(with_exceptions).collect()
}

fn steps_of(leaves: &[Leaf]) -> Bits {
    let mut steps = vec![0; leaves.first().map_or(0, |leaf| leaf.steps.len())];
    leaves.iter().for_each(|leaf| bits::unite(&mut steps, &leaf.steps));
    steps
}

/// For an input that has been let off, the other replies than `usual` that some of `steps` have had.
fn exceptions(fit: &Fit, input: usize, usual: usize, steps: &Bits) -> Vec<Reply> {
    let samples = &fit.record.inputs[input];
    let is_unsure = fit.record.lexicon.unsure.contains(&input);
    let kinds = samples
        .kinds
        .iter()
        .filter(|(kind, of_kind)| is_unsure && *kind != usual && bits::common(of_kind, steps) > 0);
    let reply = |&(kind, _): &(usize, Bits)| {
        let is_its = |target: &Target| matches!(target, Target::Slot(of_kind, _) | Target::List(of_kind) if *of_kind == kind);
        let trees = fit.trees[input].iter().zip(&samples.targets).filter(|(_, target)| is_its(target));
        Reply {
            kind,
            answers: trees.map(|(tree, _)| tree.root.paths()[0].1).collect(),
            is_maybe: true,
            options: Vec::new(),
        }
    };
    kinds.map(reply).collect()
}

/// The positions of the fewest tests of a leaf's path that keep out the steps of every other reply.
fn shortest(leaf: &Leaf, leaves: &[Leaf]) -> Vec<usize> {
    let mut others = vec![0; leaf.steps.len()];
    leaves
        .iter()
        .filter(|other| other.reply != leaf.reply)
        .for_each(|other| bits::unite(&mut others, &other.steps));
    let is_enough = |subset: &Vec<usize>| {
        bits::count(
            &subset.iter().fold(others.clone(), |left, &at| bits::side(&left, &leaf.path[at].1, true)),
        ) == 0
    };
    // Later tests are the more particular.
    let mut subsets = (1..=SHORT).flat_map(|size| (0..leaf.path.len()).rev().combinations(size));
    subsets
        .find(is_enough)
        .map_or((0..leaf.path.len()).collect(), |subset| subset.into_iter().rev().collect())
}
