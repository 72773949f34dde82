//! The values that a sample of a log has in each hole of its templates.

use std::collections::BTreeMap;
use std::ops::Range;

use coala_lts_core::Log;

use super::templates::Found;

pub(super) struct Hole<'a> {
    pub template: usize,
    /// The text of its template before it.
    pub before: &'a str,
    /// How often it has each value.
    pub counts: BTreeMap<&'a str, usize>,
}

impl Hole<'_> {
    pub fn uses(&self) -> usize {
        self.counts.values().sum()
    }
}

pub(super) struct Sent<'a> {
    pub template: usize,
    /// Each hole with its value.
    pub values: Vec<(usize, &'a str)>,
    pub reply: &'a str,
}

pub(super) struct Holes<'a> {
    pub found: &'a Found<'a>,
    pub all: Vec<Hole<'a>>,
    pub runs: Vec<Vec<Sent<'a>>>,
    /// For each template, its first hole.
    starts: Vec<usize>,
}

impl<'a> Holes<'a> {
    pub fn new(log: &'a Log, found: &'a Found<'a>) -> Self {
        let mut holes = Self { found, all: Vec::new(), runs: Vec::new(), starts: Vec::new() };
        for (template, pattern) in found.templates.iter().enumerate() {
            holes.starts.push(holes.all.len());
            let befores = &pattern.texts[..pattern.texts.len() - 1];
            holes.all.extend(befores.iter().map(|before| Hole { template, before, counts: BTreeMap::new() }));
        }
        for (run, length) in super::sample(log) {
            let sent = log.runs[run].0.iter().zip(&log.runs[run].1).take(length).map(|(input, &reply)| {
                let (template, values) = &found.inputs[input.index()];
                Sent {
                    template: *template,
                    values: holes.of_template(*template).zip(values.iter().copied()).collect(),
                    reply: log.output(reply),
                }
            });
            holes.runs.push(sent.collect());
        }
        for &(hole, value) in holes.runs.iter().flatten().flat_map(|sent| &sent.values) {
            *holes.all[hole].counts.entry(value).or_default() += 1;
        }
        // A sort must admit the values that the sample has missed, too.
        for (template, values) in &found.inputs {
            for (hole, value) in holes.of_template(*template).zip(values) {
                holes.all[hole].counts.entry(value).or_default();
            }
        }
        holes
    }

    pub fn of_template(&self, template: usize) -> Range<usize> {
        self.starts[template]..self.starts[template] + self.found.templates[template].texts.len() - 1
    }
}
