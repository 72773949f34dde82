//! Inputs with parameters, and replies that carry their values.

pub(crate) mod exchange;
pub(crate) mod fields;
pub(crate) mod giving;
pub(crate) mod naming;
mod outline;
pub(crate) mod output;
pub(crate) mod parameter;
pub(crate) mod reply;
pub(crate) mod request;
pub(crate) mod template;
pub(crate) mod times;
pub(crate) mod tree;
pub(crate) mod value;
