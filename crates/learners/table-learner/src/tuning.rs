//! The tuned numbers of the table learner, and what each trades.

// What a theory costs, in bits. A part must explain more than it costs.

pub(crate) const TABLE_BITS: f64 = 8.0;
/// A column that explains nothing yet may do so once other edits are found, so it stays until the model is written.
pub(crate) const COLUMN_BITS: f64 = -0.25;
pub(crate) const EDIT_BITS: f64 = 10.0;
/// A removal that another table has too.
pub(crate) const REPEATED_BITS: f64 = 4.0;
/// An edit that reads a table, or has a condition, is one of far more.
pub(crate) const READING_BITS: f64 = 8.0;
/// A table through which others are looked up. It multiplies the moves of every later step, so it must gain much.
pub(crate) const LENS_BITS: f64 = 30.0;
/// A split must explain two errors. One alone is likelier to come of a missing edit, which the split would hide.
pub(crate) const SPLIT_BITS: f64 = 20.0;
/// But whether a guessed table has what a request names decides most replies of a service, so one error pays for that.
pub(crate) const GUESSED_SPLIT_BITS: f64 = 4.0;
/// Anything unusual in a test, a value or an edit. It settles ties in favour of what programs mostly do.
pub(crate) const DETAIL_BITS: f64 = 1.0;
/// A number that is worked out from a table and from another number of its reply. It costs more than a table, or two
/// unrelated amounts would share one, and no single move would part them.
pub(crate) const MIXING_BITS: f64 = 12.0;
/// An edit that takes from a guessed table in a way that was not guessed. Without this, the table of a thing would double
/// as a flag, and be wrong about what is there in the first run that nobody has tried.
pub(crate) const ALTERING_BITS: f64 = 24.0;
/// A fixed time that a row lasts, whatever its length.
pub(crate) const SPAN_BITS: f64 = 4.0;
/// A value that the system chooses. Any one row that explains as much costs less.
pub(crate) const CHOICE_BITS: f64 = 6.0;
/// A wrong reply, beside the entropy of its leaf, and a wrong value.
pub(crate) const WRONG_KIND_BITS: f64 = 1.0;
pub(crate) const WRONG_VALUE_BITS: f64 = 6.0;
/// An answer that says little: a list in any order, or an old id as a new one. Without this, those would hide the truth.
pub(crate) const WEAK_BITS: f64 = 1.0;
/// How many times over the replies count in the search.
pub(crate) const WEIGHT: f64 = 2.0;
/// The same for one part of many. Its few runs are aimed, so what they show only twice is no chance.
pub(crate) const PART_WEIGHT: f64 = 6.0;
/// The same where trees must explain what the search has left, however rare it is.
pub(crate) const EAGER_WEIGHT: f64 = 32.0;
/// The same for a model that only nearly fits, which should keep no part that explains a few replies by chance.
pub(crate) const SIMPLIFIED_WEIGHT: f64 = 0.25;
/// The same for the models that surprises are measured against, as if a theory's bits counted 12 and 4 times over.
pub(crate) const SURPRISE_WEIGHTS: [f64; 2] = [WEIGHT / 12.0, WEIGHT / 4.0];
/// Those weights are for so many steps, of runs that are cut to the length of random ones.
pub(crate) const SIMPLIFIED_STEPS_PER_INPUT: usize = 400;
pub(crate) const USUAL_STEPS: usize = 40;
/// Their search may do the work that one input in so many would get.
pub(crate) const SIMPLIFIED_SHARE: usize = 4;

// Reading replies.

/// A place with more different numbers holds a value. With fewer, each number is part of a reply of its own.
pub(crate) const FEW_NUMBERS: usize = 2;
/// So many numbers of three digits are status codes.
pub(crate) const FEW_CODES: usize = 8;
/// The most values of one reply outside its list, and the most columns of a table or a listed record.
pub(crate) const MAX_SLOTS: usize = 64;
pub(crate) const MAX_COLUMNS: usize = 16;
/// An input with more kinds of reply has something in them that is not understood.
pub(crate) const MAX_KINDS: usize = 100;

/// The most values that are listed as those among which a system chooses.
pub(crate) const MAX_OPTIONS: usize = 20;

// Replies with records.

/// A record is about a kind of thing if it has this share of that kind's members, or that kind this share of its own.
pub(crate) const SHARED_MEMBERS: f64 = 0.6;
/// A reply with so many members is a record of what its input names, or with twice as many, of the system. With fewer,
/// it tells what became of the input, and its words count for its kind.
pub(crate) const RECORD_MEMBERS: usize = 3;
/// Where one status has more wordings, they are fields and no kinds.
pub(crate) const WORDINGS: usize = 8;
/// A larger number is a time or a token.
pub(crate) const LARGEST_AMOUNT: i64 = 1_000_000;
/// A list that has never been longer than this many items is not taken for a page.
pub(crate) const LEAST_PAGE: usize = 5;
/// How many times over the kinds of an input count that has been let off. Only a plain rule, such as a 404, still pays.
pub(crate) const UNSURE_WEIGHT: f64 = 0.25;
/// A kind of reply that so many more tests explain is rare, and needs no other table.
pub(crate) const RARE_REPLIES: usize = 1;
/// The most inputs that may change a field without naming its thing. With more, it is open.
pub(crate) const OUTSIDE_WRITES: usize = 3;
/// The work after which the search is let off what it has not explained: about two seconds, and more for each input.
pub(crate) const PATIENCE: u64 = 100_000_000;
pub(crate) const PATIENCE_PER_INPUT: u64 = 8_000_000;
/// Or the rounds in a row that leave a reply unexplained.
pub(crate) const PATIENT_ROUNDS: usize = 3;
/// It tries again without being let off whenever its record has grown by this factor.
pub(crate) const RECONSIDERING: f64 = 1.3;
/// A field of a part is left open once so many hypotheses have been wrong about it. A status or a list is worth one more.
pub(crate) const FIELD_REFUTATIONS: usize = 2;
pub(crate) const SKELETON_REFUTATIONS: usize = 3;

// The search.

pub(crate) const MAX_TABLES: usize = 24;
/// A table is emptied past so many rows for each step of a run. Only a wrong edit takes it so far.
pub(crate) const ROWS_PER_STEP: usize = 4;
/// A reply's value may be worked out otherwise from any size of a table up to this one. Random runs seldom fill it further.
pub(crate) const SMALL_SIZE: i64 = 10;
pub(crate) const MAX_DEPTH: usize = 10;
/// The most patterns of one table for one input, and the most rows that one kind may be tried with.
pub(crate) const MAX_PATTERNS: usize = 48;
pub(crate) const MAX_FILLINGS: usize = 12;
/// Moves are ranked on about so many steps, mostly of runs with errors. More rank better, and take as much longer.
pub(crate) const FOCUS_STEPS: usize = 450;
/// Where errors are few, runs without any make up only so many.
pub(crate) const LEAST_FOCUS: usize = 200;
/// A move of the largest class must first mend one of so many runs.
pub(crate) const EXCERPT_RUNS: usize = 6;
/// A move is given up if the old trees then get more steps wrong than so many, and so many times those that they did.
pub(crate) const TOLERATED: [usize; 2] = [4, 2];
/// The best so many are then scored on all steps.
pub(crate) const FINALISTS: usize = 24;
/// The kinds that get edits first. The others do only when that gains nothing.
pub(crate) const SUSPECTS: usize = 8;
/// A move that mends less than this share of the errors may be a poor copy of a dearer one, so those are tried too.
pub(crate) const ENOUGH: f64 = 0.12;
/// A theory is shaken when it has grown by this factor.
pub(crate) const GROWTH: f64 = 1.15;
/// The work of one shake, but for its last descent.
pub(crate) const SHAKE_WORK: u64 = 100_000_000;
/// The most moves of one class that are ranked in one pass.
pub(crate) const MAX_MOVES: usize = 60_000;
/// The most phases of a protocol.
pub(crate) const MAX_PHASES: usize = 64;

// The rounds.

/// The first random runs: a few, and more for each input.
pub(crate) const FIRST_RUNS: usize = 24;
pub(crate) const FIRST_RUNS_PER_INPUT: usize = 4;
/// Where replies have records, names suggest most tables, and one run for each input and these few are enough.
pub(crate) const FIRST_RUNS_WITH_RECORDS: usize = 8;
/// Those that are added in each round that leaves a reply unexplained.
pub(crate) const MORE_RUNS: usize = 8;
/// The wrong runs that are added to the record at once, and the steps that are kept after the first error of each.
pub(crate) const NEW_RUNS: usize = 6;
pub(crate) const AFTERMATH: usize = 12;
/// The wrong runs that are cut down in one round, and the most tests for each. Every try shows what does and does not matter.
pub(crate) const NARROWED_RUNS: usize = 2;
pub(crate) const NARROWING_TESTS: u64 = 8;
/// Each try of a part pays for its set-up, and for cleaning that up.
pub(crate) const PART_NARROWING_TESTS: u64 = 3;
/// So many errors may be rare cases, for which trees get splits that do not pay.
pub(crate) const RARE_ERRORS: usize = 4;
/// A theory with more flags is tried with phases in their place.
pub(crate) const FEW_FLAGS: usize = 2;
/// A guessed machine with more phases may just have learned the runs by heart, and so is not worth probing.
pub(crate) const TRUSTED_PHASES: usize = 12;
/// The learner gives up after so many rounds in a row that leave a reply unexplained.
pub(crate) const UNEXPLAINED_ROUNDS: usize = 6;
/// Or after so many hypotheses, and more for each input and each phase: a theory can grow for ever to fit.
pub(crate) const HYPOTHESES: usize = 24;
pub(crate) const HYPOTHESES_PER_PHASE: usize = 6;
/// Or after this much work, in steps looked at, and more for each input. A hundred million take about two seconds.
pub(crate) const WORK: u64 = 100_000_000;
pub(crate) const WORK_PER_INPUT: u64 = 60_000_000;
/// A rival's tree may cost so many bits more than the hypothesis's.
pub(crate) const RIVAL_BITS: f64 = 12.0;
pub(crate) const MAX_RIVALS: usize = 40;
/// The work for one part of many: about three seconds. After that, each concession renews only this part of its patience.
pub(crate) const PART_RATION: u64 = 100_000_000;
pub(crate) const SPENT_RATION_SHARE: u64 = 20;
/// A part whose so many hypotheses have all failed is given up, and sooner if so many were wrong about a status or a list.
/// The next would be a patchwork, which may pass a part's few tests and is seldom right.
pub(crate) const PART_HYPOTHESES: usize = 7;
pub(crate) const PART_SKELETONS: usize = 4;
/// A 404 with so many tests under both `and` and `or` is one too. With three, it often tells two true cases apart.
pub(crate) const PATCHWORK_TESTS: usize = 4;
