//! The grammar of DOT, reduced to nodes and edges with the attributes that matter to an automaton.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::lexer::{Id, Lexer, Token};
use crate::error::{Error, excerpt};

const MAX_DEPTH: usize = 100;
/// `{a b} -> {c d}` multiplies, so a small file can ask for many transitions. It may have so many, and one more for
/// every few bytes, which no file that spells its edges out can pass.
const FREE_TRANSITIONS: usize = 1_000_000;
const BYTES_PER_TRANSITION: usize = 4;
const KEPT: &[&str] = &["label", "shape", "style", "peripheries", "initial", "root", super::MODEL_ATTRIBUTE];

/// Shared, since defaults and the attributes of a chain reach many nodes and edges.
#[derive(Clone, Default)]
pub(super) struct Attributes(Rc<BTreeMap<&'static str, Rc<Id>>>);

impl Attributes {
    pub(super) fn get(&self, name: &str) -> Option<&Id> {
        self.0.get(name).map(Rc::as_ref)
    }

    pub(super) fn text(&self, name: &str) -> &str {
        self.get(name).map_or("", |id| &id.text)
    }

    fn update(&mut self, given: &Self) {
        if self.0.is_empty() {
            self.0 = Rc::clone(&given.0);
        } else if !given.0.is_empty() {
            Rc::make_mut(&mut self.0).extend(given.0.iter().map(|(name, value)| (*name, Rc::clone(value))));
        }
    }

    fn set(&mut self, name: &str, value: Id) {
        if let Some(name) = KEPT.iter().find(|&&kept| kept == name) {
            Rc::make_mut(&mut self.0).insert(name, Rc::new(value));
        }
    }
}

pub(super) struct Node {
    pub(super) name: String,
    pub(super) attributes: Attributes,
    pub(super) line: usize,
}

pub(super) struct Edge {
    pub(super) source: usize,
    pub(super) target: usize,
    pub(super) attributes: Attributes,
    pub(super) line: usize,
}

#[derive(Default)]
pub(super) struct Graph {
    pub(super) attributes: Attributes,
    pub(super) nodes: Vec<Node>,
    pub(super) edges: Vec<Edge>,
    max_transitions: usize,
}

impl Graph {
    pub(super) fn check_room(&self, transitions: usize, line: usize) -> Result<(), Error> {
        let limit = self.max_transitions;
        let cause = || {
            format!("the graph has more transitions than the limit of {limit} for its size; list each edge")
        };
        if transitions > limit { Err(Error::at(line, cause())) } else { Ok(()) }
    }
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    token: Token,
    graph: Graph,
    numbers: FxHashMap<String, usize>,
    /// In a strict graph, the one edge between each two nodes, and how many were asked for.
    strict: Option<FxHashMap<(usize, usize), usize>>,
    edges_named: usize,
}

#[derive(Clone, Default)]
struct Defaults {
    node: Attributes,
    edge: Attributes,
}

pub(super) fn parse(text: &str) -> Result<Graph, Error> {
    let mut lexer = Lexer::new(text);
    let graph =
        Graph { max_transitions: FREE_TRANSITIONS + text.len() / BYTES_PER_TRANSITION, ..Graph::default() };
    let mut parser = Parser {
        token: lexer.next()?,
        lexer,
        graph,
        numbers: FxHashMap::default(),
        strict: None,
        edges_named: 0,
    };
    parser.strict = parser.keyword("strict")?.then(FxHashMap::default);
    if !parser.keyword("digraph")? {
        return Err(parser.expected("`digraph`"));
    }
    if parser.token != Token::Sign('{') {
        parser.id()?;
    }
    parser.block(Defaults::default(), 0)?;
    parser.sign(';')?;
    if parser.token == Token::End { Ok(parser.graph) } else { Err(parser.expected("the end of the file")) }
}

impl Parser<'_> {
    fn expected(&self, what: &str) -> Error {
        let found = match &self.token {
            Token::Word(text) | Token::Quoted(Id { text, .. }) => excerpt(text),
            Token::Arrow => "`->`".to_owned(),
            Token::Sign(sign) => format!("`{sign}`"),
            Token::End => "the end of the file".to_owned(),
        };
        Error::at(self.lexer.line, format!("expected {what}, found {found}"))
    }

    fn accept(&mut self, matches: bool) -> Result<bool, Error> {
        if matches {
            self.token = self.lexer.next()?;
        }
        Ok(matches)
    }

    fn sign(&mut self, sign: char) -> Result<bool, Error> {
        self.accept(self.token == Token::Sign(sign))
    }

    fn keyword(&mut self, keyword: &str) -> Result<bool, Error> {
        self.accept(matches!(&self.token, Token::Word(word) if word.eq_ignore_ascii_case(keyword)))
    }

    fn id(&mut self) -> Result<Id, Error> {
        let id = match &mut self.token {
            Token::Word(text) => Id { text: std::mem::take(text), html: false },
            Token::Quoted(id) => std::mem::take(id),
            _ => return Err(self.expected("a name")),
        };
        self.accept(true)?;
        Ok(id)
    }

    /// Reads `{ ... }`, and returns the nodes named in it.
    fn block(&mut self, mut defaults: Defaults, depth: usize) -> Result<Vec<usize>, Error> {
        if depth > MAX_DEPTH {
            return Err(Error::at(
                self.lexer.line,
                format!("subgraphs are nested deeper than the limit of {MAX_DEPTH}"),
            ));
        }
        if !self.sign('{')? {
            return Err(self.expected("`{`"));
        }
        let mut members = Vec::new();
        while !self.sign('}')? {
            if self.keyword("node")? {
                defaults.node = self.attributes(defaults.node)?;
            } else if self.keyword("edge")? {
                defaults.edge = self.attributes(defaults.edge)?;
            } else if self.keyword("graph")? {
                self.graph.attributes = self.attributes(self.graph.attributes.clone())?;
            } else if !self.sign(';')? {
                self.statement(&defaults, depth, &mut members)?;
            }
        }
        members.sort_unstable();
        members.dedup();
        Ok(members)
    }

    fn statement(
        &mut self,
        defaults: &Defaults,
        depth: usize,
        members: &mut Vec<usize>,
    ) -> Result<(), Error> {
        let line = self.lexer.line;
        let mut ends = vec![self.end(defaults, depth)?];
        while self.accept(self.token == Token::Arrow)? {
            ends.push(self.end(defaults, depth)?);
        }
        members.extend(ends.iter().flatten());
        let given = self.attributes(Attributes::default())?;
        if let [nodes] = ends.as_slice() {
            nodes.iter().for_each(|&node| self.graph.nodes[node].attributes.update(&given));
        }
        let mut attributes = defaults.edge.clone();
        attributes.update(&given);
        for pair in ends.windows(2) {
            self.edges_named = self.edges_named.saturating_add(pair[0].len().saturating_mul(pair[1].len()));
            self.graph.check_room(self.edges_named, line)?;
            for (source, target) in
                pair[0].iter().flat_map(|&source| pair[1].iter().map(move |&to| (source, to)))
            {
                let fresh = self.graph.edges.len();
                let number = self
                    .strict
                    .as_mut()
                    .map_or(fresh, |edges| *edges.entry((source, target)).or_insert(fresh));
                match self.graph.edges.get_mut(number) {
                    Some(edge) => edge.attributes.update(&given),
                    None => {
                        self.graph.edges.push(Edge { source, target, attributes: attributes.clone(), line })
                    }
                }
            }
        }
        Ok(())
    }

    /// A subgraph or a list of nodes. `name = value` also starts like this, and gives no nodes.
    fn end(&mut self, defaults: &Defaults, depth: usize) -> Result<Vec<usize>, Error> {
        if self.keyword("subgraph")? || self.token == Token::Sign('{') {
            if self.token != Token::Sign('{') {
                self.id()?;
            }
            return self.block(defaults.clone(), depth + 1);
        }
        let mut nodes = Vec::new();
        loop {
            let (line, name) = (self.lexer.line, self.id()?.text);
            if self.sign('=')? {
                let value = self.id()?;
                self.graph.attributes.set(&name, value);
                return Ok(nodes);
            }
            while self.sign(':')? {
                self.id()?;
            }
            nodes.push(*self.numbers.entry(name).or_insert_with_key(|name| {
                self.graph.nodes.push(Node { name: name.clone(), attributes: defaults.node.clone(), line });
                self.graph.nodes.len() - 1
            }));
            if !self.sign(',')? {
                return Ok(nodes);
            }
        }
    }

    fn attributes(&mut self, mut attributes: Attributes) -> Result<Attributes, Error> {
        while self.sign('[')? {
            while !self.sign(']')? {
                let name = self.id()?.text;
                if !self.sign('=')? {
                    return Err(self.expected("`=`"));
                }
                attributes.set(&name, self.id()?);
                while self.sign(',')? || self.sign(';')? {}
            }
        }
        Ok(attributes)
    }
}
