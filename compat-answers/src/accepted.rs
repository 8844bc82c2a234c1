//! What a setting accepts, in words.

use compat_runtime::broker::{Datatype, Setting};

/// The schemas' name for their check of a size with a unit.
pub const SIZE_VALIDATOR: &str = "is_supported_information_unit";

/// What a setting accepts, in words that follow "must be".
pub fn accepted_values(setting: &Setting) -> String {
    let bounds = match (setting.min(), setting.max()) {
        (Some(min), Some(max)) => format!(" from {min} to {max}"),
        (Some(min), None) => format!(" of at least {min}"),
        (None, Some(max)) => format!(" of at most {max}"),
        (None, None) => String::new(),
    };
    let has = |validator| setting.validators().contains(&validator);
    let forms = setting.datatypes().iter().map(|datatype| match datatype {
        Datatype::Integer => format!("a whole number{bounds}"),
        Datatype::ByteSize => format!("a number of bytes{bounds}, with or without KB, MB or GB"),
        Datatype::Float => "a number with a decimal point".to_owned(),
        Datatype::Fraction => "a number above 0.0 and below 1.0".to_owned(),
        Datatype::Duration => "a duration like 30s or 1h30m".to_owned(),
        Datatype::SocketAddress => "an IP address and port like 127.0.0.1:5672".to_owned(),
        Datatype::List => "a list split at commas".to_owned(),
        Datatype::DomainSocket => "a Unix socket like local:/run/amqp.sock:0".to_owned(),
        Datatype::Unknown => "of a type that is not known here".to_owned(),
        _ if has("is_ip") => "an IP address".to_owned(),
        _ if has("https_uri") => "an https URL".to_owned(),
        _ if has(SIZE_VALIDATOR) => "a size like 500MB or 2GiB".to_owned(),
        _ => "text".to_owned(),
    });
    let choices = match setting.choices() {
        [] => None,
        few @ ([_] | [_, _]) => Some(few.join(" or ")),
        many => Some(format!("one of {}", many.join(", "))),
    };
    forms.chain(choices).collect::<Vec<_>>().join(", or ")
}
