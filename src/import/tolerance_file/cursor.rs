//! A place among a line's tokens.

use super::tokens::{self, Figure, Sign, Token, Unit};

pub struct Cursor<'a> {
    text: &'a str,
    tokens: Vec<(usize, Token<'a>)>,
    pub at: usize,
    /// Of lengths that name none, where the file has said it.
    pub unit: Option<Unit>,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, unit: Option<Unit>) -> Self {
        Self { text, tokens: tokens::of(text, unit), at: 0, unit }
    }

    pub fn peek(&self) -> Option<&Token<'a>> {
        self.tokens.get(self.at).map(|found| &found.1)
    }

    /// What `read` gives. If that is nothing, nothing is taken.
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let start = self.at;
        let found = read(self);
        self.at = if found.is_some() { self.at } else { start };
        found
    }

    /// Whether `read` would give something.
    pub fn sees<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> bool {
        let start = self.at;
        let found = read(self).is_some();
        self.at = start;
        found
    }

    /// The next token, in this cell or the next, if `pick` makes something of it.
    pub fn take<T>(&mut self, pick: impl FnOnce(&Token<'a>) -> Option<T>) -> Option<T> {
        let at = self.at + usize::from(self.peek() == Some(&Token::Sign('\t')));
        let found = pick(&self.tokens.get(at)?.1)?;
        self.at = at + 1;
        Some(found)
    }

    pub fn sign(&mut self, signs: &str) -> Option<char> {
        self.take(
            |token| if let Token::Sign(sign) = *token { signs.contains(sign).then_some(sign) } else { None },
        )
    }

    /// Takes one of these signs, if it is there.
    pub fn skip(&mut self, signs: &str) {
        self.sign(signs);
    }

    pub fn any_word(&mut self) -> Option<&'a str> {
        self.take(|token| if let Token::Word(word) = *token { Some(word) } else { None })
    }

    /// One of these words, in any letter case, as the list spells it.
    pub fn word(&mut self, words: &[&'static str]) -> Option<&'static str> {
        self.attempt(|cursor| {
            let word = cursor.any_word()?.to_lowercase();
            words.iter().copied().find(|known| known.to_lowercase() == word)
        })
    }

    pub fn class(&mut self) -> Option<&'a str> {
        self.take(|token| if let Token::Class(class) = *token { Some(class) } else { None })
    }

    pub fn figure(&mut self) -> Option<Figure> {
        self.take(|token| if let Token::Figure(figure) = *token { Some(figure) } else { None })
    }

    pub fn unsigned(&mut self) -> Option<Figure> {
        self.attempt(|cursor| cursor.figure().filter(|figure| figure.sign == Sign::None))
    }

    /// A figure as a length in millimetres.
    pub fn millimetres(&self, figure: Figure) -> Option<f64> {
        let factor = figure.unit.or(self.unit).map_or(Some(1.0), Unit::millimetres)?;
        Some((figure.value * factor * 1e9).round() / 1e9)
    }

    pub fn starts_cell(&self) -> bool {
        self.at == 0 || matches!(self.tokens[self.at - 1].1, Token::Sign('\t' | '(' | ':'))
    }

    /// Takes the rest of the cell, or of the words before a colon or a closing bracket.
    pub fn rest_of_cell(&mut self) -> &'a str {
        let place = |cursor: &Self| cursor.tokens.get(cursor.at).map_or(cursor.text.len(), |found| found.0);
        let start = place(self);
        self.at += 1;
        while self.peek().is_some_and(|token| !matches!(token, Token::Sign('\t' | ':' | ')'))) {
            self.at += 1;
        }
        self.text[start..place(self)].trim()
    }
}
