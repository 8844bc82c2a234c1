//! Shell text to a syntax tree, within limits that the parser does not have itself.

use brush_parser::ast::Program;
use brush_parser::{ParseError, Parser, ParserOptions};

/// The parser backtracks, so its time grows exponentially with the depth.
const MAX_DEPTH: usize = 10;
/// Quotes can hide depth from a count that does not parse. They cannot hide an opener.
const MAX_OPENERS: usize = 2_000;
/// Enough for all of the openers to be nested.
pub(super) const STACK_BYTES: usize = 256 << 20;

/// Bash's grammar, since `sh` is bash on some systems.
pub(super) fn options() -> ParserOptions {
    ParserOptions { enable_extended_globbing: false, ..ParserOptions::default() }
}

/// The line at which `text` passes a limit, and which.
pub(super) fn check_limits(text: &str) -> Result<(), (usize, String)> {
    let (mut brackets, mut blocks, mut openers) = (0_usize, 0_usize, 0);
    for (line, number) in text.lines().zip(1..) {
        let is_comment = line.trim_start().starts_with('#');
        // A comment's line may lie inside quotes, where only `$` can open something.
        if is_comment && !line.contains(['$', '"', '\'', '`']) {
            continue;
        }
        let depths = (brackets, blocks);
        for piece in line.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_') {
            let before = brackets + blocks;
            match piece.trim_end_matches([' ', '\t', ';']) {
                "if" | "case" | "do" => blocks += 1,
                "fi" | "esac" | "done" => blocks = blocks.saturating_sub(1),
                _ if piece.ends_with(['(', '{']) => brackets += 1,
                _ if piece.ends_with([')', '}']) => brackets = brackets.saturating_sub(1),
                _ => {}
            }
            let opens = ["if", "case", "while", "until", "for", "coproc"];
            openers += usize::from(
                brackets + blocks > before
                    || piece.ends_with(['!', '['])
                    || opens.contains(&piece.trim_end_matches(|c: char| !c.is_alphanumeric())),
            );
            if brackets.max(blocks) > MAX_DEPTH {
                return Err((number, format!("nested past the limit of {MAX_DEPTH} levels")));
            }
            if openers > MAX_OPENERS {
                return Err((
                    number,
                    format!("past the limit of {MAX_OPENERS} brackets and blocks"),
                ));
            }
        }
        if is_comment {
            (brackets, blocks) = depths;
        }
    }
    Ok(())
}

/// The tree, or the line of a syntax error. The parser's own message would quote the text.
pub(super) fn program(text: &str) -> Result<Program, usize> {
    let last = text.lines().count().max(1);
    // A shell takes a backslash at the very end, and the parser does not.
    let text = format!("{text}\n\n");
    Parser::new(text.as_bytes(), &options()).parse_program().map_err(|error| match error {
        ParseError::ParsingNear(at) | ParseError::Tokenizing { position: Some(at), .. } => {
            at.line.min(last)
        }
        _ => last,
    })
}
