//! Exit statuses, and the errors that lead to them.

use coala_learn::Stop;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Done = 0,
    Negative = 1,
    Usage = 2,
    Budget = 3,
    Fault = 4,
    Interrupted = 130,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub status: Status,
    pub message: String,
}

impl Failure {
    /// The same as `from`, but a question that makes no sense is blamed on `file`.
    pub fn about(file: &std::path::Path, error: coala_learn::Error) -> Self {
        match error {
            coala_learn::Error::Question(cause) => Self::usage(format!("{}: {cause}", file.display())),
            error => error.into(),
        }
    }

    pub fn usage(message: impl ToString) -> Self {
        Self { status: Status::Usage, message: message.to_string() }
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        let status = match stop {
            Stop::TimeLimit | Stop::TestLimit => Status::Budget,
            Stop::Interrupted => Status::Interrupted,
            Stop::Storage(_) | Stop::Unsuitable(_) => Status::Usage,
            _ => Status::Fault,
        };
        Self { status, message: stop.to_string() }
    }
}

impl From<coala_learn::Error> for Failure {
    fn from(error: coala_learn::Error) -> Self {
        error.stop().cloned().map_or_else(|| Self::usage(error), Self::from)
    }
}
