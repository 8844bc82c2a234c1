//! A marker stands as every secret of every input, and no output of any command may hold it.

use std::fs;
use std::path::Path;

use crate::harness::Run;
use crate::harness::pinned::command;
use crate::http::{response, serve};
use crate::scan::tree::Tree;

/// `§` in the inputs. Damage may split it, so each half is looked for. Both are valid Base64.
const HALVES: [&str; 2] = ["zq9Xk7", "Vw3Jp5"];
const DAMAGED: u64 = 15;

const FILES: [(&str, &str); 6] = [
    (
        "rabbitmq.conf",
        "default_pass = §\ndefault_users.a.password = §\nanonymous_login_pass = §\nssl_options.password = §\n\
         auth_ldap.dn_lookup_bind.password = §\nauth_oauth2.oauth_client_secret = §\ndefault_pas = §\n\
         management.oauth_client_secret = §\ncluster_formation.consul.acl_token = §\nmqtt.default_pass = §\n\
         definitions.import_backend = https\ndefinitions.https.url = https://u:§@h/d\n\
         credential_validator.validation_backend = rabbit_credential_validator_min_password_length\n\
         credential_validator.min_length = 30\n",
    ),
    (
        "advanced.config",
        "[{rabbit, [{default_pass, <<\"§\">>}, {ssl_options, [{password, \"§\"}]}]},\n\
         {rabbitmq_shovel, [{shovels, [{s, [{source, [{uris, [\"amqp://u:§@h\"]}]}]}]}]},\n\
         {rabbitmq_auth_backend_ldap, [{other_bind, {\"u\", '§'}}]}].\n",
    ),
    (
        "rabbitmq-env.conf",
        "export MNESIA_BASE=/dev/shm/data DEFAULT_PASS=§\nRABBITMQ_ERLANG_COOKIE='§'\n\
         SERVER_ADDITIONAL_ERL_ARGS=\"-setcookie § +P 1\"\nCTL_ERL_ARGS=\"-setcookie §\"\n",
    ),
    (
        "node.env",
        "RABBITMQ_DEFAULT_PASS=§\nRABBITMQ_ERLANG_COOKIE=§\nRABBITMQ_SERVER_ADDITIONAL_ERL_ARGS=-setcookie § +t 1\n",
    ),
    (
        "definitions.json",
        r#"{"users": [{"name": "a", "password": "§", "tags": []}, {"name": "b", "password_hash": "§", "tags": 1},
            {"name": "c", "password": ["§"], "password_hash": {"§": 1}}],
            "parameters": [{"vhost": "/", "component": "shovel", "name": "s", "value": {"src-uri": "amq://u:§@h", "dest-uri": ["amqp://u:§@h:x"]}},
            {"vhost": "/", "component": "federation-upstream", "name": "f", "value": {"uri": "amqp://u:§@h?password=§&a"}},
            {"vhost": "/", "component": "federation-upstream", "name": "g", "value": "amqp://u:§@h"}]}"#,
    ),
    (
        "status.json",
        r#"{"node": "r@a", "rabbitmq_version": "4.0.5", "erlang_version": "27.1", "erlang_cookie": "§"}"#,
    ),
];

/// One manifest of each kind, and what they refer to.
const MANIFESTS: [(&str, &str); 6] = [
    (".env", "PASS=§\nRABBITMQ_DEFAULT_PASS='§'\nRABBITMQ_ERLANG_COOKIE=\"§\"\n"),
    (
        "compose.yml",
        "services:\n  a:\n    image: rabbitmq:4.0.5\n    env_file: .env\n    \
         command: sh -c 'login -p § $PASS; rabbitmq-server'\n    \
         environment: {RABBITMQ_DEFAULT_PASS_FILE: §, RABBITMQ_DEFAULT_PASS: '${NONE:-§}'}\n  \
         rabbitmq:\n    build: https://u:§@h/a.git\n",
    ),
    (
        "Dockerfile",
        "FROM rabbitmq:4.0.5\nARG PASS=§\nENV RABBITMQ_DEFAULT_PASS=\"§\"\nADD https://u:§@h/a.ez /plugins/\n\
         RUN rabbitmqctl add_user a §\nCOPY <<E /etc/rabbitmq/rabbitmq.conf\ndefault_pas = $PASS\nE\n",
    ),
    (
        "pod.yml",
        "kind: Secret\nmetadata: {name: s}\ndata: {RABBITMQ_DEFAULT_PASS: §}\nstringData:\n  \
         rabbitmq.conf: |\n    default_pass = §\n---\nkind: Pod\nspec:\n  \
         volumes: [{name: v, secret: {secretName: s}}]\n  containers:\n  \
         - image: rabbitmq:4.0.5\n    envFrom: [{secretRef: {name: s}}]\n    \
         volumeMounts: [{name: v, mountPath: /etc/rabbitmq}]\n",
    ),
    (
        "cluster.yml",
        "apiVersion: rabbitmq.com/v1beta1\nkind: RabbitmqCluster\nspec:\n  rabbitmq:\n    \
         additionalConfig: |\n      default_pass = §\n    envConfig: DEFAULT_PASS=§\n    \
         advancedConfig: '[{rabbit, [{default_pass, <<\"§\">>}]}].'\n",
    ),
    (
        "values.yml",
        "image: {repository: bitnami/rabbitmq, tag: 4.0.5}\nauth: {password: §, erlangCookie: §}\n\
         extraConfiguration: default_pass = §\nloadDefinition: {enabled: true, existingSecret: d}\n\
         extraSecrets: {d: {load_definition.json: '{\"users\": [{\"password\": \"§\"}]}'}}\n",
    ),
];

/// Each takes a file's path. `--local` reads the env file that `RABBITMQ_CONF_ENV_FILE` names.
const READERS: [&str; 3] = [
    "audit --target 4.0.5 FILE",
    "audit --json --target 4.3.5 FILE",
    "audit --local --target 4.0.5",
];

/// A file of one kind may be passed as any other.
const FLAGS: [&str; 8] = [
    "conf",
    "advanced-config",
    "env",
    "definitions",
    "enabled-plugins",
    "feature-flags",
    "status",
    "matrix",
];

fn planted(text: &str) -> String {
    text.replace('§', &HALVES.concat())
}

#[track_caller]
fn assert_kept(run: &Run, input: &str) {
    let output = format!("{}{}", run.stdout, run.stderr).to_lowercase();
    assert!(HALVES.iter().all(|half| !output.contains(&half.to_lowercase())), "{input}\n{output}");
    assert!(matches!(run.code, 0..=3), "{input}\n{run:?}");
}

/// `text` with a piece of syntax put in, swapped or taken out.
fn damaged(text: &str, seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut characters: Vec<char> = text.chars().collect();
    let marks: Vec<_> =
        (0..characters.len()).filter(|at| !characters[*at].is_ascii_alphanumeric()).collect();
    let (at, stray) = (
        random.choice(marks).unwrap(),
        random.choice(" \t\r'\"=:,{[<($`#\\".chars().collect::<Vec<_>>()).unwrap(),
    );
    match characters[at] {
        '§' => {
            drop(characters.splice(at..=at, format!("{}{stray}{}", HALVES[0], HALVES[1]).chars()));
        }
        _ if random.bool() => characters.insert(at, stray),
        _ => drop(characters.remove(at)),
    }
    characters.into_iter().collect()
}

fn read(args: &str, file: &Path) -> Run {
    let path = file.to_str().unwrap();
    let mut command = command(&args.replace("FILE", &shlex::try_quote(path).unwrap()));
    Run::of(
        command.env("RABBITMQ_CONF_ENV_FILE", path).env("RABBITMQ_DEFAULT_PASS", planted("§")),
        "",
    )
}

#[test]
fn no_file_gives_away_a_secret() {
    std::thread::scope(|scope| {
        for (name, text) in FILES {
            scope.spawn(move || try_file(name, text));
        }
    });
}

fn try_file(name: &str, text: &str) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join(name);
    fs::write(&file, planted(text)).unwrap();
    assert_ne!(read(READERS[0], &file).code, 2, "{name}");
    for flag in FLAGS {
        assert_kept(&read(&format!("audit --target 4.0.5 --{flag} FILE"), &file), flag);
    }
    for text in seeds().map(|seed| damaged(text, seed)).chain([text.to_owned()]) {
        fs::write(&file, planted(&text)).unwrap();
        for args in READERS {
            assert_kept(&read(args, &file), &format!("{args}\n{text}"));
        }
    }
}

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("RMQ_COMPAT_SEEDS").map_or(DAMAGED, |count| count.parse().unwrap())
}

#[test]
fn no_damaged_manifest_gives_away_a_secret_or_stops_the_scan() {
    let tree = Tree::new("");
    let scan = |change: &dyn Fn(&str) -> String| {
        for (name, text) in MANIFESTS {
            tree.write(name, planted(&change(text)));
        }
        let run = tree.scan("--production --json");
        assert_kept(&run, &MANIFESTS.map(|(_, text)| change(text)).concat());
        run.json()["deployments"].as_array().unwrap().len()
    };
    assert_eq!(scan(&str::to_owned), 6);
    for seed in seeds().flat_map(|seed| 4 * seed..4 * (seed + 1)) {
        scan(&|text| damaged(text, seed));
    }
}

#[test]
fn no_argument_gives_away_a_login() {
    let help = Run::of(&mut crate::harness::command("--help"), "").stdout;
    let commands = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    let mut count = 0;
    for name in commands.chain([""]) {
        count += 1;
        for place in
            ["", "4.0.5 ", "--url ", "--uri=", "--target ", "--status ", "--json --erlang "]
        {
            for login in ["u:§@h", "amqp://u:§@h", "http://u:§/?#@h:x"] {
                let args = format!("{name} {place}'{}'", planted(login));
                assert_kept(&Run::of(&mut command(&args), ""), &args);
            }
        }
    }
    assert!(count > 10, "{help}");
}

#[test]
fn no_answer_of_a_server_gives_away_the_login() {
    for status in
        ["200 OK", "302 Found\r\nlocation: /§", "401 §\r\nwww-authenticate: Basic §", "500 §", "§"]
    {
        for body in ["§", r#"{"error": "§", "reason": "§"}"#, r#""§""#] {
            let port = serve(move |_| response(&planted(status), &planted(body)));
            for (name, login) in [("check", "u:§@"), ("audit --json", "")] {
                let mut command =
                    command(&planted(&format!("{name} --url http://{login}127.0.0.1:{port}")));
                assert_kept(&Run::of(command.env("RMQ_COMPAT_TOKEN", planted("§")), ""), status);
            }
        }
    }
}
