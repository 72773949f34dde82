//! Reads a model with data. A declaration or an input starts at the left margin, its rules are indented, and what a
//! rule does is indented further.

mod declarations;
mod expressions;
mod fields;
mod shapes;
mod statements;
mod tokens;

use coala_signature::{Alphabet, Parameter, Signature};

use self::expressions::Scope;
use self::tokens::Cursor;
use super::syntax::{Rule, Table};
use super::{DataModel, Names, VERSIONS};
use crate::mistake::{Mistake, Place};

/// The most bytes of a text, and the most tables and variables of a model.
const MAX_BYTES: usize = 4 << 20;
const MAX_TABLES: usize = 1000;
/// The most rules once those that several inputs share are counted for each.
const MAX_RULES: usize = 100_000;

/// Inputs, and the statements of the rules that they share.
struct Block {
    /// The text of each input, with the names of its arguments.
    inputs: Vec<(Vec<(String, bool)>, Place)>,
    body: Vec<Cursor>,
}

#[derive(Default)]
struct Outline {
    parameters: Vec<Parameter>,
    tables: Vec<Table>,
    /// The lines that declare records, fields and the like.
    schema: Vec<Cursor>,
    blocks: Vec<Block>,
}

/// Reads the text of a model with data.
pub fn parse(text: &str) -> Result<DataModel, Mistake> {
    if text.len() > MAX_BYTES {
        return Err(Mistake {
            place: Place { line: 1, column: 1 },
            cause: format!("a model with data may have at most {MAX_BYTES} bytes"),
        });
    }
    let mut statements = Cursor::statements(text)?.into_iter();
    let mut head = statements.next().unwrap_or_default();
    let place = head.place();
    let (is_version_3, has_outputs) = header(&mut head)?;
    let Outline { parameters, tables, schema, blocks } = outline(statements, is_version_3)?;
    let unfit =
        |place: Place| move |error: coala_signature::Error| Mistake { place, cause: error.to_string() };
    let declared = Signature::with_parameters(Alphabet::default(), parameters).map_err(unfit(place))?;
    // Inputs are in the order of their last blocks, which are their own.
    let mut names: Vec<String> = Vec::new();
    for (parts, place) in blocks.iter().flat_map(|block| &block.inputs) {
        let name = template(parts, *place, &declared)?;
        Signature::with_parameters(
            Alphabet::new([&name]).map_err(unfit(*place))?,
            declared.parameters().to_vec(),
        )
        .map_err(unfit(*place))?;
        names.push(name);
    }
    let mut inputs = Alphabet::default();
    names.iter().rev().for_each(|name| _ = inputs.intern(name));
    let inputs = Alphabet::new(inputs.names().iter().rev()).map_err(unfit(place))?;
    let signature =
        Signature::with_parameters(inputs, declared.parameters().to_vec()).map_err(unfit(place))?;
    let rules = vec![Vec::new(); signature.inputs().len()];
    let mut model = DataModel::new(signature, has_outputs, tables, rules);
    fields::declare(&mut model, schema)?;
    add_rules(&mut model, &blocks, &names, is_version_3)?;
    let schema = std::mem::take(&mut model.schema);
    Ok(model.with_schema(schema))
}

/// Whether it is version 3, and whether there are outputs.
fn header(line: &mut Cursor) -> Result<(bool, bool), Mistake> {
    ["coala", "-", "rules"].iter().try_for_each(|word| line.expect(word))?;
    let version = line.take("the version 2 or 3", |token| {
        VERSIONS.into_iter().find(|&version| *token == tokens::Token::Number(version.into()))
    })?;
    let has_outputs = line.eat("outputs");
    if !has_outputs && !line.eat("refusals") {
        return line.expected("`outputs` or `refusals`");
    }
    line.finish().map(|()| (version == VERSIONS[1], has_outputs))
}

fn outline(statements: impl Iterator<Item = Cursor>, is_version_3: bool) -> Result<Outline, Mistake> {
    let mut outline = Outline::default();
    let mut statements = statements.peekable();
    let mut declarations = Vec::new();
    while let Some(mut line) = statements.next() {
        if line.indent > 0 {
            return line.fail("this line is indented, but follows no input; unindent it");
        } else if line.eat("parameter") {
            outline.parameters.extend(declarations::parameters(&mut line)?);
        } else if line.sees(0, "table") || line.sees(0, "var") {
            declarations.push(line);
        } else if is_version_3 && fields::is_declaration(&line) {
            outline.schema.push(line);
        } else {
            let inputs = line.list(",", |line| {
                Ok((line.place(), line.parts("`parameter`, `table`, `var` or an input")?))
            })?;
            line.expect(":")?;
            let mut body: Vec<Cursor> =
                std::iter::from_fn(|| statements.next_if(|next| next.indent > 0)).collect();
            body.splice(..0, Some(line).filter(|line| line.peek(0).is_some()));
            outline.blocks.push(Block {
                inputs: inputs.into_iter().map(|(place, parts)| (parts, place)).collect(),
                body,
            });
        }
    }
    for mut line in declarations {
        if outline.tables.len() == MAX_TABLES {
            return line.fail(format!("there are more than {MAX_TABLES} tables and variables"));
        }
        let table = declarations::table(&mut line, &outline.parameters, &outline.tables)?;
        outline.tables.push(table);
    }
    Ok(outline)
}

/// An input as the system declares it, with the names of the parameters in place of those of the arguments.
fn template(parts: &[(String, bool)], place: Place, declared: &Signature) -> Result<String, Mistake> {
    let part = |(text, is_hole): &(String, bool)| match (is_hole, declared.parameter_of(text)) {
        (false, _) => Ok(text.clone()),
        (true, Some(parameter)) => Ok(format!("{{{}}}", declared.parameters()[parameter].name)),
        (true, None) => Err(Mistake {
            place,
            cause: format!("there is no parameter {text:?}; declare it with `parameter {text}: text`"),
        }),
    };
    parts.iter().map(part).collect()
}

/// `names` are those of all the blocks' inputs, in order.
fn add_rules(
    model: &mut DataModel,
    blocks: &[Block],
    names: &[String],
    is_version_3: bool,
) -> Result<(), Mistake> {
    let mut places = vec![Place::default(); model.rules.len()];
    let mut total = 0;
    let headings = blocks.iter().flat_map(|block| block.inputs.iter().map(move |input| (block, input)));
    for ((block, (parts, place)), name) in headings.zip(names) {
        let input = model.signature.inputs().find(name).map_or(0, |input| input.index());
        let arguments: Vec<String> =
            parts.iter().filter(|(_, is_hole)| *is_hole).map(|(name, _)| name.clone()).collect();
        let usual = Names::of_arguments(&model.signature, input).0;
        if arguments != usual {
            return Err(Mistake {
                place: *place,
                cause: format!("name its arguments {{{}}}", usual.join("} {")),
            });
        }
        let mut lines = &block.body[..];
        while let Some((head, rest)) = lines.split_first() {
            let (below, rest) =
                rest.split_at(rest.iter().take_while(|line| line.indent > head.indent).count());
            if is_closed(&model.rules[input]) {
                return head.fail("this rule follows one without `if`; move it up");
            }
            total += 1 + below.len();
            if total > MAX_RULES {
                return head.fail(format!("the inputs have more than {MAX_RULES} lines of rules in all"));
            }
            let rule = Scope::new(model, arguments.clone(), is_version_3).rule(head.clone(), below)?;
            model.rules[input].push(rule);
            lines = rest;
        }
        places[input] = *place;
    }
    let open = model.rules.iter().position(|rules| !is_closed(rules));
    open.map_or(Ok(()), |input| {
        Err(Mistake {
            place: places[input],
            cause: format!("{} needs a last rule without `if`", model.heading(input)),
        })
    })
}

fn is_closed(rules: &[Rule]) -> bool {
    rules.last().is_some_and(|rule| rule.condition.0.is_empty() && !rule.is_maybe)
}
