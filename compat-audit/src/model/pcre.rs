//! Patterns that PCRE certainly does not compile. Where a pattern uses more than is known here, it
//! is taken to be fine.

/// Whether the broker's `re:compile` refuses `pattern`.
pub(crate) fn is_refused(pattern: &str) -> bool {
    let beyond = ["\\Q", "\\c", "(?#", "(?C", "(?("].iter().any(|mark| pattern.contains(mark))
        || pattern
            .split("(*")
            .skip(1)
            .any(|verb| verb.starts_with(|c: char| c.is_alphabetic() || c == ':'))
        || pattern.split("(?").skip(1).any(|options| {
            options.split([')', ':', '=', '!', '<']).next().is_some_and(|it| it.contains('x'))
        });
    !beyond && scan(pattern.as_bytes()).is_none()
}

fn scan(mut rest: &[u8]) -> Option<()> {
    // For each open group, whether it lies in a lookbehind.
    let mut open: Vec<bool> = Vec::new();
    let (mut repeatable, mut groups, mut highest_reference) = (false, 0, 0);
    while let Some(&byte) = rest.split_off_first() {
        let behind = open.last() == Some(&true);
        repeatable = match byte {
            b'\\' => match *rest.split_off_first()? {
                b'L' | b'l' | b'U' | b'u' => return None,
                digit @ b'1'..=b'7' if !rest.first().is_some_and(u8::is_ascii_digit) => {
                    highest_reference = highest_reference.max(digit - b'0');
                    true
                }
                _ => true,
            },
            b'[' => {
                rest = class(rest)?;
                true
            }
            b'(' => {
                open.push(
                    behind && !rest.starts_with(b"?=") && !rest.starts_with(b"?!")
                        || rest.starts_with(b"?<=")
                        || rest.starts_with(b"?<!"),
                );
                groups = u8::saturating_add(groups, 1);
                match rest {
                    [] | [b'?', b'*' | b'[' | b'.' | b'?' | b'$', ..] | [b'?'] => return None,
                    [b'?', b'<', b'=' | b'!', tail @ ..] | [b'?', _, tail @ ..]
                        if !rest.starts_with(b"?)") =>
                    {
                        rest = tail;
                    }
                    [b'?', tail @ ..] => rest = tail,
                    _ => {}
                }
                false
            }
            b')' => open.pop().map(|_| true)?,
            b'|' => false,
            b'*' | b'+' | b'?' => {
                if !repeatable || behind && byte != b'?' {
                    return None;
                }
                rest = lazy_or_possessive(rest);
                false
            }
            b'{' if bounds(rest).is_some_and(|(least, most)| least > most || most > 65_535) => {
                return None;
            }
            _ => true,
        };
    }
    (open.is_empty() && highest_reference <= groups).then_some(())
}

fn lazy_or_possessive(rest: &[u8]) -> &[u8] {
    if let [b'?' | b'+', tail @ ..] = rest { tail } else { rest }
}

/// The numbers of `2,5}` or `2}`.
fn bounds(rest: &[u8]) -> Option<(u32, u32)> {
    let inside =
        str::from_utf8(&rest[..rest.iter().take(24).position(|byte| *byte == b'}')?]).ok()?;
    let (least, most) = inside.split_once(',').unwrap_or((inside, inside));
    least.parse().ok().zip(most.parse().ok()).filter(|_| !inside.contains('+'))
}

/// What follows the class whose `[` has been read.
fn class(rest: &[u8]) -> Option<&[u8]> {
    let mut rest = rest.strip_prefix(b"^").unwrap_or(rest);
    let mut first = true;
    loop {
        rest = match rest {
            [b']', tail @ ..] if !first => return Some(tail),
            [b'\\', _, tail @ ..] => {
                // The rest of a numeric escape is no bound of a range.
                let digits = tail.iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
                &tail[digits..]
            }
            [b'[', b':', tail @ ..] => {
                let name = tail
                    .iter()
                    .take_while(|byte| byte.is_ascii_alphabetic() || b"^<>".contains(byte))
                    .count();
                tail[name..].strip_prefix(b":]").unwrap_or(tail)
            }
            [low, b'-', high, tail @ ..] if !b"]\\[".contains(high) => {
                (low <= high).then_some(tail)?
            }
            [_, tail @ ..] => tail,
            [] => return None,
        };
        first = false;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_certain_mistakes_are_refused() {
        for pattern in r"* ^[a- (a a) a** |+ [z-a] a\ a{3,1} (?<=a+)b \2(a) (?* []".split(' ') {
            assert!(is_refused(pattern), "{pattern}");
        }
        let taken = concat!(
            r" .* ^(?!amq\.).+? a*+ []a] [^]] [a-] [[:alpha:]-] (?i)a (?<n>a)\1 a{,3}",
            r" \Q(\E (?x)#( (*UTF8)a (?<!a|bc)d é+ [\x41-\x5a]",
        );
        for pattern in taken.split(' ') {
            assert!(!is_refused(pattern), "{pattern}");
        }
    }

    #[test]
    fn what_another_engine_compiles_is_not_refused() {
        let mut rng = fastrand::Rng::with_seed(14);
        let mut refused = 0;
        for _ in 0..5_000 {
            let pieces = ["a", "(", ")", "[", "]", "\\.", "|", "(?:", "é", "^", "b-d", "c*"];
            let pattern: String =
                (0..rng.usize(..6)).map(|_| rng.choice(pieces).unwrap()).collect();
            refused += usize::from(is_refused(&pattern));
            let compiles = regex_syntax::Parser::new().parse(&pattern).is_ok();
            assert!(!(compiles && is_refused(&pattern)), "{pattern}");
        }
        assert!(refused > 1_000);
    }
}
