//! The text of a model with data. A rule with which several inputs begin is written once.

mod shapes;

use std::fmt::{self, Display, Formatter, Write};

use coala_signature::{Parameter, Sort, Value, is_name};

use super::shapes::{Record, Store, is_flag};
use super::syntax::{
    Atom, Cell, Change, Condition, Definition, Effect, Expr, Options, Order, Pattern, Piece, Place, Rule,
    Statement, Table, Term, Which,
};
use super::{DataModel, Names, VERSIONS, is_keyword};

/// The fewest inputs whose common first rule is written once. Two read better apart.
const LEAST_SHARED: usize = 3;
/// A list of inputs or of words goes on in the next line past this many characters.
const LINE_WIDTH: usize = 100;

fn joined(items: impl IntoIterator<Item = String>, separator: &str) -> String {
    items.into_iter().collect::<Vec<_>>().join(separator)
}

/// Joins `items`, and ends a line after a separator where it would grow too long.
fn wrapped(items: impl IntoIterator<Item = String>, separator: &str, indent: &str) -> String {
    items.into_iter().fold(String::new(), |text, item| match text.lines().last() {
        None => item,
        Some(line) if line.len() + item.len() > LINE_WIDTH => {
            format!("{text}{}\n{indent}{item}", separator.trim_end())
        }
        Some(_) => text + separator + &item,
    })
}

/// `parts` are texts, each with whether it is a hole. Backticks spare a text with quotes its escapes.
fn quoted<'a>(parts: impl IntoIterator<Item = (&'a str, bool)> + Clone) -> String {
    let mark = if parts.clone().into_iter().any(|(text, _)| text.contains('"')) { '`' } else { '"' };
    let mut out = String::from(mark);
    for (text, is_hole) in parts {
        let mut chars = text.chars().peekable();
        out.extend(is_hole.then_some('{'));
        while let Some(c) = chars.next() {
            let opens_hole =
                c == '{' && !is_hole && chars.peek().is_some_and(|&next| next.is_alphabetic() || next == '_');
            match c {
                _ if c == mark || c == '\\' || opens_hole => out.extend(['\\', c]),
                _ if c.is_control() => out += &format!("\\u{:04x}", u32::from(c)),
                _ => out.push(c),
            }
        }
        out.extend(is_hole.then_some('}'));
    }
    out + mark.encode_utf8(&mut [0; 4])
}

/// Text without holes, bare where that cannot be misread.
fn plain(text: &str) -> String {
    let is_bare = (is_name(text) && !is_keyword(text)) || matches!(Value::of(text), Value::Number(0..));
    if is_bare { text.to_owned() } else { quoted([(text, false)]) }
}

fn sort(parameter: &Parameter) -> String {
    let constant = |value: &Value| match value.to_string().as_str() {
        text @ ("text" | "integer" | "id") => quoted([(text, false)]),
        text => plain(text),
    };
    let listed = |head: Option<&str>| {
        joined(head.map(str::to_owned).into_iter().chain(parameter.constants().iter().map(constant)), " | ")
    };
    match &parameter.sort {
        Sort::Text(_) => listed(Some("text")),
        Sort::Integer(_) => listed(Some("integer")),
        Sort::Range(low, high) => format!("{low}..{high}"),
        Sort::Id { given_in, .. } => format!(
            "id in {} unknown {}",
            joined(given_in.iter().map(|reply| with_holes(reply)), " | "),
            listed(None)
        ),
        _ => listed(None),
    }
}

/// A template in quotes.
fn with_holes(mut template: &str) -> String {
    let mut parts = Vec::new();
    while let Some((before, name, after)) = coala_signature::Template::first_hole(template) {
        parts.extend([(before, false), (name, true)]);
        template = after;
    }
    quoted(parts.into_iter().chain([(template, false)]))
}

impl DataModel {
    /// An input as the head of its rules.
    pub fn heading(&self, input: usize) -> String {
        let template = &self.signature.templates()[input];
        let names = Names::of_arguments(&self.signature, input);
        let holes = names
            .0
            .iter()
            .zip(&template.texts()[1..])
            .flat_map(|(name, text)| [(name.as_str(), true), (text.as_str(), false)]);
        match template.texts() {
            // An input starts its line, where only these two words mean something.
            [text]
                if is_name(text)
                    && is_keyword(text)
                    && !["var", "table", "parameter"].contains(&text.as_str()) =>
            {
                text.clone()
            }
            [text] => plain(text),
            texts => quoted([(texts[0].as_str(), false)].into_iter().chain(holes)),
        }
    }

    /// The first line of a rule, after its input.
    pub fn explain(&self, input: usize, rule: usize) -> String {
        let first = &self.lines(&self.rules[input][rule])[0];
        format!("{}: {}", self.heading(input), joined(first.lines().map(|line| line.trim().to_owned()), " "))
    }

    /// A rule's own line, and then those below it.
    #[doc(hidden)]
    pub fn lines(&self, rule: &Rule) -> Vec<String> {
        let printer = Printer::new(self, &rule.locals);
        let reply = rule.reply.as_ref().map_or("no".to_owned(), |pieces| match &pieces[..] {
            [Piece::Text(text)] => plain(text),
            [Piece::Tree(reply)] => printer.tree(reply),
            pieces => printer.text(pieces),
        });
        let maybe = if rule.is_maybe { "maybe " } else { "" };
        let mut lines = vec![format!("{maybe}{reply}{}", printer.proviso(&rule.condition))];
        lines.extend(
            rule.definitions.iter().map(|(local, definition)| printer.definition(*local, definition)),
        );
        let statements = rule.statements.iter().map(|statement| printer.statement(statement));
        for statement in statements.chain(rule.settings.iter().map(|setting| printer.setting(setting))) {
            let is_plain = |line: &str, verb: &str| {
                line.starts_with(verb) && !line.contains(" if ") && !line.contains(" for ")
            };
            let verb =
                ["remove ", "add ", "clear ", "forget "].into_iter().find(|verb| is_plain(&statement, verb));
            match (verb, &mut lines[1..]) {
                (Some(verb), [.., last])
                    if is_plain(last, verb) && last.len() + statement.len() < LINE_WIDTH =>
                {
                    *last += &format!(", {}", &statement[verb.len()..]);
                }
                _ => lines.push(statement),
            }
        }
        lines
    }

    fn declaration(&self, table: &Table) -> String {
        let words = |words: &[String]| wrapped(words.iter().cloned(), " | ", "    ");
        let column = |column: &super::syntax::Column| match column.words.is_empty() {
            true => column.name.clone(),
            false => format!("{}: {}", column.name, words(&column.words)),
        };
        let (Some(default), Some((value, keys))) = (&table.default, table.columns.split_last()) else {
            return format!("table {}({})", table.name, joined(table.columns.iter().map(column), ", "));
        };
        let mut line = format!("var {}", table.name);
        line.extend((!keys.is_empty()).then(|| format!("[{}]", joined(keys.iter().map(column), ", "))));
        if !value.words.is_empty() {
            line += &format!(": {}", words(&value.words));
        } else if value.name != table.name {
            line += &format!(": {}", value.name);
        }
        let printer = Printer::new(self, &[]);
        line.extend((*default != Value::Nothing).then(|| format!(" = {}", printer.constant(default))));
        line
    }
}

fn block(out: &mut String, heading: &str, rules: &[Vec<String>], is_version_3: bool) -> fmt::Result {
    if let [rule] = rules
        && let [line] = &rule[..]
        && !line.contains(" if ")
        && (!is_version_3 || !line.contains('\n') && heading.len() + line.len() < LINE_WIDTH)
    {
        return writeln!(out, "{heading}: {line}");
    }
    writeln!(out, "{heading}:")?;
    rules.iter().try_for_each(|lines| writeln!(out, "  {}", lines.join("\n  ").replace('\n', "\n  ")))
}

impl Display for DataModel {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        self.write_declarations(&mut text)?;
        self.write_rules(&mut text)?;
        out.write_str(&if self.needs_version_3 { shapes::within_page(&text) } else { text })
    }
}

impl DataModel {
    fn write_declarations(&self, out: &mut String) -> fmt::Result {
        let version = VERSIONS[usize::from(self.needs_version_3)];
        writeln!(out, "coala-rules {version} {}", if self.has_outputs { "outputs" } else { "refusals" })?;
        let parameters = self.signature.parameters();
        for (at, parameter) in parameters.iter().enumerate() {
            let alike = || parameters.iter().filter(|other| other.sort == parameter.sort);
            if alike().next() == Some(&parameters[at]) {
                writeln!(
                    out,
                    "parameter {}: {}",
                    joined(alike().map(|other| other.name.clone()), ", "),
                    sort(parameter)
                )?;
            }
        }
        self.manners().iter().try_for_each(|line| writeln!(out, "{line}"))?;
        writeln!(out)?;
        let things_of =
            |home: Option<usize>| self.schema.things.iter().filter(move |thing| thing.home == home);
        for (at, table) in self.tables.iter().enumerate() {
            writeln!(out, "{}", self.declaration(table))?;
            things_of(Some(at)).try_for_each(|thing| writeln!(out, "{}", self.thing(thing)))?;
        }
        things_of(None).try_for_each(|thing| writeln!(out, "{}", self.thing(thing)))?;
        out.write_str(if self.tables.is_empty() && self.schema.things.is_empty() { "" } else { "\n" })?;
        self.schema.records.iter().try_for_each(|record| writeln!(out, "{}", self.record(record)))?;
        out.write_str(if self.schema.records.is_empty() { "" } else { "\n" })
    }

    fn write_rules(&self, out: &mut String) -> fmt::Result {
        let is_version_3 = self.needs_version_3;
        let mut rules: Vec<Vec<_>> =
            self.rules.iter().map(|rules| rules.iter().map(|rule| self.lines(rule)).collect()).collect();
        while let Some(inputs) = sharers(&rules) {
            let shared: Vec<_> = inputs.iter().map(|&input| rules[input].remove(0)).collect();
            block(
                out,
                &wrapped(inputs.into_iter().map(|input| self.heading(input)), ", ", ""),
                &shared[..1],
                is_version_3,
            )?;
            writeln!(out)?;
        }
        rules
            .iter()
            .enumerate()
            .try_for_each(|(input, rules)| block(out, &self.heading(input), rules, is_version_3))
    }
}

/// The most inputs that begin with one rule, which is not their last.
fn sharers(rules: &[Vec<Vec<String>>]) -> Option<Vec<usize>> {
    let open = || (0..rules.len()).filter(|&input| rules[input].len() > 1);
    let alike = |input: usize| open().filter(|&other| rules[other][0] == rules[input][0]).collect::<Vec<_>>();
    open().rev().map(alike).max_by_key(Vec::len).filter(|inputs| inputs.len() >= LEAST_SHARED)
}

struct Printer<'a> {
    model: &'a DataModel,
    tables: &'a [Table],
    locals: &'a [String],
    /// The record that is being written, if one is.
    record: Option<&'a Record>,
    /// Whether `null`, `true` and `false` are words of the language.
    is_version_3: bool,
}

impl<'a> Printer<'a> {
    fn new(model: &'a DataModel, locals: &'a [String]) -> Self {
        Self { model, tables: &model.tables, locals, record: None, is_version_3: model.needs_version_3 }
    }

    fn constant(&self, value: &Value) -> String {
        let text = match value {
            Value::Text(text) if self.is_version_3 && is_flag(text) => return text.to_string(),
            Value::Text(text) => text,
            Value::Nothing if self.is_version_3 => return "null".to_owned(),
            Value::Nothing | Value::Number(_) => return value.to_string(),
        };
        let is_word = self
            .tables
            .iter()
            .flat_map(|table| &table.columns)
            .any(|column| column.words.iter().any(|word| **word == **text));
        let is_hidden = self
            .locals
            .iter()
            .chain(self.tables.iter().map(|table| &table.name))
            .any(|name| **name == **text);
        if is_word && !is_hidden && self.record.is_none() {
            text.to_string()
        } else {
            quoted([(&**text, false)])
        }
    }

    fn text(&self, pieces: &[Piece]) -> String {
        let part = |piece: &Piece| match piece {
            Piece::Text(text) => (text.clone(), false),
            Piece::Hole(expr) => self.hole(expr),
            Piece::New { local, .. } => (format!("new {}", self.locals[*local]), true),
            Piece::Any | Piece::Tree(_) => ("any".to_owned(), true),
        };
        let mut parts = Vec::<(String, bool)>::new();
        for (text, is_hole) in pieces.iter().map(part) {
            match parts.last_mut() {
                Some((before, false)) if !is_hole => *before += &text,
                _ => parts.push((text, is_hole)),
            }
        }
        quoted(parts.iter().map(|(text, is_hole)| (text.as_str(), *is_hole)))
    }

    /// `expr` within a text, and whether that stands in braces. A brace opens a hole only before a name.
    fn hole(&self, expr: &Expr) -> (String, bool) {
        let written = self.expr(expr);
        match expr {
            _ if written.starts_with(|c: char| c.is_alphabetic() || c == '_') => (written, true),
            Expr::Constant(value) => (value.to_string(), false),
            _ => (format!("nothing + {written}"), true),
        }
    }

    fn exprs(&self, exprs: &[Expr], separator: &str) -> String {
        joined(exprs.iter().map(|expr| self.expr(expr)), separator)
    }

    fn keyed(&self, table: usize, keys: &[Expr]) -> String {
        let Table { name, default, .. } = &self.tables[table];
        if keys.is_empty() && default.is_some() {
            name.clone()
        } else {
            format!("{name}[{}]", self.exprs(keys, ", "))
        }
    }

    fn cell(&self, Cell { table, keys, column }: &Cell) -> String {
        let declared = &self.tables[*table];
        let is_the_rest = keys.len() == declared.last()
            && *column == declared.last()
            && (declared.default.is_some() || !self.is_version_3);
        self.keyed(*table, keys)
            + &if is_the_rest { String::new() } else { format!(".{}", declared.columns[*column].name) }
    }

    fn expr(&self, expr: &Expr) -> String {
        match expr {
            Expr::Constant(value) => self.constant(value),
            Expr::Local(local) => self.locals[*local].clone(),
            Expr::Lookup(cell) => self
                .of_subject(Store::Column(cell.table, cell.column), &cell.keys)
                .unwrap_or_else(|| self.cell(cell)),
            Expr::Field(place) => self
                .of_subject(Store::Field(place.thing, place.field), &place.keys)
                .unwrap_or_else(|| self.field(place)),
            Expr::Call(function, value) => format!("{}({})", function.name(), self.expr(value)),
            Expr::Products(pattern, key, store) => {
                let (owner, name) = self.names_of(*store);
                let key = &self.tables[pattern.table].columns[*key].name;
                format!("sum {} * {owner}[{key}].{name}", self.pattern(pattern))
            }
            Expr::Count(pattern) => format!("count {}", self.pattern(pattern)),
            Expr::Sum(pattern) => format!("sum {}", self.pattern(pattern)),
            Expr::Pick(which, pattern) => self.picked(which, pattern),
            Expr::Position(sought, pattern) => {
                format!("position {} in {}", self.expr(sought), self.pattern(pattern))
            }
            Expr::Remainder(value, divisor) => format!("{} % {divisor}", self.expr(value)),
            Expr::Plus(left, right) => format!("{} + {}", self.expr(left), self.expr(right)),
            Expr::Minus(left, right) => format!("{} - {}", self.expr(left), self.expr(right)),
        }
    }

    fn picked(&self, which: &Which, pattern: &Pattern) -> String {
        let by = |column: usize| match pattern.terms[column] {
            Term::Wanted => String::new(),
            _ => format!(" by {}", self.tables[pattern.table].columns[column].name),
        };
        let rows = self.pattern(pattern);
        match which {
            Which::First => format!("first {rows}"),
            Which::Last => format!("last {rows}"),
            Which::Row(row) => format!("row {} in {rows}", self.expr(row)),
            Which::Least(column) => format!("least {rows}{}", by(*column)),
            Which::Greatest(column) => format!("greatest {rows}{}", by(*column)),
        }
    }

    /// A table's name alone stands for all its rows.
    fn pattern(&self, Pattern { table, terms }: &Pattern) -> String {
        // A name alone would be read as a new one here.
        let printer = Self { record: None, ..*self };
        let term = |term: &Term| match term {
            Term::Any => "_".to_owned(),
            Term::Wanted => "?".to_owned(),
            Term::Is(expr) => printer.expr(expr),
            Term::Other(expr) => format!("other {}", printer.expr(expr)),
            Term::Bind(local) => self.locals[*local].clone(),
        };
        let name = &self.tables[*table].name;
        if is_open(terms) {
            name.clone()
        } else {
            format!("{name}({})", joined(terms.iter().map(term), ", "))
        }
    }

    fn atom(&self, atom: &Atom) -> String {
        match atom {
            Atom::Rows { pattern, exist } => match (&pattern.terms[..], exist) {
                ([Term::Is(key), rest @ ..], _) if is_open(rest) => {
                    format!(
                        "{} {}in {}",
                        self.expr(key),
                        if *exist { "" } else { "not " },
                        self.tables[pattern.table].name
                    )
                }
                (terms, true) => {
                    format!("{}{}", if is_open(terms) { "any " } else { "" }, self.pattern(pattern))
                }
                (_, false) => format!("no {}", self.pattern(pattern)),
            },
            Atom::Among { left, right, is } => {
                format!("{} {} {}", self.expr(left), if *is { "=" } else { "!=" }, self.exprs(right, " | "))
            }
            Atom::Below { left, right, is } => {
                format!("{} {} {}", self.expr(left), if *is { "<" } else { ">=" }, self.expr(right))
            }
        }
    }

    fn proviso(&self, Condition(lists): &Condition) -> String {
        let all = |atoms: &Vec<Atom>| joined(atoms.iter().map(|atom| self.atom(atom)), " and ");
        if lists.is_empty() {
            String::new()
        } else {
            format!(" if {}", joined(lists.iter().map(all), " or "))
        }
    }

    fn definition(&self, local: usize, definition: &Definition) -> String {
        let name = &self.locals[local];
        match definition {
            Definition::Value(expr) => format!("let {name} = {}", self.expr(expr)),
            Definition::Choice(Options::Stored(rows)) => format!("let {name} = any {}", self.pattern(rows)),
            Definition::Choice(Options::Listed(values, except)) => {
                let except = except.as_ref().map(|rows| format!(" not in {}", self.pattern(rows)));
                format!("let {name} = any {}{}", self.exprs(values, " | "), except.unwrap_or_default())
            }
            Definition::New(_) => format!("new {name}"),
            Definition::List { item, pattern, order, separator } => format!(
                "let {name} = {} for each {}{} joined by {}",
                self.text(item),
                self.pattern(pattern),
                self.order(*order, pattern.table),
                quoted([(separator.as_str(), false)])
            ),
        }
    }

    fn order(&self, order: Order, table: usize) -> String {
        let name = |column: usize| &self.tables[table].columns[column].name;
        match order {
            Order::Forwards => String::new(),
            Order::Backwards => " backwards".to_owned(),
            Order::Rising(column) => format!(" by least {}", name(column)),
            Order::Falling(column) => format!(" by greatest {}", name(column)),
            Order::Any => " in any order".to_owned(),
        }
    }

    fn statement(&self, Statement { effect, source, condition }: &Statement) -> String {
        let source = match source {
            None => String::new(),
            Some((None, pattern)) => format!(" for each {}", self.pattern(pattern)),
            Some((Some(which), pattern)) => format!(" for {}", self.picked(which, pattern)),
        };
        self.effect(effect) + &source + &self.proviso(condition)
    }

    fn effect(&self, effect: &Effect) -> String {
        match effect {
            Effect::Add { table, values, place } => {
                let place = match place {
                    Place::Back => "",
                    Place::Front => " in front",
                    Place::Once => " once",
                };
                format!("add {}({}){place}", self.tables[*table].name, self.row(*table, values))
            }
            Effect::Remove(None, pattern) if is_open(&pattern.terms) => {
                format!("clear {}", self.pattern(pattern))
            }
            Effect::Remove(None, pattern) => {
                format!("remove {}", self.entry(pattern).unwrap_or_else(|| self.pattern(pattern)))
            }
            Effect::Remove(Some(which), pattern) => format!("remove {}", self.picked(which, pattern)),
            Effect::Assign { table, keys, values } => {
                format!("{} = {}", self.keyed(*table, keys), self.row(*table, values))
            }
            Effect::Update(cell, Change::Set, life)
                if self.model.is_timed(cell.table) && cell.column == self.tables[cell.table].last() =>
            {
                format!("{} {}", self.keyed(cell.table, &cell.keys), self.life(life))
            }
            Effect::Age { table, by } => format!("age {} by {}", self.tables[*table].name, self.expr(by)),
            Effect::Update(cell, change, value) => {
                let (place, sign) = match change {
                    // Without its column, this would read back as an assignment, which adds a row that is missing.
                    Change::Set => (
                        format!(
                            "{}.{}",
                            self.keyed(cell.table, &cell.keys),
                            self.tables[cell.table].columns[cell.column].name
                        ),
                        "=",
                    ),
                    Change::Raise => (self.cell(cell), "+="),
                    Change::Lower => (self.cell(cell), "-="),
                };
                format!("{place} {sign} {}", self.expr(value))
            }
            Effect::Keep { last, count, pattern } => {
                format!("keep {} {count} in {}", if *last { "last" } else { "first" }, self.pattern(pattern))
            }
            Effect::Copy { from, to } => {
                format!("copy {} to {}", self.tables[*from].name, self.tables[*to].name)
            }
        }
    }

    /// The last `values` of a row of `table`.
    fn row(&self, table: usize, values: &[Expr]) -> String {
        match values.split_last().filter(|_| self.model.is_timed(table)) {
            Some((life, others)) => {
                joined(others.iter().map(|value| self.expr(value)).chain([self.life(life)]), ", ")
            }
            None => self.exprs(values, ", "),
        }
    }

    fn life(&self, span: &Expr) -> String {
        match span {
            Expr::Constant(Value::Nothing) => "never expires".to_owned(),
            span => format!("expires after {}", self.expr(span)),
        }
    }

    /// A pattern with all keys of a variable, as `stored[key]`.
    fn entry(&self, Pattern { table, terms }: &Pattern) -> Option<String> {
        let (Term::Any, keys) = terms.split_last().filter(|_| self.tables[*table].default.is_some())? else {
            return None;
        };
        let key = |term: &Term| if let Term::Is(key) = term { Some(key.clone()) } else { None };
        Some(self.keyed(*table, &keys.iter().map(key).collect::<Option<Vec<_>>>()?))
    }
}

fn is_open(terms: &[Term]) -> bool {
    terms.iter().all(|term| *term == Term::Any)
}
