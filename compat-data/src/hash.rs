//! The release table's hash function, shared by the macro that searches and the runtime that looks.

use crate::ReleaseVersion;

/// Maps a key to a word that no other string has, and that is never zero.
///
/// Up to seven bytes are packed as they are, with their count on top, so `"4.2.4\0"` differs
/// from `"4.2.4"`. Longer keys are parsed.
#[inline]
pub const fn word(key: &str) -> Option<u64> {
    let bytes = key.as_bytes();
    match (bytes.first_chunk(), bytes.last_chunk(), bytes.len()) {
        (Some(head), Some(tail), len @ ..8) => {
            let head = u32::from_le_bytes(*head) as u64;
            let tail = u32::from_le_bytes(*tail) as u64;
            Some(head | tail << (8 * (len - 4)) | (len as u64) << 56)
        }
        _ => long_word(key),
    }
}

#[inline(never)]
const fn long_word(key: &str) -> Option<u64> {
    match ReleaseVersion::parse(key) {
        Ok(version) => Some(version.rank() + (8 << 56)),
        Err(_) => None,
    }
}

/// Splits the top bits of a multiply-shift hash into a bucket and a slot before displacement.
///
/// Both counts are powers of two above one.
#[inline]
pub const fn split(word: u64, multiplier: u64, buckets: usize, slots: usize) -> (usize, usize) {
    let hash = word.wrapping_mul(multiplier);
    let bucket_shift = u64::BITS - buckets.trailing_zeros();
    let slot_shift = bucket_shift - slots.trailing_zeros();
    ((hash >> bucket_shift) as usize, (hash >> slot_shift) as usize % slots)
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
            if let Some(word) = word(&key) {
                assert_ne!(word, 0);
                assert_eq!(*seen.entry(word).or_insert_with(|| key.clone()), key);
            }
        }
        assert!(seen.values().any(|key| key.len() >= 8) && seen.values().any(|key| key.len() == 4));
    }

    #[test]
    fn split_takes_the_top_bits() {
        assert_eq!(split(0b1011_0111 << 55, 2, 4, 8), (0b10, 0b110));
    }
}
