//! The words, signs and texts of one statement, and a cursor over them.

use coala_signature::{Value, is_wordy};
use winnow::ascii::digit1;
use winnow::combinator::{alt, not, opt, preceded, repeat};
use winnow::token::{none_of, one_of, take, take_while};
use winnow::{ModalResult, Parser};

use crate::editing::outside_quotes;
use crate::mistake::{Mistake, Place, excerpt};

const SIGNS: [&str; 24] = [
    "..", "!=", "<=", ">=", "+=", "-=", "=", "<", ">", "+", "-", "(", ")", "[", "]", ",", ":", "|", ".", "?",
    "{", "}", "*", "%",
];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    /// A name, a keyword or a sign.
    Word(String),
    Number(i64),
    /// Its parts, each with whether it stood between braces.
    Text(Vec<(String, bool)>),
}

fn escaped(input: &mut &str) -> ModalResult<char> {
    let code =
        preceded('u', take(4usize)).verify_map(|hex| char::from_u32(u32::from_str_radix(hex, 16).ok()?));
    preceded('\\', alt((one_of(['\\', '"', '`', '{']), 't'.value('\t'), code))).parse_next(input)
}

fn text(input: &mut &str) -> ModalResult<Token> {
    let mark = one_of(['"', '`']).parse_next(input)?;
    let opening = || ('{', winnow::combinator::peek(one_of(|c: char| c.is_alphabetic() || c == '_')));
    let plain = repeat(1.., preceded(not(opening()), alt((escaped, none_of([mark, '\\'])))));
    let hole = (opening(), repeat(1.., alt((escaped, none_of([mark, '\\', '}'])))), '}');
    let parts = repeat(0.., alt((plain.map(|text| (text, false)), hole.map(|(_, text, _)| (text, true)))));
    (parts, mark).map(|(parts, _)| Token::Text(parts)).parse_next(input)
}

fn token(input: &mut &str) -> ModalResult<Token> {
    let number = (opt('-'), digit1, not(one_of(is_wordy))).take().verify_map(|text| match Value::of(text) {
        Value::Number(number) => Some(Token::Number(number)),
        _ => None,
    });
    alt((
        text,
        number,
        alt((take_while(1.., is_wordy), alt(SIGNS))).map(|word: &str| Token::Word(word.to_owned())),
    ))
    .parse_next(input)
}

/// The lines of `text` with their numbers. One that ends in `\` goes on after the indent of the next.
fn whole_lines(text: &str) -> Vec<(String, usize)> {
    let mut lines: Vec<(String, usize)> = Vec::new();
    // A comment may end in anything.
    let is_cut = |line: &str| line.ends_with('\\') && outside_quotes(line, '#').is_none();
    for (line, number) in text.lines().zip(1..) {
        match lines.last_mut().filter(|(last, _)| is_cut(last)) {
            Some((last, _)) => {
                last.pop();
                *last += line.trim_start();
            }
            None => lines.push((line.to_owned(), number)),
        }
    }
    lines
}

/// One statement, which may go on over several lines.
#[derive(Clone, Default)]
pub(super) struct Cursor {
    tokens: Vec<(Token, Place)>,
    at: usize,
    end: Place,
    pub indent: usize,
}

impl Cursor {
    /// The statements of `text`. One goes on in the next line after a `,` or a `|`, and within brackets.
    pub fn statements(text: &str) -> Result<Vec<Self>, Mistake> {
        let mut statements = Vec::<Self>::new();
        let mut open_brackets = 0_usize;
        for (line, number) in whole_lines(text) {
            let next = Self::new(&line, Place { line: number, column: 1 })?;
            let is_open = |last: &&mut Self| {
                let ends_open = |(token, _): &(Token, Place)| token.is(",") || token.is("|");
                open_brackets > 0 || last.tokens.last().is_some_and(ends_open)
            };
            let last = statements.last_mut().filter(is_open);
            for (token, _) in &next.tokens {
                open_brackets += usize::from(token.is("{") || token.is("["));
                open_brackets = open_brackets.saturating_sub(usize::from(token.is("}") || token.is("]")));
            }
            match last {
                _ if next.tokens.is_empty() => {}
                Some(last) => {
                    last.end = next.end;
                    last.tokens.extend(next.tokens);
                }
                None => statements.push(next),
            }
        }
        Ok(statements)
    }

    pub fn new(line: &str, mut place: Place) -> Result<Self, Mistake> {
        let mut rest = line;
        let mut tokens = Vec::new();
        let indent = line.len() - line.trim_start().len();
        loop {
            let start = rest.trim_start();
            place.column += rest[..rest.len() - start.len()].chars().count();
            if start.is_empty() || start.starts_with('#') {
                return Ok(Self { tokens, at: 0, end: place, indent });
            }
            rest = start;
            let advice = "close its quotes and braces, and quote text with signs";
            let unreadable =
                |_| Mistake { place, cause: format!("cannot read {}; {advice}", excerpt(start)) };
            tokens.push((token(&mut rest).map_err(unreadable)?, place));
            place.column += start[..start.len() - rest.len()].chars().count();
        }
    }

    pub fn place(&self) -> Place {
        self.tokens.get(self.at).map_or(self.end, |(_, place)| *place)
    }

    pub fn peek(&self, ahead: usize) -> Option<&Token> {
        self.tokens.get(self.at + ahead).map(|(token, _)| token)
    }

    pub fn sees(&self, ahead: usize, word: &str) -> bool {
        self.peek(ahead).is_some_and(|token| token.is(word))
    }

    /// A cursor on nothing but its next token.
    pub fn clone_next(&self) -> Self {
        let tokens = self.tokens.get(self.at).cloned().into_iter().collect();
        Self { tokens, at: 0, end: self.place(), indent: self.indent }
    }

    pub fn position(&self) -> usize {
        self.at
    }

    pub fn go_to(&mut self, position: usize) {
        self.at = position;
    }

    pub fn skip(&mut self) {
        self.at += 1;
    }

    /// Moves on to `word`, if the statement has it outside all braces.
    pub fn seek(&mut self, word: &str) -> bool {
        let mut braces = 0;
        let found = self.tokens[self.at..].iter().position(|(token, _)| {
            braces += i32::from(token.is("{")) - i32::from(token.is("}"));
            braces == 0 && token.is(word)
        });
        self.at += found.unwrap_or(0);
        found.is_some()
    }

    /// Cuts off the statement from `word` on, and returns what follows that word.
    pub fn split_off(&mut self, word: &str) -> Option<Self> {
        let mut rest = self.clone();
        rest.seek(word).then(|| {
            self.end = rest.place();
            self.tokens.truncate(rest.at);
            rest.skip();
            rest
        })
    }

    pub fn eat(&mut self, word: &str) -> bool {
        let sees = self.sees(0, word);
        self.at += usize::from(sees);
        sees
    }

    pub fn expect(&mut self, word: &str) -> Result<(), Mistake> {
        if self.eat(word) { Ok(()) } else { self.expected(&format!("`{word}`")) }
    }

    pub fn finish(&self) -> Result<(), Mistake> {
        if self.peek(0).is_none() {
            Ok(())
        } else {
            self.expected("the end of the line (quote text with spaces or signs)")
        }
    }

    /// Takes the next token if `read` makes something of it.
    pub fn take<T>(&mut self, what: &str, read: impl FnOnce(&Token) -> Option<T>) -> Result<T, Mistake> {
        let value = self.peek(0).and_then(read).map_or_else(|| self.expected(what), Ok)?;
        self.skip();
        Ok(value)
    }

    pub fn name(&mut self, what: &str) -> Result<String, Mistake> {
        self.take(what, |token| token.name().map(str::to_owned))
    }

    pub fn number(&mut self) -> Result<i64, Mistake> {
        self.take("a number", |token| if let Token::Number(number) = token { Some(*number) } else { None })
    }

    /// A bare word or number, or a text.
    pub fn parts(&mut self, what: &str) -> Result<Vec<(String, bool)>, Mistake> {
        self.take(what, |token| match token {
            Token::Text(parts) => Some(parts.clone()),
            Token::Number(number) => Some(vec![(number.to_string(), false)]),
            Token::Word(word) => word.chars().all(is_wordy).then(|| vec![(word.clone(), false)]),
        })
    }

    /// The same, with its braces as text.
    pub fn literal(&mut self, what: &str) -> Result<String, Mistake> {
        let spell = |(text, is_hole): (String, bool)| if is_hole { format!("{{{text}}}") } else { text };
        Ok(self.parts(what)?.into_iter().map(spell).collect())
    }

    pub fn list<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Result<T, Mistake>,
    ) -> Result<Vec<T>, Mistake> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// The items up to `close`, with commas between them and perhaps after the last.
    pub fn until<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Result<T, Mistake>,
    ) -> Result<Vec<T>, Mistake> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") && !self.sees(0, close) {
                return self.expected(&format!("`,` or `{close}`"));
            }
        }
        Ok(items)
    }

    pub fn expected<T>(&self, what: &str) -> Result<T, Mistake> {
        let found = match self.peek(0) {
            None => "the end of the line".to_owned(),
            Some(Token::Word(word)) => excerpt(word),
            Some(Token::Number(number)) => number.to_string(),
            Some(Token::Text(_)) => "a text".to_owned(),
        };
        self.fail(format!("expected {what}, found {found}"))
    }

    pub fn fail<T>(&self, cause: impl Into<String>) -> Result<T, Mistake> {
        Err(Mistake { place: self.place(), cause: cause.into() })
    }
}

impl Token {
    fn is(&self, word: &str) -> bool {
        matches!(self, Self::Word(found) if found == word)
    }

    pub fn name(&self) -> Option<&str> {
        if let Self::Word(word) = self {
            Some(word.as_str()).filter(|word| coala_signature::is_name(word))
        } else {
            None
        }
    }
}
