"""The mechanisms that ablate.py switches off: a suite, a function, and what that then returns at once."""

RULES, TESTS, AUTO = "rule-learner/src/", "conformance/src/", "learn/src/auto/"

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
    "factoring": ("programs", RULES + "search/clean.rs", "factored", "Vec::new()"),
    "unfusing": ("programs", RULES + "search/clean.rs", "unfused", "None"),
    "slips": ("flaws nets", TESTS + "ledger/slips.rs", "follow", ""),
    "searching states": ("flaws nets", TESTS + "sweep.rs", "next_way", "None"),
    "closest refusals": ("nets resets", TESTS + "closest/causes.rs", "probes", "Vec::new()"),
    "dead ends": ("nets resets", TESTS + "closest/dead_ends.rs", "probes", "Vec::new()"),
    "deadlocks": ("nets resets", TESTS + "closest/deadlocks.rs", "probes", "Vec::new()"),
    "kin": ("nets resets", TESTS + "ledger/kin.rs", "families", "vec![Vec::new(); claims.inputs().len()]"),
    "dormant actions": ("nets resets", TESTS + "ledger/dormant.rs", "gain", "0.0"),
    "sequels": ("resets", TESTS + "ledger/sequels.rs", "rarity", "0.0"),
    "landmarks": ("nets resets", TESTS + "landmarks.rs", "next_way", "None"),
    "pushing counters": ("nets", TESTS + "push.rs", "push", "None"),
    "beating records": ("nets resets", TESTS + "records.rs", "beat", "None"),
    "the planner for Mealy machines": ("mealy hidden", TESTS + "mealy/mod.rs", "new", "None"),
    "turns for rules": ("programs", AUTO + "mod.rs", "turn_of_rules", "Ok(None)"),
    "doubts": ("nets", "refusal-learner/src/round.rs", "doubt", "Ok(false)"),
}
