//! The exceptions.

use coala_learn::Stop;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::{PyErr, import_exception};

import_exception!(coala_learn._errors, Error);
import_exception!(coala_learn._errors, Stopped);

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
