//! Results as JUnit XML, which CI servers show.

use std::path::Path;
use std::time::Duration;

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use crate::failure::{Failure, Status};

pub struct Case {
    pub name: String,
    /// It has failed at a difference, and is an error wherever else this is not success. Without one it was skipped.
    pub status: Option<Status>,
    pub lines: Vec<String>,
}

/// XML has no spelling for most of these, and a reader would not see a tab.
fn visible(text: &str) -> String {
    let is_plain = |c: char| !c.is_control() && !['\u{fffe}', '\u{ffff}'].contains(&c) || c == '\n';
    text.chars().map(|c| if is_plain(c) { c.to_string() } else { c.escape_default().to_string() }).collect()
}

pub fn write(path: &Path, cases: &[Case], time: Duration) -> Result<(), Failure> {
    let (mut report, mut suite) = (Report::new("coala"), TestSuite::new("coala test"));
    for Case { name, status, lines } in cases {
        let mut outcome = match status {
            None => TestCaseStatus::skipped(),
            Some(Status::Done) => TestCaseStatus::success(),
            Some(Status::Negative) => TestCaseStatus::non_success(NonSuccessKind::Failure),
            Some(_) => TestCaseStatus::non_success(NonSuccessKind::Error),
        };
        let text = visible(&lines.join("\n"));
        outcome.set_message(text.lines().next().unwrap_or("")).set_description(&*text);
        let mut case = TestCase::new(visible(name), outcome);
        case.set_classname("coala").set_time(time / cases.len() as u32).set_system_out(text);
        suite.add_test_case(case);
    }
    suite.set_time(time);
    report.set_time(time).add_test_suite(suite);
    let xml = report.to_string().map_err(|error| Failure::usage(format!("{}: {error}", path.display())))?;
    coala_learn::write_atomically(path, &xml).map_err(Failure::usage)
}
