//! The stages of an activity in the standard life cycle of XES. Only the stage that ends one is a step.

const UNDER_WAY: [&str; 6] = ["schedule", "assign", "reassign", "start", "suspend", "resume"];
const BROKEN_OFF: [&str; 5] = ["ate_abort", "pi_abort", "withdraw", "autoskip", "manualskip"];

fn is_among(stages: &[&str], stage: &str) -> bool {
    stages.iter().any(|listed| listed.eq_ignore_ascii_case(stage))
}

pub(crate) fn is_under_way(stage: &str) -> bool {
    is_among(&UNDER_WAY, stage)
}

pub(crate) fn is_broken_off(stage: &str) -> bool {
    is_among(&BROKEN_OFF, stage)
}

pub(crate) fn is_stage(word: &str) -> bool {
    is_under_way(word) || is_broken_off(word) || word.eq_ignore_ascii_case("complete")
}
