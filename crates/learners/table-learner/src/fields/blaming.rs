//! The places of a reply at which a model is wrong.

use std::collections::BTreeSet;

use coala_rules::DataModel;
use coala_signature::{Content, Exchange, Node, Output, is_error, status};

use crate::record::view::Site;
use crate::skeleton::Skeleton;
use crate::skeleton::places::{Member, Spot};

/// Where a model is first wrong in some runs.
#[derive(Default)]
pub(crate) struct Blame {
    /// The inputs whose status it gets wrong. It has that right at the other places.
    pub statuses: BTreeSet<usize>,
    /// The inputs whose error it gets wrong otherwise.
    pub wordings: BTreeSet<usize>,
    pub fields: BTreeSet<Site>,
    /// The lists that have other rows, or a row with a wrong field.
    pub lists: BTreeSet<Site>,
    /// Those of them that have another length.
    pub lengths: BTreeSet<Site>,
}

/// What was expected at a place, and what came. None stands for a member that is absent.
type Nodes<'n> = [Option<&'n Node>; 2];

impl Blame {
    /// Each run of `skeleton` counts for as many `steps` as that gives for its position.
    pub fn of(model: &DataModel, skeleton: &Skeleton<'_>, steps: impl Fn(usize) -> usize) -> Self {
        let mut blame = Self::default();
        for (number, run) in skeleton.tracer.runs.iter().enumerate() {
            let mut state = model.initial();
            let wrong = run.exchanges.iter().take(steps(number)).enumerate().find_map(|(step, exchange)| {
                let expected = model.react(&mut state, &exchange.input, Some(&exchange.output)).output;
                (!exchange.output.agrees(expected.as_deref())).then_some((step, expected))
            });
            if let Some((step, expected)) = wrong {
                blame.reply(skeleton, (number, step), &Output::new(expected, Vec::new()));
            }
        }
        blame
    }

    fn reply(&mut self, skeleton: &Skeleton<'_>, moment: (usize, usize), expected: &Output) {
        let Exchange { input, output } = skeleton.tracer.exchange(moment);
        if status(expected.spelt()) != status(output.spelt()) {
            self.statuses.insert(input.template);
            return;
        }
        self.wordings.extend(is_error(output.spelt()).then_some(input.template));
        let kind = skeleton.kinds.iter().find(|kind| kind.moments.contains(&moment));
        let Some((kind, (expected, got))) = kind.zip(expected.tree().zip(output.tree())) else { return };
        for Member { key, place, .. } in &kind.headers {
            let header = [expected, got].map(|tree| tree.headers.iter().find(|header| *header.0 == **key));
            self.place(skeleton, place, header.map(|header| Some(&header?.1)));
        }
        self.place(skeleton, &kind.body, [expected, got].map(|tree| tree.body.as_ref()));
    }

    fn place(&mut self, skeleton: &Skeleton<'_>, place: &Spot, nodes: Nodes<'_>) {
        if !differ(skeleton, nodes) {
            return;
        }
        let members = |key: &str| nodes.map(|node| node?.get(key));
        let [expected, got] = nodes.map(|node| node.map_or(&[][..], Node::items));
        let items = expected.iter().zip(got).map(|(expected, got)| [Some(expected), Some(got)]);
        match place {
            Spot::Leaf(leaf) => _ = self.fields.insert(skeleton.leaves[*leaf].context.site.clone()),
            Spot::List(list) => {
                let list = &skeleton.lists[*list];
                self.lists.insert(list.context.site.clone());
                if expected.len() == got.len() {
                    items.for_each(|nodes| self.place(skeleton, &list.item.place, nodes));
                } else {
                    self.lengths.insert(list.context.site.clone());
                }
            }
            Spot::Items(places) => {
                places.iter().zip(items).for_each(|(place, nodes)| self.place(skeleton, place, nodes));
            }
            Spot::Record { members: places, .. } => {
                places.iter().for_each(|member| self.place(skeleton, &member.place, members(&member.key)));
            }
            Spot::Subject { key, member, .. } if differ(skeleton, members(member)) => {
                self.place(skeleton, &Spot::Leaf(*key), members(member));
            }
            Spot::Subject { subject, .. } => self.place(skeleton, &subject.place, nodes),
        }
    }
}

fn differ(skeleton: &Skeleton<'_>, nodes: Nodes<'_>) -> bool {
    let [expected, got] =
        nodes.map(|node| skeleton.dialect.write(node.map_or(&Content::Null, |node| &node.content)));
    expected != got
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::skeleton::concessions::Concessions;
    use crate::testing::run;

    #[test]
    fn only_the_place_that_is_wrong_is_blamed_and_no_namesake() {
        let text = r#"coala-rules 3 outputs
parameter name: text
"GET /{name}": 200 {url: "a", owner: {url: "b"}, tags: []}
"#;
        let model = coala_rules::data::parse(text).unwrap();
        let blamed = |reply: &str| {
            let runs = [run(model.signature(), &[("GET /name10000", reply)])];
            Blame::of(&model, &Skeleton::new(model.signature(), &runs, &Concessions::default()), |_| 1)
        };
        let blame = blamed(r#"200 {"url": "a", "owner": {"url": "c"}, "tags": []}"#);
        assert_eq!(Vec::from_iter(blame.fields.iter().map(Site::path)), [".owner.url"]);
        let blame = blamed(r#"404 {"url": "c"}"#);
        assert!(blame.fields.is_empty() && blame.statuses.contains(&0));
    }
}
