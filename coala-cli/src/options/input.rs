//! The options of every command that reads a system from a file.

use std::path::Path;

use clap::Args;
use coala_learn::{Bounds, ReadOptions, Specification};

use crate::failure::Failure;
use crate::output::print;

#[derive(Args)]
pub struct Input {
    /// In a net, merge transitions of equal name and hide invisible ones
    #[arg(long)]
    pub by_label: bool,
    /// In .aut and DOT, the labels of internal steps [default: i,tau,τ; mCRL2 hides only tau]
    #[arg(long, value_name = "LABELS", value_delimiter = ',')]
    hide: Option<Vec<String>>,
    /// The most states that a search may visit
    #[arg(long, value_name = "N", default_value_t = 2_000_000, value_parser = clap::value_parser!(u32).range(1..))]
    max_states: u32,
    /// With data, where a question needs a finite model: the values of each parameter [default: 2]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=100))]
    values: Option<u16>,
    /// The same for the rows of each table [default: 3]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    rows: Option<u16>,
    /// Of a model in parts, only these: a name, in which * matches any text, or the beginning of a path
    #[arg(long, value_name = "PART", value_delimiter = ',')]
    pub only: Vec<String>,
}

impl Input {
    pub fn max_states(&self) -> usize {
        self.max_states as usize
    }

    pub fn bounds(&self) -> Bounds {
        let mut bounds = Bounds::up_to(self.max_states());
        (bounds.values, bounds.rows) =
            (self.values.map_or(bounds.values, usize::from), self.rows.map_or(bounds.rows, usize::from));
        bounds
    }

    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        (options.by_label, options.hidden) = (self.by_label, self.hide.clone());
        options
    }

    /// Reads the chosen parts of a file.
    pub fn read(&self, path: &Path) -> Result<Specification, Failure> {
        let model = self.read_whole(path)?;
        if self.only.is_empty() {
            Ok(model)
        } else {
            model.only(&self.only).map_err(|error| Failure::about(path, error))
        }
    }

    /// Reads a file and prints its warnings.
    pub fn read_whole(&self, path: &Path) -> Result<Specification, Failure> {
        let (model, warnings) = Specification::read(path, &self.options())?;
        warnings.iter().for_each(|warning| print::note(&format!("warning: {}: {warning}", path.display())));
        Ok(model)
    }
}
