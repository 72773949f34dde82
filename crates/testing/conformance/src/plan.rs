//! Chooses the planner that suits a model.

use coala_lts_core::{Behaviour, Component, Form, RuleModel, Stop, Watch};
use fastrand::Rng;

use crate::claims::{Claims, Subject};
use crate::composer::Composer;
use crate::mealy::Machines;
use crate::tuning::MACHINE_STATES;
use crate::{Planner, Terms};

/// Lends `follow` a planner for `model`, which must be made of components or of rules.
pub fn plan<T>(
    model: &dyn Behaviour,
    terms: Terms<'_>,
    watch: Watch,
    rng: &mut Rng,
    follow: impl FnOnce(&mut dyn Planner, &mut Rng) -> Result<T, Stop>,
) -> Result<T, Stop> {
    let converted;
    let subject = match model.form() {
        Form::Rules(rules) => Subject::Rules(rules),
        Form::Components(model) => {
            let has_outputs = model.alphabet().inputs().is_some();
            let is_large =
                |component: &Component| component.as_lts().is_some_and(|lts| lts.states() >= MACHINE_STATES);
            if (has_outputs || model.components().iter().any(is_large))
                && let Some(mut machines) =
                    Machines::new(model, terms.ends_at_refusal, terms.user_traces, rng)
            {
                return follow(&mut machines, rng);
            }
            if has_outputs {
                converted = RuleModel::from_components(model)?;
                Subject::Rules(&converted)
            } else {
                Subject::Components(model)
            }
        }
        Form::Opaque => return Err(Stop::Unsuitable("only components and rules can be tested".to_owned())),
    };
    let mut claims = Claims::new(subject);
    claims.signature = terms.signature.clone();
    follow(&mut Composer::new(&claims, terms, watch, rng), rng)
}
