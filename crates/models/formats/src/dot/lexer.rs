//! The tokens of the DOT language.

use crate::error::{Error, excerpt};

/// An identifier. Backslashes other than the one in `\"` are kept for the reader of the attribute.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Id {
    pub(super) text: String,
    pub(super) html: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Token {
    /// Bare, and so perhaps a keyword.
    Word(String),
    Quoted(Id),
    Arrow,
    Sign(char),
    End,
}

pub(super) struct Lexer<'a> {
    rest: &'a str,
    pub(super) line: usize,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1 }
    }

    pub(super) fn next(&mut self) -> Result<Token, Error> {
        self.skip_blank()?;
        let Some(first) = self.rest.chars().next() else { return Ok(Token::End) };
        match first {
            '"' => self.quoted(),
            '<' => self.html(),
            '-' if self.rest.starts_with("->") => {
                self.take(2);
                Ok(Token::Arrow)
            }
            '-' if self.rest.starts_with("--") => {
                Err(Error::at(self.line, "an edge has no direction; write `->` in a digraph"))
            }
            '{' | '}' | '[' | ']' | '=' | ';' | ',' | ':' => {
                self.take(1);
                Ok(Token::Sign(first))
            }
            _ => {
                let in_word = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '.') || !c.is_ascii();
                let sign = usize::from(first == '-');
                let length = self.rest[sign..].find(|c| !in_word(c)).unwrap_or(self.rest.len() - sign);
                if length == 0 {
                    let found = excerpt(self.rest.lines().next().unwrap_or(""));
                    return Err(Error::at(
                        self.line,
                        format!("unexpected {found}; put such text in double quotes"),
                    ));
                }
                Ok(Token::Word(self.take(sign + length).to_owned()))
            }
        }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.line += taken.bytes().filter(|&byte| byte == b'\n').count();
        self.rest = rest;
        taken
    }

    fn skip_blank(&mut self) -> Result<(), Error> {
        loop {
            self.take(self.rest.len() - self.rest.trim_start().len());
            if self.rest.starts_with("//") || self.rest.starts_with('#') {
                self.take(self.rest.find('\n').unwrap_or(self.rest.len()));
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                let end = comment
                    .find("*/")
                    .ok_or_else(|| Error::at(self.line, "a comment is never closed; add `*/`"))?;
                self.take(end + 4);
            } else {
                return Ok(());
            }
        }
    }

    /// A string in quotes, with any that `+` joins to it.
    fn quoted(&mut self) -> Result<Token, Error> {
        let mut text = String::new();
        loop {
            let mut characters = self.rest.char_indices().skip(1);
            let end = loop {
                match characters.next() {
                    Some((at, '"')) => break at,
                    Some((_, '\\')) => match characters.next() {
                        Some((_, '"')) => text.push('"'),
                        Some((_, '\n')) | None => {}
                        Some((_, other)) => text.extend(['\\', other]),
                    },
                    Some((_, other)) => text.push(other),
                    None => return Err(Error::at(self.line, "a string is never closed; add its `\"`")),
                }
            };
            self.take(end + 1);
            let Some(next) =
                self.rest.trim_start().strip_prefix('+').map(str::trim_start).filter(|n| n.starts_with('"'))
            else {
                return Ok(Token::Quoted(Id { text, html: false }));
            };
            self.take(self.rest.len() - next.len());
        }
    }

    fn html(&mut self) -> Result<Token, Error> {
        let mut depth = 0usize;
        let end = self.rest.find(|c| {
            depth = depth + usize::from(c == '<') - usize::from(c == '>');
            depth == 0
        });
        let end = end.ok_or_else(|| Error::at(self.line, "an HTML label is never closed; add its `>`"))?;
        Ok(Token::Quoted(Id { text: self.take(end + 1)[1..end].to_owned(), html: true }))
    }
}
