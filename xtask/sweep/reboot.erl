%% Boots a new node again and again in one Erlang VM, because loading code is most of a boot's cost.
%% For each line of standard input it boots on the files in /etc/rabbitmq, prints the verdict, and
%% wipes all that the node has left. Where that fails, the VM ends, and the caller starts another.
-module(reboot).
-export([main/0, schema/1]).

main() ->
    {ok, _} = application:ensure_all_started(crypto),
    forward_schemas(),
    Clean = #{running => running(), env => env(), terms => terms(), processes => processes(),
              logger => logger:get_config()},
    spawn(fun() -> loop(Clean) end).

loop(Clean) ->
    io:get_line("") =:= eof andalso halt(),
    Verdict = case within(60, fun rabbit:start/0) of
        {done, ok} -> works;
        timeout -> hangs;
        Reason -> io:format("~P~n", [Reason, 40]), refused
    end,
    IsWiped = Verdict =/= hangs andalso within(15, fun() -> wipe(Clean) end) =:= {done, ok},
    io:format("~n~s ~s~n", [case IsWiped of true -> "again:"; false -> "last:" end, Verdict]),
    IsWiped orelse halt(),
    loop(Clean).

within(Seconds, Work) ->
    Loop = self(),
    {_, Monitor} = spawn_monitor(fun() -> put(loop, Loop), exit({done, Work()}) end),
    receive {'DOWN', Monitor, _, _, Reason} -> Reason after Seconds * 1000 -> timeout end.

wipe(#{running := Running, env := Env, terms := Terms, processes := Processes, logger := Logger}) ->
    [logger:remove_handler(Id) || Id <- logger:get_handler_ids()],
    [application:stop(App) || App <- running() -- Running],
    net_kernel:stop(),
    Kernel = application_controller:get_master(kernel),
    [exit(Pid, kill) || Pid <- processes() -- [self(), get(loop) | Processes],
                        process_info(Pid, group_leader) =/= {group_leader, Kernel}],
    [application:unset_env(App, Key, [{persistent, true}]) || {App, Key, _} <- env() -- Env],
    [application:set_env(App, Key, Value) || {App, Key, Value} <- Env -- env()],
    [application:unload(App) || {App, _, _} <- application:loaded_applications(),
                                not lists:member(App, Running)],
    [persistent_term:erase(Key) || Key <- terms() -- Terms, not is_kept(Key)],
    logger:set_primary_config(maps:get(primary, Logger)),
    [logger:add_handler(Id, Module, It) || #{id := Id, module := Module} = It <- maps:get(handlers, Logger)],
    [file:del_dir_r(Path) || Path <- filelib:wildcard("/var/{lib,log}/rabbitmq/{mnesia,ra,trusted,*.log}")],
    ok.

%% Parsing the schemas takes half of a warm boot, so the real parser runs once and is then replaced.
schema(Files) ->
    case persistent_term:get({?MODULE, Files}, none) of
        none ->
            code:purge(cuttlefish_schema),
            {module, _} = code:load_file(cuttlefish_schema),
            persistent_term:put({?MODULE, Files}, cuttlefish_schema:files(Files)),
            forward_schemas(),
            schema(Files);
        Schema -> Schema
    end.

forward_schemas() ->
    Source = ["-module(cuttlefish_schema).", "-export([files/1]).", "files(F) -> reboot:schema(F)."],
    Forms = [element(2, erl_parse:parse_form(element(2, erl_scan:string(Form)))) || Form <- Source],
    {ok, Module, Code} = compile:forms(Forms),
    code:purge(Module),
    {module, _} = code:load_binary(Module, "", Code).

%% Horus keeps the code that it has compiled for Khepri, which no setting changes.
is_kept(Key) -> is_tuple(Key) andalso lists:member(element(1, Key), [?MODULE, horus, logger_config]).

running() -> [App || {App, _, _} <- application:which_applications()].
env() -> [list_to_tuple(Row) || Row <- ets:match(ac_tab, {{env, '$1', '$2'}, '$3'})].
terms() -> [Key || {Key, _} <- persistent_term:get()].
