//! What to change in a request that has failed, the most promising first.

use std::sync::LazyLock;

use regex::Regex;

use super::Prober;
use super::exchange::Refusal;
use crate::names::mentions;
use crate::plan::{Field, Filling, Location, Plan};
use crate::ranking::{Candidate, STRONG};
use crate::sorts::{CLOSED_URL, DATE_TIME, Sort, example, is_address, plain};

/// So many links are considered for a field, for the last hole of a path, and for a hole or a field that goes with another.
const LINKS: usize = 6;
const HOLE_LINKS: usize = 12;
const PAIRED: usize = 3;
/// Fields are changed two at a time only where so few can be the cause.
const MAX_SUSPECTS: usize = 4;
/// Among so few actions on one thing, any refusal may mean that another must come first.
const FEW_ACTIONS: usize = 6;
// Scores, on the scale of links.
pub const ALL_BLAMED: i32 = 4 * STRONG;
const BLAMED: i32 = STRONG;
const HINTED: i32 = STRONG - 2;
const UNLIKELY: i32 = 1;
const ASIDE: i32 = 4;
pub const PASSWORD: &str = "Correct-horse-7";
static QUOTED_WORD: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r#"['"`]([A-Za-z][\w-]{0,30})\\?['"`]"#).ok());

#[derive(Clone, Default)]
pub struct Change {
    pub score: i32,
    pub fields: Vec<(usize, Filling)>,
    pub after: Option<usize>,
}

impl Change {
    fn new(score: i32, fields: impl IntoIterator<Item = (usize, Filling)>) -> Self {
        Self { score, fields: fields.into_iter().collect(), after: None }
    }

    pub fn applied(&self, plan: &Plan) -> Plan {
        let mut plan =
            self.fields.iter().fold(plan.clone(), |plan, (at, filling)| plan.with(*at, filling.clone()));
        plan.after.extend(self.after);
        plan
    }
}

fn quoted_words(text: &str) -> Vec<Filling> {
    let found = QUOTED_WORD.iter().flat_map(|regex| regex.captures_iter(text));
    found.map(|capture| Filling::Fixed(capture[1].to_owned())).collect()
}

/// Values of the usual forms that a schema leaves unsaid. One that the field's words suggest scores higher.
fn usual_forms(field: &Field, hints: &str) -> Vec<(i32, Filling)> {
    let fixed = |text: &str| Filling::Fixed(text.to_owned());
    let forms: [(&[&str], Filling); 7] = [
        (&["base64"], Filling::Varied(Sort::Base64, "")),
        (&["email", "mail"], Filling::Varied(Sort::Text, "@example.com")),
        (&["color", "colour"], fixed("#00aabb")),
        (&["date", "time", "deadline", "at"], fixed(DATE_TIME)),
        (&["password"], fixed(PASSWORD)),
        (&["url"], fixed(CLOSED_URL)),
        (&["number", "integer"], fixed("1")),
    ];
    let scored = |(words, filling): (&[&str], Filling)| {
        (if mentions(hints, words) { HINTED } else { -ASIDE }, filling)
    };
    forms.into_iter().filter(|_| field.schema["type"] == "string").map(scored).collect()
}

impl Prober<'_> {
    pub(super) fn links(
        &self,
        plan: &Plan,
        at: usize,
        is_wanted: impl Fn(&Candidate) -> bool,
    ) -> Vec<(i32, &Candidate)> {
        let is_usable = |candidate: &Candidate| {
            self.world.available.contains(&candidate.operation) && is_wanted(candidate)
        };
        if plan.fields[at].may_be_key() { self.ranking.ranked(plan, at, is_usable) } else { Vec::new() }
    }

    /// Other values for the field at `at`, the best first.
    pub(super) fn alternatives(&self, plan: &Plan, at: usize, error: &str) -> Vec<(i32, Filling)> {
        let field = &plan.fields[at];
        let description = field.schema.get("description").map(plain).unwrap_or_default();
        let links = self.links(plan, at, |_| true).into_iter().take(LINKS);
        let mut found: Vec<_> =
            links.map(|(score, link)| (score, Filling::Thing(link.origin.clone()))).collect();
        match &field.filling {
            Filling::Literal(_) => {}
            Filling::Varied(Sort::Choice(values), _) => {
                let turned =
                    |by: usize| Filling::Varied(Sort::Choice([&values[by..], &values[..by]].concat()), "");
                found.extend((1..values.len()).map(|by| (ASIDE, turned(by))));
            }
            _ if is_address(&field.schema, &field.name) => {}
            _ => {
                found.extend(example(&field.schema).map(|text| (STRONG, Filling::Fixed(text))));
                if field.is_quoted {
                    found.extend(quoted_words(&description).into_iter().map(|word| (HINTED, word)));
                    found.extend(quoted_words(error).into_iter().map(|word| (UNLIKELY, word)));
                }
                found.extend(usual_forms(field, &format!("{} {description}", field.name)));
            }
        }
        found.retain(|(_, filling)| *filling != field.filling);
        found.sort_by_key(|(score, _)| -score);
        found
    }

    /// Ways to fill the holes of a path from `first` on. Holes in a row take their values from one exchange.
    pub(super) fn path_changes(&self, operation: usize, plan: &Plan, first: usize) -> Vec<Change> {
        let open: Vec<usize> =
            (first..plan.depth()).filter(|&at| self.blank[operation].fields[at].may_be_key()).collect();
        let Some((&last, earlier)) = open.split_last() else { return Vec::new() };
        let is_other = |candidate: &Candidate| {
            plan.fields[..first].iter().all(|field| field.origin() != Some(&candidate.origin))
        };
        let mut found = Vec::new();
        for (score, link) in self.links(plan, last, is_other).into_iter().take(HOLE_LINKS) {
            let mut ways = vec![Change::new(score, [(last, Filling::Thing(link.origin.clone()))])];
            for &at in earlier {
                let beside = self.links(plan, at, |other| {
                    other.operation == link.operation && other.origin != link.origin
                });
                let others = if beside.is_empty() {
                    self.links(plan, at, |other| other.origin != link.origin)
                } else {
                    beside
                };
                let extended = |way: &Change, rank: usize, other: &Candidate| {
                    let fields =
                        way.fields.iter().cloned().chain([(at, Filling::Thing(other.origin.clone()))]);
                    Change::new(way.score - rank as i32, fields)
                };
                let ranks = || others.iter().take(PAIRED).enumerate();
                ways = ways
                    .iter()
                    .flat_map(|way| ranks().map(|(rank, (_, other))| extended(way, rank, other)))
                    .take(HOLE_LINKS)
                    .collect();
            }
            found.extend(ways);
        }
        let blank = &self.blank[operation].fields[last];
        let may_create = plan.ends_at_hole() && ["PUT", "POST"].contains(&plan.method.as_str());
        let made_up =
            Change::new(if may_create { ALL_BLAMED } else { ASIDE }, [(last, blank.filling.clone())]);
        found.push(made_up);
        let description = blank.schema.get("description").map(plain).unwrap_or_default();
        let hinted = example(&blank.schema).map(Filling::Fixed).into_iter().chain(quoted_words(&description));
        found.extend(hinted.map(|filling| Change::new(HINTED, [(last, filling)])));
        found.sort_by_key(|change| -change.score);
        found
    }

    /// The writes near `plan` that may have to come first.
    fn enablers(&self, operation: usize, plan: &Plan, refusal: &Refusal) -> Vec<Change> {
        let shape = plan.shape();
        let within = plan.shape_within(plan.depth() - usize::from(plan.ends_at_hole()));
        let folder = shape[within.len()..].split('/').nth(1).map(|segment| format!("{within}/{segment}"));
        // An action that the state of its thing forbids may need another action first, as shipping needs paying.
        let parent = |plan: &Plan| {
            plan.shape()
                .rsplit_once('/')
                .map(|(parent, _)| parent.to_owned())
                .filter(|_| !plan.ends_at_hole())
        };
        let is_sibling =
            |other: &Plan| !other.is_read() && parent(plan).is_some() && parent(other) == parent(plan);
        let has_few_siblings = self.blank.iter().filter(|other| is_sibling(other)).count() <= FEW_ACTIONS;
        let is_forbidden = refusal.status == Some(409)
            || has_few_siblings && matches!(refusal.status, Some(400 | 403 | 412 | 422));
        let is_near = |other: &Plan| {
            folder.as_ref().is_some_and(|folder| other.shape().starts_with(folder))
                || is_forbidden && is_sibling(other)
        };
        let is_enabler = |other: &usize| {
            let other_plan = &self.world.plans[*other];
            *other != operation
                && !plan.after.contains(other)
                && ["POST", "PUT"].contains(&other_plan.method.as_str())
                && is_near(other_plan)
        };
        let enablers = self.world.available.iter().copied().filter(is_enabler).take(if is_forbidden {
            FEW_ACTIONS
        } else {
            PAIRED
        });
        enablers
            .filter(|_| plan.depth() > 0)
            .map(|other| Change { score: HINTED, after: Some(other), ..Change::default() })
            .collect()
    }

    /// The changes to the fields of `plan` outside its path.
    fn field_changes(&self, plan: &Plan, refusal: &Refusal) -> Vec<Change> {
        let as_it_is = |at: &usize| (*at, plan.fields[*at].filling.clone());
        let is_open =
            |at: &usize| !matches!(plan.fields[*at].filling, Filling::Literal(_)) && self.may_send(plan, *at);
        let (sent, unsent): (Vec<usize>, Vec<usize>) =
            (plan.depth()..plan.fields.len()).filter(is_open).partition(|&at| plan.sends(&plan.fields[at]));
        let is_blamed = |at: &&usize| refusal.blamed.contains(at);
        let in_body: Vec<usize> = unsent
            .iter()
            .copied()
            .filter(|&at| plan.fields[at].place == Location::Body && !plan.fields[at].is_flag())
            .collect();
        let examples =
            sent.iter().filter_map(|&at| Some((at, Filling::Fixed(example(&plan.fields[at].schema)?))));
        let mut found = vec![
            Change::new(ALL_BLAMED, unsent.iter().filter(is_blamed).map(as_it_is)),
            Change::new(STRONG, examples.filter(|(at, _)| plan.fields[*at].may_be_key())),
            Change::new(STRONG, in_body.iter().filter(|&&at| plan.fields[at].keys.len() == 1).map(as_it_is)),
        ];
        let is_about_content = matches!(refusal.status, Some(400 | 422 | 500));
        found.extend(unsent.iter().map(|at| {
            Change::new(
                if is_blamed(&at) { 2 * BLAMED } else { ASIDE + i32::from(is_about_content) },
                [as_it_is(at)],
            )
        }));
        let mut suspects = Vec::new();
        for &at in sent.iter().chain(&unsent) {
            let alternatives = self.alternatives(plan, at, &refusal.text);
            let bonus = if !sent.contains(&at) {
                -ASIDE
            } else if refusal.blamed.contains(&at) {
                BLAMED
            } else {
                0
            };
            found.extend(
                alternatives
                    .iter()
                    .map(|(score, filling)| Change::new(score + bonus, [(at, filling.clone())])),
            );
            if sent.contains(&at)
                && plan.fields[at].origin().is_none()
                && alternatives.first().is_some_and(|(score, _)| *score >= ASIDE)
            {
                suspects.push((at, alternatives));
            }
        }
        suspects.sort_by_key(|(_, alternatives)| -alternatives[0].0);
        suspects.truncate(MAX_SUSPECTS);
        for (position, (one, ones)) in suspects.iter().enumerate() {
            for (other, others) in &suspects[position + 1..] {
                let pairs = ones
                    .iter()
                    .take(PAIRED)
                    .flat_map(|first| others.iter().take(PAIRED).map(move |second| (first, second)));
                let pair = |(first, second): (&(i32, Filling), &(i32, Filling))| {
                    Change::new(
                        first.0.midpoint(second.0),
                        [(*one, first.1.clone()), (*other, second.1.clone())],
                    )
                };
                found.extend(pairs.filter(|(first, second)| first.1 != second.1).map(pair));
            }
        }
        found.retain(|change| !change.fields.is_empty());
        found
    }

    /// The password of the user that is logged in stays as it is.
    pub(super) fn may_send(&self, plan: &Plan, at: usize) -> bool {
        !(plan.is_update() && plan.depth() == 0 && mentions(&plan.fields[at].name, &["password"]))
    }

    /// `first` is the first hole of the path that may get another value.
    pub(super) fn changes(
        &self,
        operation: usize,
        plan: &Plan,
        first: usize,
        refusal: &Refusal,
    ) -> Vec<Change> {
        let is_missing = matches!(refusal.status, None | Some(404));
        let mut found = self.path_changes(operation, plan, first);
        let is_bound = self.bindings.contains_key(&plan.shape_within(plan.depth()));
        for change in &mut found {
            change.score =
                change.score.min(2 * STRONG) - if is_missing && !is_bound { 0 } else { STRONG - 2 };
        }
        if refusal.status.is_some() {
            found.extend(self.field_changes(plan, refusal));
            found.extend(self.enablers(operation, plan, refusal));
        }
        found.sort_by_key(|change| -change.score);
        found
    }
}
