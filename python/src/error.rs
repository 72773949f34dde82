//! The exceptions.

use coala_learn::Stop;
use pyo3::exceptions::{PyException, PyKeyboardInterrupt};
use pyo3::{PyErr, create_exception};

create_exception!(coala_learn, Error, PyException, "Wrong usage, or input that cannot be read.");
create_exception!(
    coala_learn,
    Stopped,
    Error,
    "The system failed, or a budget ran out before there was an answer."
);

pub fn usage(error: impl ToString) -> PyErr {
    Error::new_err(error.to_string())
}

pub fn stopped(stop: Stop) -> PyErr {
    match stop {
        Stop::Interrupted => PyKeyboardInterrupt::new_err(()),
        Stop::Unsuitable(_) | Stop::Storage(_) => usage(stop),
        _ => Stopped::new_err(stop.to_string()),
    }
}

pub fn failed(error: coala_learn::Error) -> PyErr {
    error.stop().cloned().map_or_else(|| usage(error), stopped)
}
