//! Plans for real nodes, and the defaults that plans compare.

use compat_answers::nearest_broker;
use compat_runtime::ReleaseVersion;
use compat_runtime::capabilities::Capabilities;

use crate::harness::run;
use crate::node::System;

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn plan_for_3_10_8_puts_a_disabled_flag_and_mirroring_at_their_hops() {
    // A new node enables every flag, unless this lists the ones to enable.
    let flags = "quorum_queue,stream_queue,implicit_default_bindings,virtual_host_metadata,maintenance_mode_status";
    let system = System::debian_12();
    system.write(
        "advanced.config",
        format!("[{{rabbit, [{{forced_feature_flags_on_init, [{flags}]}}]}}]."),
    );
    let variables = system.variables("flags", 0, "", "rabbitmq_management")
        + " export RABBITMQ_ADVANCED_CONFIG_FILE=/scratch/advanced.config;";
    let node = system.start("flags", variables, 15672).unwrap();
    node.run(r#"rabbitmqctl set_policy mirror . '{"ha-mode": "all"}'"#).assert(0, &[]);
    let plan = run(&format!("plan 4.3.5 --url {} --json", node.url())).assert(0, &[]).json();
    let hops_with = |words: &str| -> Vec<_> {
        let hops = plan["hops"].as_array().unwrap().iter();
        hops.filter(|hop| hop["findings"].to_string().contains(words))
            .map(|hop| hop["from"].as_str().unwrap())
            .collect()
    };
    assert_eq!(hops_with("user_limits"), ["3.10.8"], "{plan:#}");
    assert_eq!(hops_with("mirroring"), ["3.13.7"]);
    assert!(hops_with("quorum_queue ").is_empty());
}

/// Each default of the data equals, as a term, that in the application which the system ships.
fn assert_defaults_agree(system: &System, release: ReleaseVersion) {
    let defaults = Capabilities::of(nearest_broker(release).unwrap()).defaults();
    let terms: Vec<_> =
        defaults.map(|(app, key, value)| format!("{{{app}, {key}, {value}}}.\n")).collect();
    system.write("defaults", terms.concat());
    let node = system.boot("rabbit", 0, "", "").unwrap();
    let compare = "{ok, All} = file:consult(\"/scratch/defaults\"), Env = fun(A) -> [F | _] = \
        filelib:wildcard(\"/usr/lib/rabbitmq/lib/*/plugins/\" ++ atom_to_list(A) ++ \
        \"-*/ebin/*.app\"), {ok, [{application, _, P}]} = file:consult(F), \
        proplists:get_value(env, P) end, {agree, length([K || {A, K, V} <- All, catch \
        proplists:get_value(K, Env(A)) =:= V]), differ, [K || {A, K, V} <- All, (catch \
        proplists:get_value(K, Env(A)) =:= V) =:= false], running, [K || {rabbit, K, V} <- All, \
        lists:member(K, [max_message_size, vm_memory_high_watermark, auth_mechanisms]), \
        application:get_env(rabbit, K) =/= {ok, V}]}.";
    let said: String =
        node.run(&format!("rabbitmqctl eval '{compare}'")).stdout.split_whitespace().collect();
    println!("{release}: of {} defaults, {said}", terms.len());
    let agree = said.split(',').nth(1).and_then(|count| count.parse::<usize>().ok());
    assert!(
        said.ends_with("differ,[],running,[]}") && agree > Some(terms.len() * 9 / 10),
        "{said}"
    );
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn defaults_agree_with_4_0_5() {
    assert_defaults_agree(&System::debian_13(), "4.0.5".parse().unwrap());
}

#[test]
#[ignore = "needs real brokers: run .ci/brokers"]
fn defaults_agree_with_debian_unstable() {
    let (system, release) = System::debian_unstable();
    assert_defaults_agree(&system, release);
}
