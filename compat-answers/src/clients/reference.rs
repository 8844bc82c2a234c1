//! The ways in which people name a version of a package.

use std::fmt;
use std::str::FromStr;

use compat_runtime::clients::{self, Client, Ecosystem, PackageVersion};

/// A Package URL, or a name and a version as a package manager takes them.
#[derive(Debug, Clone, PartialEq)]
pub struct PackageReference {
    /// The package, if the table has it.
    pub client: Option<&'static Client>,
    /// Its name as typed.
    pub name: String,
    /// Its version as typed, which may be a range or empty.
    pub version: String,
}

const FORMS: &str = "expected a form like pkg:pypi/celery@5.5.3, amqplib@0.10.5 or celery==5.5.3";

impl FromStr for PackageReference {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let (ecosystems, name, version) = match text.split_at_checked("pkg:".len()) {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("pkg:") => url_parts(rest)?,
            _ => typed(text),
        };
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_./:@~".contains(c);
        if !name.contains(|c: char| c.is_ascii_alphabetic()) || !name.chars().all(is_plain) {
            return Err(format!("it names no package; {FORMS}"));
        }
        let mut known: Vec<_> =
            ecosystems.iter().filter_map(|it| clients::find(*it, &name)).collect();
        // Where two ecosystems have the name, the version may tell which is meant.
        let exact = PackageVersion::parse(&version);
        let has_it = |client: &&Client| exact.is_some_and(|exact| client.run_of(exact).is_some());
        if known.len() > 1 && known.iter().any(has_it) {
            known.retain(has_it);
        }
        if let [one, other, ..] = known[..] {
            let (one, other) = (package_url(one), package_url(other));
            return Err(format!("{name} may be {one} or {other}; name one"));
        }
        Ok(Self { client: known.pop(), name, version })
    }
}

impl fmt::Display for PackageReference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.client {
            Some(client) => write!(f, "{}/{}", client.ecosystem(), client.name())?,
            None => f.write_str(&self.name)?,
        }
        if self.version.is_empty() { Ok(()) } else { write!(f, "@{}", self.version) }
    }
}

/// The Package URL of `client`, without a version.
pub fn package_url(client: &Client) -> String {
    format!("pkg:{}/{}", client.ecosystem(), client.name().replace(':', "/").replace('@', "%40"))
}

/// The ecosystems that may be meant, the name and the version.
type Parts = (Vec<Ecosystem>, String, String);

fn url_parts(url: &str) -> Result<Parts, String> {
    let url = url.split(['?', '#']).next().unwrap_or_default().trim_matches('/');
    let (kind, rest) = url.split_once('/').ok_or_else(|| format!("it has no name; {FORMS}"))?;
    let (name, version) = at_sign(rest).unwrap_or((rest, ""));
    let ecosystem = Ecosystem::ALL.iter().find(|it| it.to_string().eq_ignore_ascii_case(kind));
    let decoded =
        |text| percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned();
    let name = match ecosystem {
        Some(Ecosystem::Maven) => decoded(name).replace('/', ":"),
        _ => decoded(name),
    };
    Ok((Vec::from_iter(ecosystem.copied()), name, decoded(version)))
}

fn typed(text: &str) -> Parts {
    // What follows a semicolon in a Python requirement says where it applies.
    let text = text.split(';').next().unwrap_or_default();
    // Maven's tree of dependencies prints `group:artifact:jar:version:scope`.
    if let Some((name, rest)) = text.split_once(":jar:") {
        let version = rest.split(':').next().unwrap_or_default();
        return (vec![Ecosystem::Maven], name.to_owned(), version.to_owned());
    }
    let is_operator = |c: char| "=<>!~^".contains(c) || c.is_whitespace();
    let (head, tail) = text.split_at(text.find(is_operator).unwrap_or(text.len()));
    let colon = head.rsplit_once(':').filter(|(_, end)| PackageVersion::parse(end).is_some());
    let (name, version) = at_sign(head).or(colon).unwrap_or((head, ""));
    let is_python = tail.trim_start().starts_with("==") || name.contains('[');
    let ecosystems = if is_python { &[Ecosystem::Pypi] } else { Ecosystem::ALL };
    let name = name.split('[').next().unwrap_or_default().trim_end_matches(':');
    let version = format!("{version}{tail}");
    // The extras of a Python package may hold spaces, and end before the version.
    let version = version.rsplit(']').next().unwrap_or_default();
    let version = version.trim_start_matches(['=', '@', ' ', '\t']).trim_end();
    (ecosystems.to_vec(), name.to_owned(), version.to_owned())
}

/// Splits at the sign before a version, which is not the one that starts an npm scope.
fn at_sign(text: &str) -> Option<(&str, &str)> {
    text.rsplit_once('@').filter(|(name, _)| !name.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> (Option<&'static str>, String, String) {
        let read: PackageReference = text.parse().expect(text);
        (read.client.map(Client::name), read.name, read.version)
    }

    #[test]
    fn each_way_of_typing_a_package_finds_it() {
        for text in [
            "pkg:pypi/celery@5.5.3",
            "PKG://PyPI/Celery@5.5.3?file_name=a.whl#src",
            "celery==5.5.3",
            " celery == 5.5.3 ; python_version >= '3.9'",
            "celery[redis, auth]===5.5.3",
            "celery@5.5.3",
            "celery 5.5.3",
            "celery=5.5.3",
            "celery:5.5.3",
        ] {
            let (found, _, version) = read(text);
            assert_eq!((found, version.as_str()), (Some("celery"), "5.5.3"), "{text}");
        }
    }

    #[test]
    fn scopes_groups_and_ranges_stay_whole() {
        for (text, name, version) in [
            ("@shop/bus@1.2.3", "@shop/bus", "1.2.3"),
            ("pkg:npm/%40shop/bus@1.2.3%2B4", "@shop/bus", "1.2.3+4"),
            ("pkg:npm/@shop/bus", "@shop/bus", ""),
            ("pkg:maven/org.shop/bus@2.0.RELEASE", "org.shop:bus", "2.0.RELEASE"),
            ("org.shop:bus:2.0", "org.shop:bus", "2.0"),
            ("org.shop:bus:jar:2.0:compile", "org.shop:bus", "2.0"),
            ("org.shop:bus", "org.shop:bus", ""),
            ("shop/bus:^3.7", "shop/bus", "^3.7"),
            ("bus@^0.10.3", "bus", "^0.10.3"),
            ("bus>=5,<6", "bus", ">=5,<6"),
        ] {
            assert_eq!(read(text), (None, name.to_owned(), version.to_owned()), "{text}");
        }
    }

    #[test]
    fn name_is_not_looked_for_in_another_ecosystem_than_the_one_given() {
        for text in ["amqplib==0.10.5", "pkg:pypi/amqplib@0.10.5", "pkg:hex/amqplib@0.10.5"] {
            assert_eq!(read(text).0, None, "{text}");
        }
    }

    #[test]
    fn any_text_is_read_or_refused() {
        for text in ["", "@", "==1.0", "1.2.3", "pkg:", "pkg:npm", "pkg:npm/%00@1", "é@1"] {
            assert!(text.parse::<PackageReference>().is_err(), "{text}");
        }
        let mut rng = fastrand::Rng::with_seed(21);
        let pieces =
            ["pkg:", "npm", "/", "@", "%", "4", ".", "=", "[", "]", ":", " ", "é", "amqplib"];
        for _ in 0..20_000 {
            let text: String = (0..rng.usize(..9)).map(|_| pieces[rng.usize(..14)]).collect();
            if let Ok(read) = text.parse::<PackageReference>() {
                assert!(read.client.is_none_or(|client| text.contains(client.name())), "{text}");
            }
        }
    }
}
