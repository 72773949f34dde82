//! What the hypotheses of a part have been wrong about. The next explanation of that would be a patch too, and each
//! costs a round of tests.

use std::collections::{BTreeMap, BTreeSet};

use crate::fields::Blame;
use crate::record::view::Site;
use crate::skeleton::concessions::Concession;
use crate::tuning::{FIELD_REFUTATIONS, PART_SKELETONS, SKELETON_REFUTATIONS};

/// How many hypotheses have been wrong about each field, and about what each concession would give up.
#[derive(Default)]
pub(crate) struct Refuted {
    fields: BTreeMap<Site, usize>,
    skeleton: BTreeMap<Concession, usize>,
    /// The hypotheses that have been wrong about any status or list.
    wrong_skeletons: usize,
}

impl Refuted {
    /// Counts the errors of one more hypothesis. Returns the concessions that are due now.
    pub fn note(&mut self, blame: Blame) -> Vec<Concession> {
        self.wrong_skeletons += usize::from(!blame.statuses.is_empty() || !blame.lengths.is_empty());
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

    pub fn is_hopeless(&self) -> bool {
        self.wrong_skeletons >= PART_SKELETONS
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

    #[test]
    fn wrong_statuses_make_a_part_hopeless_and_wrong_fields_do_not() {
        let is_hopeless_after = |blame: fn(usize) -> Blame| {
            let mut refuted = Refuted::default();
            (0..PART_SKELETONS).for_each(|input| _ = refuted.note(blame(input)));
            refuted.is_hopeless()
        };
        assert!(is_hopeless_after(|input| Blame { statuses: [input].into(), ..Blame::default() }));
        assert!(!is_hopeless_after(|input| Blame {
            fields: [Site::In(input, String::new())].into(),
            ..Blame::default()
        }));
    }
}
