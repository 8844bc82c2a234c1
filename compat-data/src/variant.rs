//! Reads a variant of a `named_enum!` in each form that a derived `Deserialize` takes.

use core::fmt;

use serde_core::de::{
    DeserializeSeed, Deserializer, EnumAccess, Error, Unexpected, VariantAccess, Visitor,
};

/// The names of an enum and its variants. What it reads is a position in `variants`.
#[derive(Clone, Copy)]
pub(crate) struct Names {
    pub(crate) of: &'static str,
    pub(crate) variants: &'static [&'static str],
}

impl<'de> DeserializeSeed<'de> for Names {
    type Value = usize;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<usize, D::Error> {
        deserializer.deserialize_identifier(self)
    }
}

impl<'de> Visitor<'de> for Names {
    type Value = usize;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "enum {}", self.of)
    }

    fn visit_enum<A: EnumAccess<'de>>(self, data: A) -> Result<usize, A::Error> {
        let (position, content) = data.variant_seed(self)?;
        content.unit_variant()?;
        Ok(position)
    }

    fn visit_u64<E: Error>(self, index: u64) -> Result<usize, E> {
        let position = usize::try_from(index).ok().filter(|&at| at < self.variants.len());
        position.ok_or_else(|| E::invalid_value(Unexpected::Unsigned(index), &self))
    }

    fn visit_str<E: Error>(self, name: &str) -> Result<usize, E> {
        let position = self.variants.iter().position(|variant| *variant == name);
        position.ok_or_else(|| E::unknown_variant(name, self.variants))
    }

    fn visit_bytes<E: Error>(self, name: &[u8]) -> Result<usize, E> {
        match str::from_utf8(name) {
            Ok(name) => self.visit_str(name),
            Err(_) => Err(E::invalid_value(Unexpected::Bytes(name), &self)),
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_core::Deserialize;
    use serde_core::de::IntoDeserializer;
    use serde_core::de::value::{BytesDeserializer, Error};

    use crate::Phase;

    #[test]
    fn binary_formats_may_name_a_variant_by_position_or_in_bytes() {
        let by_position = |index: u32| Phase::deserialize(index.into_deserializer());
        assert_eq!(by_position(3), Ok::<_, Error>(Phase::Removed));
        assert!(by_position(99).is_err());
        let by_bytes = |name| Phase::deserialize(BytesDeserializer::<Error>::new(name));
        assert_eq!(by_bytes(b"removed"), Ok(Phase::Removed));
        assert!(by_bytes(b"\xFF").is_err());
    }
}
