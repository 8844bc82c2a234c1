//! POSIX shell as dash reads it, and the common syntax of Bash. The parser never goes back in the
//! text, and stops at the first error.

mod tokens;
mod words;

use std::cell::OnceCell;
use std::rc::Rc;

use tokens::{PendingBody, ShellToken};

use super::budget::MAX_NESTING;
use super::syntax::{
    Block, Chain, Construct, Link, Modifier, Pipeline, Redirection, Segment, ShellAssignment,
    Stage, Word, bare, is_name,
};

/// The reserved words that end a block.
const CLOSERS: [&str; 8] = ["then", "else", "elif", "fi", "do", "done", "esac", "}"];

pub(super) struct ParsedScript {
    pub(super) block: Block,
    /// The first line that Bash can parse and dash cannot.
    pub(super) only_bash: Option<usize>,
}

/// Why there is no tree, with the line. It holds none of the text, which may be a password.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Unparsed {
    /// Dash refuses the script.
    Invalid(usize),
    /// The script uses syntax on which shells differ, so some shell may accept it.
    Unclear(usize),
    TooDeep(usize),
}

type Parse<T> = Result<T, Unparsed>;

pub(super) fn script(text: &str, first_line: usize) -> Parse<ParsedScript> {
    let mut parser = ScriptParser::new(text, first_line, 0);
    let block = parser.whole().map_err(|error| match error {
        Unparsed::Invalid(line) | Unparsed::Unclear(line) => {
            let line = line.min(first_line + text.lines().count().saturating_sub(1));
            if parser.is_unclear { Unparsed::Unclear(line) } else { Unparsed::Invalid(line) }
        }
        Unparsed::TooDeep(_) => error,
    })?;
    Ok(ParsedScript { block, only_bash: parser.only_bash })
}

struct ScriptParser<'t> {
    rest: &'t str,
    line: usize,
    depth: usize,
    /// The next token and its line, once it has been looked at.
    ahead: Option<(ShellToken, usize)>,
    pending: Vec<PendingBody>,
    only_bash: Option<usize>,
    is_unclear: bool,
}

impl<'t> ScriptParser<'t> {
    fn new(rest: &'t str, line: usize, depth: usize) -> Self {
        let pending = Vec::new();
        Self { rest, line, depth, ahead: None, pending, only_bash: None, is_unclear: false }
    }

    fn invalid<T>(&self) -> Parse<T> {
        Err(Unparsed::Invalid(self.ahead.as_ref().map_or(self.line, |(_, line)| *line)))
    }

    fn needs_bash(&mut self) {
        self.only_bash.get_or_insert(self.line);
        self.is_unclear = true;
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        if self.depth >= MAX_NESTING {
            return Err(Unparsed::TooDeep(self.line));
        }
        self.depth += 1;
        let parsed = inner(self);
        self.depth -= 1;
        parsed
    }

    fn whole(&mut self) -> Parse<Block> {
        let block = self.block()?;
        if matches!(self.peek()?, ShellToken::End) { Ok(block) } else { self.invalid() }
    }

    fn block(&mut self) -> Parse<Block> {
        let mut block = Vec::new();
        loop {
            self.skip_newlines()?;
            let ends = match self.peek()? {
                ShellToken::End | ShellToken::Operator(")" | ";;" | ";&" | ";;&") => true,
                ShellToken::Word(word) => bare(word).is_some_and(|word| CLOSERS.contains(&word)),
                ShellToken::Operator(_) => false,
            };
            if ends {
                return Ok(block);
            }
            let chain = self.chain()?;
            let goes_on = chain.is_background || self.eat(";")? || self.eat("\n")?;
            block.push(chain);
            if !goes_on {
                return Ok(block);
            }
        }
    }

    /// A block that must hold a command.
    fn body(&mut self) -> Parse<Block> {
        let block = self.block()?;
        if block.is_empty() { self.invalid() } else { Ok(block) }
    }

    fn body_until(&mut self, closer: &str) -> Parse<Block> {
        let block = self.body()?;
        self.expect(closer)?;
        Ok(block)
    }

    fn chain(&mut self) -> Parse<Chain> {
        let (first, mut links) = (self.pipeline()?, Vec::new());
        loop {
            let needs_success = self.eat("&&")?;
            if !needs_success && !self.eat("||")? {
                return Ok(Chain { first, links, is_background: self.eat("&")? });
            }
            self.skip_newlines()?;
            links.push(Link { needs_success, pipeline: self.pipeline()? });
        }
    }

    fn pipeline(&mut self) -> Parse<Pipeline> {
        let (is_negated, mut stages) = (self.eat("!")?, Vec::with_capacity(1));
        loop {
            stages.push(self.stage()?);
            if self.eat("|&")? {
                self.needs_bash();
            } else if !self.eat("|")? {
                return Ok(Pipeline { is_negated, stages });
            }
            self.skip_newlines()?;
        }
    }

    fn stage(&mut self) -> Parse<Stage> {
        self.peek()?;
        let line = self.ahead.as_ref().map_or(self.line, |(_, line)| *line);
        let mut redirections = Vec::new();
        let construct = match self.compound()? {
            Some(construct) => construct,
            None => self.simple(&mut redirections)?,
        };
        while let Some(redirection) = self.redirection()? {
            redirections.push(redirection);
        }
        Ok(Stage { line, construct, redirections })
    }

    fn compound(&mut self) -> Parse<Option<Construct>> {
        let rest: fn(&mut Self) -> Parse<Construct> = match self.peek()?.spelling() {
            Some("(") => Self::subshell,
            Some("{") => |parser| parser.body_until("}").map(Construct::Group),
            Some("if") => Self::branches,
            Some("case") => Self::cases,
            Some("for") => Self::for_loop,
            Some("while") => |parser| parser.while_loop(true),
            Some("until") => |parser| parser.while_loop(false),
            Some("[[") => Self::bash_test,
            Some("function") => Self::bash_function,
            Some("select") => |parser| {
                parser.needs_bash();
                parser.for_loop().map(|_| Construct::Unfollowed)
            },
            Some(word) if CLOSERS.contains(&word) || matches!(word, "!" | "in") => {
                return self.invalid();
            }
            _ => return Ok(None),
        };
        self.ahead = None;
        self.nested(rest).map(Some)
    }

    fn subshell(&mut self) -> Parse<Construct> {
        if self.rest.starts_with('(') {
            return self.skip_parentheses().map(|()| Construct::Unfollowed);
        }
        self.body_until(")").map(Construct::Subshell)
    }

    fn branches(&mut self) -> Parse<Construct> {
        let mut arms = vec![(self.body_until("then")?, self.body()?)];
        while self.eat("elif")? {
            arms.push((self.body_until("then")?, self.body()?));
        }
        if self.eat("else")? {
            arms.push((Vec::new(), self.body()?));
        }
        self.expect("fi").map(|()| Construct::If(arms))
    }

    fn cases(&mut self) -> Parse<Construct> {
        let (subject, mut arms, mut falls_through) = (self.expect_word()?, Vec::new(), false);
        self.skip_newlines()?;
        self.expect("in")?;
        self.skip_newlines()?;
        while !self.eat("esac")? {
            self.eat("(")?;
            let mut patterns = vec![self.expect_word()?];
            while self.eat("|")? {
                patterns.push(self.expect_word()?);
            }
            self.expect(")")?;
            arms.push((patterns, self.block()?));
            if self.eat(";&")? || self.eat(";;&")? {
                self.needs_bash();
                falls_through = true;
            } else if !self.eat(";;")? {
                self.expect("esac")?;
                break;
            }
            self.skip_newlines()?;
        }
        Ok(if falls_through { Construct::Unfollowed } else { Construct::Case(subject, arms) })
    }

    fn for_loop(&mut self) -> Parse<Construct> {
        if self.eat("(")? {
            self.needs_bash();
            self.skip_parentheses()?;
            return self.loop_body().map(|_| Construct::Unfollowed);
        }
        let name = self.expect_word()?;
        let Some(name) = bare(&name).filter(|name| is_name(name)) else { return self.invalid() };
        self.skip_newlines()?;
        let mut words = Vec::new();
        if self.eat("in")? {
            while let Some(word) = self.take_word()? {
                words.push(word);
            }
        } else {
            let arguments = Segment::Parameter("@".to_owned(), Modifier::Plain);
            words.push(vec![Segment::DoubleQuoted(vec![arguments])]);
        }
        Ok(Construct::For(name.to_owned(), words, self.loop_body()?))
    }

    fn loop_body(&mut self) -> Parse<Block> {
        self.eat(";")?;
        self.skip_newlines()?;
        self.expect("do")?;
        self.body_until("done")
    }

    fn while_loop(&mut self, goes_on_if: bool) -> Parse<Construct> {
        Ok(Construct::While(goes_on_if, self.body_until("do")?, self.body_until("done")?))
    }

    fn bash_test(&mut self) -> Parse<Construct> {
        self.is_unclear = true;
        let mut words = Vec::new();
        while !self.eat("]]")? {
            match self.ahead.take() {
                Some((ShellToken::Word(word), _)) => words.push(word),
                Some((ShellToken::Operator("\n"), _)) => {}
                Some((ShellToken::Operator(operator), _)) => {
                    if matches!(operator, "(" | ")") {
                        self.needs_bash();
                    }
                    words.push(vec![Segment::Bare(operator.to_owned())]);
                }
                Some((ShellToken::End, _)) | None => return self.invalid(),
            }
        }
        Ok(Construct::BashTest(words))
    }

    fn bash_function(&mut self) -> Parse<Construct> {
        self.needs_bash();
        let name = self.expect_word()?;
        if self.eat("(")? {
            self.expect(")")?;
        }
        self.function(&name)
    }

    fn function(&mut self, name: &[Segment]) -> Parse<Construct> {
        let Some(name) = bare(name) else { return self.invalid() };
        if !is_name(name) {
            self.needs_bash();
        }
        self.skip_newlines()?;
        Ok(Construct::Function(name.to_owned(), Rc::new(self.nested(Self::stage)?)))
    }

    fn simple(&mut self, redirections: &mut Vec<Redirection>) -> Parse<Construct> {
        let (mut bindings, mut words) = (Vec::new(), Vec::<Word>::new());
        loop {
            if let Some(redirection) = self.redirection()? {
                redirections.push(redirection);
                continue;
            }
            let Some(mut word) = self.take_word()? else { break };
            let program = words.first().and_then(|word| bare(word));
            // Bash's own keywords take a compound command, which is not parsed here.
            self.is_unclear |= matches!(program, Some("time" | "coproc"));
            let declares = matches!(program, Some("export" | "readonly" | "local"));
            match (declares || words.is_empty()).then(|| words::binding(&mut word)).flatten() {
                Some(binding) if declares => words.push(vec![Segment::Declared(binding)]),
                Some(binding) => bindings.push(binding),
                None => words.push(word),
            }
        }
        let has_only_words = bindings.is_empty() && redirections.is_empty();
        match words.as_slice() {
            [] if has_only_words => self.invalid(),
            [name] if has_only_words && self.eat("(")? => {
                self.expect(")")?;
                self.function(name)
            }
            _ => Ok(simple(bindings, words)),
        }
    }

    fn redirection(&mut self) -> Parse<Option<Redirection>> {
        let &ShellToken::Operator(operator) = self.peek()? else { return Ok(None) };
        let make: fn(Word) -> Redirection = match operator {
            "<" | "<&" => Redirection::Read,
            ">" | ">>" | ">|" | "<>" | "&>" | "&>>" => Redirection::Write,
            ">&" => Redirection::Duplicate,
            "<<<" => {
                self.needs_bash();
                |word| Redirection::Here(Rc::new(OnceCell::from(word)))
            }
            "<<" | "<<-" => return self.here_document(operator == "<<-").map(Some),
            _ => return Ok(None),
        };
        self.ahead = None;
        self.expect_word().map(make).map(Some)
    }
}

/// A script may be a megabyte of short commands, so none keeps spare room.
fn simple(mut bindings: Vec<ShellAssignment>, mut words: Vec<Word>) -> Construct {
    bindings.shrink_to_fit();
    words.shrink_to_fit();
    Construct::Simple(bindings, words)
}
