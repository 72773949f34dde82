//! Register automata in RALib's XML, as models with data. An input's transition and the output's after it become one rule.

mod guard;

use coala_lts_core::{Alphabet, DataModel, Parameter, Signature, Sort, Value};
use coala_rules::data::Names;
use coala_rules::data::syntax::{Atom, Cell, Column, Condition, Effect, Expr, Piece, Rule, Table};
use roxmltree::Node;
use rustc_hash::FxHashMap;

use self::guard::{Scope, both};
use crate::Error;
use crate::xml::{self, child, elements, fail, tag};

/// The most rules that the transitions may come to.
const MAX_RULES: usize = 50_000;
/// The first table is the location, and the registers follow.
const LOCATION: usize = 0;

pub(crate) fn is_announced(text: &str) -> bool {
    text.contains("<register-automaton") && !text.contains("<pnml")
}

fn children<'a, 'i>(parent: Node<'a, 'i>, list: &str) -> Vec<Node<'a, 'i>> {
    child(parent, list).into_iter().flat_map(elements).collect()
}

fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Result<&'a str, Error> {
    node.attribute(name).ok_or_else(|| fail(node, format!("<{}> has no {name}; add one", tag(node))))
}

/// RALib keeps every value as a number, and may write a whole one as `1.0`.
fn number(node: Node<'_, '_>) -> Result<Value, Error> {
    let text = node.text().unwrap_or("0").trim();
    let whole = text
        .split_once('.')
        .filter(|(_, fraction)| fraction.chars().all(|c| c == '0'))
        .map_or(text, |(whole, _)| whole);
    whole
        .parse()
        .map(Value::Number)
        .map_err(|_| fail(node, format!("{text:?} is no whole number, and only those are read")))
}

fn variable(table: usize) -> Expr {
    Expr::Lookup(Cell { table, keys: Vec::new(), column: 0 })
}

fn set(table: usize, value: Expr) -> coala_rules::data::syntax::Statement {
    Effect::Assign { table, keys: Vec::new(), values: vec![value] }.into()
}

struct Automaton<'a, 'i> {
    signature: Signature,
    tables: Vec<Table>,
    /// The constants and the registers, by their names in the file.
    scope: Scope<'a>,
    registers: FxHashMap<&'a str, usize>,
    locations: FxHashMap<&'a str, Value>,
    /// By their source.
    transitions: FxHashMap<&'a str, Vec<Node<'a, 'i>>>,
    outputs: Vec<Node<'a, 'i>>,
}

pub(crate) fn read(text: &str) -> Result<DataModel, Error> {
    let document = xml::parse(text)?;
    let root = document.root_element();
    let alphabet = child(root, "alphabet")
        .ok_or_else(|| fail(root, "it has no <alphabet>, so this is no register automaton"))?;
    let (inputs, transitions) = (children(alphabet, "inputs"), children(root, "transitions"));
    let mut automaton = Automaton::declared(root, &inputs)?;
    automaton.outputs = children(alphabet, "outputs");
    for &transition in &transitions {
        let name = attribute(transition, "symbol")?;
        if !inputs.iter().chain(&automaton.outputs).any(|symbol| symbol.attribute("name") == Some(name)) {
            return Err(fail(
                transition,
                format!("the symbol {name:?} is not in the alphabet; check its spelling"),
            ));
        }
        automaton.transitions.entry(attribute(transition, "from")?).or_default().push(transition);
    }
    let (waiting, mut rules) = (automaton.waiting(root)?, Vec::new());
    for (input, &symbol) in inputs.iter().enumerate() {
        let (locals, mut its_rules) = (Names::of_arguments(&automaton.signature, input).0, Vec::new());
        for &transition in waiting
            .iter()
            .flat_map(|from| automaton.leaving(from))
            .filter(|transition| transition.attribute("symbol") == symbol.attribute("name"))
        {
            its_rules.extend(
                automaton
                    .rules(symbol, transition)?
                    .into_iter()
                    .map(|rule| Rule { locals: locals.clone(), ..rule }),
            );
            if its_rules.len() > MAX_RULES {
                return Err(fail(transition, format!("this input comes to more than {MAX_RULES} rules")));
            }
        }
        // An input without a transition is refused.
        rules.push([its_rules, vec![Rule { locals, ..Rule::default() }]].concat());
    }
    Ok(DataModel::new(automaton.signature, true, automaton.tables, rules))
}

fn signature(root: Node<'_, '_>, inputs: &[Node<'_, '_>]) -> Result<Signature, Error> {
    let (mut parameters, mut lines) = (Vec::<Parameter>::new(), Vec::new());
    for &symbol in inputs {
        let mut line = attribute(symbol, "name")?.to_owned();
        for sort in elements(symbol).map(|parameter| attribute(parameter, "type")) {
            let (sort, mut names) = (sort?, Names::default());
            names.add(&sort.to_lowercase(), |_| true);
            let listed = children(root, "constants")
                .into_iter()
                .filter(|constant| constant.attribute("type") == Some(sort));
            let mut constants = listed.map(number).collect::<Result<Vec<_>, _>>()?;
            constants.sort();
            constants.dedup();
            line += &format!(" {{{}}}", names.0[0]);
            parameters.retain(|parameter| parameter.name != names.0[0]);
            parameters.push(Parameter::new(names.0.remove(0), Sort::Integer(constants)));
        }
        lines.push(line);
    }
    Alphabet::new(lines)
        .and_then(|inputs| Signature::with_parameters(inputs, parameters))
        .map_err(|error| fail(root, error.to_string()))
}

fn initial<'a>(root: Node<'a, '_>) -> Result<&'a str, Error> {
    let first = children(root, "locations")
        .into_iter()
        .find(|location| location.attribute("initial") == Some("true"));
    attribute(first.ok_or_else(|| fail(root, "no location is marked initial=\"true\"; mark one"))?, "name")
}

impl<'a, 'i> Automaton<'a, 'i> {
    fn declared(root: Node<'a, 'i>, inputs: &[Node<'a, 'i>]) -> Result<Self, Error> {
        let (signature, mut names) = (signature(root, inputs)?, Names::default());
        let mut name = |wish: &str| {
            let at = names.add(wish, |name| signature.parameter_of(name).is_none() || name.ends_with("_2"));
            names.0[at].clone()
        };
        let single = |name: String, default| Table {
            columns: vec![Column { name: name.clone(), words: Vec::new() }],
            name,
            default: Some(default),
        };
        let (mut tables, mut scope) = (vec![single(name("location"), Value::Nothing)], Scope::default());
        let (mut registers, mut locations) = (FxHashMap::default(), FxHashMap::default());
        for location in children(root, "locations") {
            let word = name(attribute(location, "name")?);
            locations.insert(attribute(location, "name")?, Value::of(&word));
            tables[LOCATION].columns[0].words.push(word);
        }
        tables[LOCATION].default = locations.get(initial(root)?).cloned();
        for constant in children(root, "constants") {
            scope.insert(attribute(constant, "name")?, Expr::Constant(number(constant)?));
        }
        for register in children(root, "globals") {
            scope.insert(attribute(register, "name")?, variable(tables.len()));
            registers.insert(attribute(register, "name")?, tables.len());
            tables.push(single(name(attribute(register, "name")?), number(register)?));
        }
        Ok(Self {
            signature,
            tables,
            scope,
            registers,
            locations,
            transitions: FxHashMap::default(),
            outputs: Vec::new(),
        })
    }

    fn leaving(&self, location: &str) -> &[Node<'a, 'i>] {
        self.transitions.get(location).map_or(&[], Vec::as_slice)
    }

    /// The locations in which it waits for an input, which are the only values that the variable needs.
    fn waiting(&mut self, root: Node<'a, 'i>) -> Result<Vec<&'a str>, Error> {
        let (mut waiting, mut next) = (vec![initial(root)?], 0);
        while let Some(location) = waiting.get(next) {
            let outputs = self
                .leaving(location)
                .iter()
                .flat_map(|input| self.leaving(input.attribute("to").unwrap_or("")));
            for target in outputs.map(|&output| attribute(output, "to")).collect::<Result<Vec<_>, _>>()? {
                waiting.extend(Some(target).filter(|target| !waiting.contains(target)));
            }
            next += 1;
        }
        self.tables[LOCATION].columns[0].words =
            waiting.iter().filter_map(|name| Some(self.locations.get(name)?.to_string())).collect();
        Ok(waiting)
    }

    fn location(&self, transition: Node<'a, 'i>, end: &str) -> Result<Expr, Error> {
        let name = attribute(transition, end)?;
        self.locations
            .get(name)
            .cloned()
            .map(Expr::Constant)
            .ok_or_else(|| fail(transition, format!("there is no location {name:?}; check its spelling")))
    }

    /// `scope` after the assignments of `transition`, which all read it as it was.
    fn assigned(&self, transition: Node<'a, 'i>, scope: &Scope<'a>) -> Result<Scope<'a>, Error> {
        let mut after = scope.clone();
        for assignment in children(transition, "assignments") {
            let register =
                Some(attribute(assignment, "to")?).filter(|name| self.registers.contains_key(name));
            let register = register
                .ok_or_else(|| fail(assignment, "this assigns to no register; declare it in <globals>"))?;
            after.insert(
                register,
                guard::operand(assignment.text().unwrap_or(""), scope)
                    .map_err(|cause| fail(assignment, cause))?,
            );
        }
        Ok(after)
    }

    /// One rule for each output that can follow an input's transition.
    fn rules(&self, symbol: Node<'a, 'i>, input: Node<'a, 'i>) -> Result<Vec<Rule>, Error> {
        let (mut scope, names) = (self.scope.clone(), parameter_names(symbol, input));
        if names.len() != elements(symbol).count() {
            return Err(fail(input, "its params are not as many as its symbol has; name each"));
        }
        scope.extend(names.into_iter().zip((0..).map(Expr::Local)));
        let here = Condition::all(vec![Atom::Among {
            left: variable(LOCATION),
            right: vec![self.location(input, "from")?],
            is: true,
        }]);
        let (taken, middle) = (both(input, &here, &scope)?, self.assigned(input, &scope)?);
        let rule = |&output: &Node<'a, 'i>| {
            let (after, mut statements) =
                (self.assigned(output, &middle)?, vec![set(LOCATION, self.location(output, "to")?)]);
            let mut changed: Vec<_> =
                self.registers.iter().filter(|(name, table)| after[**name] != variable(**table)).collect();
            changed.sort_by_key(|(_, table)| **table);
            statements.extend(changed.into_iter().map(|(name, &table)| set(table, after[name].clone())));
            Ok(Rule {
                reply: Some(self.reply(output, &after)?),
                condition: both(output, &taken, &middle)?,
                statements,
                ..Rule::default()
            })
        };
        self.leaving(attribute(input, "to")?).iter().map(rule).collect()
    }

    /// The output's name and its values, which are those of registers after its assignments.
    fn reply(&self, output: Node<'a, 'i>, scope: &Scope<'a>) -> Result<Vec<Piece>, Error> {
        let name = attribute(output, "symbol")?;
        let symbol = self.outputs.iter().find(|symbol| symbol.attribute("name") == Some(name));
        let symbol = *symbol.ok_or_else(|| {
            fail(output, "an input follows an input here; inputs and outputs must take turns")
        })?;
        let mut pieces = vec![Piece::Text(name.to_owned())];
        for name in parameter_names(symbol, output) {
            let value = guard::operand(name, scope)
                .map_err(|cause| fail(output, format!("{cause}; fresh values in outputs are not read")))?;
            pieces.extend([Piece::Text(" ".to_owned()), Piece::Hole(value)]);
        }
        Ok(pieces)
    }
}

/// Those that the transition gives, or else those of its symbol.
fn parameter_names<'a>(symbol: Node<'a, '_>, transition: Node<'a, '_>) -> Vec<&'a str> {
    match transition.attribute("params") {
        Some(names) => names.split(',').map(str::trim).filter(|name| !name.is_empty()).collect(),
        None => elements(symbol).filter_map(|parameter| parameter.attribute("name")).collect(),
    }
}
