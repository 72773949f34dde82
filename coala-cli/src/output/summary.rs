//! Models and verdicts in words.

use std::collections::BTreeMap;

use coala_learn::{
    Changes, Deviation, Differences, OpenField, Outvoted, PartStats, Size, Stats, Surprise, Verdict,
};

use crate::output::print::{count, words};

/// The most items of a list that are printed. The JSON has them all.
const LISTED: usize = 5;
/// Of a reply on the way to the one that matters, so much is printed.
const SHOWN_CHARACTERS: usize = 120;
/// Up to so many steps are written once if they come so many times in a row.
const LONGEST_FOLD: usize = 6;
const FOLDED_TIMES: usize = 16;

/// `3 components with 7 states`, `3 variables and 9 rules`, or `2 tables, 1 variable and 9 rules`.
pub fn size(Size { parts, states, rules, tables, .. }: Size) -> String {
    let variables = count(parts - tables.unwrap_or(0), "variable");
    match (rules.map(|rules| count(rules, "rule")), tables) {
        (None, _) => format!("{} with {}", count(parts, "component"), count(states, "state")),
        (Some(rules), None | Some(0)) => format!("{variables} and {rules}"),
        (Some(rules), Some(tables)) if tables == parts => format!("{} and {rules}", count(tables, "table")),
        (Some(rules), Some(tables)) => format!("{}, {variables} and {rules}", count(tables, "table")),
    }
}

/// The first few of `items`, and how many more there are.
pub fn few(items: impl ExactSizeIterator<Item = String>) -> Vec<String> {
    let more = items.len().checked_sub(LISTED + 1).map(|more| format!("and {} more", more + 1));
    items.take(LISTED).chain(more).collect()
}

pub fn cut(reply: &str) -> String {
    reply
        .char_indices()
        .nth(SHOWN_CHARACTERS)
        .map_or_else(|| reply.to_owned(), |(end, _)| format!("{} ...", &reply[..end]))
}

/// A share in per cent, rounded up to two significant digits or more.
fn percent(share: f64) -> String {
    let digits = (1.0 - (100.0 * share).log10().floor()).clamp(0.0, 9.0);
    let scale = 10f64.powf(digits);
    format!("{:.*}%", digits as usize, (100.0 * share * scale).ceil() / scale)
}

/// For each reason, the last keys of the fields that are not predicted.
fn unchecked(fields: &[OpenField]) -> Vec<String> {
    let mut reasons = BTreeMap::<&str, Vec<String>>::new();
    for OpenField { input, path, reason, .. } in fields {
        let key = path.rsplit('.').next().filter(|key| !["", "status", "[]"].contains(key));
        let (name, names) =
            (key.map_or_else(|| words([input]), str::to_owned), reasons.entry(reason).or_default());
        if !names.contains(&name) {
            names.push(name);
        }
    }
    let lines = reasons
        .into_iter()
        .map(|(reason, names)| format!("  {} ({reason})", few(names.into_iter()).join(", ")));
    (!fields.is_empty())
        .then(|| "not predicted, and so not checked in full:".to_owned())
        .into_iter()
        .chain(lines)
        .collect()
}

/// A heading with the first few of `items` below it, or nothing.
fn section(heading: &str, items: impl ExactSizeIterator<Item = String>) -> Vec<String> {
    let heading = (items.len() > 0).then(|| format!("{heading}:"));
    heading.into_iter().chain(few(items).iter().map(|item| format!("  {item}"))).collect()
}

/// The names of the parts, by verdict, and why some are not tested.
pub fn parts(parts: &[PartStats]) -> Vec<String> {
    let (tested, others): (Vec<_>, Vec<_>) = parts.iter().partition(|part| part.verdict == Verdict::Tested);
    let names =
        (!tested.is_empty()).then(|| format!("  tested: {}", words(tested.iter().map(|part| &part.name))));
    let reason = |part: &&PartStats| {
        format!("  {} is {}: {}", part.name, part.verdict, cut(part.evidence.lines().next().unwrap_or("")))
    };
    names.into_iter().chain(others.iter().map(reason)).collect()
}

pub fn never_succeeded(stats: &Stats) -> Vec<String> {
    let inputs =
        stats.never_succeeded.iter().map(|failing| format!("{} / {}", failing.input, cut(&failing.reply)));
    section("never succeeded, so nothing is known of what they do", inputs)
}

/// What an approximate model gets wrong, and why the learner gave up.
fn shortfalls(stats: &Stats) -> Vec<String> {
    let wrong = stats.accuracy_by_reply.iter().filter(|row| row.right < row.steps);
    let wrong: Vec<_> = wrong
        .map(|row| format!("{} of {} right: {} / {}", row.right, row.steps, row.input, cut(&row.reply)))
        .collect();
    let limits = (!stats.limits.is_empty()).then(|| format!("limits reached: {}", stats.limits.join("; ")));
    section("replies that it gets wrong", wrong.into_iter()).into_iter().chain(limits).collect()
}

/// The verdict, and what it leaves open.
pub fn assurance(stats: &Stats) -> Vec<String> {
    let mut lines = vec![format!("{}: {}", stats.verdict, stats.evidence)];
    lines.extend(stats.error_bound.map(|bound| {
        format!(
            "error bound{}: with 95% confidence, at most {} of random runs differ ({} fresh ones did not)",
            if stats.parts.len() > 1 { " of the weakest part" } else { "" },
            percent(bound),
            stats.random_runs
        )
    }));
    lines.extend(stats.explained.map(|share| {
        format!(
            "explained: the model knew {:.1}% of the values in fresh replies before it saw them",
            (1000.0 * share).floor() / 10.0
        )
    }));
    lines.extend(unchecked(stats.open_fields.as_deref().unwrap_or_default()));
    lines.extend(section(
        "changed by other parts too, and so predicted only within their part",
        stats.shared.iter().cloned(),
    ));
    lines.extend(stats.reset.iter().map(|manner| format!("reset: {manner}")));
    lines.extend(
        (!stats.masked.is_empty())
            .then(|| format!("masked, since they vary from run to run: {}", stats.masked.join(", "))),
    );
    lines.extend((!stats.choices.is_empty()).then(|| {
        let inputs = words(&stats.choices);
        format!("taken for a choice, and not for noise or a leaky reset, since its replies vary often and in no pattern: {inputs}")
    }));
    lines.extend(stats.noise.map(|noise| format!("noise: {} of the answers were outvoted", percent(noise))));
    let outvoted = stats.outvoted.iter().map(|Outvoted { input, reply, usual, times, .. }| {
        format!("  {input} / {}, {}, against {}", cut(reply), count(*times, "time"), cut(usual))
    });
    lines.extend(outvoted.take(LISTED));
    if let Some(parameters) = &stats.found_parameters {
        lines.push(format!("inputs found: {}", stats.found_inputs.join(", ")));
        lines.push(format!("parameters found: {parameters}; --inputs FILE overrules both"));
    }
    if let Some(strays @ 1..) = stats.stray_records {
        let first: Vec<String> = stats.stray_lines.iter().take(2 * LISTED).map(usize::to_string).collect();
        let more = if strays > first.len() { ", ..." } else { "" };
        lines.push(format!(
            "stray: {} not explained, on line {}{more}",
            count(strays, "record"),
            first.join(", ")
        ));
    }
    lines.extend(shortfalls(stats));
    lines.extend(stats.wrong_runs.iter().take(LISTED).flat_map(deviation));
    let heading = match stats.verdict {
        Verdict::Fitted => "rules that rest on few steps",
        _ => "untested claims, some of which no run may reach",
    };
    lines.extend(section(heading, stats.untested_claims.iter().cloned()));
    lines
}

/// Each with its run, in which `!` marks the guilty step, but of very many only the first few. Of a long run only the end is printed.
pub fn surprises(all: &[Surprise]) -> Vec<String> {
    let mut lines = Vec::new();
    for (Surprise { reason, trace, outputs, expected, guilty, .. }, number) in all.iter().zip(1..) {
        let skipped = trace.len().saturating_sub(4 * LISTED);
        lines.push(format!("surprise {number}: {reason}"));
        if all.len() > 2 * LISTED && number > LISTED {
            continue;
        }
        lines.extend((skipped > 0).then(|| format!("    (after {})", count(skipped, "step"))));
        lines.extend(trace.iter().zip(outputs).zip(1..).skip(skipped).map(|((input, output), step)| {
            let mark = if *guilty == Some(step - 1) { '!' } else { ' ' };
            format!("  {mark} {input} / {}", if step < trace.len() { cut(output) } else { output.clone() })
        }));
        lines.extend(expected.iter().map(|expected| format!("  the simpler rule would say: {expected}")));
    }
    lines
}

/// A trace in which steps that come many times in a row are written once, as in `login (fetch) x 100 fetch`.
pub fn folded(mut trace: &[String]) -> String {
    let mut parts = Vec::new();
    while !trace.is_empty() {
        let times =
            |width: usize| trace.chunks_exact(width).take_while(|chunk| *chunk == &trace[..width]).count();
        let (width, times) = (1..=LONGEST_FOLD)
            .map(|width| (width, times(width)))
            .find(|fold| fold.1 >= FOLDED_TIMES)
            .unwrap_or((1, 1));
        let block = words(&trace[..width]);
        parts.push(if times > 1 { format!("({block}) x {times}") } else { block });
        trace = &trace[width * times..];
    }
    parts.join(" ")
}

pub fn deviation(Deviation { trace, expected, got, at_fault, .. }: &Deviation) -> Vec<String> {
    let place = if trace.is_empty() { "at the start".to_owned() } else { format!("on: {}", folded(trace)) };
    let mut lines =
        vec![format!("they differ {place}"), format!("  expected: {expected}"), format!("  got:      {got}")];
    lines.extend((!at_fault.is_empty()).then(|| format!("  at fault: {}", at_fault.join(", "))));
    lines
}

pub fn differences(Differences { list, gone, unsteady, is_full, stop, .. }: &Differences) -> Vec<String> {
    let (accepted, mut lines) = (list.iter().filter(|difference| difference.accepted).count(), Vec::new());
    for (difference, number) in list.iter().filter(|difference| !difference.accepted).zip(1..) {
        let mut text = deviation(&difference.deviation);
        text[0] = format!("{number}. {}", text[0]);
        lines.extend(text);
    }
    lines.extend(
        (!list.is_empty())
            .then(|| format!("{} of difference, {accepted} of them accepted", count(list.len(), "cause"))),
    );
    lines.extend(gone.iter().map(|trace| format!("an accepted difference has gone: {}", words(trace))));
    lines.extend(
        (*unsteady > 0)
            .then(|| format!("passed over: {} that did not come again", count(unsteady, "difference"))),
    );
    lines.extend(is_full.then(|| "there may be more: the search ends at so many".to_owned()));
    lines.extend(
        stop.iter()
            .filter(|_| !list.is_empty())
            .map(|_| "there may be more: the search was cut short".to_owned()),
    );
    lines
}

/// `sides` are the words for the earlier rule and for the later.
pub fn changes(Changes { added, removed, rules, variables, .. }: &Changes, sides: [&str; 2]) -> Vec<String> {
    let some = |names: &[String]| few(names.iter().map(|name| words([name]))).join(" ");
    let list =
        |label: &str, names: &[String]| (!names.is_empty()).then(|| format!("  {label}: {}", some(names)));
    let rule = |([one, other], inputs): &([String; 2], Vec<String>)| {
        format!("  the rule of {}: {} `{one}`, {} `{other}`", some(inputs), sides[0], sides[1])
    };
    let lists =
        [list("added", added), list("removed", removed), list("variables declared otherwise", variables)];
    lists.into_iter().flatten().chain(rules.iter().map(rule)).collect()
}
