//! *Misses*: steps that name a thing which never was, or has gone, or lies under another parent, and writes that come twice.
//!
//! Each has a reply of its own. Random runs would need many times the steps to meet them all.

use coala_signature::Step;
use fastrand::Rng;
use itertools::Itertools;

use super::{MAX_DEPTH, Origins, Scene, Things, Values};

/// A test that grows around a *cast*: one thing of each kind, within each other.
struct Play<'a> {
    scene: Scene<'a>,
    /// The inputs that are to miss: the reads, the writes, and last those that take things away, the innermost first.
    inputs: &'a [usize],
    cast: Origins,
    rng: &'a mut Rng,
}

impl Scene<'_> {
    /// Tests in which each input but the `spared` misses in each way that it can.
    pub fn misses(things: &Things, spared: &[usize], rng: &mut Rng) -> Vec<Vec<Step>> {
        let rank = |&input: &usize| {
            let request = things.request(input);
            (!request.is_read(), request.is_taking().then(|| std::cmp::Reverse(things.path(input).len())))
        };
        let all = 0..things.signature().inputs().len();
        let inputs = all.clone().filter(|input| !spared.contains(input)).sorted_by_key(rank).collect_vec();
        let mut play = Play::new(things, &inputs, rng);
        play.name_unknowns();
        play.link_several();
        play.repeat_writes();
        let kinds = play.cast.keys().copied().collect_vec();
        let mut tests = vec![play.scene.test];
        for kind in kinds {
            let deleter = all.clone().find(|&input| things.deleted_by(input) == Some(kind));
            tests.extend(Play::new(things, &inputs, rng).under_another(kind));
            tests
                .extend(deleter.map(|deleter| Play::new(things, &inputs, rng).after_deleting(kind, deleter)));
        }
        tests.retain(|test| !test.is_empty());
        tests
    }
}

impl<'a> Play<'a> {
    fn new(things: &'a Things, inputs: &'a [usize], rng: &'a mut Rng) -> Self {
        let mut play = Self { scene: Scene::new(things), inputs, cast: Origins::new(), rng };
        inputs.iter().flat_map(|&input| things.needs(input)).for_each(|(_, kind)| play.make(kind, 0));
        play
    }

    /// Adds a thing of `kind` to the cast, unless it has one.
    fn make(&mut self, kind: usize, depth: usize) {
        if self.cast.contains_key(&kind) || depth > MAX_DEPTH {
            return;
        }
        let things = self.scene.things;
        let maker = things.makers(kind)[0];
        things.needs(maker).for_each(|(_, parent)| self.make(parent, depth + 1));
        let origin = self.send_to(maker, &self.cast.clone(), Values::Plainest);
        self.cast.insert(kind, origin);
    }

    /// Adds a step on the things of `cast`. What that lacks is unknown.
    fn send_to(&mut self, input: usize, cast: &Origins, values: Values) -> usize {
        let origins =
            self.naming_holes(input).filter_map(|(hole, kind)| Some((hole, *cast.get(&kind)?))).collect();
        self.scene.add(input, &origins, values, self.rng)
    }

    fn send_all(&mut self, inputs: &[usize], cast: &Origins) {
        inputs.iter().for_each(|&input| _ = self.send_to(input, cast, Values::New));
    }

    /// Adds a step with the values of an earlier `step`, on the things of `cast`.
    fn send_like(&mut self, step: usize, cast: &Origins) -> usize {
        let earlier = self.scene.test[step].clone();
        let new = self.send_to(earlier.template, cast, Values::New);
        let naming = self.naming_holes(earlier.template).map(|(hole, _)| hole).collect_vec();
        for (hole, argument) in
            earlier.arguments.into_iter().enumerate().filter(|(hole, _)| !naming.contains(hole))
        {
            self.scene.test[new].arguments[hole] = argument;
        }
        new
    }

    /// Of two holes of one kind, as in a rename, only the first.
    fn naming_holes(&self, input: usize) -> impl Iterator<Item = (usize, usize)> + use<'a> {
        self.scene.things.needs(input).unique_by(|&(_, kind)| kind)
    }

    fn chosen(&self, is_wanted: impl Fn(&Things, usize) -> bool) -> Vec<usize> {
        self.inputs.iter().copied().filter(|&input| is_wanted(self.scene.things, input)).collect()
    }

    fn naming(&self, kind: usize) -> Vec<usize> {
        self.chosen(|things, input| things.needs(input).any(|(_, needed)| needed == kind))
    }

    fn read_all(&mut self) {
        self.send_all(&self.chosen(|things, input| things.request(input).is_read()), &self.cast.clone());
    }

    /// The writes that link things or set their fields.
    fn settings(&self) -> Vec<usize> {
        self.chosen(|things, input| {
            let request = things.request(input);
            !request.is_read() && !request.is_taking() && !things.makes_something(input)
        })
    }

    /// The kinds of the cast whose things lie within that of `kind`.
    fn within(&self, kind: usize) -> Vec<usize> {
        let is_within = |(_, origin): &(&usize, &usize)| self.scene.lineages[**origin].contains_key(&kind);
        self.cast.iter().filter(is_within).map(|(&inner, _)| inner).collect()
    }

    /// The settings that name two things of which neither lies within the other, each with the kind that it names last.
    fn links(&self) -> Vec<(usize, usize)> {
        let link = |setting: usize| {
            let kinds = self.naming_holes(setting).map(|(_, kind)| kind).collect_vec();
            let (&last, others) = kinds.split_last()?;
            let is_apart =
                |&other: &usize| !self.within(other).contains(&last) && !self.within(last).contains(&other);
            others.iter().any(is_apart).then_some((setting, last))
        };
        self.settings().into_iter().filter_map(link).collect()
    }

    fn name_unknowns(&mut self) {
        for kind in self.cast.keys().copied().collect_vec() {
            let mut cast = self.cast.clone();
            cast.remove(&kind);
            self.send_all(&self.naming(kind), &cast);
        }
        // A link may be half done when it finds that its second thing is unknown.
        if !self.links().is_empty() {
            self.read_all();
        }
    }

    /// Links three things to one, in another order than they were made in, which shows how a list of them is sorted.
    fn link_several(&mut self) {
        for (link, kind) in self.links() {
            let maker = self.scene.things.makers(kind)[0];
            let [second, third] = [(); 2].map(|()| self.send_to(maker, &self.cast.clone(), Values::Plainest));
            for thing in [third, self.cast[&kind], second] {
                let mut cast = self.cast.clone();
                cast.insert(kind, thing);
                self.send_to(link, &cast, Values::New);
            }
            self.read_all();
        }
    }

    fn repeat_writes(&mut self) {
        let things = self.scene.things;
        let writes = self.chosen(|things, input| !things.request(input).is_read());
        let (takings, others): (Vec<_>, Vec<_>) =
            writes.iter().partition(|&&input| things.request(input).is_taking());
        for writes in [others, takings].into_iter().filter(|writes| !writes.is_empty()) {
            for write in writes {
                let step = self.send_to(write, &self.cast.clone(), Values::New);
                self.send_like(step, &self.cast.clone());
                if let Some(cast) = self.with_sibling(write) {
                    self.send_like(step, &cast);
                }
            }
            self.read_all();
        }
    }

    /// If `write` sends values to a thing, the cast with another thing of that kind. It may not take the same name.
    fn with_sibling(&mut self, write: usize) -> Option<Origins> {
        let things = self.scene.things;
        let has_values = self.naming_holes(write).count() < things.holes(write).len();
        let kind = things.subject(write).filter(|kind| has_values && self.naming(*kind).contains(&write))?;
        let mut cast = self.cast.clone();
        let sibling = self.send_to(things.makers(kind)[0], &cast, Values::Plainest);
        cast.insert(kind, sibling);
        Some(cast)
    }

    /// Names the things within that of `kind` as if they lay in another: first in an empty one, and then in one that has
    /// such things too, whose numbers may be the same. None if nothing lies within it.
    fn under_another(mut self, kind: usize) -> Option<Vec<Step>> {
        let inner = self.within(kind);
        let names_inner = |input: &usize| inner.iter().any(|&inner| self.naming(inner).contains(input));
        let inputs = self.naming(kind).into_iter().filter(names_inner).collect_vec();
        self.inputs.iter().find(|input| names_inner(input))?;
        let first = self.cast.clone();
        self.cast.retain(|other, _| *other != kind && !inner.contains(other));
        self.make(kind, 0);
        let mut mixed = first.clone();
        mixed.insert(kind, self.cast[&kind]);
        self.send_all(&inputs, &mixed);
        // They have the same names too, and siblings are made in the other order, so that neither seems to need the other.
        for kind in inner
            .into_iter()
            .sorted_by_key(|kind| std::cmp::Reverse(first[kind]))
            .sorted_by_key(|kind| self.scene.lineages[first[kind]].len())
            .collect_vec()
        {
            let twin = self.send_like(first[&kind], &self.cast.clone());
            self.cast.insert(kind, twin);
        }
        for setting in self.settings() {
            let step = self.send_to(setting, &first, Values::New);
            self.send_like(step, &self.cast.clone());
        }
        self.send_all(&inputs, &mixed);
        self.read_all();
        self.cast = first;
        self.read_all();
        Some(self.scene.test)
    }

    /// Names the thing of `kind` and those within it once it has gone, and reads once it has been made again.
    fn after_deleting(mut self, kind: usize, deleter: usize) -> Vec<Step> {
        let cast = self.cast.clone();
        self.send_all(&self.settings(), &cast);
        self.send_to(deleter, &cast, Values::New);
        let gone =
            self.within(kind).into_iter().chain([kind]).flat_map(|kind| self.naming(kind)).collect_vec();
        let is_sent = |things: &Things, input| gone.contains(&input) || things.request(input).is_read();
        // A second delete might seem to be what takes the others along.
        self.send_all(&self.chosen(|things, input| input != deleter && is_sent(things, input)), &cast);
        let again = self.send_like(cast[&kind], &cast);
        self.cast.insert(kind, again);
        self.read_all();
        // Nothing lies within it now, which shows that it is there by itself.
        self.send_to(deleter, &self.cast.clone(), Values::New);
        self.scene.test
    }
}

#[cfg(test)]
mod tests {
    use coala_signature::{Alphabet, Argument, Signature};

    use super::*;

    const MAKE_REPO: usize = 0;
    const DELETE_REPO: usize = 1;
    const MAKE_PAGE: usize = 2;
    const READ_PAGE: usize = 3;

    fn things(inputs: &[&str], [one, other]: [&str; 2]) -> Things {
        let parameters = serde_json::json!({one: "text", other: "text"});
        Things::of(&Signature::declared(Alphabet::new(inputs.iter().copied()).unwrap(), &parameters).unwrap())
    }

    /// What became of the repository and the page that each read names.
    fn situations(test: &[Step]) -> Vec<(&'static str, &'static str)> {
        let (mut repos, mut gone, mut pages) = (Vec::<&Argument>::new(), Vec::new(), Vec::new());
        let mut found = Vec::new();
        for Step { template, arguments, .. } in test {
            let repo = &arguments[0];
            match *template {
                MAKE_REPO => repos.push(repo),
                DELETE_REPO => gone.extend(repos.extract_if(.., |other| *other == repo)),
                MAKE_PAGE => pages.push((repo, &arguments[1])),
                _ => {
                    let homes = pages.iter().filter(|(_, page)| **page == arguments[1]).collect_vec();
                    let of_repo =
                        [(repos.contains(&repo), "there"), (gone.contains(&repo), "gone"), (true, "unknown")];
                    let of_page = [
                        (homes.is_empty(), "unknown"),
                        (homes.iter().any(|home| home.0 == repo), "its own"),
                        (true, "another's"),
                    ];
                    let [of_repo, of_page] =
                        [of_repo, of_page].map(|cases| cases.iter().find(|case| case.0).unwrap().1);
                    found.push((of_repo, of_page));
                }
            }
        }
        found
    }

    #[test]
    fn a_list_of_links_is_read_with_three_that_were_made_in_another_order() {
        let inputs = [
            r#"POST /teams {"name": "{team}"}"#,
            "GET /teams/{team}/members",
            r#"POST /users {"name": "{user}"}"#,
            "GET /users/{user}",
            "PUT /teams/{team}/members/{user}",
        ];
        let things = things(&inputs, ["team", "user"]);
        let test = &Scene::misses(&things, &[], &mut Rng::with_seed(0))[0];
        let users =
            test.iter().filter(|step| step.template == 2).map(|step| &step.arguments[0]).collect_vec();
        let is_crowd = |steps: &[Step]| {
            steps.iter().map(|step| step.template).eq([4, 4, 4, 1])
                && steps[..3].iter().map(|step| &step.arguments[1]).eq([users[2], users[0], users[1]])
        };
        assert!(test.windows(4).any(is_crowd));
    }

    #[test]
    fn an_input_misses_in_each_way_but_never_in_two() {
        let inputs = [
            r#"POST /repos {"name": "{repo}"}"#,
            "DELETE /repos/{repo}",
            r#"POST /repos/{repo}/pages {"name": "{page}"}"#,
            "GET /repos/{repo}/pages/{page}",
        ];
        let things = things(&inputs, ["page", "repo"]);
        let tests = Scene::misses(&things, &[], &mut Rng::with_seed(0));
        let found = tests.iter().flat_map(|test| situations(test)).sorted().dedup().collect_vec();
        let expected = [
            ("gone", "its own"),
            ("there", "another's"),
            ("there", "its own"),
            ("there", "unknown"),
            ("unknown", "another's"),
        ];
        assert_eq!(found, expected);
        let spared = Scene::misses(&things, &[READ_PAGE], &mut Rng::with_seed(0));
        assert!(spared.iter().flatten().all(|step| step.template != READ_PAGE));
        // No delete that fails stands before the read of what is made again.
        let remaking = tests.last().unwrap().iter().map(|step| step.template);
        let of_repos = remaking.filter(|input| [MAKE_REPO, DELETE_REPO].contains(input)).collect_vec();
        assert_eq!(of_repos, [MAKE_REPO, DELETE_REPO].repeat(2));
    }
}
