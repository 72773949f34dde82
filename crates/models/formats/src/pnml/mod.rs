//! PNML place/transition nets, by the standard and as editors save them.

mod read;
mod write;

pub(crate) use read::read;
pub use write::to_pnml;

/// The `tool` of the `<toolspecific>` element that marks a net of ours, in which a name is a label.
const TOOL: &str = "CoalA";
