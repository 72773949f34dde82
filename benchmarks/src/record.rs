//! The table of runs, which is appended to as they end.

use std::fs::File;
use std::path::Path;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::suites::{Job, name};

/// One run. The figures are those of `stats.json`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    pub suite: String,
    pub system: String,
    pub states: Option<usize>,
    pub parts: usize,
    pub algorithm: String,
    pub seed: u64,
    pub time_limit: u64,
    /// `proved`, `stopped`, `fault` (the live system was blamed) or `failed`. A tested model is checked: it is
    /// `equal`, `agrees` or is `wrong`.
    pub verdict: String,
    pub tests: u64,
    pub steps: u64,
    pub equivalence_queries: u64,
    pub components: usize,
    pub component_states: usize,
    pub seconds: f64,
    pub learner_seconds: f64,
    pub mebibytes: Option<u64>,
}

impl Record {
    pub fn is_right(&self) -> bool {
        ["proved", "equal", "agrees"].contains(&self.verdict.as_str())
    }

    fn key(&self) -> (String, String, String, u64) {
        (self.suite.clone(), self.system.clone(), self.algorithm.clone(), self.seed)
    }
}

pub struct Results {
    records: Vec<Record>,
    writer: csv::Writer<File>,
}

impl Results {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::options().create(true).append(true).open(path)?;
        let records = csv::Reader::from_path(path)?.deserialize().try_collect();
        let records: Vec<Record> =
            records.map_err(|error| format!("{}: {error}; delete that line", path.display()))?;
        Ok(Self {
            writer: csv::WriterBuilder::new().has_headers(records.is_empty()).from_writer(file),
            records,
        })
    }

    /// Whether the job has been run. One that ran out of time is run again only under a longer limit.
    pub fn settles(&self, job: &Job, time_limit: u64) -> bool {
        let key = (name(job.suite), job.system.name.clone(), name(job.algorithm), job.seed);
        let same = |record: &&Record| record.system == key.1 && record.key() == key;
        self.records
            .iter()
            .filter(same)
            .any(|record| record.verdict != "stopped" || record.time_limit >= time_limit)
    }

    pub fn append(&mut self, record: Record) -> Result<()> {
        self.writer.serialize(&record)?;
        self.records.push(record);
        Ok(self.writer.flush()?)
    }

    /// The last run of each job, in a fixed order.
    pub fn latest(self) -> Vec<Record> {
        self.records.into_iter().rev().unique_by(Record::key).sorted_by_key(Record::key).collect()
    }
}
