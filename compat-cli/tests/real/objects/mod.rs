//! The audit against the imports of real nodes.

pub(crate) mod generate;
mod parameters;

use std::collections::BTreeMap;

use compat_runtime::ReleaseVersion;
use compat_runtime::capabilities::Capabilities;
use serde_json::Value;

use crate::harness::{Run, command};
use crate::node::System;

const CASES: usize = 1_600;
pub(crate) const PLUGINS: &str = "rabbitmq_shovel, rabbitmq_federation, \
    rabbitmq_consistent_hash_exchange, rabbitmq_recent_history_exchange";
/// Debian permits this where upstream does not.
pub(crate) const CONF: &str = "deprecated_features.permit.transient_nonexcl_queues = false\n";

/// Imports each line, and prints whether that worked. A queue that is left out in silence counts
/// as refused. Each case's objects are removed again, so that no case changes the next.
const IMPORT: &str = r#"
logger:set_primary_config(level, none),
{ok, Lines} = file:read_file("/scratch/cases"),
Import = fun(Line) ->
    Queues = [rabbit_misc:r(maps:get(<<"vhost">>, Q, none), queue, maps:get(<<"name">>, Q)) || Q <- maps:get(<<"queues">>, rabbit_json:decode(Line), [])],
    Works = (catch rabbit_definitions:import_raw(Line)) =:= ok andalso lists:all(fun rabbit_amqqueue:exists/1, Queues),
    [catch rabbit_amqqueue:delete_with(Q, false, false, <<"test">>) || Q = {resource, _, _, <<"case", _/binary>>} <- Queues],
    [catch rabbit_runtime_parameters:clear_any(<<"classic">>, proplists:get_value(component, P), proplists:get_value(name, P), <<"test">>)
        || P <- rabbit_runtime_parameters:list(<<"classic">>)],
    exit({works, Works})
end,
Verdict = fun(Line) -> {_, Ref} = spawn_monitor(fun() -> Import(Line) end), receive {_, Ref, _, _, {works, true}} -> $y; {_, Ref, _, _, _} -> $n end end,
file:write_file("/scratch/verdicts", [Verdict(Line) || Line <- binary:split(Lines, <<"\n">>, [global, trim_all])])."#;

/// The base and `case` as one export.
pub(crate) fn beside_base(case: &Value) -> Value {
    let mut whole = generate::base();
    for (name, list) in case.as_object().unwrap() {
        let earlier = whole[name].as_array().cloned().unwrap_or_default();
        whole[name] = [earlier, list.as_array().unwrap().clone()].concat().into();
    }
    whole
}

/// Whether the audit finds an error in `case`, loaded at boot beside the base.
fn audit_refuses(system: &System, target: ReleaseVersion, case: &Value) -> bool {
    let mut audit = command(&format!(
        "audit --target {target} --conf boot.conf --enabled-plugins rabbit.plugins --definitions -"
    ));
    let run = Run::of(audit.current_dir(system.path("")), beside_base(case).to_string());
    assert_ne!(run.code, 2, "{run:#?}");
    run.code == 1
}

fn assert_agrees(system: &System, release: ReleaseVersion) {
    let broker = compat_answers::nearest_broker(release).unwrap();
    let mut generator = generate::Generator::new(Capabilities::of(broker));
    let cases: Vec<_> = (0..CASES).map(|number| generator.case(&format!("case{number}"))).collect();
    let node = system.boot("rabbit", 0, CONF, PLUGINS).unwrap();
    node.import(&generate::base()).assert(0, &[]);
    system.write("cases", cases.iter().map(|case| case.to_string() + "\n").collect::<String>());
    system.write("import", IMPORT);
    system.write("boot.conf", format!("{CONF}load_definitions = /definitions.json\n"));
    node.run("rabbitmqctl eval_file /scratch/import").assert(0, &[]);
    drop(node);
    let verdicts = std::fs::read(system.path("verdicts")).unwrap();
    assert_eq!(verdicts.len(), CASES);

    let mut outcomes = BTreeMap::<_, Vec<String>>::new();
    for (case, verdict) in cases.iter().zip(verdicts) {
        // A later patch may accept what the newest known one refuses. Its own audit must not err.
        let outcome = match (verdict == b'y', audit_refuses(system, broker.release(), case)) {
            (true, true) if audit_refuses(system, release, case) => "false error",
            (true, _) => "both accept",
            (false, true) => "both refuse",
            (false, false) => "missed",
        };
        outcomes.entry(outcome).or_default().push(case.to_string());
    }
    let of = |outcome| outcomes.get(outcome).map_or(&[][..], Vec::as_slice);
    let counts: BTreeMap<_, _> =
        outcomes.iter().map(|(outcome, cases)| (outcome, cases.len())).collect();
    println!(
        "{CASES} objects on {release}, judged by {}: {counts:?}\n{}",
        broker.release(),
        of("missed").join("\n")
    );
    assert!(of("false error").is_empty(), "{}", of("false error").join("\n"));
    assert!(of("missed").len() * 99 <= of("both refuse").len());
    assert!(of("both accept").len() > CASES / 4 && of("both refuse").len() > CASES / 4);
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn audit_agrees_with_the_imports_of_4_0_5() {
    assert_agrees(&System::debian_13(), ReleaseVersion::new(4, 0, 5));
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn audit_agrees_with_the_imports_of_debian_unstable() {
    let (system, release) = System::debian_unstable();
    assert_agrees(&system, release);
}
