//! Each reader on files as its tools write them. A line that ends in `<` is one to point to.

use std::fmt::Write;
use std::path::Path;

use compat_input::Lines;
use indexmap::IndexMap;

use super::FileKind;
use super::reading::{Fault, Reading};

/// A line `== name pins…` starts each file. `-- name` starts a file in the folder above it.
const SAMPLES: &str = include_str!("samples.txt");

struct Sample {
    name: &'static str,
    text: String,
    above: Option<(&'static str, &'static str)>,
    /// Each as `name@version:line`.
    pins: Vec<String>,
}

fn samples() -> Vec<Sample> {
    let sample = |part: &'static str| {
        let (head, body) = part.split_once('\n').unwrap();
        let (body, above) = body.split_once("\n-- ").unwrap_or((body, ""));
        let mut words = head.split_whitespace();
        let name = words.next().unwrap();
        let marked = body.lines().zip(1..).filter(|(line, _)| line.ends_with(" <"));
        assert_eq!(marked.clone().count(), words.clone().count(), "{head}");
        let pins = words.zip(marked).map(|(pin, (_, line))| format!("{pin}:{line}")).collect();
        let text = body.lines().flat_map(|line| [line.trim_end_matches(" <"), "\n"]).collect();
        let above = above.split_once('\n').map(|(name, text)| (name.trim(), text));
        Sample { name, text, above, pins }
    };
    SAMPLES.split("\n== ").skip(1).map(sample).collect()
}

/// The samples call each package that is of no interest `other`.
fn read(name: &str, text: &str, above: Option<(&str, &str)>) -> Result<Vec<String>, Fault> {
    let around = |wanted: &str| {
        Vec::from_iter(above.filter(|(name, _)| *name == wanted).map(|(_, text)| text.to_owned()))
    };
    let is_wanted = |text: &str| text.contains(['"', '\n']) || !text.contains("other");
    let mut reading =
        Reading { text, is_wanted: &is_wanted, around: &around, found: IndexMap::new() };
    reading.run(FileKind::of(Path::new(name)).unwrap().read)?;
    let mut lines = Lines::new(text.as_bytes());
    let pins = reading.found.sorted_by(|_, a, _, b| a.cmp(b));
    Ok(pins.map(|((name, version), at)| format!("{name}@{version}:{}", lines.at(at))).collect())
}

#[test]
fn each_pin_is_found_on_its_line_whatever_the_line_ends() {
    for Sample { name, text, above, pins } in samples() {
        for end in ["\n", "\r\n", "  \n"] {
            let text = text.replace('\n', end);
            assert_eq!(read(name, &text, above).as_ref(), Ok(&pins), "{name} with {end:?}");
        }
    }
}

#[test]
fn damaged_files_give_no_panic_and_no_place_outside_the_file() {
    let mut rng = fastrand::Rng::with_seed(21);
    let signs: Vec<_> = "é9\"'$\\\n {}[]():@/<>=#,".chars().collect();
    for Sample { name, text, above, .. } in samples() {
        for _ in 0..300 {
            let mut damaged: Vec<_> = text.chars().collect();
            for _ in 0..rng.usize(1..4) {
                let at = rng.usize(..damaged.len());
                let end = damaged.len().min(at + rng.usize(..9));
                damaged.splice(at..end, rng.choice(&signs).copied());
            }
            let damaged = String::from_iter(damaged);
            let offset = read(name, &damaged, above).err().and_then(|fault| fault.offset);
            assert!(offset.is_none_or(|offset| offset <= damaged.len()), "{damaged}");
        }
    }
}

#[test]
fn any_packages_that_are_written_are_read_back() {
    const FORMS: [(&str, &str, &str, &str); 12] = [
        (
            "package-lock.json",
            "{\"packages\":{\n",
            "\"node_modules/N\":{\"version\":\"V\"},\n",
            "\"\":{}}}",
        ),
        ("package.json", "{\"dependencies\":{\n", "\"N\":\"V\",\n", "\"a\":\"*\"}}"),
        ("yarn.lock", "", "N@^1:\n  version \"V\"\n", ""),
        ("pnpm-lock.yaml", "packages:\n", "  N@V: {}\n", ""),
        ("bun.lock", "{\"packages\":{\n", "\"N\": [\"N@V\", \"\", {}],\n", "}}"),
        ("requirements.txt", "", "N[x]==V\n", ""),
        ("uv.lock", "version = 1\n", "[[package]]\nname = 'N'\nversion = 'V'\n", ""),
        ("Pipfile", "[packages]\n", "N = '==V'\n", ""),
        (
            "a.csproj",
            "<P><ItemGroup>\n",
            "<PackageReference Include='N' Version='V'/>\n",
            "</ItemGroup></P>",
        ),
        ("Gemfile.lock", "GEM\n  specs:\n", "    N (V)\n", ""),
        ("composer.lock", "{\"packages\":[\n", "{\"name\":\"N\",\"version\":\"V\"},\n", "{}]}"),
        ("go.mod", "require (\n", "\tN V\n", ")"),
    ];
    let mut rng = fastrand::Rng::with_seed(22);
    for (file, head, entry, tail) in FORMS.repeat(20) {
        let (mut text, mut pins) = (head.to_owned(), Vec::new());
        for index in 0..rng.usize(..9) {
            let name = format!("{}-{index}", rng.choice(["a", "b_c", "other"]).unwrap());
            let version = format!("{}.{}.{}", rng.u8(..), rng.u8(..), rng.u8(..));
            let entry = entry.replace("Version", "version").replace('N', &name);
            text += &entry.replace('V', &version);
            if !name.contains("other") {
                pins.push(format!("{name}@{version}:{}", text.lines().count()));
            }
        }
        assert_eq!(read(file, &(text + tail), None), Ok(pins), "{file}");
    }
}

#[test]
fn input_past_a_limit_is_refused() {
    let many = (0..1_001).fold(String::new(), |mut text, n| {
        writeln!(text, "a==1.{n}").unwrap();
        text
    });
    let deep = "{\"dependencies\":{\"a\":".repeat(40) + "{}" + &"}}".repeat(40);
    for (name, text, words) in [
        ("requirements.txt", many, "1,000 versions"),
        ("package-lock.json", deep, "32 levels"),
        ("composer.lock", ",".repeat(4_000_001), "4,000,000"),
        ("pom.xml", "<a>".repeat(100_000), "64 levels"),
        ("pyproject.toml", "#".repeat(5 << 20), "4 MiB"),
        ("uv.lock", "\na = ".to_owned() + &"[".repeat(10_000), "not TOML"),
    ] {
        assert!(read(name, &text, None).unwrap_err().cause.contains(words), "{name}");
    }
}

#[test]
fn other_files_are_not_taken_for_lists_of_packages() {
    for name in
        ["notes.txt", "requirements.md", "requirements.yml", "Cargo.toml", "a.lock", "go.sum"]
    {
        assert!(FileKind::of(Path::new(name)).is_none(), "{name}");
    }
}
