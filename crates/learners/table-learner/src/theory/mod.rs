//! Tables with the trees that are fitted to them, and what all that costs.

pub(crate) mod facts;
mod few;
pub(crate) mod fit;
pub(crate) mod moment;
pub(crate) mod options;
pub(crate) mod replay;
pub(crate) mod table;
pub(crate) mod term;
pub(crate) mod test;
pub(crate) mod tree;
pub(crate) mod value;
