//! The one string that `include_matrix!` takes. `syn` would read it, and add a tenth to the time
//! of a user's clean build.

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};

/// The string's token and its value, or else the place and cause of an error.
pub(crate) fn string(input: TokenStream) -> Result<(TokenTree, String), (Span, &'static str)> {
    let mut tokens = flatten(input).into_iter();
    let token = tokens
        .next()
        .ok_or((Span::call_site(), "unexpected end of input, expected string literal"))?;
    let value = unquote(&token.to_string()).ok_or((token.span(), "expected string literal"))?;
    tokens.next().map_or(Ok((token, value)), |extra| Err((extra.span(), "unexpected token")))
}

/// What a `macro_rules!` hands on comes in invisible groups.
fn flatten(input: TokenStream) -> Vec<TokenTree> {
    let mut tokens = Vec::new();
    for token in input {
        match token {
            TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
                tokens.append(&mut flatten(group.stream()));
            }
            token => tokens.push(token),
        }
    }
    tokens
}

fn unquote(source: &str) -> Option<String> {
    if let Some(raw) = source.strip_prefix('r') {
        return Some(raw.trim_matches('#').strip_prefix('"')?.strip_suffix('"')?.to_owned());
    }
    let (mut value, mut rest) = (String::new(), source.strip_prefix('"')?.strip_suffix('"')?);
    let by_number =
        |hex: &str| char::from_u32(u32::from_str_radix(&hex.replace('_', ""), 16).ok()?);
    while let Some((plain, escape)) = rest.split_once('\\') {
        let (kind, tail) = escape.split_at_checked(1)?;
        let (character, tail) = match kind {
            "n" => (Some('\n'), tail),
            "r" => (Some('\r'), tail),
            "t" => (Some('\t'), tail),
            "0" => (Some('\0'), tail),
            "x" => (Some(by_number(tail.get(..2)?)?), tail.get(2..)?),
            "u" => {
                let (hex, tail) = tail.strip_prefix('{')?.split_once('}')?;
                (Some(by_number(hex)?), tail)
            }
            "\n" => (None, tail.trim_start_matches([' ', '\t', '\n', '\r'])),
            _ => (kind.chars().next(), tail),
        };
        value.push_str(plain);
        value.extend(character);
        rest = tail;
    }
    Some(value + rest)
}

#[cfg(test)]
mod tests {
    use proc_macro2::Group;
    use quote::quote;

    use super::*;

    fn read(input: TokenStream) -> Result<String, &'static str> {
        string(input).map(|(_, value)| value).map_err(|(_, cause)| cause)
    }

    #[test]
    fn literals_read_as_the_compiler_reads_them() {
        macro_rules! assert_read {
            ($($text:literal)*) => { $(assert_eq!(read(quote!($text)).as_deref(), Ok($text));)* };
        }
        assert_read!("" "é.json" "a\\b\"\'\0\x41\u{1_F600}" r"a\n" r##"#"#"## "a\
            b");
    }

    #[test]
    fn any_string_survives_being_escaped() {
        let mut rng = fastrand::Rng::with_seed(8);
        for _ in 0..2_000 {
            let text: String = (0..rng.u8(..8)).map(|_| rng.char(..='\u{FF}')).collect();
            assert_eq!(unquote(&format!("\"{}\"", text.escape_default())), Some(text));
        }
    }

    #[test]
    fn string_may_come_from_another_macro() {
        let inner = Group::new(Delimiter::None, quote!("a"));
        let outer = Group::new(Delimiter::None, quote!(#inner));
        assert_eq!(read(quote!(#outer)).as_deref(), Ok("a"));
    }

    #[test]
    fn anything_but_one_string_is_refused() {
        assert_eq!(read(quote!()), Err("unexpected end of input, expected string literal"));
        assert_eq!(read(quote!("a",)), Err("unexpected token"));
        for input in [quote!(r), quote!(r#a), quote!(b"a"), quote!(1), quote!(("a")), quote!('"')] {
            assert_eq!(read(input), Err("expected string literal"));
        }
    }
}
