//! Lays all replies of one kind over each other, so that each place has every value that has stood there.

use crate::record::view::{Entity, Site};
use std::cell::LazyCell;
use std::sync::Arc;

use coala_signature::{Content, Node, Request, Sort, Template, Value};
use itertools::Itertools;

use super::concessions::Concessions;
use super::subjects::{Prototype, subject};
use super::tracing::{Moment, Sighting, Tracer};

/// What stands for a member that a record lacks.
static ABSENT: Node = Node { span: 0..0, content: Content::Null };
/// A key with so many digits is data, and no name of a field.
const DATA_DIGITS: usize = 4;
/// The most values of a row that the search is shown.
const MAX_LISTED: usize = 4;

pub(crate) enum Spot {
    Leaf(usize),
    List(usize),
    /// A list that always has so many items, such as the lines of an error, or the one owner of a thing.
    Items(Vec<Spot>),
    Record {
        class: String,
        members: Vec<Member>,
        is_nullable: bool,
    },
    /// A record about another thing than the place around it, with the leaf that says which.
    Subject {
        key: usize,
        /// The member of the record that has that.
        member: String,
        subject: Subject,
    },
}

pub(crate) struct Member {
    pub key: String,
    pub place: Spot,
    pub is_optional: bool,
}

/// A record or an item, with the thing that it is about.
pub(crate) struct Subject {
    pub entity: Entity,
    /// The first parts of its key, among the values at hand around it.
    pub parents: Vec<usize>,
    pub place: Box<Spot>,
}

/// Where a place is.
#[derive(Clone)]
pub(crate) struct Context {
    /// The position of its kind of reply.
    pub kind: usize,
    pub site: Site,
    /// The parameter of each value at hand.
    pub sorts: Vec<usize>,
    /// The positions among those of the key of the thing that it is about.
    pub key: Vec<usize>,
    /// The lists and records of an error are only a part of its message.
    pub is_failure: bool,
}

/// A value, or a part of a reply that is taken as one.
pub(crate) struct Leaf<'a> {
    pub context: Context,
    pub sightings: Vec<Sighting<'a>>,
    /// The parameter of the thing that it names, if it stands for the subject of a record.
    pub names: Option<usize>,
}

/// A list with rows that runs have made.
pub(crate) struct List {
    pub context: Context,
    /// The parameters of the values by which a row is known.
    pub listed: Vec<usize>,
    pub item: Subject,
    pub showings: Vec<Showing>,
}

pub(crate) struct Showing {
    pub moment: Moment,
    pub locals: Arc<[Value]>,
    /// The values of this run's rows, one row after the other.
    pub rows: Vec<Value>,
    /// Its items, those of others included.
    pub length: usize,
}

/// A member of each item, or None for the item itself, and the parameter whose values it has.
type Column<'a> = (Option<&'a str>, usize);

pub(super) struct Layer<'s, 'a> {
    pub tracer: &'s Tracer<'a>,
    pub prototypes: &'s [Prototype<'a>],
    pub concessions: &'s Concessions,
    pub leaves: Vec<Leaf<'a>>,
    pub lists: Vec<List>,
}

pub(super) fn has_data_keys(node: &Node) -> bool {
    node.members().iter().any(|(key, _)| key.chars().filter(char::is_ascii_digit).count() >= DATA_DIGITS)
}

impl Context {
    pub fn entity(&self) -> Entity {
        self.key.iter().map(|&local| self.sorts[local]).collect()
    }

    pub fn is_shared(&self) -> bool {
        matches!(self.site, Site::Of(..))
    }

    pub fn below(&self, step: &str) -> Self {
        Self { site: self.site.below(step), ..self.clone() }
    }

    fn about(&self, entity: &Entity) -> Self {
        let site = Site::Of(entity.clone(), String::new());
        let key = (0..entity.len()).collect();
        Self { kind: self.kind, site, sorts: entity.clone(), key, is_failure: false }
    }

    /// Where values of these parameters are at hand.
    fn locals_of(&self, parameters: &[usize]) -> Option<Vec<usize>> {
        parameters.iter().map(|parameter| self.sorts.iter().position(|sort| sort == parameter)).collect()
    }
}

impl<'a> Layer<'_, 'a> {
    pub fn place(&mut self, context: Context, sightings: Vec<Sighting<'a>>) -> Spot {
        let present: Vec<_> =
            sightings.iter().filter(|sighting| sighting.node.content != Content::Null).cloned().collect();
        let class = |sighting: &Sighting<'a>| match &sighting.node.content {
            Content::Record(class, _) if !has_data_keys(sighting.node) => Some(class),
            _ => None,
        };
        if let Ok(Some(class)) = present.iter().map(class).all_equal_value() {
            return match self.of_another_subject(&context, &sightings, &present, class) {
                Some(place) => place,
                None => self.record(&context, class, &present, present.len() < sightings.len()),
            };
        }
        let is_list = present.iter().all(|sighting| matches!(sighting.node.content, Content::List(_)));
        let may_have_rows = is_list && !context.is_failure && !self.concessions.is_dropped(&context.site);
        may_have_rows
            .then(|| self.list(&context, &sightings))
            .flatten()
            .or_else(|| self.items(&context, &sightings))
            .unwrap_or_else(|| Spot::Leaf(self.leaf(context, sightings, None)))
    }

    /// A place for each item, if `lists` always have as many and are those of an error, or hold records that no run has made.
    fn items(&mut self, context: &Context, lists: &[Sighting<'a>]) -> Option<Spot> {
        let length = lists.iter().map(|list| list.node.items().len()).all_equal_value().ok()?;
        let are_records =
            lists.iter().flat_map(|list| list.node.items()).all(|item| !item.members().is_empty());
        let is_fixed = context.is_failure || are_records && !self.concessions.is_dropped(&context.site);
        let item = |place: usize| {
            let items = lists.iter().map(|list| Sighting { node: &list.node.items()[place], ..list.clone() });
            self.place(context.below(&format!("[{place}]")), items.collect())
        };
        (is_fixed && (1..=MAX_LISTED).contains(&length)).then(|| Spot::Items((0..length).map(item).collect()))
    }

    fn leaf(&mut self, context: Context, sightings: Vec<Sighting<'a>>, names: Option<usize>) -> usize {
        self.leaves.push(Leaf { context, sightings, names });
        self.leaves.len() - 1
    }

    /// A member for each key that any of `records` has, as `parts` finds them.
    pub fn members(
        &mut self,
        context: &Context,
        records: &[Sighting<'a>],
        parts: impl Fn(&Sighting<'a>) -> &'a [coala_signature::Member],
    ) -> Vec<Member> {
        let keys: Vec<&str> = records.iter().flat_map(&parts).map(|(key, _)| &**key).unique().collect();
        let member = |(place, key): (usize, &str)| {
            let found = |record: &Sighting<'a>| {
                let all = parts(record);
                let is_its = |member: &&coala_signature::Member| *member.0 == *key;
                let node = all.get(place).filter(is_its).or_else(|| all.iter().find(is_its));
                Sighting { node: node.map_or(&ABSENT, |(_, node)| node), ..record.clone() }
            };
            let sightings: Vec<_> = records.iter().map(found).collect();
            let is_optional = sightings.iter().any(|sighting| std::ptr::eq(sighting.node, &ABSENT));
            Member {
                key: key.to_owned(),
                place: self.place(context.below(&format!(".{key}")), sightings),
                is_optional,
            }
        };
        keys.into_iter().enumerate().map(member).collect()
    }

    fn record(
        &mut self,
        context: &Context,
        class: &str,
        records: &[Sighting<'a>],
        is_nullable: bool,
    ) -> Spot {
        let members = self.members(context, records, |record| record.node.members());
        Spot::Record { class: class.to_owned(), members, is_nullable }
    }

    fn of_another_subject(
        &mut self,
        context: &Context,
        all: &[Sighting<'a>],
        records: &[Sighting<'a>],
        class: &str,
    ) -> Option<Spot> {
        let at_hand = |parents: &[usize]| !context.is_failure && context.locals_of(parents).is_some();
        let Prototype { entity, member, .. } =
            subject(self.tracer, self.prototypes, records, false, at_hand)?;
        // Where nothing tells which thing it is, what all have in common is still known.
        if !context.is_shared() && self.concessions.is_dropped(&context.site.below("()")) {
            return None;
        }
        let (&parameter, parents) = entity.split_last()?;
        let parents = context.locals_of(parents)?;
        let keyed = |record: &Sighting<'a>| {
            let last = self.tracer.traced(record.moment, record.node.get(member)?, parameter)?;
            let locals = parents.iter().map(|&local| record.locals[local].clone()).chain([last]).collect();
            Some(Sighting { locals, ..record.clone() })
        };
        let keyed: Vec<_> = records.iter().map(keyed).collect::<Option<_>>()?;
        let name = |record: &Sighting<'a>| Sighting {
            node: record.node.get(member).unwrap_or(&ABSENT),
            ..record.clone()
        };
        let key = self.leaf(context.below("()"), all.iter().map(name).collect(), Some(parameter));
        let place = self.record(&context.about(entity), class, &keyed, false).into();
        let subject = Subject { entity: entity.clone(), parents, place };
        Some(Spot::Subject { key, member: (*member).to_owned(), subject })
    }

    fn list(&mut self, context: &Context, lists: &[Sighting<'a>]) -> Option<Spot> {
        let items_of = |list: &Sighting<'a>| {
            list.node.items().iter().map(|node| Sighting { node, ..list.clone() }).collect_vec()
        };
        let items = lists.iter().flat_map(items_of).collect_vec();
        let at_hand = |parents: &[usize]| context.locals_of(parents).is_some();
        // A small number may be an id by chance, so a name that paths use says more than that alone.
        let columns = LazyCell::new(|| self.columns(&items));
        let has_names = || columns.iter().flatten().any(|column| self.is_in_paths(column.1));
        let prototype = subject(self.tracer, self.prototypes, &items, true, at_hand)
            .filter(|prototype| prototype.tells_of(&items) || !has_names());
        let (parents, columns) = match prototype {
            Some(Prototype { entity, member, .. }) => {
                let (&last, parents) = entity.split_last()?;
                (context.locals_of(parents)?, vec![(Some(*member), last)])
            }
            None => (context.key.clone(), columns.clone()?),
        };
        let mut ours = Vec::new();
        let mut showings = Vec::new();
        for list in lists {
            let mut rows = Vec::new();
            for item in items_of(list) {
                let Some(row) =
                    columns.iter().map(|&column| self.cell(&item, column)).collect::<Option<Vec<_>>>()
                else {
                    continue;
                };
                let locals = parents
                    .iter()
                    .map(|&local| list.locals[local].clone())
                    .chain(row.iter().cloned())
                    .collect();
                ours.push(Sighting { locals, ..item });
                rows.extend(row);
            }
            showings.push(Showing {
                moment: list.moment,
                locals: list.locals.clone(),
                rows,
                length: list.node.items().len(),
            });
        }
        let listed = columns.iter().map(|(_, parameter)| *parameter).collect_vec();
        let entity =
            parents.iter().map(|&local| context.sorts[local]).chain(listed.iter().copied()).collect();
        let place = match &ours.first()?.node.content {
            Content::Record(class, _) => self.record(&context.about(&entity), class, &ours, false),
            _ => Spot::Leaf(self.leaf(context.about(&entity), ours, None)),
        };
        self.lists.push(List {
            context: context.clone(),
            listed,
            item: Subject { entity, parents, place: place.into() },
            showings,
        });
        Some(Spot::List(self.lists.len() - 1))
    }

    /// Whether `parameter` is a name by which inputs say which thing they mean.
    fn is_in_paths(&self, parameter: usize) -> bool {
        let signature = self.tracer.signature;
        let names_it = |(input, template): (usize, &Template)| {
            Request::new(signature, input).target.iter().any(|&hole| template.holes()[hole] == parameter)
        };
        !signature.parameters()[parameter].is_id() && signature.templates().iter().enumerate().any(names_it)
    }

    fn cell(&self, item: &Sighting<'a>, (member, parameter): Column<'_>) -> Option<Value> {
        self.tracer.traced(
            item.moment,
            member.map_or(Some(item.node), |member| item.node.get(member))?,
            parameter,
        )
    }

    /// The members that hold values of the run, in items that are about no known kind of thing.
    fn columns(&self, items: &[Sighting<'a>]) -> Option<Vec<Column<'a>>> {
        let parameters = self.tracer.signature.parameters();
        let keys = items.iter().flat_map(|item| item.node.members()).map(|(key, _)| Some(&**key)).unique();
        let all =
            [None].into_iter().chain(keys).collect_vec().into_iter().cartesian_product(0..parameters.len());
        let is_name = |(_, parameter): &Column<'_>| {
            matches!(parameters[*parameter].sort, Sort::Text(_) | Sort::Integer(_))
        };
        let hits = |column: Column<'_>| items.iter().filter(|item| self.cell(item, column).is_some()).count();
        // A made-up name can be nothing else. A small id, an amount or a listed value must be there every time.
        let all = all.map(|column| (column, hits(column))).filter(|&(_, hits)| hits > 0).collect_vec();
        let sure = all.iter().filter(|(column, hits)| is_name(column) || *hits == items.len());
        let (first, _) = *sure.min_by_key(|(column, hits)| (!is_name(column), std::cmp::Reverse(*hits)))?;
        let ours = items.iter().filter(|item| self.cell(item, first).is_some()).collect_vec();
        let values =
            |column: Column<'_>| ours.iter().map(|item| self.cell(item, column)).collect::<Option<Vec<_>>>();
        // Beside a name, a small number is that thing's own id, unless its key says whose it is.
        let is_stray_id = |(member, parameter): Column<'_>| {
            let declared = &parameters[parameter];
            is_name(&first) && declared.is_id() && member.is_some_and(|key| !key.contains(&declared.name))
        };
        let varied = |(column, _): (Column<'a>, usize)| {
            let values = values(column)
                .filter(|_| !is_stray_id(column))
                .filter(|values| column == first || !values.iter().all_equal())?;
            Some((column, values))
        };
        let columns = all.into_iter().filter_map(varied).unique_by(|(_, values)| values.clone());
        Some(columns.map(|(column, _)| column).unique_by(|(member, _)| *member).take(MAX_LISTED).collect())
    }
}
