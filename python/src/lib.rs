//! The native half of the Python package. Settings and results cross the border as JSON.
#![cfg(feature = "extension")]

mod error;
mod model;
mod request;
mod session;
mod system;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::model::Model;
    #[pymodule_export]
    use crate::request::Switch;
    #[pymodule_export]
    use crate::session::{Learned, compare, learn, races};

    /// Writes a file atomically.
    #[pyfunction]
    fn write(path: std::path::PathBuf, text: &str) -> PyResult<()> {
        coala_learn::write_atomically(&path, text).map_err(crate::error::usage)
    }

    /// Runs the `coala` command.
    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
        py.detach(|| coala_cli::run(arguments))
    }
}
