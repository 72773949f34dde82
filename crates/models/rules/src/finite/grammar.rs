//! The grammar of one line of `model.rules`. Nothing in it nests.

use crate::script::{
    Block, Change, Clause, Declaration, Index, Mistake, MoveLine, Pattern, Piece, Place, Reference, RuleLine,
    Subscript, Test, Trigger, is_bare,
};
use winnow::ascii::{digit1, space0};
use winnow::combinator::{
    alt, cut_err, delimited, eof, not, opt, peek, preceded, repeat, separated, terminated,
};
use winnow::error::{ContextError, ErrMode, StrContext, StrContextValue};
use winnow::stream::Location;
use winnow::token::{any, none_of, one_of, rest, take_while};
use winnow::{LocatingSlice, ModalResult, Parser, Stateful};

use crate::mistake::excerpt;

/// The most values of an index that is written as a range.
const MAX_RANGE: u32 = 100_000;
/// Columns are counted in characters up to here, and in bytes on longer lines, where counting would be slow.
const COUNTED_BYTES: usize = 2000;

#[derive(Clone, Copy, Debug)]
pub(super) struct Line<'a> {
    pub text: &'a str,
    pub number: usize,
}

/// A line that starts at the left margin.
pub(super) enum Head {
    Initially(String),
    Index(Index),
    Variable(Declaration),
    /// A name, and the output that it stands for.
    Reply(String, String),
    /// One for each input that it names.
    Inputs(Vec<Block>),
}

type Input<'a> = Stateful<LocatingSlice<&'a str>, Line<'a>>;

trait Rule<'a, T>: Parser<Input<'a>, T, ErrMode<ContextError>> {}
impl<'a, T, P: Parser<Input<'a>, T, ErrMode<ContextError>>> Rule<'a, T> for P {}

impl<'a> Line<'a> {
    pub fn is_indented(&self) -> bool {
        self.text.starts_with([' ', '\t'])
    }

    pub fn mistake(self, cause: &str) -> Mistake {
        Mistake { place: self.place(self.text.len() - self.text.trim_start().len()), cause: cause.to_owned() }
    }

    /// The version, and whether there are outputs.
    pub fn header(self) -> Result<(u32, bool), Mistake> {
        let kind = alt((keyword("outputs").value(true), keyword("refusals").value(false)));
        let start = due("`coala-rules 1 outputs` or `coala-rules 1 refusals`", sign("coala-rules"));
        self.parse(preceded(start, (due("a version", number), due("`outputs` or `refusals`", kind))))
    }

    pub fn head(self) -> Result<Head, Mistake> {
        let initially = preceded(keyword("initially"), due("an output", word)).map(Head::Initially);
        let reply = (keyword("reply"), word, sign("="), due("an output", word));
        let reply = reply.map(|((), name, (), output)| Head::Reply(name, output));
        let head = alt((
            initially,
            reply,
            index.map(Head::Index),
            declaration.map(Head::Variable),
            blocks.map(Head::Inputs),
        ));
        self.parse(due("`var`, `count`, `index` or an input", head))
    }

    pub fn move_line(self) -> Result<MoveLine, Mistake> {
        let triggers = separated(1.., due("an input", trigger), sign(","));
        let from = opt(preceded(sign(":"), values)).map(Option::unwrap_or_default);
        let amount = (one_of(['+', '-']), due("a number", number));
        let amount =
            amount.map(|(sign, size)| Change::Add(if sign == '-' { -1 } else { 1 } * i64::from(size)));
        let change = due("a value, `+1` or `-1`", alt((amount, word.map(Change::Set))));
        let line = (triggers, from, preceded(due("`->`", sign("->")), change), conditions);
        self.parse(line.map(|(triggers, from, change, conditions)| MoveLine {
            triggers,
            from,
            change,
            conditions,
        }))
    }

    pub fn rule_line(self) -> Result<RuleLine, Mistake> {
        self.parse(due("an output or `no`", rule))
    }

    fn place(self, offset: usize) -> Place {
        let before = self.text.get(..offset).filter(|_| offset <= COUNTED_BYTES);
        Place { line: self.number, column: 1 + before.map_or(offset, |before| before.chars().count()) }
    }

    fn parse<T>(self, rule: impl Rule<'a, T>) -> Result<T, Mistake> {
        let end =
            due("the end of the line (quote text with spaces or signs)", alt((eof, preceded('#', rest))));
        let input = Stateful { input: LocatingSlice::new(self.text), state: self };
        delimited(space0, rule, end).parse(input).map_err(|error| {
            let expected = error.inner().context().find_map(|context| match context {
                StrContext::Expected(what) => Some(what.to_string()),
                _ => None,
            });
            let found = match self.text.get(error.offset()..).unwrap_or("") {
                "" => "the end of the line".to_owned(),
                rest => excerpt(rest),
            };
            let cause = format!("expected {}, found {found}", expected.unwrap_or_default());
            Mistake { place: self.place(error.offset()), cause }
        })
    }
}

/// Makes a failure of `rule` the line's mistake.
fn due<'a, T>(what: &'static str, rule: impl Rule<'a, T>) -> impl Rule<'a, T> {
    cut_err(rule).context(StrContext::Expected(StrContextValue::Description(what)))
}

fn sign<'a>(text: &'static str) -> impl Rule<'a, ()> {
    (text, space0).void()
}

fn keyword<'a>(text: &'static str) -> impl Rule<'a, ()> {
    (text, not(one_of(|c| is_bare(c) || "\"{".contains(c))), space0).void()
}

fn place(input: &mut Input<'_>) -> ModalResult<Place> {
    Ok(input.state.place(input.current_token_start()))
}

fn number(input: &mut Input<'_>) -> ModalResult<u32> {
    terminated(digit1.parse_to(), space0).parse_next(input)
}

/// A bare word, or a string as in JSON.
fn text(input: &mut Input<'_>) -> ModalResult<String> {
    let inside = repeat::<_, _, (), _, _>(0.., alt((preceded('\\', any), none_of('"'))));
    let quoted = ('"', inside, due("a closing quote", '"')).take();
    let quoted = quoted.verify_map(|quoted: &str| serde_json::from_str(quoted).ok());
    let quoted = preceded(peek('"'), due("a string with the escapes of JSON", quoted));
    alt((take_while(1.., is_bare).map(str::to_owned), quoted)).parse_next(input)
}

fn word(input: &mut Input<'_>) -> ModalResult<String> {
    terminated(text, space0).parse_next(input)
}

fn values(input: &mut Input<'_>) -> ModalResult<Vec<String>> {
    separated(1.., due("a value", word), sign("|")).parse_next(input)
}

fn subscript(input: &mut Input<'_>) -> ModalResult<Subscript> {
    let choices = (
        preceded(keyword("other"), word).map(Subscript::Other),
        terminated(word, (sign("+"), due("1", sign("1")))).map(Subscript::Next),
        terminated(word, (sign("-"), due("1", sign("1")))).map(Subscript::Previous),
        word.map(Subscript::Letter),
    );
    due("an index", alt(choices)).parse_next(input)
}

fn pattern(input: &mut Input<'_>) -> ModalResult<Pattern> {
    let hole = delimited(sign("{"), subscript, due("`}`", '}')).map(Piece::Hole);
    terminated(repeat(1.., alt((text.map(Piece::Text), hole))), space0).map(Pattern).parse_next(input)
}

fn bracketed<'a, T>(item: impl Rule<'a, T>) -> impl Rule<'a, Vec<T>> {
    let list = delimited(sign("["), separated(1.., item, sign(",")), due("`]`", sign("]")));
    opt(list).map(Option::unwrap_or_default)
}

fn index(input: &mut Input<'_>) -> ModalResult<Index> {
    let place = terminated(place, keyword("index")).parse_next(input)?;
    let letters = separated(1.., due("a letter", word), sign(",")).parse_next(input)?;
    let first =
        preceded(due("`in`", keyword("in")), opt(terminated(number, sign("..")))).parse_next(input)?;
    let values = match first {
        Some(first) => {
            let last = number.verify(|last| last.checked_sub(first).is_some_and(|span| span < MAX_RANGE));
            let last = due("a last value, less than 100000 above the first", last).parse_next(input)?;
            (first..=last).map(|value| value.to_string()).collect()
        }
        None => separated(1.., due("a value", word), sign(",")).parse_next(input)?,
    };
    Ok(Index { letters, values, place })
}

fn declaration(input: &mut Input<'_>) -> ModalResult<Declaration> {
    let kind = alt((keyword("var").value(false), keyword("count").value(true)));
    let (place, is_counter) = (place, kind).parse_next(input)?;
    let (name, letters) = (due("a name", word), bracketed(due("a letter", word))).parse_next(input)?;
    let initial = preceded(due("`=`", sign("=")), due("its first value", word)).parse_next(input)?;
    let ceiling = opt(preceded((keyword("up"), keyword("to")), due("a number", number))).parse_next(input)?;
    Ok(Declaration { name, letters, is_counter, initial, ceiling, moves: Vec::new(), place })
}

fn trigger(input: &mut Input<'_>) -> ModalResult<Trigger> {
    let parts = (place, pattern, opt(preceded(sign("/"), due("an output", word))));
    parts.map(|(place, input, output)| Trigger { input, output, place }).parse_next(input)
}

fn blocks(input: &mut Input<'_>) -> ModalResult<Vec<Block>> {
    let inputs: Vec<_> = separated(1.., (place, pattern), sign(",")).parse_next(input)?;
    let rule = preceded(due("`:` after the input's name", sign(":")), opt(rule)).parse_next(input)?;
    Ok(inputs
        .into_iter()
        .map(|(place, input)| Block { input, rules: Vec::from_iter(rule.clone()), place })
        .collect())
}

fn rule(input: &mut Input<'_>) -> ModalResult<RuleLine> {
    let output = alt((keyword("no").value(None), word.map(Some)));
    let parts = (place, output, conditions);
    parts.map(|(place, output, conditions)| RuleLine { output, conditions, place }).parse_next(input)
}

fn conditions(input: &mut Input<'_>) -> ModalResult<Vec<Clause>> {
    let clauses = preceded(keyword("if"), separated(1.., clause, keyword("and")));
    opt(clauses).map(Option::unwrap_or_default).parse_next(input)
}

fn clause(input: &mut Input<'_>) -> ModalResult<Clause> {
    let count = || due("a number", number).map(|least| Some(least as usize));
    let quantity = alt((
        keyword("any").value((Some(1), false)),
        keyword("no").value((Some(1), true)),
        preceded((keyword("at"), keyword("least")), count()).map(|least| (least, false)),
        preceded((keyword("fewer"), keyword("than")), count()).map(|least| (least, true)),
    ));
    let (place, (least, negated)) =
        (place, opt(quantity).map(Option::unwrap_or_default)).parse_next(input)?;
    let reference = (word, bracketed(subscript)).map(|(name, subscripts)| Reference { name, subscripts });
    let variables = separated(1.., due("a variable", reference), sign(",")).parse_next(input)?;
    let bound = || due("a number", number).map(u64::from);
    let test = alt((
        preceded(sign("="), values).map(Test::Among),
        preceded(sign("!="), values).map(Test::NotAmong),
        preceded(sign(">="), bound()).map(Test::AtLeast),
        preceded(sign(">"), bound()).map(|bound| Test::AtLeast(bound + 1)),
        preceded(sign("<="), bound()).map(|bound| Test::Below(bound + 1)),
        preceded(sign("<"), bound()).map(Test::Below),
    ));
    let test = due("`=`, `!=`, `>=` or `<`", test).parse_next(input)?;
    Ok(Clause { least, negated, variables, test, place })
}
