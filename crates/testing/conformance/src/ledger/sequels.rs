//! How often each refusal has been tried after each action. Once is too little: an action's effect may be wrong, and a
//! second flaw hide that wherever it was tried.

use coala_lts_core::Action;

use crate::claims::Claims;
use crate::position::Position;

pub(super) struct Sequels {
    /// By claim and action. A row is empty until its claim has been tried.
    times: Vec<Vec<u8>>,
    actions: usize,
}

impl Sequels {
    pub fn new(claims: &Claims<'_>) -> Self {
        Self { times: vec![Vec::new(); claims.list.len()], actions: claims.inputs().len() }
    }

    /// Takes note that `input` was refused here.
    pub fn note(&mut self, position: &Position<'_>, input: Action) {
        for &claim in &position.outlook(input).claims {
            let row = &mut self.times[claim];
            for action in position.latest() {
                row.resize(self.actions, 0);
                row[action.index()] = row[action.index()].saturating_add(1);
            }
        }
    }

    /// One if `claim` has never been tried after one of the latest actions here, a half if once, and so on.
    pub fn rarity(&self, position: &Position<'_>, claim: usize) -> f64 {
        let times = |action: &Action| self.times[claim].get(action.index()).copied().unwrap_or(0);
        position.latest().iter().map(times).min().map_or(0.0, |least| 1.0 / (1.0 + f64::from(least)))
    }
}

#[cfg(test)]
mod tests {
    use coala_lts_core::{Alphabet, Counter, Effect, Model};

    use super::*;
    use crate::claims::Subject;

    #[test]
    fn a_refusal_is_as_rare_as_after_the_rarest_of_the_latest_actions() {
        let once = |at: usize| Counter::new(1, [(Action::new(at), Effect { take: 1, give: 0 })]).into();
        let model = Model::new(Alphabet::new(["a", "b"]).unwrap(), vec![once(0), once(1)]).unwrap();
        let claims = Claims::new(Subject::Components(&model));
        let [a, b] = [0, 1].map(Action::new);
        let mut sequels = Sequels::new(&claims);
        let mut position = Position::new(&claims);
        position.advance(a);
        position.look(a);
        let claim = position.sole_refusal(a).unwrap();
        (0..3).for_each(|_| sequels.note(&position, a));
        assert_eq!(sequels.rarity(&position, claim), 0.25);
        position.advance(b);
        assert_eq!(sequels.rarity(&position, claim), 1.0);
    }
}
