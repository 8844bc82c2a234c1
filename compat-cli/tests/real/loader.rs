//! The audit against the configuration loader of a real 4.0.5.

use std::collections::{BTreeMap, BTreeSet};

use compat_runtime::ReleaseVersion;
use compat_runtime::broker::{Broker, Datatype, Setting};

use crate::harness::{Run, command};
use crate::node::System;

/// What `rabbit_prelaunch_conf` does at boot, with the schemas read once for all files.
const LOADER: &str = r#"
    logger:set_primary_config(level, none),
    Schema = {_, Mappings, _} = cuttlefish_schema:files(filelib:wildcard("/usr/lib/rabbitmq/lib/*/plugins/*/priv/schema/*.schema")),
    [io:format("key ~s~n", [string:join(cuttlefish_mapping:variable(M), ".")]) || M <- Mappings],
    Load = fun(File) ->
        case catch cuttlefish_generator:map(Schema, cuttlefish_conf:files([File])) of
            Config when is_list(Config) -> accepted;
            {error, Phase, _} -> Phase;
            _ -> crashed
        end
    end,
    [io:format("file ~s ~s~n", [File, Load(File)]) || File <- filelib:wildcard("*.case")],
    halt()."#;

fn broker() -> Broker {
    Broker::of(ReleaseVersion::new(4, 0, 5)).unwrap()
}

/// The keys of the real schemas, and for each configuration `accepted` or the phase that refused it.
fn load(configurations: &[Vec<u8>]) -> (BTreeSet<String>, Vec<String>) {
    let system = System::debian_13();
    for (index, content) in configurations.iter().enumerate() {
        system.write(&format!("{index:06}.case"), content);
    }
    system.write("loader", LOADER);
    let output = system
        .run(
            "ERL_LIBS=$(echo /usr/lib/rabbitmq/lib/*/plugins) erl -noshell -eval \"$(cat loader)\"",
        )
        .assert(0, &[])
        .stdout;
    let last_words = |label| {
        output
            .lines()
            .filter(move |line| line.starts_with(label))
            .map(|line| line.rsplit(' ').next().unwrap().to_owned())
    };
    let verdicts: Vec<_> = last_words("file ").collect();
    assert_eq!(verdicts.len(), configurations.len());
    (last_words("key ").collect(), verdicts)
}

fn audit_refuses(configuration: &[u8]) -> bool {
    let run = Run::of(&mut command("audit --target 4.0.5 --conf - --json"), configuration);
    ["conf-syntax", "unknown-setting", "invalid-value"]
        .iter()
        .flat_map(|rule| run.findings(rule))
        .any(|finding| finding["severity"] == "error")
}

/// Values on both sides of what a datatype accepts, split at `|`.
fn values(datatype: Datatype) -> &'static str {
    match datatype {
        Datatype::Integer => "0|1|2|-1|+7|007|255|256|65534|65535|4294967296|1.0|1_000|ten",
        Datatype::Float | Datatype::Fraction => "0.5|0,5|0.0|1.0|-0.5|1.5e-1|1|.5|5.|1e3",
        Datatype::ByteSize => "0|1024|1KB|1kb|1Kb|1.5MB|.5GB|1K|1MiB|1 MB|-1MB",
        Datatype::Duration => "1s|1H30m|250ms|.5s|0s|0.0s|30|1x|1 s",
        Datatype::SocketAddress => {
            "127.0.0.1:5672|::1:5672|:::5672|127.1:0|localhost:5672|[::1]:5672|127.0.0.1|1.2.3.256:1"
        }
        Datatype::List => "a|a,b|a, b|,",
        _ => {
            "text|two words|'quoted # value'|127.0.0.1|::1|https://a.example|http://a.example|2GB|2 GB|1.5GiB|/etc/passwd|/no/such/file|é|Ж"
        }
    }
}

fn candidates(setting: &Setting) -> Vec<&'static str> {
    let typed = setting.datatypes().iter().flat_map(|datatype| values(*datatype).split('|'));
    typed.chain(setting.choices().iter().copied()).chain(["true", "TRUE"]).collect()
}

/// Every value for one setting of each distinct type, one value for every other setting, and
/// good lines in every layout.
fn generate() -> Vec<Vec<u8>> {
    let mut rng = fastrand::Rng::with_seed(13);
    let (mut lines, mut seen) = (Vec::new(), BTreeSet::new());
    for setting in broker().settings() {
        let mut values = candidates(setting);
        let kind = (
            setting.datatypes(),
            setting.choices().len().min(2),
            setting.min(),
            setting.max(),
            setting.validators(),
            setting.refused_values(),
        );
        if !seen.insert(kind) {
            values = Vec::from_iter(rng.choice(values));
        }
        lines.extend(
            values.iter().map(|value| {
                format!("{} = {value}\n", setting.key().replace('$', "")).into_bytes()
            }),
        );
    }
    let pieces: [&[u8]; 14] = [
        b" ",
        b"\t",
        b"\r",
        b"\n",
        b"\r\n",
        b"#",
        b"'",
        b"=",
        b".",
        b";",
        b"x",
        b"\xC3\xA9",
        b"\xE9",
        b"\xEF\xBB\xBF",
    ];
    for _ in 0..400 {
        let mut text = rng
            .choice([
                "heartbeat = 30",
                "# note\ncluster_name = 'a b'\n",
                "include none.conf\nlog.console = true # c\n",
            ])
            .unwrap()
            .as_bytes()
            .to_vec();
        for _ in 0..rng.usize(1..3) {
            let at = rng.usize(..=text.len());
            text.splice(at..at, rng.choice(pieces).unwrap().iter().copied());
        }
        lines.push(text);
    }
    lines
}

/// The kinds of refusal that `docs/audit.md` says the audit cannot foresee.
fn documented_miss(configuration: &str, phase: &str) -> Option<&'static str> {
    let setting = broker().setting(configuration.split(' ').next()?);
    let names_a_file = |setting: &Setting| {
        setting.validators().iter().any(|name| ["file_accessible", "dir_writable"].contains(name))
    };
    match phase {
        "validation" if setting.is_some_and(names_a_file) => Some("a file or folder is missing"),
        "apply_translations" => Some("a schema's own code refuses it"),
        "transform_datatypes" if configuration.contains('Ж') => Some("a binary outside Latin-1"),
        _ if configuration.lines().any(|line| {
            line.split([' ', '='])
                .next()
                .is_some_and(|key| key.contains('.') && broker().setting(key).is_none())
        }) =>
        {
            Some("it may be a community plugin's key")
        }
        _ => None,
    }
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn audit_raises_no_false_error_and_misses_only_documented_kinds() {
    let configurations = generate();
    let (keys, verdicts) = load(&configurations);
    assert_eq!(keys, broker().settings().map(|setting| setting.key().to_owned()).collect());
    let (mut tally, mut wrong) = (BTreeMap::<&str, usize>::new(), Vec::new());
    for (configuration, verdict) in configurations.iter().zip(&verdicts) {
        let text = String::from_utf8_lossy(configuration);
        let outcome = match (verdict == "accepted", audit_refuses(configuration)) {
            (true, false) => Some("both accept"),
            (false, true) => Some("both refuse"),
            (true, true) => None,
            (false, false) => documented_miss(&text, verdict),
        };
        match outcome {
            Some(outcome) => *tally.entry(outcome).or_default() += 1,
            None => wrong.push(format!("{verdict}: {text:?}")),
        }
    }
    println!("{} configurations: {tally:#?}", configurations.len());
    assert!(wrong.is_empty(), "{wrong:#?}");
    assert!(tally["both accept"] > 200 && tally["both refuse"] > 200);
}

#[test]
#[ignore = "needs real brokers, and recorded boots in RMQ_COMPAT_UPSTREAM"]
fn audit_and_loader_agree_with_recorded_boots() {
    let dir = std::env::var("RMQ_COMPAT_UPSTREAM").expect("RMQ_COMPAT_UPSTREAM is not set");
    let table = std::fs::read_to_string(format!("{dir}/conf-verdicts-4.0.5.tsv")).unwrap();
    let rows: Vec<_> = table.lines().skip(1).map(|line| line.split_once('\t').unwrap()).collect();
    let unescape = |text: &str| {
        text.replace(r"\n", "\n")
            .replace(r"\r", "\r")
            .replace(r"\xef\xbb\xbf", "\u{FEFF}")
            .into_bytes()
    };
    let configurations: Vec<_> = rows.iter().map(|(_, text)| unescape(text)).collect();
    assert!(!rows.is_empty());
    for (((outcome, text), configuration), loaded) in
        rows.iter().zip(&configurations).zip(load(&configurations).1)
    {
        let code = Run::of(&mut command("audit --target 4.0.5 --conf -"), configuration).code;
        assert_eq!(
            (code, loaded != "accepted"),
            if *outcome == "fails" { (1, true) } else { (0, false) },
            "{text}"
        );
    }
}
