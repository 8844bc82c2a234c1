//! Structs that are read without `serde_derive`, whose build would cost each user of
//! `compat-runtime` more than all the tables do.

/// Declares a struct and its `Deserialize`. A field with `= value` may be left out. Unknown
/// fields are passed over, unless the struct is `closed`.
macro_rules! record {
    (closed $($rest:tt)*) => { record!(@closed true, $($rest)*); };
    (
        @closed $closed:literal,
        $(#[$meta:meta])*
        $vis:vis struct $name:ident {
            $($(#[$about:meta])* pub $field:ident: $type:ty $(= $default:expr)?,)*
        }
    ) => {
        $(#[$meta])*
        #[cfg_attr(feature = "json", derive(serde::Serialize))]
        $vis struct $name { $($(#[$about])* pub $field: $type,)* }

        impl<'de> serde_core::Deserialize<'de> for $name {
            fn deserialize<D: serde_core::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                use serde_core::de::{Error, IgnoredAny, MapAccess, Visitor};

                const FIELDS: &[&str] = &[$(stringify!($field)),*];
                struct Fields;

                impl<'de> Visitor<'de> for Fields {
                    type Value = $name;

                    fn expecting(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                        f.write_str(concat!("struct ", stringify!($name)))
                    }

                    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<$name, A::Error> {
                        $(let mut $field = None;)*
                        while let Some(key) = map.next_key::<String>()? {
                            match key.as_str() {
                                $(stringify!($field) => match $field {
                                    None => $field = Some(map.next_value()?),
                                    _ => return Err(Error::duplicate_field(stringify!($field))),
                                },)*
                                _ if $closed => return Err(Error::unknown_field(&key, FIELDS)),
                                _ => _ = map.next_value::<IgnoredAny>()?,
                            }
                        }
                        Ok($name { $($field: record!(@given $field $($default)?),)* })
                    }
                }

                deserializer.deserialize_struct(stringify!($name), FIELDS, Fields)
            }
        }
    };
    (@given $field:ident $default:expr) => { $field.unwrap_or($default) };
    (@given $field:ident) => {
        match $field {
            Some(value) => value,
            None => return Err(Error::missing_field(stringify!($field))),
        }
    };
    ($($rest:tt)*) => { record!(@closed false, $($rest)*); };
}

#[cfg(all(test, feature = "json"))]
mod tests {
    use serde::Deserialize;
    use serde_core::de::DeserializeOwned;

    use crate::Phase;

    fn read<T: DeserializeOwned + std::fmt::Debug>(json: &str) -> String {
        format!("{:?}", serde_json::from_str::<T>(json))
    }

    #[test]
    fn records_and_names_read_as_derived_ones_do() {
        mod ours {
            record!(
                #[derive(Debug)]
                pub(super) struct Open { pub a: u8, pub b: Option<super::Phase> = None, }
            );
            record!(closed #[derive(Debug)] pub(super) struct Closed { pub a: u8, pub c: Vec<u8> = Vec::new(), });
        }
        #[derive(Debug, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        enum Derived {
            PermittedByDefault,
            DeniedByDefault,
            Disconnected,
            Removed,
        }
        #[derive(Debug, Deserialize)]
        #[expect(dead_code, reason = "only printed")]
        struct Open {
            a: u8,
            b: Option<Derived>,
        }
        #[derive(Debug, Deserialize)]
        #[serde(deny_unknown_fields)]
        #[expect(dead_code, reason = "only printed")]
        struct Closed {
            a: u8,
            #[serde(default)]
            c: Vec<u8>,
        }

        let members = [
            r#""a":1"#,
            r#""\u0061":2"#,
            r#""a":null"#,
            r#""b":null"#,
            r#""b":"removed""#,
            r#""b":{"disconnected":null}"#,
            r#""b":"Removed""#,
            r#""b":3"#,
            r#""c":[1]"#,
            r#""d":{}"#,
        ];
        let mut rng = fastrand::Rng::with_seed(7);
        for _ in 0..2_000 {
            let chosen: Vec<_> = (0..rng.u8(..4)).map(|_| rng.choice(members).unwrap()).collect();
            let json = format!("{{{}}}", chosen.join(","));
            assert_eq!(read::<ours::Open>(&json), read::<Open>(&json), "{json}");
            assert_eq!(read::<ours::Closed>(&json), read::<Closed>(&json), "{json}");
        }
    }
}
