//! Keys of `rabbitmq.conf`, and the patterns that stand for them.
//!
//! A key is made of segments between dots, and a dot behind a backslash is part of its segment.
//! In a pattern, a segment that starts with `$` stands for any one segment that is not empty.

/// The segments of `key`, as they are written.
pub fn segments(key: &str) -> impl Iterator<Item = &str> {
    let mut escaped = false;
    key.split(move |character| {
        let splits = character == '.' && !escaped;
        escaped = character == '\\';
        splits
    })
}

/// Whether `pattern` stands for `key`.
pub fn matches(pattern: &str, key: &str) -> bool {
    // Most patterns differ within a byte or two, which shows long before a segment is split off.
    let fixed = pattern.bytes().take_while(|&byte| byte != b'$');
    let starts_alike = fixed.zip(key.bytes()).all(|(wanted, found)| wanted == found);
    let mut rest = segments(key);
    starts_alike && leads(pattern, &mut rest) && rest.next().is_none()
}

/// Whether `pattern` stands for `key`, or for a key that `key` is under.
pub fn covers(pattern: &str, key: &str) -> bool {
    leads(pattern, &mut segments(key))
}

/// Whether `key` is `parent`, or is under it. A `$` in `parent` stands only for itself.
pub fn is_under(key: &str, parent: &str) -> bool {
    key.strip_prefix(parent).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

/// What comes before the first `$` segment. Every key that `pattern` covers is under it.
pub fn stem(pattern: &str) -> &str {
    pattern.split_once(".$").map_or(pattern, |(stem, _)| stem)
}

/// The segments of `pattern`, where each `$` segment gives way to the one that `key` has there.
pub fn filled<'a>(pattern: &'a str, key: &'a str) -> impl Iterator<Item = &'a str> {
    let mut given = segments(key);
    segments(pattern).map(move |own| given.next().filter(|_| is_open(own)).unwrap_or(own))
}

fn leads<'a>(pattern: &str, key: &mut impl Iterator<Item = &'a str>) -> bool {
    segments(pattern).all(|wanted| {
        key.next().is_some_and(|found| found == wanted || is_open(wanted) && !found.is_empty())
    })
}

fn is_open(segment: &str) -> bool {
    segment.starts_with('$')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn open_segment_stands_for_exactly_one_segment() {
        assert!(matches("a.$name.c", "a.b.c") && matches("a.$name.c", r"a.b\.b.c"));
        for key in ["a..c", "a.b", "a.b.b.c", "a.b.c.d", "ab.b.c"] {
            assert!(!matches("a.$name.c", key), "{key}");
        }
    }

    #[test]
    fn pattern_covers_the_keys_under_it() {
        assert!(covers("a.$name", "a.b.c") && covers("a", "a") && !covers("a.$name", "a"));
        assert!(is_under("a.b", stem("a.$name.c")) && !is_under("ab", "a"));
        assert!(!is_under("a.b", "a.$name"));
    }

    #[test]
    fn only_open_segments_are_filled() {
        assert!(filled("a.$name.c.$more", r"x.b\.b.y").eq(["a", r"b\.b", "c", "$more"]));
    }
}
