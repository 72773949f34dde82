//! The fields of things: their declarations, their values and their settings. Records are declared here too.

use coala_signature::{Dialect, Sort};

use super::expressions::{Allows, MAX_DEPTH, Scope};
use super::shapes::kind;
use super::tokens::{Cursor, Token};
use crate::data::shapes::{Field, FieldOf, Function, Record, Setting, Shape, Store, Thing};
use crate::data::syntax::{Cell, Change, Expr};
use crate::data::{DataModel, is_keyword};
use crate::mistake::Mistake;

/// The most declarations of records and fields.
const MAX_DECLARATIONS: usize = 4000;
/// The most shapes of a record, with those of the records in it, and how deep records may stand in each other.
const MAX_SHAPES: usize = 100_000;

pub(super) fn is_declaration(line: &Cursor) -> bool {
    let is_named = line.peek(1).and_then(Token::name).is_some();
    is_named && ["dialect", "vary", "fields", "record"].iter().any(|word| line.sees(0, word))
}

/// Records use fields, so those come first.
pub(super) fn declare(model: &mut DataModel, lines: Vec<Cursor>) -> Result<(), Mistake> {
    if let Some(line) = lines.get(MAX_DECLARATIONS) {
        return line.fail(format!("there are more than {MAX_DECLARATIONS} records and kinds of thing"));
    }
    let (records, others): (Vec<_>, Vec<_>) = lines.into_iter().partition(|line| line.sees(0, "record"));
    let mut extents = Vec::new();
    for mut line in others.into_iter().chain(records) {
        if line.eat("dialect") {
            let dialects = [("json", Dialect::Json), ("python", Dialect::Python), ("xml", Dialect::Xml)];
            let found = dialects.into_iter().find(|(name, _)| line.eat(name));
            model.schema.dialect =
                found.map_or_else(|| line.expected("`json`, `python` or `xml`"), |found| Ok(found.1))?;
        } else if line.eat("vary") {
            let parameters = model.signature.parameters();
            let is_it = |token: &Token| {
                let found = parameters.iter().position(|parameter| Some(&*parameter.name) == token.name());
                found.filter(|&at| matches!(parameters[at].sort, Sort::Text(_)))
            };
            model.schema.varied.extend(line.list(",", |line| line.take("a parameter of texts", is_it))?);
        } else if line.eat("fields") {
            let thing = thing(&mut line, model)?;
            model.schema.things.push(thing);
        } else {
            let start = line.clone_next();
            let record = record(&mut line, model)?;
            let (shapes, depth) = extent(&record.shape, &extents);
            if shapes > MAX_SHAPES || depth > 4 * MAX_DEPTH {
                return start.fail(format!(
                    "with the records in it, this has more than {MAX_SHAPES} parts or {} levels",
                    4 * MAX_DEPTH
                ));
            }
            extents.push((shapes, depth));
            model.schema.records.push(record);
        }
        line.finish()?;
    }
    Ok(())
}

/// How many shapes it has, and how deep they nest. `records` has the same for each record.
fn extent(shape: &Shape, records: &[(usize, usize)]) -> (usize, usize) {
    let named = if let Shape::Named(record, _) = shape { Some(records[*record]) } else { None };
    let parts = shape.parts().into_iter().map(|(_, part)| extent(part, records)).chain(named);
    parts.fold((1, 1), |(shapes, depth), part| (shapes + part.0, depth.max(part.1 + 1)))
}

fn names(line: &mut Cursor, [open, close]: [&str; 2]) -> Result<Vec<String>, Mistake> {
    if line.eat(open) { line.until(close, |line| line.name("a name")) } else { Ok(Vec::new()) }
}

fn thing(line: &mut Cursor, model: &DataModel) -> Result<Thing, Mistake> {
    let start = line.clone_next();
    let name = line.name("a name")?;
    let keys = names(line, ["[", "]"])?;
    let home = model.tables.iter().position(|table| table.name == name);
    if is_keyword(&name) || model.schema.things.iter().any(|thing| thing.name == name) {
        return start.fail(format!("the name {name:?} is taken; choose another"));
    } else if home.is_some_and(|home| keys.is_empty() || model.tables[home].columns.len() < keys.len()) {
        return start.fail(format!(
            "the rows of {name} must begin with these keys; give it one for each such column"
        ));
    }
    line.expect("{")?;
    let mut taken: Vec<String> =
        home.iter().flat_map(|&home| &model.tables[home].columns).map(|column| column.name.clone()).collect();
    let fields = line.until("}", |line| {
        let start = line.clone_next();
        let field = field(line, model)?;
        if taken.contains(&field.name) {
            return start.fail(format!("{name} has {:?} already; rename one", field.name));
        }
        taken.push(field.name.clone());
        Ok(field)
    })?;
    Ok(Thing { name, keys, home, fields })
}

fn field(line: &mut Cursor, model: &DataModel) -> Result<Field, Mistake> {
    let name = line.name("a field's name")?;
    let opaque = if line.eat(":") { Some(line.expect("opaque").and_then(|()| kind(line))?) } else { None };
    let initial = if line.eat("=") {
        match Scope::new(model, Vec::new(), true).expr(line)? {
            Expr::Constant(value) => Some(value),
            _ => return line.fail("a field starts as a constant; write one"),
        }
    } else {
        opaque.is_none().then(Default::default)
    };
    Ok(Field { name, initial, opaque })
}

fn record(line: &mut Cursor, model: &DataModel) -> Result<Record, Mistake> {
    line.skip();
    let start = line.clone_next();
    let name = line.name("a name")?;
    if model.schema.records.iter().any(|record| record.name == name) {
        return start.fail(format!("the name {name:?} is declared twice; rename one"));
    }
    let locals = names(line, ["(", ")"])?;
    let parameters = locals.len();
    let mut scope = Scope::new(model, locals, true);
    let subject = if line.eat("of") { Some(line.name("a table, or a thing with fields")?) } else { None };
    if let Some(subject) = &subject {
        let keys = scope.thing_named(subject).map(|thing| model.schema.things[thing].keys.len());
        let columns = scope.table_named(subject).map(|table| model.tables[table].columns.len());
        if !keys.map_or(columns >= Some(parameters), |keys| keys == parameters) {
            return line.fail(format!(
                "no table or thing {subject:?} has these {parameters} keys; check its declaration"
            ));
        }
        scope.subject = Some((subject.clone(), parameters));
    }
    line.expect("=")?;
    let shape = if line.sees(1, "with") { variant(line, &mut scope)? } else { scope.shape(line)? };
    Ok(Record { name, locals: scope.locals, parameters, subject, shape })
}

/// `Other with {...}`: an earlier record with other shapes for some of its members.
fn variant(line: &mut Cursor, scope: &mut Scope<'_>) -> Result<Shape, Mistake> {
    let is_fit = |record: &&Record| {
        record.parameters == scope.locals.len() && record.locals.len() == record.parameters
    };
    let records = scope.model.schema.records.iter().filter(is_fit);
    let (class, mut members) =
        line.take("an earlier record with the same arguments, and no list of rows", |token| match &records
            .clone()
            .find(|record| Some(&*record.name) == token.name())?
            .shape
        {
            Shape::Record(class, members) => Some((class.clone(), members.clone())),
            _ => None,
        })?;
    line.skip();
    line.expect("{")?;
    for changed in line.until("}", |line| scope.member(line))? {
        match members.iter_mut().find(|member| member.key == changed.key) {
            Some(member) => *member = changed,
            None => members.push(changed),
        }
    }
    Ok(Shape::Record(class, members))
}

impl Scope<'_> {
    fn thing_named(&self, name: &str) -> Option<usize> {
        self.model.schema.things.iter().position(|thing| thing.name == name)
    }

    /// The field or the column `name` of the thing or the table `owner`.
    fn store(&self, owner: &str, name: &str) -> Option<Store> {
        let field = |thing: usize| {
            let fields = &self.model.schema.things[thing].fields;
            Some(Store::Field(thing, fields.iter().position(|field| field.name == name)?))
        };
        let column = |table: usize| {
            let columns = &self.model.tables[table].columns;
            Some(Store::Column(table, columns.iter().position(|column| column.name == name)?))
        };
        self.thing_named(owner).and_then(field).or_else(|| self.table_named(owner).and_then(column))
    }

    /// A value of version 3, if one begins with `name`.
    pub fn field_value(&mut self, line: &mut Cursor, name: &str) -> Result<Option<Expr>, Mistake> {
        if !self.is_version_3 || is_keyword(name) || self.local(name).is_some() {
            return Ok(None);
        }
        if let Some(function) =
            Function::ALL.into_iter().find(|function| function.name() == name && line.sees(1, "("))
        {
            line.skip();
            line.skip();
            let value = self.expr(line)?;
            return line.expect(")").map(|()| Some(Expr::Call(function, value.into())));
        }
        let is_alone = !line.sees(1, "[") && !line.sees(1, ".");
        if let Some((subject, keys)) = self.subject.as_ref().filter(|_| is_alone)
            && let Some(store) = self.store(subject, name)
        {
            line.skip();
            let keys = (0..*keys).map(Expr::Local).collect();
            return Ok(Some(match store {
                Store::Column(table, column) => Expr::Lookup(Cell { table, keys, column }),
                Store::Field(thing, field) => Expr::Field(FieldOf { thing, keys, field }),
            }));
        }
        Ok(self.field_of(line, false)?.map(Expr::Field))
    }

    /// `thing[keys].field`, if that is what comes next. Where it `may_be_all`, `[_]` stands for every thing.
    fn field_of(&mut self, line: &mut Cursor, may_be_all: bool) -> Result<Option<FieldOf>, Mistake> {
        let name = line.peek(0).and_then(Token::name).unwrap_or("");
        let Some(thing) = self.thing_named(name) else { return Ok(None) };
        let declared = &self.model.schema.things[thing];
        let mut dot = 1;
        let mut open = usize::from(line.sees(1, "["));
        while open > 0 && line.peek(dot).is_some() {
            dot += 1;
            open = open + usize::from(line.sees(dot, "[")) - usize::from(line.sees(dot, "]"));
            dot += usize::from(open == 0);
        }
        let wanted = line.peek(dot + 1).and_then(Token::name).filter(|_| line.sees(dot, "."));
        let Some(field) = declared.fields.iter().position(|field| Some(&*field.name) == wanted) else {
            return if declared.home.is_some() {
                Ok(None)
            } else {
                line.fail(format!("{name} has no such field; check its spelling"))
            };
        };
        line.skip();
        let is_all = may_be_all && line.sees(1, "_") && line.eat("[") && line.eat("_") && line.eat("]");
        let keys = if line.eat("[") { line.until("]", |line| self.expr(line))? } else { Vec::new() };
        if !is_all && keys.len() != declared.keys.len() {
            return line.fail(format!(
                "{} is declared with {} keys; give it as many",
                declared.name,
                declared.keys.len()
            ));
        }
        line.expect(".")?;
        line.skip();
        Ok(Some(FieldOf { thing, keys, field }))
    }

    /// What follows `sum`: a pattern, and perhaps `* things[column].field`.
    pub fn sum(&mut self, line: &mut Cursor) -> Result<Expr, Mistake> {
        let pattern = self.pattern(line, Allows::Wanted)?;
        if !self.is_version_3 || !line.eat("*") {
            return Ok(Expr::Sum(pattern));
        }
        let owner = line.name("a table, or a thing with fields")?;
        line.expect("[")?;
        let key = self.column(line, pattern.table)?;
        line.expect("]")?;
        line.expect(".")?;
        let store =
            line.take(&format!("a column or a field of {owner}"), |token| self.store(&owner, token.name()?))?;
        Ok(Expr::Products(pattern, key, store))
    }

    /// The settings of a line, if it is about fields.
    pub fn settings(&mut self, mut line: Cursor) -> Result<Option<Vec<Setting>>, Mistake> {
        let proviso = line.split_off("if");
        let mut settings = Vec::new();
        if self.begins(&line, "forget") {
            line.skip();
            let places = line
                .list(",", |line| self.field_of(line, true)?.map_or_else(|| line.expected("a field"), Ok))?;
            settings.extend(places.into_iter().map(|place| (place, None)));
        } else if let Some(place) = self.field_of(&mut line, false)? {
            let changes = [("=", Change::Set), ("+=", Change::Raise), ("-=", Change::Lower)];
            let Some((_, change)) = changes.into_iter().find(|(sign, _)| line.eat(sign)) else {
                return line.expected("`=`, `+=` or `-=`");
            };
            settings.push((place, Some((change, self.expr(&mut line)?))));
        } else {
            return Ok(None);
        }
        line.finish()?;
        let condition = self.condition(proviso)?;
        Ok(Some(
            settings
                .into_iter()
                .map(|(place, change)| Setting { place, change, condition: condition.clone() })
                .collect(),
        ))
    }
}
