//! The tables in `summary.md`.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::record::Record;

/// A suite with more systems than this has only its totals shown.
const MAX_ROWS: usize = 40;

type Figure = fn(&Record) -> f64;

fn median<'a>(records: impl IntoIterator<Item = &'a Record>, figure: Figure) -> f64 {
    let values = records.into_iter().map(figure).sorted_by(f64::total_cmp).collect_vec();
    if values.is_empty() {
        f64::NAN
    } else {
        (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
    }
}

/// One record for each system and algorithm: the medians over the seeds, and the verdict of most.
pub fn over_seeds(records: &[Record]) -> Vec<Record> {
    let same = |one: &Record, other: &Record| {
        (&one.suite, &one.system, &one.algorithm) == (&other.suite, &other.system, &other.algorithm)
    };
    let join = |runs: &[Record]| Record {
        verdict: runs
            .iter()
            .sorted_by_key(|run| (run.is_right(), &run.verdict))
            .nth((runs.len() - 1) / 2)
            .unwrap_or(&runs[0])
            .verdict
            .clone(),
        tests: median(runs, |run| run.tests as f64) as u64,
        equivalence_queries: median(runs, |run| run.equivalence_queries as f64) as u64,
        components: median(runs, |run| run.components as f64) as usize,
        component_states: median(runs, |run| run.component_states as f64) as usize,
        seconds: median(runs, |run| run.seconds),
        learner_seconds: median(runs, |run| run.learner_seconds),
        mebibytes: runs.iter().filter_map(|run| run.mebibytes).max(),
        ..runs[0].clone()
    };
    records.chunk_by(same).map(join).collect()
}

pub fn tables(records: &[Record]) -> String {
    let mut text = "# Results\n\nEach figure is a median over the seeds, and then over the systems. A run that stopped counts with what it had spent.\n".to_owned();
    for runs in records.chunk_by(|one, other| one.suite == other.suite) {
        let systems = over_seeds(runs);
        text += &format!("\n## {}\n\n{}{}", runs[0].suite, totals(runs, &systems), against_peer(&systems));
        if systems.iter().unique_by(|record| &record.system).count() <= MAX_ROWS {
            text += "\n| system | states | algorithm | verdict | tests | equivalence queries | learner s | s | components | their states | MiB |\n";
            text += &format!("{}|\n", "| --- ".repeat(11));
            for Record {
                system,
                algorithm,
                verdict,
                tests,
                equivalence_queries,
                learner_seconds,
                seconds,
                components,
                component_states,
                states,
                mebibytes,
                ..
            } in &systems
            {
                let (states, mebibytes) = (states.iter().join(""), mebibytes.iter().join(""));
                text += &format!(
                    "| {system} | {states} | {algorithm} | {verdict} | {tests} | {equivalence_queries} | {learner_seconds:.3} | {seconds:.2} | {components} | {component_states} | {mebibytes} |\n"
                );
            }
        }
    }
    text
}

fn totals(runs: &[Record], systems: &[Record]) -> String {
    let mut text = "| algorithm | systems right | runs | tests | equivalence queries | s | components per part | states per part | longest s | most tests | most MiB |\n".to_owned();
    text += &format!("{}|\n", "| --- ".repeat(11));
    for algorithm in systems.iter().map(|record| &record.algorithm).unique() {
        let [runs, our_runs] = [runs, systems]
            .map(|records| records.iter().filter(|record| record.algorithm == *algorithm).collect_vec());
        let verdicts: BTreeMap<_, _> = runs.iter().counts_by(|run| &run.verdict).into_iter().collect();
        let middle = |figure: Figure| median(our_runs.iter().copied(), figure);
        let most = |figure: Figure| our_runs.iter().copied().map(figure).fold(0.0, f64::max);
        text += &format!(
            "| {algorithm} | {} of {} | {} | {:.0} | {} | {:.2} | {:.2} | {:.2} | {:.1} | {} | {} |\n",
            our_runs.iter().filter(|record| record.is_right()).count(),
            our_runs.len(),
            verdicts.iter().map(|(verdict, count)| format!("{count} {verdict}")).join(", "),
            middle(|run| run.tests as f64),
            middle(|run| run.equivalence_queries as f64),
            middle(|run| run.seconds),
            middle(|run| run.components as f64 / run.parts as f64),
            middle(|run| run.component_states as f64 / run.parts as f64),
            most(|run| run.seconds),
            most(|run| run.tests as f64),
            most(|run| run.mebibytes.unwrap_or(0) as f64),
        );
    }
    text
}

/// The default learner against whichever of AALpy's learners did best on each system and figure.
fn against_peer(systems: &[Record]) -> String {
    let compare = |least_states: usize| {
        let ratios = systems.chunk_by(|one, other| one.system == other.system).filter_map(|rivals| {
            let ours = rivals
                .iter()
                .find(|run| run.algorithm == "auto" && run.is_right() && run.states >= Some(least_states))?;
            let peers = rivals.iter().filter(|run| run.algorithm.starts_with("aalpy") && run.is_right());
            let ratio =
                |figure: Figure| Some(peers.clone().map(figure).min_by(f64::total_cmp)? / figure(ours));
            Some([ratio(|run| run.tests.max(1) as f64)?, ratio(|run| run.learner_seconds.max(1e-4))?])
        });
        let ratios = ratios.collect_vec();
        let mean = |index: usize| {
            (ratios.iter().map(|ratio| ratio[index].ln()).sum::<f64>() / ratios.len() as f64).exp()
        };
        (!ratios.is_empty()).then(|| format!(
            "\nOn the {} systems of {least_states} or more states that it finished, AALpy's best took {:.1} times the tests and {:.1} times the learner time, by geometric mean.\n",
            ratios.len(), mean(0), mean(1)
        ))
    };
    [1, 1000].into_iter().filter_map(compare).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_that_stopped_stays_in_the_table_and_out_of_the_ratio() {
        let run = |algorithm: &str, seed, verdict: &str, tests| Record {
            algorithm: algorithm.into(),
            seed,
            verdict: verdict.into(),
            tests,
            states: Some(5),
            parts: 1,
            ..Record::default()
        };
        let text = tables(&[
            run("aalpy-kv", 0, "proved", 600),
            run("aalpy-lstar", 0, "stopped", 7),
            run("auto", 0, "proved", 10),
            run("auto", 1, "proved", 90),
            run("auto", 2, "proved", 20),
        ]);
        assert!(text.contains("| aalpy-lstar | 0 of 1 | 1 stopped | 7 |"), "{text}");
        assert!(text.contains("| auto | 1 of 1 | 3 proved | 20 |"), "{text}");
        assert!(text.contains("took 30.0 times the tests"), "{text}");
    }
}
