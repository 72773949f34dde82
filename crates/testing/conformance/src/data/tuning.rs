//! The tuned numbers of the tests for a model with data, and what each trades.

/// The runs of the model that are searched, and their steps after any lead-in. More find rarer differences, and take time.
pub(super) const DRAFTS: usize = 400;
pub(super) const DRAFT_STEPS: usize = 30;
/// The longest way to a new situation that later drafts start with.
pub(super) const LONGEST_LEAD_IN: usize = 30;

/// The most mutants that are looked at, and the steps that they may take in all: about two seconds.
pub(super) const MAX_MUTANTS: usize = 4000;
pub(super) const MUTANT_WORK: usize = 6_000_000;
/// The latest real runs that a mutant is held against before a test is made for it.
pub(super) const RECALLED_RUNS: usize = 200;
/// Ways to tell mutants apart are strung together up to so many steps. Longer tests are fewer, but disturb each other.
pub(super) const AIMED_STEPS: usize = 50;

/// Drafts are sent while each shows a rule with a fact that no run has, up to the second number. The first are sent for
/// pairs of facts too.
pub(super) const EXPLORING: [f64; 2] = [12.0, 50.0];
/// What a new fact is worth, in new pairs of facts.
pub(super) const FACT_WORTH: usize = 20;
/// The facts of one step that are paired.
pub(super) const PAIRED_FACTS: usize = 16;

/// A table is filled to so many rows, since round limits such as 8, 64 and 100 are common.
pub(super) const FULL: i64 = 105;
/// The most steps of one filling.
pub(super) const FILLING_STEPS: usize = 450;
/// The random steps with which it ends.
pub(super) const TAIL: usize = 12;

/// The steps of a variation of a failing run, and the odds that one has an input of that run.
pub(super) const VARIED_STEPS: usize = 24;
pub(super) const FAVOUR: usize = 2;

/// Where rows have so many columns, some drafts make one such row twice with one name changed. They go on for so many
/// steps, in which a value is now and then a new one.
pub(super) const NESTED: usize = 3;
pub(super) const TWINS: usize = 200;
pub(super) const TWIN_STEPS: usize = 14;
pub(super) const STRAY: f64 = 0.15;

/// Where rules have such a number, so many more drafts have so many steps, some of them repeated past it. Random steps
/// reach a lower one by themselves, and a higher one would make tests long.
pub(super) const SMALL_LIMITS: std::ops::RangeInclusive<usize> = 4..=32;
pub(super) const BURSTY_DRAFTS: usize = 200;
pub(super) const BURSTS: usize = 10;

/// For each rule that takes one of several rows, so many more drafts have little else than it and what adds those.
pub(super) const TAKING_DRAFTS: usize = 30;

/// A test that looks after writes ends past so many steps. Each input gets so many of its listed values, and a thing
/// with more writes than the last number gets each only after itself.
pub(super) const LOOKING_STEPS: usize = 60;
pub(super) const MOST_VARIANTS: usize = 3;
pub(super) const PAIRED_WRITES: usize = 10;
/// The order in which things are linked to one. Of five, made-up names are seldom in that order by chance.
pub(super) const LINKING_ORDER: [usize; 5] = [2, 0, 4, 1, 3];

/// The fewest inputs of a narrow run.
pub(super) const FEW_INPUTS: usize = 4;

/// Without a model, this share of the tests changes a way to a rare reply, in up to so many steps.
pub(super) const CHANGED_SHARE: f64 = 0.5;
pub(super) const INSERTIONS: usize = 2;
/// The ways that are kept for each reply, and their most steps.
pub(super) const WAYS: usize = 8;
pub(super) const KEPT_STEPS: usize = 16;

/// Where rows expire, so many more drafts go to a deadline in at most so many steps, and then take so many others.
pub(super) const DEADLINE_DRAFTS: usize = 400;
pub(super) const MOST_TICKS: usize = 200;
pub(super) const DEADLINE_TAIL: usize = 10;

/// In a busy run, so many reads follow each write, and a step gets so many draws in which to succeed.
pub(super) const BUSY_READS: usize = 2;
pub(super) const BUSY_TRIES: usize = 12;
/// An input is drawn at least so much more often than one that is only followed.
pub(super) const ANSWERED_ODDS: usize = 2;
/// The most turns that a write keeps while it cannot succeed.
pub(super) const BUSY_WAITING: usize = 2;
/// The chance that it takes a step that removes rows, and that it names the latest thing and not an earlier one.
pub(super) const BUSY_TAKING: f64 = 0.4;
pub(super) const LATEST: f64 = 0.7;
