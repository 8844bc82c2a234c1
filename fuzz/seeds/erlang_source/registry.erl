-behaviour(rabbit_queue_type).
-define(KEYS, [{policy_validator, <<"a">>}]).
-rabbit_boot_step({m, [{mfa, {rabbit_registry, register, [exchange, <<"x">>, m]}}]}).
go() -> [rabbit_registry:register(C, N, m) || {C, N} <- ?KEYS].
capabilities() -> #{queue_arguments => [<<"a">>] ++ case f() of true -> [<<"b">>]; _ -> [] end}.
declare_args() -> [{<<"a">>, fun a/2}].
