//! The Erlang/OTP bounds that release notes state.

use std::sync::LazyLock;

use compat_data::Version;
use regex::Regex;

use super::{Fault, markdown};
use crate::snapshot::Notes;

// Notes also speak of other releases, of packages and of bug fixes, so a sentence counts only
// if its subject is this release. Each phrasing here stands in some real release's notes.
const SUBJECT: &str = "(?:this release(?: of rabbitmq)?|(?:this release|as of [0-9.]+), rabbitmq) ";
const ERLANG: &str = "erlang(?:/otp)? ";
const NUMBER: &str = r"([0-9]+(?:\.[0-9]+)*)";

static PHRASES: LazyLock<Result<[Regex; 2], regex::Error>> = LazyLock::new(|| {
    let minimum = format!(
        "(?:{SUBJECT}requires (?:at least )?{ERLANG}|minimum (?:supported|required) {ERLANG}version is ){NUMBER}"
    );
    // A bare "supports Erlang 25" is no maximum: 3.9.22 says so, and the table stops it at 24.3.
    let maximum = format!(
        r"{SUBJECT}(?:requires (?:at least )?{ERLANG}[0-9.x]+,? and )?supports {ERLANG}(?:versions up to {NUMBER}|{NUMBER}\.x)"
    );
    Ok([Regex::new(&minimum)?, Regex::new(&maximum)?])
});

/// The highest minimum and the lowest maximum that the notes state.
pub fn read(notes: &str) -> Result<Notes, Fault> {
    let [minimum, maximum] = PHRASES.as_ref().map_err(|error| Fault::new(1, error.to_string()))?;
    let text = markdown::plain_text(notes).to_ascii_lowercase();
    let stated = |phrase: &Regex| -> Vec<Version> {
        let number = |found: regex::Captures| found.iter().flatten().last()?.as_str().parse().ok();
        phrase.captures_iter(&text).filter_map(number).collect()
    };
    Ok(Notes {
        minimum: stated(minimum).into_iter().max(),
        maximum: stated(maximum).into_iter().min_by_key(|series| series.series_end()),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bounds(notes: &str) -> String {
        let Notes { minimum, maximum } = read(notes).unwrap();
        format!("{minimum:?} {maximum:?}")
    }

    #[test]
    fn each_known_phrasing_is_read() {
        for (notes, expected) in [
            (
                "This release [requires Erlang 28.1](u) and supports Erlang 29.x.",
                "Some(28.1) Some(29)",
            ),
            (
                "This release requires Erlang 28 and supports Erlang\nversions up to `28.2.x`.",
                "Some(28) Some(28.2)",
            ),
            ("**Note**: the minimum supported Erlang version is `28.0`.", "Some(28.0) None"),
            ("From this release, RabbitMQ requires Erlang 28.x.", "Some(28) None"),
            (
                "As of 5.0, RabbitMQ requires Erlang 28.\n\nThis release of RabbitMQ requires Erlang/OTP 28.3.4.8.",
                "Some(28.3.4.8) None",
            ),
            (
                "This release requires at least Erlang 28.2, and supports Erlang 29.",
                "Some(28.2) None",
            ),
            (
                "This release supports Erlang 29.x. This release supports Erlang 29.1.x.",
                "None Some(29.1)",
            ),
        ] {
            assert_eq!(bounds(notes), expected, "{notes}");
        }
    }

    #[test]
    fn talk_of_other_things_states_nothing() {
        for notes in [
            "A future release requires Erlang 30.",
            "The MQTT plugin supports Erlang 30.x.",
            "This release requires Erlang cookies. Initial support for Erlang/OTP 30.x.",
            "This release no longer supports Erlang 26.x.",
        ] {
            assert_eq!(bounds(notes), "None None", "{notes}");
        }
    }

    #[test]
    fn any_number_is_read_whole_through_any_emphasis() {
        let mut rng = fastrand::Rng::with_seed(8);
        for _ in 0..300 {
            let number = format!("{}.{}", rng.u16(17..99), rng.u16(..99));
            let mark = rng.choice(["", "`", "**", "_"]).unwrap();
            let notes = format!("This release requires Erlang {mark}{number}{mark}.");
            assert_eq!(bounds(&notes), format!("Some({number}) None"));
        }
    }
}
