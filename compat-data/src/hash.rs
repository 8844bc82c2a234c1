//! The release table's hash function, shared by the macro that searches and the runtime that looks.

use crate::ReleaseVersion;

/// The word of strings that cannot be keys. An empty slot has zero, so this matches no slot.
const NOT_A_KEY: u64 = 1;

/// Maps a key to a word that no other string has, and that is never zero.
///
/// Four to seven bytes are packed as their count, their first three and their last four. That
/// covers every byte, and `"4.2.4\0"` differs from `"4.2.4"`. Longer keys are parsed.
#[inline]
pub const fn word(key: &str) -> u64 {
    let bytes = key.as_bytes();
    match (bytes.first_chunk(), bytes.last_chunk(), bytes.len()) {
        (Some(head), Some(tail), len @ ..8) => {
            let head = (u32::from_le_bytes(*head) << 8) as u64;
            let tail = u32::from_le_bytes(*tail) as u64;
            (tail << 32) + head + len as u64
        }
        _ => long_word(key),
    }
}

#[cold]
#[inline(never)]
const fn long_word(key: &str) -> u64 {
    match ReleaseVersion::parse(key) {
        Ok(version) => (version.rank() << 8) + 8,
        Err(_) => NOT_A_KEY,
    }
}

/// The multiply-shift hash of `word` into `size` places, which is a power of two above one.
#[inline]
pub const fn index(word: u64, multiplier: u64, size: usize) -> usize {
    (word.wrapping_mul(multiplier) >> (u64::BITS - size.trailing_zeros())) as usize
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn no_two_strings_share_a_word() {
        let mut rng = fastrand::Rng::with_seed(4);
        let mut seen = HashMap::new();
        for _ in 0..50_000 {
            let key: String = (0..rng.usize(..11))
                .map(|_| rng.choice(['1', '1', '2', '.', '.', '\0']).unwrap())
                .collect();
            let word = word(&key);
            assert_ne!(word, 0);
            if word != NOT_A_KEY {
                assert_eq!(*seen.entry(word).or_insert_with(|| key.clone()), key);
            }
        }
        assert!(seen.values().any(|key| key.len() >= 8) && seen.values().any(|key| key.len() == 4));
    }

    #[test]
    fn low_byte_tells_long_keys_from_short_ones() {
        assert_eq!(
            ["4.2.4", "3.11.28", "10.100.1000"].map(|key| word(key).to_le_bytes()[0]),
            [5, 7, 8]
        );
    }

    #[test]
    fn index_takes_the_top_bits() {
        assert_eq!(index(0b1011_0111 << 55, 2, 8), 0b101);
    }
}
