"""The mechanisms that ablate.py switches off: a suite, a function, and what that then returns at once."""

RULES = "crates/learners/rule-learner/src/"
REFUSALS = "crates/learners/refusal-learner/src/"
TABLES = "crates/learners/table-learner/src/"
TESTS = "crates/testing/conformance/src/"
AUTO = "crates/learn/src/auto/"

MECHANISMS = {
    "rings": ("programs", RULES + "experiment/indices.rs", "turns_freely", "Ok(false)"),
    "odd values": ("programs", RULES + "experiment/indices.rs", "largest_class", "Ok(Vec::new())"),
    "shortening witnesses": ("programs", RULES + "experiment/witness.rs", "shorten", "Ok(run)"),
    "varying witnesses": ("programs", RULES + "experiment/witness.rs", "vary", "Ok(Vec::new())"),
    "restarts": ("programs", RULES + "attempt.rs", "is_over", "false"),
    "new values": ("programs", RULES + "search/propose.rs", "splits", "BTreeSet::new()"),
    "conditions on moves": ("programs", RULES + "search/guards.rs", "sources", "Vec::new()"),
    "fusing": ("programs", RULES + "search/reshape.rs", "fused", "None"),
    "deriving anew": ("programs", RULES + "search/mod.rs", "derive", "None"),
    "merging states": ("programs", RULES + "search/merged.rs", "merged", "None"),
    "unfusing": ("programs", RULES + "search/clean.rs", "unfused", "None"),
    "slips": ("flaws nets", TESTS + "ledger/slips.rs", "follow", ""),
    "searching states": ("flaws nets", TESTS + "sweep.rs", "next_way", "None"),
    "closest refusals": ("nets resets", TESTS + "closest/causes.rs", "probes", "Vec::new()"),
    "dead ends": ("nets resets", TESTS + "closest/dead_ends.rs", "probes", "Vec::new()"),
    "deadlocks": ("nets resets", TESTS + "closest/deadlocks.rs", "probes", "Vec::new()"),
    "kin": ("nets resets", TESTS + "ledger/kin.rs", "families", "vec![Vec::new(); claims.inputs().len()]"),
    "dormant actions": ("nets resets", TESTS + "ledger/dormant.rs", "gain", "0.0"),
    "sequels": ("resets", TESTS + "ledger/sequels.rs", "rarity", "0.0"),
    "ways to rare actions": ("nets resets", TESTS + "guide.rs", "note", ""),
    "pushing counters": ("nets", TESTS + "push.rs", "push", "None"),
    "beating records": ("nets resets", TESTS + "records.rs", "beat", "None"),
    "the planner for Mealy machines": ("mealy hidden", TESTS + "mealy/mod.rs", "new", "None"),
    "turns for rules": ("programs", AUTO + "mod.rs", "turn_of_rules", "Ok(())"),
    "doubts": ("nets", REFUSALS + "round.rs", "doubt", "Ok(false)"),
    "read arcs": ("nets", REFUSALS + "counter/reuse.rs", "read_arc", "None"),
    "uniting counters": ("nets", REFUSALS + "counter/reuse.rs", "unite", "None"),
    "extending counters": ("nets", REFUSALS + "counter/repair.rs", "extend", "false"),
    "preferring flags": ("nets", REFUSALS + "counter/repair.rs", "tighten", "found"),
    "gathering counters": ("nets", REFUSALS + "counter/repair.rs", "gather", ""),
    "running dry": ("nets", REFUSALS + "repair/shorten.rs", "run_dry", "Ok(())"),
    "contests of automata": ("automata", REFUSALS + "repair/choose_kind.rs", "hold", "Ok(None)"),
    "dissolving automata": ("automata", REFUSALS + "simplify.rs", "dissolve", "Ok(())"),
    "capacities": ("data", TABLES + "search/edits.rs", "capacities", "Vec::new()"),
    "sweeping": ("data", TABLES + "search/edits.rs", "sweeping", "Vec::new()"),
    "exchanges": ("data", TABLES + "search/edits.rs", "exchanges", "Vec::new()"),
    "transfers": ("data", TABLES + "search/edits.rs", "transfers", "Vec::new()"),
    "orphans": ("data", TABLES + "search/edits.rs", "orphans", "Vec::new()"),
    "snapshots": ("data", TABLES + "search/edits.rs", "snapshots", "Vec::new()"),
    "joined tables": ("data", TABLES + "search/joins.rs", "joined", "Vec::new()"),
    "undoing": ("data", TABLES + "search/undoing.rs", "undone", "Vec::new()"),
    "lenses": ("data", TABLES + "search/reshaping.rs", "lenses", "Vec::new()"),
    "paired edits": ("data", TABLES + "search/reshaping.rs", "paired", "Vec::new()"),
    "forgetting tables": ("data", TABLES + "search/mod.rs", "shake", "Ok(fit)"),
}
