//! Reads PNML. What could change the traces is honoured or refused, never passed over.

use std::collections::BTreeMap;

use coala_lts_core::{Action, Alphabet};
use roxmltree::Node;
use rustc_hash::FxHashMap;

use crate::error::excerpt;
use crate::net::{Net, Place, Transition};
use crate::xml::{self, child, elements, fail, label, tag};
use crate::{Document, Error, ReadOptions};

/// The limit on a marking, a capacity, and the weights between one place and one transition.
const MAX_AMOUNT: u32 = 1_000_000_000;

/// The children of a node or an arc that we honour, or that have no bearing on untimed traces.
const KNOWN: &[&str] = &[
    "name",
    "graphics",
    "toolspecific",
    "initialMarking",
    "capacity",
    "inscription",
    "type",
    "arctype",
    "arcpath",
    "tagged",
    "orientation",
    "rate",
    "timed",
    "delay",
    "infiniteServer",
    "priority",
    "invariant",
    "weight",
    "readVariable",
    "writeVariable",
    "description",
    "comment",
    "label",
    "finalMarking",
];
const COLOURS: &[&str] = &["hlinitialMarking", "hlinscription", "colorinvariant", "colorinterval"];

#[derive(Clone, Copy)]
enum Target<'a> {
    Place(usize),
    Transition(usize),
    Reference(&'a str),
}

#[derive(Default)]
struct Reader<'a, 'i> {
    ids: FxHashMap<&'a str, Target<'a>>,
    places: Vec<Place>,
    transitions: Vec<(Node<'a, 'i>, Transition)>,
    arcs: Vec<Node<'a, 'i>>,
    /// TAPAAL's named constants.
    constants: FxHashMap<&'a str, &'a str>,
    /// TAPAAL writes the elements of a coloured net into plain ones too, and says that they are plain.
    declared_plain: bool,
    /// PIPE's token class, of which there may be one.
    colour: Option<String>,
    priority: Option<String>,
    timed: bool,
    /// What else was ignored, each kind once.
    ignored: BTreeMap<&'static str, String>,
}

pub(crate) fn read(text: &str, options: &ReadOptions) -> Result<Document, Error> {
    let body = text.trim_start();
    let skipped = text[..text.len() - body.len()].matches('\n').count();
    read_body(body, options).map_err(|error| Error { line: error.line.map(|line| line + skipped), ..error })
}

fn read_body(text: &str, options: &ReadOptions) -> Result<Document, Error> {
    let document = xml::parse(text)?;
    let root = document.root_element();
    let mut nets = [root]
        .into_iter()
        .chain(elements(root))
        .filter(|&n| tag(n) == "net" && n.attribute("active") != Some("false"));
    let net = nets
        .next()
        .ok_or_else(|| fail(root, format!("<{}> holds no <net>, so this is not PNML", tag(root))))?;
    if let Some(second) = nets.next() {
        return Err(fail(second, "the file holds several nets; save the one that you mean by itself"));
    }
    let feature = child(root, "feature").and_then(|feature| feature.attribute("isColored"));
    let kind = net.attribute("type").unwrap_or("").to_ascii_lowercase();
    if feature == Some("true")
        || ["symmetricnet", "highlevel", "hlpng", "hlcore"].iter().any(|word| kind.contains(word))
    {
        return Err(coloured(net));
    }
    let mut reader = Reader { declared_plain: feature == Some("false"), ..Reader::default() };
    let constants = elements(root).filter(|&node| tag(node) == "constant");
    reader.constants =
        constants.filter_map(|node| node.attribute("name").zip(node.attribute("value"))).collect();
    reader.page(net)?;
    for arc in std::mem::take(&mut reader.arcs) {
        reader.arc(arc)?;
    }
    let ours =
        elements(net).any(|node| tag(node) == "toolspecific" && node.attribute("tool") == Some(super::TOOL));
    let mut warnings: Vec<String> = std::mem::take(&mut reader.ignored).into_values().collect();
    if reader.timed {
        warnings.push("timing and rates are ignored: any enabled transition may fire".to_owned());
    }
    let alphabet = reader.name_actions(options.by_label || ours, ours, &mut warnings);
    Net::document(alphabet, reader.places, reader.transitions.into_iter().map(|(_, t)| t).collect(), warnings)
}

fn coloured(node: Node<'_, '_>) -> Error {
    fail(node, "coloured tokens are not supported; unfold the net to a place/transition net first")
}

/// A `<property>` in the block that ProM and pm4py write for stochastic nets.
fn property<'a>(transition: Node<'a, '_>, key: &str) -> Option<&'a str> {
    let mut properties = elements(transition).filter(|&node| tag(node) == "toolspecific").flat_map(elements);
    Some(
        properties
            .find(|&node| tag(node) == "property" && node.attribute("key") == Some(key))?
            .text()?
            .trim(),
    )
}

fn is_invisible(transition: Node<'_, '_>) -> bool {
    transition.attribute("invisible") == Some("true")
        || property(transition, "invisible").is_some_and(|value| value.eq_ignore_ascii_case("true"))
        || elements(transition).any(|node| node.attribute("activity") == Some("$invisible$"))
}

impl<'a, 'i> Reader<'a, 'i> {
    fn page(&mut self, page: Node<'a, 'i>) -> Result<(), Error> {
        for node in elements(page) {
            let target = match tag(node) {
                "page" => {
                    self.page(node)?;
                    continue;
                }
                "arc" | "inputArc" | "outputArc" | "inhibitorArc" | "transportArc" => {
                    self.arcs.push(node);
                    continue;
                }
                "place" => self.place(node)?,
                "transition" => self.transition(node)?,
                "referencePlace" | "referenceTransition" => Target::Reference(required(node, "ref")?),
                "net" => return Err(fail(node, "subprocesses are not supported; flatten the net first")),
                "priority" | "priorities" => {
                    return Err(fail(node, "priorities are not supported; remove them"));
                }
                _ => continue,
            };
            let id = required(node, "id")?;
            if self.ids.insert(id, target).is_some() {
                return Err(fail(
                    node,
                    format!("the id {} is used twice; give each node its own", excerpt(id)),
                ));
            }
        }
        Ok(())
    }

    fn check_children(&self, node: Node<'_, '_>) -> Result<(), Error> {
        for part in elements(node) {
            match tag(part) {
                name if COLOURS.contains(&name) || (name == "type" && tag(node) == "place") => {
                    if !self.declared_plain {
                        return Err(coloured(part));
                    }
                }
                "condition" | "guard" => {
                    return Err(fail(part, "guards are not supported; unfold or remove them"));
                }
                name if KNOWN.contains(&name) => {}
                name => {
                    return Err(fail(
                        part,
                        format!("<{name}> is not supported and may change the traces; remove it"),
                    ));
                }
            }
        }
        Ok(())
    }

    fn place(&mut self, node: Node<'a, 'i>) -> Result<Target<'a>, Error> {
        self.check_children(node)?;
        let tokens = self.amount(node, "initialMarking")?.unwrap_or(0);
        // PIPE writes a capacity of 0 for none.
        let capacity = self.amount(node, "capacity")?.filter(|&capacity| capacity > 0);
        if capacity.is_some_and(|capacity| tokens > capacity) {
            return Err(fail(node, "the place starts with more tokens than its capacity; change either"));
        }
        self.timed |= label(node, "invariant").is_some_and(|invariant| !invariant.ends_with("inf"));
        let name = label(node, "name").unwrap_or(required(node, "id")?.to_owned());
        self.places.push(Place { name, tokens, capacity });
        Ok(Target::Place(self.places.len() - 1))
    }

    fn transition(&mut self, node: Node<'a, 'i>) -> Result<Target<'a>, Error> {
        self.check_children(node)?;
        if node.attribute("guard").is_some_and(|guard| !matches!(guard.trim(), "" | "true")) {
            return Err(fail(node, "guards are not supported; unfold or remove them"));
        }
        let priority = label(node, "priority").or(property(node, "priority").map(str::to_owned));
        if let Some(priority) = priority
            && *self.priority.get_or_insert(priority.clone()) != priority
        {
            return Err(fail(node, "unequal priorities are not supported; give every transition the same"));
        }
        self.timed |= ["timed", "urgent"].iter().any(|name| label(node, name).as_deref() == Some("true"))
            || label(node, "rate").is_some_and(|rate| rate.parse() != Ok(1.0))
            || child(node, "delay").is_some()
            || property(node, "distributionType").is_some();
        if let Some(kind) = child(node, "type").map(|_| label(node, "type").unwrap_or_default()) {
            let warning = format!(
                "a transition's <type> is ignored, such as {}: any enabled one may fire",
                excerpt(&kind)
            );
            self.ignored.entry("type").or_insert(warning);
        }
        self.transitions.push((node, Transition { action: None, links: BTreeMap::new() }));
        Ok(Target::Transition(self.transitions.len() - 1))
    }

    fn arc(&mut self, node: Node<'a, 'i>) -> Result<(), Error> {
        self.check_children(node)?;
        // TAPAAL keeps a time interval where the others keep the weight.
        let interval = label(node, "inscription").filter(|text| text.starts_with(['[', '(']));
        self.timed |= interval.as_ref().is_some_and(|interval| !interval.starts_with("[0,inf)"));
        let mut weight = self.amount(node, "weight")?;
        if weight.is_none() && interval.is_none() {
            weight = self.amount(node, "inscription")?;
        }
        let kind =
            label(node, "type").or_else(|| label(node, "arctype")).unwrap_or_else(|| tag(node).to_owned());
        // Only PIPE writes both of these so. Its inhibitor arcs block at one token, whatever their weight says.
        let is_pipes = child(node, "type").is_some_and(|kind| kind.has_attribute("value"))
            && child(node, "inscription").and_then(|inscription| child(inscription, "value")).is_some();
        if is_pipes
            && kind.to_ascii_lowercase().starts_with("inhibit")
            && weight.take().is_some_and(|weight| weight != 1)
        {
            let warning =
                "an inhibitor arc's weight is ignored, as PIPE does: any token blocks the transition";
            self.ignored.insert("inhibitor", warning.to_owned());
        }
        let (source, target) = (self.resolve(node, "source")?, self.resolve(node, "target")?);
        if tag(node) == "transportArc" {
            let through = self.resolve(node, "transition")?;
            self.link(node, "normal", (source, through), weight)?;
            return self.link(node, "normal", (through, target), weight);
        }
        self.link(node, &kind.to_ascii_lowercase(), (source, target), weight)
    }

    fn link(
        &mut self,
        node: Node<'_, '_>,
        kind: &str,
        ends: (Target, Target),
        weight: Option<u32>,
    ) -> Result<(), Error> {
        let (place, transition, inward) = match ends {
            (Target::Place(place), Target::Transition(transition)) => (place, transition, true),
            (Target::Transition(transition), Target::Place(place)) => (place, transition, false),
            (Target::Place(_), _) => {
                return Err(fail(node, "an arc joins two places; it must join a place and a transition"));
            }
            _ => {
                return Err(fail(
                    node,
                    "an arc joins two transitions, as a priority does; that is not supported",
                ));
            }
        };
        let (link, weight) =
            (self.transitions[transition].1.links.entry(place).or_default(), weight.unwrap_or(1));
        match (kind, inward) {
            ("arc" | "normal" | "regular" | "timed" | "transport" | "inputarc" | "outputarc", _) => {
                *if inward { &mut link.take } else { &mut link.give } += weight;
            }
            ("inhibitor" | "inhibition" | "tapninhibitor" | "inhibitorarc", true) => {
                link.inhibit = Some(link.inhibit.map_or(weight, |other| other.min(weight)));
            }
            ("read" | "test", _) => link.read = link.read.max(weight),
            ("reset", _) => link.reset = true,
            _ => {
                return Err(fail(
                    node,
                    format!("an arc of type {} is not supported here; replace it", excerpt(kind)),
                ));
            }
        }
        if link.take.max(link.give) > MAX_AMOUNT {
            return Err(fail(node, format!("parallel arcs weigh more than the limit of {MAX_AMOUNT}")));
        }
        Ok(())
    }

    fn resolve(&self, arc: Node<'a, 'i>, end: &str) -> Result<Target<'a>, Error> {
        let mut id = required(arc, end)?;
        for _ in 0..256 {
            match self.ids.get(id) {
                Some(&Target::Reference(next)) => id = next,
                Some(&target) => return Ok(target),
                None => {
                    return Err(fail(
                        arc,
                        format!("the arc's {end} {} is no place or transition", excerpt(id)),
                    ));
                }
            }
        }
        Err(fail(arc, format!("the references from {} form a loop, or a chain of over 256", excerpt(id))))
    }

    /// A whole number, a TAPAAL constant, or PIPE's list of `class,number` with one class in use.
    fn amount(&mut self, node: Node<'_, '_>, name: &str) -> Result<Option<u32>, Error> {
        let Some(text) = label(node, name) else { return Ok(None) };
        let at = child(node, name).unwrap_or(node);
        let number = |text: &str| {
            let cause = || format!("{name} {} must be a whole number from 0 to {MAX_AMOUNT}", excerpt(text));
            text.trim()
                .parse()
                .ok()
                .filter(|&amount: &u32| amount <= MAX_AMOUNT)
                .ok_or_else(|| fail(at, cause()))
        };
        let fields: Vec<&str> = text.split(',').collect();
        if fields.len() % 2 == 1 || fields[0].trim().parse::<f64>().is_ok() {
            return number(self.constants.get(text.as_str()).copied().unwrap_or(&text)).map(Some);
        }
        let mut amount = 0;
        for pair in fields.chunks_exact(2) {
            let (class, count) = (pair[0].trim(), number(pair[1])?);
            if count > 0 && self.colour.get_or_insert_with(|| class.to_owned()) != class {
                return Err(coloured(at));
            }
            amount = amount.max(count);
        }
        Ok(Some(amount))
    }

    /// Gives each transition its action. With `verbatim`, names are not trimmed.
    fn name_actions(&mut self, by_label: bool, verbatim: bool, warnings: &mut Vec<String>) -> Alphabet {
        let name_of = |node| if verbatim { xml::raw_label(node, "name") } else { label(node, "name") };
        let names: Vec<Option<String>> = self.transitions.iter().map(|(node, _)| name_of(*node)).collect();
        let mut uses: FxHashMap<&str, usize> = FxHashMap::default();
        names.iter().flatten().for_each(|name| *uses.entry(name).or_default() += 1);
        let (mut alphabet, mut renamed): (Alphabet, Vec<Action>) = Default::default();
        for ((node, transition), name) in self.transitions.iter_mut().zip(&names) {
            let id = node.attribute("id").unwrap_or("");
            transition.action = match name {
                _ if by_label && is_invisible(*node) => None,
                Some(name) if by_label || uses[name.as_str()] == 1 => Some(alphabet.intern(name)),
                _ => {
                    let mut unique =
                        name.as_ref().map_or_else(|| id.to_owned(), |name| format!("{name}#{id}"));
                    while uses.contains_key(unique.as_str()) || alphabet.find(&unique).is_some() {
                        unique.push('\'');
                    }
                    renamed.push(alphabet.intern(&unique));
                    renamed.last().copied()
                }
            };
        }
        if let Some(&first) = renamed.first() {
            warnings.push(format!(
                "{} transitions have a repeated name or none, and are told apart by id, such as {:?}; \
                 --by-label merges equal names",
                renamed.len(),
                alphabet.name(first)
            ));
        }
        alphabet
    }
}

fn required<'a>(node: Node<'a, '_>, attribute: &str) -> Result<&'a str, Error> {
    node.attribute(attribute)
        .ok_or_else(|| fail(node, format!("<{}> has no {attribute:?} attribute; add one", tag(node))))
}
