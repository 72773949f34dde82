//! Explains each field of a reply by itself, once the search has found the tables of the skeleton.

mod assembly;
mod blaming;
mod cells;
mod explaining;
mod known;
mod merging;
mod replay;
mod texts;
mod things;
mod wording;

use std::collections::BTreeSet;

use coala_rules::DataModel;

use self::assembly::Frame;
pub(crate) use self::blaming::Blame;
use self::explaining::Explainer;
use self::replay::Replay;
use crate::record::view::Site;
use crate::skeleton::Skeleton;
use crate::theory::fit::Fit;

/// How often fields are left open because the model gets them wrong after all.
const CORRECTIONS: usize = 6;

/// The model of `fit`, with every field. `varied` are the parameters whose words vary in length and case. The fields
/// at these sites are left `open`.
pub(crate) fn model(
    fit: &Fit,
    skeleton: &Skeleton<'_>,
    varied: Vec<usize>,
    mut open: BTreeSet<Site>,
) -> DataModel {
    let mut frame = Frame::new(fit, skeleton, varied);
    let bare = frame.assemble(&frame.bare());
    let replay = Replay::new(&frame, &bare);
    frame.drop_idle_pages(&bare, &replay);
    frame.name_homes(&bare, &replay);
    for correction in 0.. {
        let model = frame.assemble(&Explainer::new(&frame, &replay, &open).explain());
        let known = open.len();
        open.extend(Blame::of(&model, skeleton, |run| replay.runs[run].steps.len()).fields);
        if open.len() == known || correction == CORRECTIONS {
            return wording::plainer(
                merging::with_fewer_records(model, skeleton.tracer.runs),
                skeleton.tracer.runs,
            );
        }
    }
    bare
}
