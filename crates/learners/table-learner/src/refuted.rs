//! What the hypotheses of a part have been wrong about. The next explanation of that would be a patch too, and each
//! costs a round of tests.

use std::collections::{BTreeMap, BTreeSet};

use crate::fields::Blame;
use crate::record::view::Site;
use crate::skeleton::concessions::Concession;
use crate::tuning::{FIELD_REFUTATIONS, SKELETON_REFUTATIONS};

/// How many hypotheses have been wrong about each field, and about what each concession would give up.
#[derive(Default)]
pub(crate) struct Refuted {
    fields: BTreeMap<Site, usize>,
    skeleton: BTreeMap<Concession, usize>,
}

impl Refuted {
    /// Counts the errors of one more hypothesis. Returns the concessions that are due now.
    pub fn note(&mut self, blame: Blame) -> Vec<Concession> {
        blame.fields.into_iter().for_each(|site| *self.fields.entry(site).or_default() += 1);
        let statuses = blame.statuses.into_iter().map(Concession::Status);
        let is_due = |concession: &Concession| {
            let times = self.skeleton.entry(concession.clone()).or_default();
            *times += 1;
            *times == SKELETON_REFUTATIONS
        };
        let due = statuses.chain(blame.lengths.into_iter().map(Concession::Dropped)).filter(is_due);
        // Which of two errors with one status comes is worth no second try.
        due.chain(blame.wordings.into_iter().map(Concession::Wording)).collect()
    }

    pub fn open_fields(&self) -> BTreeSet<Site> {
        let hopeless = self.fields.iter().filter(|(_, times)| **times >= FIELD_REFUTATIONS);
        hopeless.map(|(site, _)| site.clone()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wording_is_given_up_first_then_a_field_and_a_status_last() {
        let field = Site::In(0, ".size".to_owned());
        let mut refuted = Refuted::default();
        let mut fail = |wordings: &[usize]| {
            let wordings = wordings.iter().copied().collect();
            let blame =
                Blame { statuses: [1].into(), wordings, fields: [field.clone()].into(), ..Blame::default() };
            (refuted.note(blame), refuted.open_fields().len())
        };
        assert_eq!(fail(&[2]), (vec![Concession::Wording(2)], 0));
        assert_eq!(fail(&[]), (vec![], 1));
        assert_eq!(fail(&[]), (vec![Concession::Status(1)], 1));
    }
}
