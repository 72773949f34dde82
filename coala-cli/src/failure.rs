//! Exit statuses, and the errors that lead to them.

use coala_lts_core::Stop;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Done = 0,
    Negative = 1,
    Usage = 2,
    Budget = 3,
    Fault = 4,
    Interrupted = 130,
}

#[derive(Debug)]
pub struct Failure {
    pub status: Status,
    pub message: String,
}

impl Failure {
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

impl From<coala_teachers::Error> for Failure {
    fn from(error: coala_teachers::Error) -> Self {
        match error {
            coala_teachers::Error::Stopped(stop) => stop.into(),
            error => Self::usage(error),
        }
    }
}

impl From<coala_formats::Error> for Failure {
    fn from(error: coala_formats::Error) -> Self {
        Self::usage(error)
    }
}

impl From<coala_learn::Error> for Failure {
    fn from(error: coala_learn::Error) -> Self {
        match error {
            coala_learn::Error::Session(error) => error.into(),
            error => Self::usage(error),
        }
    }
}
