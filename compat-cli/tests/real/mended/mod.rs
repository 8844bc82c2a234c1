//! What `--fix --unsafe-fixes` writes and what the reports tell an operator to run, on real nodes.

/// Declares the test `$name::on_4_0_5`, and `$name::on_debian_unstable`, which both call `$name`.
macro_rules! on_both_nodes {
    ($name:ident) => {
        mod $name {
            use crate::mended::Bench;

            #[test]
            #[ignore = "needs real brokers: run .ci/brokers"]
            fn on_4_0_5() {
                super::$name(&Bench::debian_13());
            }

            #[test]
            #[ignore = "needs real brokers: run .ci/brokers"]
            fn on_debian_unstable() {
                super::$name(&Bench::debian_unstable());
            }
        }
    };
}

mod commands;
mod deployments;
mod exports;
mod mirroring;
mod settings;

use std::collections::BTreeMap;
use std::fs;

use compat_runtime::ReleaseVersion;
use serde::Deserialize;

use crate::harness::{Run, command};
use crate::node::{Node, System};

const CONF: &str = "rabbitmq.conf";
const DEFINITIONS: &str = "definitions.json";
const PLUGINS: &str = "enabled_plugins";
const ADVANCED: &str = "advanced.config";
const ENV: &str = "rabbitmq-env.conf";

/// Imports each line, and describes its queues. A queue that is left out in silence fails the
/// import. The line's vhosts are then deleted, except those that all generated objects share.
const IMPORT: &str = r#"
logger:set_primary_config(level, none),
{ok, Lines} = file:read_file("/scratch/cases"),
Text = fun(Name) when is_binary(Name) -> Name; (_) -> null end,
Describe = fun(#{<<"vhost">> := Vhost, <<"name">> := Name}) ->
    {ok, Q} = rabbit_amqqueue:lookup(rabbit_misc:r(Vhost, queue, Name)),
    #{module => amqqueue:get_type(Q),
      policy => Text(rabbit_policy:name(Q)), operator_policy => Text(rabbit_policy:name_op(Q))}
end,
Import = fun(Line) ->
    ok = rabbit_definitions:import_raw(Line),
    exit({queues, lists:map(Describe, maps:get(<<"queues">>, rabbit_json:decode(Line), []))})
end,
Outcome = fun(Line) ->
    {_, Ref} = spawn_monitor(fun() -> Import(Line) end),
    Said = receive
        {_, Ref, _, _, {queues, Queues}} -> #{'Ok' => Queues};
        {_, Ref, _, _, Why} -> #{'Err' => unicode:characters_to_binary(io_lib:format("~0p", [Why]))}
    end,
    Shared = [<<"/">>, <<"classic">>, <<"quorum">>, <<"stream">>],
    [rabbit_vhost:delete(Vhost, <<"test">>) || Vhost <- rabbit_vhost:list_names() -- Shared],
    Said
end,
Outcomes = lists:map(Outcome, binary:split(Lines, <<"\n">>, [global, trim_all])),
ok = file:write_file("/scratch/outcomes", rabbit_json:encode(Outcomes))."#;

/// The files of one node, by their usual names.
type Files = BTreeMap<String, Vec<u8>>;

fn files<const N: usize>(named: [(&str, &str); N]) -> Files {
    named.map(|(name, text)| (name.to_owned(), text.into())).into()
}

/// Files that the command changed and left without an error.
struct Mended {
    files: Files,
    run: Run,
}

impl Mended {
    fn text(&self, name: &str) -> &str {
        self.files.get(name).map_or("", |bytes| std::str::from_utf8(bytes).unwrap())
    }

    fn definitions(&self) -> serde_json::Value {
        serde_json::from_str(self.text(DEFINITIONS)).unwrap()
    }
}

/// A queue as the node has it.
#[derive(Debug, Deserialize)]
struct Declared {
    module: String,
    policy: Option<String>,
    operator_policy: Option<String>,
}

/// A real release, and the nearest one in the data, for which its files are mended.
struct Bench {
    system: System,
    release: ReleaseVersion,
    target: ReleaseVersion,
}

impl Bench {
    fn debian_13() -> Self {
        let release = ReleaseVersion::new(4, 0, 5);
        Self { system: System::debian_13(), release, target: release }
    }

    fn debian_unstable() -> Self {
        let (system, release) = System::debian_unstable();
        Self { system, release, target: compat_answers::nearest_broker(release).unwrap().release() }
    }

    /// The mended files, or the run that changed nothing or left an error.
    fn mend(&self, before: &Files) -> Result<Mended, Run> {
        let folder = tempfile::tempdir().unwrap();
        let mut audit = command(&format!("audit --target {} --fix --unsafe-fixes", self.target));
        for (name, bytes) in before {
            fs::write(folder.path().join(name), bytes).unwrap();
            audit.arg(name);
        }
        let run = Run::of(audit.current_dir(folder.path()), "");
        let read = |name: &String| (name.clone(), fs::read(folder.path().join(name)).unwrap());
        let files: Files = before.keys().map(read).collect();
        if run.code == 0 && files != *before { Ok(Mended { files, run }) } else { Err(run) }
    }

    /// Boots a new node on these files, and fails with what the node said if it refuses.
    fn boot(&self, files: &Files) -> Node {
        let system = &self.system;
        system.run("rm -rf mended-data mended.out").assert(0, &[]);
        let text = |name: &str| String::from_utf8_lossy(files.get(name).map_or(&[], Vec::as_slice));
        let conf = text(CONF).replace("/etc/rabbitmq/", "/scratch/");
        let mut variables = system.variables("mended", 0, &conf, "");
        for (name, bytes) in files {
            system.write(name, bytes);
            let variable = match name.as_str() {
                PLUGINS => "ENABLED_PLUGINS_FILE",
                ADVANCED => "ADVANCED_CONFIG_FILE",
                ENV => "CONF_ENV_FILE",
                _ => continue,
            };
            variables = format!("{variables} export RABBITMQ_{variable}=/scratch/{name};");
        }
        system.start("mended", variables, 15672).unwrap_or_else(|| {
            let given: Vec<_> = files.keys().map(|name| (name, text(name))).collect();
            panic!("{} refuses {given:#?}: {}", self.release, system.run("cat mended.out").stdout)
        })
    }

    /// Imports the definitions of each case, and gives its queues in the order of the file.
    fn import(&self, node: &Node, cases: &[Mended]) -> Vec<Vec<Declared>> {
        let lines: Vec<_> = cases.iter().map(|case| case.definitions().to_string()).collect();
        self.system.write("cases", lines.join("\n"));
        self.system.write("import", IMPORT);
        node.run("rabbitmqctl eval_file /scratch/import").assert(0, &[]);
        let outcomes: Vec<Result<_, String>> =
            serde_json::from_slice(&fs::read(self.system.path("outcomes")).unwrap()).unwrap();
        assert_eq!(outcomes.len(), cases.len());
        let refusals = outcomes.iter().zip(&lines);
        let refusals: Vec<_> = refusals
            .filter_map(|(outcome, line)| Some(format!("{line}\n{}", outcome.as_ref().err()?)))
            .collect();
        assert!(refusals.is_empty(), "{} refused:\n{}", refusals.len(), refusals.join("\n"));
        outcomes.into_iter().flatten().collect()
    }
}
