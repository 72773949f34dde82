//! A Python object as a system.

use std::sync::{Arc, Mutex};

use coala_learn::{Alphabet, MealySystem, Parameter, Signature, Source, System, SystemError, Watch};
use pyo3::prelude::*;

use crate::error::usage;

/// The first exception that the object has raised. It ends the run, and is raised again afterwards.
#[derive(Clone, Default)]
pub struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    pub fn check(&self) -> PyResult<()> {
        self.0.lock().ok().and_then(|mut slot| slot.take()).map_or(Ok(()), Err)
    }
}

/// An `Adapter` of the Python half.
struct Object {
    adapter: Py<PyAny>,
    names: Vec<String>,
    parameters: Vec<Parameter>,
    refusal_keeps_state: bool,
    can_reset: bool,
    has_query: bool,
    initial_output: Option<String>,
    raised: Raised,
    watch: Watch,
}

pub fn source(adapter: &Bound<'_, PyAny>, raised: &Raised, watch: &Watch) -> PyResult<Source> {
    let names: Vec<String> = adapter.getattr("names")?.extract()?;
    let declared =
        serde_json::from_str(&adapter.getattr("declaration")?.extract::<String>()?).map_err(usage)?;
    let signature =
        Alphabet::new(&names).and_then(|inputs| Signature::declared(inputs, &declared)).map_err(usage)?;
    let object = Object {
        names,
        parameters: signature.parameters().to_vec(),
        refusal_keeps_state: adapter.getattr("refusal_keeps_state")?.extract()?,
        can_reset: adapter.getattr("can_reset")?.extract()?,
        // The Python half of an earlier release has neither these two nor `finds_noise`.
        has_query: adapter.getattr_opt("has_query")?.map_or(Ok(false), |flag| flag.extract())?,
        initial_output: adapter
            .getattr_opt("initial_output")?
            .map(|output| output.extract())
            .transpose()?
            .flatten(),
        adapter: adapter.clone().unbind(),
        raised: raised.clone(),
        watch: watch.clone(),
    };
    let source = if adapter.getattr("has_outputs")?.extract()? {
        Source::mealy_systems([object])
    } else {
        Source::systems([object])
    };
    let finds_noise = adapter.getattr_opt("finds_noise")?.map_or(Ok(false), |flag| flag.extract())?;
    Ok(if finds_noise { source.finding_noise() } else { source })
}

impl Object {
    fn call<T>(&self, call: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> Result<T, SystemError> {
        Python::attach(|py| call(self.adapter.bind(py))).map_err(|error| {
            self.watch.interrupt();
            self.raised.0.lock().into_iter().for_each(|mut slot| {
                _ = slot.get_or_insert_with(|| Python::attach(|py| error.clone_ref(py)))
            });
            "it raised an exception".into()
        })
    }
}

impl System for Object {
    fn actions(&self) -> Vec<String> {
        self.names.clone()
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.parameters.clone()
    }

    fn reset(&mut self) -> Result<(), SystemError> {
        MealySystem::reset(self)
    }

    fn step(&mut self, action: &str) -> Result<bool, SystemError> {
        self.call(|adapter| adapter.call_method1("happens", (action,))?.extract())
    }

    fn refusal_keeps_state(&self) -> bool {
        self.refusal_keeps_state
    }

    fn can_reset(&self) -> bool {
        self.can_reset
    }
}

impl MealySystem for Object {
    fn inputs(&self) -> Vec<String> {
        self.names.clone()
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.parameters.clone()
    }

    fn reset(&mut self) -> Result<(), SystemError> {
        self.call(|adapter| adapter.call_method0("reset").map(drop))
    }

    fn foresee(&mut self, inputs: &mut dyn Iterator<Item = &str>) -> Result<(), SystemError> {
        if !self.has_query {
            return Ok(());
        }
        self.call(|adapter| adapter.call_method1("foresee", (inputs.collect::<Vec<_>>(),)).map(drop))
    }

    fn step(&mut self, input: &str) -> Result<String, SystemError> {
        self.call(|adapter| adapter.call_method1("output", (input,))?.extract())
    }

    fn together(&mut self, inputs: &[&str]) -> Result<Option<Vec<String>>, SystemError> {
        self.call(|adapter| adapter.call_method1("together", (inputs.to_vec(),))?.extract())
    }

    fn initial_output(&self) -> Option<String> {
        self.initial_output.clone()
    }

    fn can_reset(&self) -> bool {
        self.can_reset
    }
}
