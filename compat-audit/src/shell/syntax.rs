//! The syntax tree of a script.

use std::cell::OnceCell;
use std::rc::Rc;

/// Commands that run one after the other.
pub(super) type Block = Vec<Chain>;

/// Pipelines that are joined by `&&` and `||`.
pub(super) struct Chain {
    pub(super) first: Pipeline,
    pub(super) links: Vec<Link>,
    pub(super) is_background: bool,
}

pub(super) struct Link {
    /// True after `&&`, and false after `||`.
    pub(super) needs_success: bool,
    pub(super) pipeline: Pipeline,
}

pub(super) struct Pipeline {
    pub(super) is_negated: bool,
    pub(super) stages: Vec<Stage>,
}

/// One command of a pipeline.
pub(super) struct Stage {
    pub(super) line: usize,
    pub(super) construct: Construct,
    pub(super) redirections: Vec<Redirection>,
}

pub(super) enum Construct {
    Simple(Vec<ShellAssignment>, Vec<Word>),
    Group(Block),
    Subshell(Block),
    /// Each condition with its body. That of `else` is empty, and so holds.
    If(Vec<(Block, Block)>),
    Case(Word, Vec<(Vec<Word>, Block)>),
    For(String, Vec<Word>, Block),
    /// The flag is true for `while`, and false for `until`.
    While(bool, Block, Block),
    Function(String, Rc<Stage>),
    /// The words of Bash's `[[ … ]]`, with its operators as bare words.
    BashTest(Vec<Word>),
    /// Syntax of Bash whose effect is not followed, such as `(( … ))`.
    Unfollowed,
}

/// `NAME=value`.
pub(super) struct ShellAssignment {
    pub(super) name: String,
    pub(super) value: Word,
}

pub(super) enum Redirection {
    Read(Word),
    Write(Word),
    /// `>&`, which Bash takes for a write unless the word is a descriptor.
    Duplicate(Word),
    /// A here-document. Its body is filled in when the parser reaches the end of the line.
    Here(Rc<OnceCell<Word>>),
}

pub(super) type Word = Vec<Segment>;

pub(super) enum Segment {
    Bare(String),
    /// Text in single quotes, after a backslash or in double quotes.
    Literal(String),
    DoubleQuoted(Word),
    /// An argument of `export` and its like, which is expanded as an assignment is.
    Declared(ShellAssignment),
    Parameter(String, Modifier),
    Substitution(Block),
    Arithmetic(Word),
    /// An expansion that only Bash has, with the words inside it.
    OnlyBash(Word),
    /// `$'…'`, which shells read differently.
    Escapes,
    /// A `${…}` that no shell can expand.
    Malformed,
}

pub(super) enum Modifier {
    Plain,
    Length,
    /// Bash's `:offset` or `:offset:length`, with plain numbers.
    Slice {
        offset: usize,
        length: usize,
    },
    /// `-`, `=`, `+` or `?`. With a colon before it, an empty value counts as unset.
    Test {
        fallback: Fallback,
        has_colon: bool,
        word: Word,
    },
    /// `#`, `##`, `%` or `%%`.
    Trim {
        is_suffix: bool,
        is_longest: bool,
        pattern: Word,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fallback {
    Use,
    Assign,
    Alternative,
    Fail,
}

/// The text of a word that has no quotes or expansions, as a reserved word must be.
pub(super) fn bare(word: &[Segment]) -> Option<&str> {
    if let [Segment::Bare(text)] = word { Some(text) } else { None }
}

pub(super) fn is_name_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_ascii_digit()) && text.chars().all(is_name_character)
}
