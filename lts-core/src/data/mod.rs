//! Models with data: their teacher, and their finite part.

pub(crate) mod bounded;
pub(crate) mod model;
pub(crate) mod parts;
pub(crate) mod teacher;
