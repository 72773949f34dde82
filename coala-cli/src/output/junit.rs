//! The result of `coala test` as JUnit XML, which CI servers show.

use std::path::Path;
use std::time::Duration;

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use crate::failure::{Failure, Status};

/// Writes one test case, which has failed at a difference, and is an error wherever else `status` is not success.
pub fn write(
    path: &Path,
    model: &Path,
    status: Status,
    lines: &[String],
    time: Duration,
) -> Result<(), Failure> {
    let mut outcome = match status {
        Status::Done => TestCaseStatus::success(),
        Status::Negative => TestCaseStatus::non_success(NonSuccessKind::Failure),
        _ => TestCaseStatus::non_success(NonSuccessKind::Error),
    };
    // XML has no spelling for these two, and the library drops only control characters.
    let text = |text: String| text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    outcome
        .set_message(text(lines.first().cloned().unwrap_or_default()))
        .set_description(text(lines.join("\n")));
    let mut case = TestCase::new(text(format!("agrees with {}", model.display())), outcome);
    case.set_classname("coala").set_time(time).set_system_out(text(lines.join("\n")));
    let (mut report, mut suite) = (Report::new("coala"), TestSuite::new("coala test"));
    suite.set_time(time).add_test_case(case);
    report.set_time(time).add_test_suite(suite);
    let xml = report.to_string().map_err(|error| Failure::usage(format!("{}: {error}", path.display())))?;
    coala_learn::write_atomically(path, &xml).map_err(Failure::usage)
}
