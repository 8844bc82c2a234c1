use super::*;

const SOURCE: &str = r#"-behavior('rabbit_queue_type'). % -behaviour(rabbit_authn_backend).
-define(KEYS, [{policy_validator, <<"ttl">>}, {policy_merge_strategy, <<"ttl">>}]).
-rabbit_boot_step({m, [{mfa, {rabbit_registry, register, % Like fanout. Or not.
    [exchange, <<"x-dice">>, ?MODULE]}}, {description, "Rolls. 100% fair"},
    {cleanup, {rabbit_registry, unregister, [exchange, <<"x-old">>]}}]}).
% rabbit_registry:register(exchange, <<"x-off">>, m).
go(Any) -> [rabbit_registry:register(Class, Name, m) || {Class, Name} <- ?KEYS],
    [rabbit_registry:register(queue, N, m) || N <- [<<"q">>]],
    rabbit_registry:register(queue_decorator, Any, m).
capabilities() -> #{server_named => f(1, 2), unsupported_policies => [<<"p">>] ++ if X -> [<<"o">>] end,
    queue_arguments => [<<"x-b">>] ++ case on() of true -> [<<"x-a">>]; false -> [] end}.
declare_args() -> [{<<"x-a">>, fun a/2}]."#;

fn first_fault(source: &str) -> Result<(), Fault> {
    Outline::parse(source).unread.into_iter().next().map_or(Ok(()), |(_, fault)| Err(fault))
}

#[test]
fn steps_calls_and_comprehensions_register_and_comments_do_not() {
    let outline = Outline::parse(SOURCE);
    let found = outline.registered.iter().map(|one| (one.kind, one.name.as_str(), one.line));
    assert_eq!(
        found.collect::<Vec<_>>(),
        [
            (Provided::ExchangeType, Some("x-dice"), 3),
            (Provided::PolicyKey, Some("ttl"), 7),
            (Provided::QueueType, Some("q"), 8)
        ]
    );
    assert!(outline.implements.is_empty() && outline.unread.is_empty(), "{outline:?}");
}

#[test]
fn what_is_conditional_counts_as_accepted() {
    let outline = Outline::parse(SOURCE);
    let QueueType { arguments, unsupported_policies } = outline.queue_type.unwrap();
    assert_eq!(arguments, ["x-a", "x-b"]);
    assert_eq!(unsupported_policies, ["p"]);
    assert_eq!(outline.checked_arguments.unwrap(), ["x-a"]);
}

#[test]
fn form_that_is_not_understood_is_one_fault() {
    for (good, bad, topic, line) in [
        ("<- ?KEYS", "<- keys()", Topic::Registry, 7),
        ("<- ?KEYS", "<- ?ELSEWHERE", Topic::Registry, 7),
        ("<- ?KEYS", "<- ?KEYS, on(Name)", Topic::Registry, 7),
        ("queue_decorator", "exchange", Topic::Registry, 9),
        ("-> #{", "-> (base())#{", Topic::QueueTypes, 10),
        ("false -> []", "false -> more()", Topic::QueueTypes, 11),
        ("a/2}]", "a/2}] ++ more()", Topic::QueueTypes, 12),
    ] {
        let unread = Outline::parse(&SOURCE.replace(good, bad)).unread;
        let unread = unread.iter().map(|(topic, fault)| (*topic, fault.line));
        assert_eq!(unread.collect::<Vec<_>>(), [(topic, line)], "{bad}");
    }
    crate::read::assert_survives_damage(SOURCE, first_fault);
}
