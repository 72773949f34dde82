//! Inputs with parameters, and replies that carry their values.

pub(crate) mod exchange;
pub(crate) mod fields;
pub(crate) mod giving;
pub(crate) mod naming;
pub(crate) mod parameter;
pub(crate) mod reply;
pub(crate) mod template;
pub(crate) mod value;
