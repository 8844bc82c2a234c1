//! Edits to `enabled_plugins`.

use compat_input::erlang::{Symbol, Token, Value, forms};

use super::splice::Cut;

fn tokens(text: &str) -> Option<Vec<Token>> {
    forms(text).ok()?.into_iter().next()
}

pub(super) fn add(text: &str, name: &str) -> Option<Cut> {
    let tokens = tokens(text)?;
    let [.., last, close] = tokens.as_slice() else { return None };
    Some(match last.value {
        Value::Atom(_) => (last.span.end..last.span.end, format!(",{name}")),
        // With the closing bracket, so that two such edits are seen to collide.
        _ => (close.span.clone(), format!("{name}]")),
    })
}

/// Removes the name and one comma beside it, and leaves any comment between the two.
pub(super) fn remove(text: &str, name: &str) -> Option<Vec<Cut>> {
    let tokens = tokens(text)?;
    let is_named = |near: &&[Token]| matches!(&near[1].value, Value::Atom(atom) if atom == name);
    let [before, atom, after] = tokens.windows(3).find(is_named)? else { return None };
    let comma =
        [after, before].into_iter().find(|token| token.value == Value::Symbol(Symbol::Comma));
    Some([atom].into_iter().chain(comma).map(|token| (token.span.clone(), String::new())).collect())
}

#[cfg(test)]
mod tests {
    use super::super::splice::cut;
    use super::{add, remove};

    #[test]
    fn list_stays_a_list() {
        for (text, left) in
            [("[a].", "[]."), ("[a,b].", "[b]."), ("[b, % a\n 'a'].", "[b % a\n ].")]
        {
            assert_eq!(cut(text, remove(text, "a").unwrap()), left);
        }
        for (text, whole) in [("[].", "[z]."), ("[a % x\n].", "[a,z % x\n].")] {
            assert_eq!(cut(text, vec![add(text, "z").unwrap()]), whole);
        }
    }
}
