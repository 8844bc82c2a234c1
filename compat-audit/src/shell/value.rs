//! Text that may be known only in part.

/// It stands for an unknown part of a value. A caller may put it in a script or a variable too.
pub const UNKNOWN: char = '\u{FFFC}';
/// A value of which nothing is known.
pub(super) const WHOLLY_UNKNOWN: &str = "\u{FFFC}";

/// The value of a variable, or an expanded word.
#[derive(Clone, Default, PartialEq)]
pub struct Expanded {
    pub(crate) content: String,
    /// The line on which a part of it became unknown.
    pub(crate) doubt: Option<usize>,
    pub(crate) is_secret: bool,
    /// It stands for any number of words, as a pattern or an unquoted unknown variable does.
    pub(super) may_split: bool,
    /// It rests on a default that is only assumed to be taken, so it decides no condition.
    pub(super) is_assumed: bool,
}

/// The content is left out, since it may be a password.
impl std::fmt::Debug for Expanded {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Expanded").field("doubt", &self.doubt).finish_non_exhaustive()
    }
}

impl Expanded {
    pub(super) fn of(content: &str, line: usize) -> Self {
        let doubt = content.contains(UNKNOWN).then_some(line);
        Self { content: content.to_owned(), doubt, ..Self::default() }
    }

    pub(super) fn unknown(line: usize) -> Self {
        Self { content: UNKNOWN.into(), doubt: Some(line), ..Self::default() }
    }

    pub(super) fn unknown_words(line: usize) -> Self {
        Self { may_split: true, ..Self::unknown(line) }
    }

    /// The text, with [`UNKNOWN`] for each unknown part. A pattern for files is left as written.
    pub fn text(&self) -> &str {
        &self.content
    }

    /// The text, if all of it is known.
    pub fn known(&self) -> Option<&str> {
        self.doubt.is_none().then_some(&self.content)
    }

    /// The text, if a condition may be decided by it.
    pub(super) fn decisive(&self) -> Option<&str> {
        self.known().filter(|_| !self.is_assumed)
    }

    /// A part of this value, which is as doubtful and as secret as the whole.
    pub(super) fn part(&self, content: &str) -> Self {
        Self { content: content.to_owned(), ..*self }
    }

    pub(super) fn push(&mut self, more: &Self) {
        self.content.push_str(&more.content);
        self.doubt = self.doubt.or(more.doubt);
        self.is_secret |= more.is_secret;
        self.may_split |= more.may_split;
        self.is_assumed |= more.is_assumed;
    }
}
