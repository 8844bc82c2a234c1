//! Characters to tokens, and the bodies of here-documents.

use std::cell::OnceCell;
use std::rc::Rc;

use super::words::Within;
use super::{Parse, ScriptParser, Unparsed};
use crate::shell::syntax::{Redirection, Segment, Word, bare};

/// Each operator that is longer than a character extends another one by a character.
const OPERATORS: [&str; 24] = [
    "\n", "(", ")", ";", ";;", ";&", ";;&", "&", "&&", "&>", "&>>", "|", "||", "|&", "<", "<<",
    "<<-", "<<<", "<&", "<>", ">", ">>", ">&", ">|",
];

pub(super) enum ShellToken {
    Word(Word),
    Operator(&'static str),
    End,
}

impl ShellToken {
    /// The text of an operator, or of a word that could be reserved.
    pub(super) fn spelling(&self) -> Option<&str> {
        match self {
            Self::Word(word) => bare(word),
            Self::Operator(operator) => Some(operator),
            Self::End => None,
        }
    }
}

/// A here-document whose body starts on the next line.
pub(super) struct PendingBody {
    delimiter: String,
    is_quoted: bool,
    strips_tabs: bool,
    body: Rc<OnceCell<Word>>,
}

impl ScriptParser<'_> {
    /// The next character, after any backslashes that join lines.
    pub(super) fn look(&mut self) -> Option<char> {
        while let Some(rest) = self.rest.strip_prefix("\\\n") {
            self.rest = rest;
            self.line += 1;
        }
        if self.rest == "\\" {
            self.rest = "";
        }
        self.rest.chars().next()
    }

    /// Takes the next character as it stands.
    pub(super) fn advance(&mut self) -> Option<char> {
        let mut characters = self.rest.chars();
        let next = characters.next()?;
        self.rest = characters.as_str();
        self.line += usize::from(next == '\n');
        Some(next)
    }

    pub(super) fn advance_if(&mut self, wanted: impl Fn(char) -> bool) -> Option<char> {
        self.look().filter(|next| wanted(*next)).and_then(|_| self.advance())
    }

    pub(super) fn skip(&mut self, wanted: char) -> bool {
        self.advance_if(|next| next == wanted).is_some()
    }

    pub(super) fn peek(&mut self) -> Parse<&ShellToken> {
        let ahead = match self.ahead.take() {
            Some(ahead) => ahead,
            None => self.token()?,
        };
        Ok(&self.ahead.insert(ahead).0)
    }

    /// Takes the next token if it is this operator or reserved word.
    pub(super) fn eat(&mut self, spelling: &str) -> Parse<bool> {
        let is_next = self.peek()?.spelling() == Some(spelling);
        Ok(self.ahead.take_if(|_| is_next).is_some())
    }

    pub(super) fn expect(&mut self, spelling: &str) -> Parse<()> {
        if self.eat(spelling)? { Ok(()) } else { self.invalid() }
    }

    pub(super) fn skip_newlines(&mut self) -> Parse<()> {
        while self.eat("\n")? {}
        Ok(())
    }

    pub(super) fn take_word(&mut self) -> Parse<Option<Word>> {
        self.peek()?;
        match self.ahead.take_if(|(token, _)| matches!(token, ShellToken::Word(_))) {
            Some((ShellToken::Word(word), _)) => Ok(Some(word)),
            _ => Ok(None),
        }
    }

    pub(super) fn expect_word(&mut self) -> Parse<Word> {
        self.take_word()?.map_or_else(|| self.invalid(), Ok)
    }

    /// Passes over the rest of Bash's `(( … ))`, whose first parenthesis has been taken.
    pub(super) fn skip_parentheses(&mut self) -> Parse<()> {
        self.is_unclear = true;
        let mut open = 1_usize;
        while open > 0 {
            match self.advance() {
                Some('(') => open += 1,
                Some(')') => open -= 1,
                Some(_) => {}
                None => return self.invalid(),
            }
        }
        Ok(())
    }

    fn skip_blanks(&mut self) {
        while self.advance_if(|next| next == ' ' || next == '\t').is_some() {}
    }

    fn token(&mut self) -> Parse<(ShellToken, usize)> {
        self.skip_blanks();
        if self.look() == Some('#') {
            self.rest = self.rest.trim_start_matches(|c| c != '\n');
        }
        let line = self.line;
        if self.rest.is_empty() {
            return Ok((ShellToken::End, line));
        }
        if self.rest.starts_with("<(") || self.rest.starts_with(">(") {
            self.needs_bash();
            self.rest = &self.rest[2..];
            return Ok((
                ShellToken::Word(vec![Segment::OnlyBash(vec![self.substitution()?])]),
                line,
            ));
        }
        if let Some(operator) = self.operator() {
            if operator == "\n" {
                self.read_bodies()?;
            }
            return Ok((ShellToken::Operator(operator), line));
        }
        let mut word = self.word(Within::Command)?;
        match (bare(&word), self.look()) {
            // Which descriptor is redirected makes no difference to a file.
            (Some(text), Some('<' | '>')) if text.bytes().all(|byte| byte.is_ascii_digit()) => {
                return self.token();
            }
            (Some(text), Some('(')) if text.ends_with('=') => word.push(self.nested(Self::array)?),
            _ => {}
        }
        Ok((ShellToken::Word(word), line))
    }

    fn operator(&mut self) -> Option<&'static str> {
        let mut found = "";
        while let Some(next) = self.look().filter(|_| found != "\n") {
            let extends = |known: &&str| {
                known.len() == found.len() + 1 && known.starts_with(found) && known.ends_with(next)
            };
            let Some(longer) = OPERATORS.into_iter().find(extends) else { break };
            found = longer;
            self.advance();
        }
        Some(found).filter(|found| !found.is_empty())
    }

    fn array(&mut self) -> Parse<Segment> {
        self.needs_bash();
        self.advance();
        let mut elements = Vec::new();
        loop {
            self.skip_newlines()?;
            if self.eat(")")? {
                return Ok(Segment::OnlyBash(elements));
            }
            elements.append(&mut self.expect_word()?);
        }
    }

    pub(super) fn here_document(&mut self, strips_tabs: bool) -> Parse<Redirection> {
        self.ahead = None;
        self.skip_blanks();
        let before = self.rest;
        self.expect_word()?;
        let written = &before[..before.len() - self.rest.len()];
        // Inside single quotes, a backslash joins no lines.
        let written =
            if written.contains('\'') { written.to_owned() } else { written.replace("\\\n", "") };
        let is_quoted = written.contains(['\'', '"', '\\']);
        let Some(delimiter) = shlex::split(&written).and_then(|mut words| words.pop()) else {
            self.is_unclear = true;
            return self.invalid();
        };
        let body = Rc::default();
        self.pending.push(PendingBody {
            delimiter,
            is_quoted,
            strips_tabs,
            body: Rc::clone(&body),
        });
        Ok(Redirection::Here(body))
    }

    fn read_bodies(&mut self) -> Parse<()> {
        for PendingBody { delimiter, is_quoted, strips_tabs, body } in
            std::mem::take(&mut self.pending)
        {
            let (text, first_line) = (self.rest, self.line);
            let (mut length, mut is_joined) = (0, false);
            for whole in text.split_inclusive('\n') {
                self.rest = &self.rest[whole.len()..];
                self.line += 1;
                let line = whole.strip_suffix('\n').unwrap_or(whole);
                let line = if strips_tabs { line.trim_start_matches('\t') } else { line };
                if line == delimiter && !is_joined {
                    break;
                }
                let backslashes = line.bytes().rev().take_while(|byte| *byte == b'\\').count();
                is_joined = !is_quoted && backslashes % 2 == 1;
                length += whole.len();
            }
            if !is_quoted {
                let read = |inner: &mut ScriptParser<'_>| inner.word(Within::HereDocument);
                let word = self.apart(&text[..length], first_line, read)?;
                body.get_or_init(|| word);
            }
        }
        Ok(())
    }

    /// Parses text that was cut out of the script. Shells differ in when they report its errors.
    pub(super) fn apart<T>(
        &mut self,
        text: &str,
        line: usize,
        read: impl FnOnce(&mut ScriptParser<'_>) -> Parse<T>,
    ) -> Result<T, Unparsed> {
        let mut inner = ScriptParser::new(text, line, self.depth);
        let parsed = inner.nested(read);
        self.is_unclear |= parsed.is_err();
        self.only_bash = self.only_bash.or(inner.only_bash);
        parsed
    }
}
