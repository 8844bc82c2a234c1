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

/// How many of the generated configurations, at the end of the list, have a damaged layout.
pub(crate) const DAMAGED: usize = 400;

fn broker() -> Broker {
    Broker::of(ReleaseVersion::new(4, 0, 5)).unwrap()
}

/// The keys of the real schemas, and for each configuration `accepted` or the phase that refused it.
pub(crate) fn load(system: &System, configurations: &[Vec<u8>]) -> (BTreeSet<String>, Vec<String>) {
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

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Accepts,
    Refuses,
    /// It lists a named file as not checked.
    LeavesFile,
    RefusesLocally,
}

/// The verdict of the rules that speak for the loader. What the node refuses later is not its.
fn audit(configuration: &[u8]) -> Outcome {
    let run = Run::of(&mut command("audit --target 4.0.5 --conf - --json"), configuration);
    let mut errors = ["conf-syntax", "unknown-setting", "invalid-value", "setting-conflict"]
        .iter()
        .flat_map(|rule| run.findings(rule))
        .filter(|finding| finding["severity"] == "error");
    let after_loading =
        |message: &str| ["a new node", "the boot fails"].iter().any(|it| message.contains(it));
    if errors.any(|error| !error["message"].as_str().is_some_and(after_loading)) {
        Outcome::Refuses
    } else if run.stdout.contains("names exists: pass --local") {
        Outcome::LeavesFile
    } else {
        Outcome::Accepts
    }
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
            "text|two words|'quoted # \
             value'|127.0.0.1|::1|https://a.example|http://a.example|2GB|2 \
             GB|1.5GiB|/etc/passwd|/no/such/file|é|Ж"
        }
    }
}

fn candidates(setting: &Setting) -> Vec<&'static str> {
    let typed = setting.datatypes().iter().flat_map(|datatype| values(*datatype).split('|'));
    typed.chain(setting.choices().iter().copied()).chain(["true", "TRUE"]).collect()
}

/// Every value for one setting of each distinct type, one value for every other setting, and
/// good lines in every layout.
pub(crate) fn generate() -> Vec<Vec<u8>> {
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
    for _ in 0..DAMAGED {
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

/// Whether `--local` finds an error in each of these cases, on the system that `load` left.
fn local_refuses(system: &System, indices: &[usize]) -> Vec<bool> {
    let names: Vec<_> = indices.iter().map(|index| format!("{index:06}.case")).collect();
    let script = format!(
        "for case in {}; do rmq-compat audit --local --target 4.0.5 --erlang 27.3 --conf $case \
         | grep -c '^error.missing-file'; done; true",
        names.join(" ")
    );
    let refused: Vec<_> = system.run(&script).stdout.lines().map(|count| count != "0").collect();
    assert_eq!(refused.len(), indices.len());
    refused
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn audit_raises_no_false_error_and_misses_at_most_15_refusals() {
    let (system, configurations) = (System::debian_13(), generate());
    let (keys, verdicts) = load(&system, &configurations);
    assert_eq!(keys, broker().settings().map(|setting| setting.key().to_owned()).collect());
    let mut outcomes: Vec<_> = configurations.iter().map(|text| audit(text)).collect();
    let naming_files: Vec<_> =
        (0..outcomes.len()).filter(|index| outcomes[*index] == Outcome::LeavesFile).collect();
    for (index, refused) in naming_files.iter().zip(local_refuses(&system, &naming_files)) {
        outcomes[*index] = if refused { Outcome::RefusesLocally } else { Outcome::Accepts };
    }
    let mut tally = BTreeMap::<_, Vec<_>>::new();
    for ((configuration, verdict), outcome) in configurations.iter().zip(&verdicts).zip(outcomes) {
        let label = match (verdict == "accepted", outcome) {
            (true, Outcome::Accepts) => "both accept",
            (true, _) => "false error",
            (false, Outcome::Refuses) => "both refuse",
            (false, Outcome::RefusesLocally) => "both refuse, under --local",
            (false, _) => "missed",
        };
        tally.entry(label).or_default().push(String::from_utf8_lossy(configuration));
    }
    let cases = |label| tally.get(label).map_or(&[][..], Vec::as_slice);
    for (label, cases) in &tally {
        println!("{label}: {}", cases.len());
    }
    println!("missed: {:#?}", cases("missed"));
    assert!(cases("false error").is_empty(), "{:#?}", cases("false error"));
    assert!(cases("missed").len() <= 15);
    assert!(cases("both accept").len() > 200 && cases("both refuse").len() > 200);
    assert!(cases("both refuse, under --local").len() > 50);
}

/// Each recorded `rabbitmq.conf`, and whether 4.0.5 refused it.
pub(crate) fn recorded() -> Vec<(String, bool)> {
    let dir = std::env::var("RMQ_COMPAT_UPSTREAM").expect("RMQ_COMPAT_UPSTREAM is not set");
    let table = std::fs::read_to_string(format!("{dir}/conf-verdicts-4.0.5.tsv")).unwrap();
    let rows = table.lines().skip(1).map(|line| line.split_once('\t').unwrap());
    let unescape = |text: &str| {
        text.replace(r"\n", "\n").replace(r"\r", "\r").replace(r"\xef\xbb\xbf", "\u{FEFF}")
    };
    rows.map(|(outcome, text)| (unescape(text), outcome == "fails")).collect()
}

#[test]
#[ignore = "needs real brokers, and recorded boots in RMQ_COMPAT_UPSTREAM"]
fn audit_and_loader_agree_with_recorded_boots() {
    let rows = recorded();
    let configurations: Vec<_> = rows.iter().map(|(text, _)| text.clone().into_bytes()).collect();
    assert!(!rows.is_empty());
    for ((text, fails), loaded) in rows.iter().zip(load(&System::debian_13(), &configurations).1) {
        let code = Run::of(&mut command("audit --target 4.0.5 --conf -"), text).code;
        assert_eq!((code, loaded != "accepted"), (i32::from(*fails), *fails), "{text}");
    }
}
