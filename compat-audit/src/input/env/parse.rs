//! Shell text to a syntax tree, within limits that the parser does not have itself.

use brush_parser::ast::Program;
use brush_parser::{ParseError, Parser, ParserOptions, Token, uncached_tokenize_str};

/// The parser backtracks, so its time grows exponentially with the depth.
const MAX_DEPTH: usize = 10;
/// Quotes can hide depth from a count that does not parse. They cannot hide an opener.
const MAX_OPENERS: usize = 2_000;
/// Enough for all of the openers to be nested.
const STACK_BYTES: usize = 256 << 20;

/// `None` if the parser gives up by a panic.
pub(super) fn on_a_deep_stack<T: Send>(parse: impl FnOnce() -> T + Send) -> Option<T> {
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    std::thread::scope(|scope| thread.spawn_scoped(scope, parse).ok()?.join().ok())
}

pub(super) fn tokens(text: &str) -> Option<Vec<Token>> {
    uncached_tokenize_str(&terminated(text), &options().tokenizer_options()).ok()
}

/// Bash's grammar, since `sh` is bash on some systems.
pub(super) fn options() -> ParserOptions {
    ParserOptions { enable_extended_globbing: false, ..ParserOptions::default() }
}

/// A line at which a limit is passed, and which.
pub(super) type Excess = (usize, String);

fn too_deep(line: usize) -> Excess {
    (line, format!("nested past the limit of {MAX_DEPTH} levels"))
}

/// The limits that must hold before `text` is even split into tokens.
pub(super) fn check_text(text: &str) -> Result<(), Excess> {
    let (mut depth, mut openers) = (0_usize, 0);
    for (line, number) in text.lines().zip(1..) {
        let is_comment = line.trim_start().starts_with('#');
        // What looks like a comment may lie inside quotes, which only these can leave.
        if is_comment && !line.contains(['$', '"', '\'', '`']) {
            continue;
        }
        let (outer, mut follows_tilde) = (depth, false);
        for piece in line.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_') {
            depth += usize::from(piece.ends_with(['(', '{']));
            depth = depth.saturating_sub(usize::from(piece.ends_with([')', '}'])));
            openers +=
                usize::from(piece.ends_with(['(', '{', '[', '!']) || piece.starts_with("coproc"));
            if depth > MAX_DEPTH {
                return Err(too_deep(number));
            }
            if openers > MAX_OPENERS {
                return Err((number, format!("past the limit of {MAX_OPENERS} brackets")));
            }
            // The parser panics if such a number overflows.
            let digits = piece.bytes().take_while(u8::is_ascii_digit).count();
            if digits > 9 && (follows_tilde || piece[digits..].starts_with(['<', '>'])) {
                return Err((
                    number,
                    "past the limit of 9 digits after ~ or before < or >".to_owned(),
                ));
            }
            follows_tilde = piece.ends_with('~') || follows_tilde && matches!(piece, "+" | "-");
        }
        if is_comment {
            depth = outer;
        }
    }
    Ok(())
}

/// The depth of `if`, `case` and loops, which only tokens tell from words in quotes and comments.
pub(super) fn check_blocks(text: &str) -> Result<(), Excess> {
    let (mut depth, mut follows_separator) = (0_usize, true);
    for token in tokens(text).iter().flatten() {
        let closes = follows_separator && matches!(token.to_str(), "fi" | "esac" | "done");
        depth = depth.saturating_sub(usize::from(closes));
        depth += usize::from(matches!(token.to_str(), "if" | "case" | "for" | "while" | "until"));
        if depth > MAX_DEPTH {
            return Err(too_deep(token.location().start.line));
        }
        follows_separator =
            closes || matches!(token, Token::Operator(text, _) if text.starts_with([';', '\n']));
    }
    Ok(())
}

/// A shell takes a backslash at the very end, and the parser does not.
fn terminated(text: &str) -> String {
    format!("{text}\n\n")
}

/// The tree, or the line of a syntax error. The parser's own message would quote the text.
pub(super) fn program(text: &str) -> Result<Program, usize> {
    let last = text.lines().count().max(1);
    let text = terminated(text);
    Parser::new(text.as_bytes(), &options()).parse_program().map_err(|error| match error {
        ParseError::ParsingNear(at) | ParseError::Tokenizing { position: Some(at), .. } => {
            at.line.min(last)
        }
        _ => last,
    })
}
