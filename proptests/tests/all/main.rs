//! One property for each statement of the paper, its worked examples, and the learners' own promises.

mod adapter;
mod clocks;
mod composition;
mod distributions;
mod encodings;
mod examples;
mod formats;
mod learners;
mod mealy;
mod minimality;
mod names;
mod records;
mod rules;
mod symbolic;
mod tables;
mod teachers;
mod tested;
