use super::runs::lists;
use super::tree::Tree;

const WORKFLOW: &str = "== a.conf\nBAD\n== .github/workflows/ci.yml\n\
    on: {workflow_call: {inputs: {tag: {default: 4.1.8}}}}\nenv: {V: 4.1.8, OLD: '0.5'}\njobs:\n  test:\n    …";

#[test]
fn service_of_a_workflow_gets_only_its_own_variables() {
    lists(
        WORKFLOW,
        &[
            ("services: {mq: 'rabbitmq:4.1.8'}", "5 rabbitmq:4.1.8"),
            (
                "services: {mq: {image: 'rabbitmq:${{ env.V }}', env: {OLD: '0.5'}}}",
                "5 rabbitmq:4.1.8!",
            ),
            (
                "services: {mq: {image: 'rabbitmq:${{ inputs.tag }}', options: -e OLD=1}}",
                "5 rabbitmq:4.1.8!",
            ),
            ("services: {mq: {image: \"rabbitmq:${{ vars.V || '4.1.8' }}\"}}", "5 rabbitmq:4.1.8"),
            (
                "services: {mq: {image: \"${{ vars.A == 'a' && 'rabbitmq:4.1.8' || '' }}\"}}",
                "5 rabbitmq:4.1.8",
            ),
            ("services: {mq: {image: 'rabbitmq:${{ secrets.V }}'}}", "5 rabbitmq:${secrets.V}?"),
            ("services: {rabbitmq: {image: '${{ vars.I }}'}}", "5 ${vars.I}?"),
            (
                "services: {mq: {image: 'rabbitmq:4.1.8', volumes: ['./a.conf:/etc/rabbitmq/rabbitmq.conf']}}",
                "5 rabbitmq:4.1.8?",
            ),
            (
                "steps: [{uses: a/rabbitmq-action@v1, with: {rabbitmq version: 4.1.8}}]",
                "5 rabbitmq:4.1.8",
            ),
        ],
    );
}

#[test]
fn matrix_gives_one_deployment_for_each_image() {
    lists(
        &WORKFLOW.replace(
            '…',
            "services: {mq: {image: 'rabbitmq:${{ matrix.v }}'}}\n    strategy: {matrix: …}",
        ),
        &[
            ("{os: [a, b], v: [3.13.7, 4.1.8]}", "5 rabbitmq:3.13.7, 5 rabbitmq:4.1.8"),
            ("{os: [a, b], v: [3.13.7, 4.1.8], exclude: [{v: 3.13.7}]}", "5 rabbitmq:4.1.8"),
            ("{v: [4.1.8], include: [{v: 3.13.7}]}", "5 rabbitmq:4.1.8, 5 rabbitmq:3.13.7"),
            (
                "{os: [a, b], include: [{v: 4.1.8}, {os: b, v: 3.13.7}]}",
                "5 rabbitmq:4.1.8, 5 rabbitmq:3.13.7",
            ),
            ("'${{ fromJSON(needs.a.outputs.b) }}'", "5 rabbitmq:${matrix.v}?"),
        ],
    );
}

#[test]
fn step_runs_in_the_checkout_with_the_variables_of_its_job() {
    lists(
        &WORKFLOW.replace('…', "steps:\n    - run: …"),
        &[
            ("docker run rabbitmq:$V", "6 rabbitmq:4.1.8"),
            (
                "|\n        a\n        docker run -e OLD \\\n          rabbitmq:${{ env.V }}",
                "9 rabbitmq:4.1.8!",
            ),
            (
                ">-\n        docker run -v ${{ github.workspace }}/a.conf:/etc/rabbitmq/rabbitmq.conf\n        \
                 rabbitmq:4.1.8\n    - run: b",
                "8 rabbitmq:4.1.8!",
            ),
        ],
    );
}

#[test]
fn gitlab_service_inherits_the_variables_of_each_job_that_has_it() {
    lists(
        "== .gitlab-ci.yml\nvariables: {I: 'rabbitmq:$V', V: 4.1.8}\n.mq: {services: [$I]}\n…",
        &[
            ("", "2 rabbitmq:4.1.8"),
            ("a: {extends: .mq, variables: {A: a}}\nb: {extends: [a]}", "2 rabbitmq:4.1.8"),
            ("a: {extends: .mq, variables: {OLD: '1'}}", "2 rabbitmq:4.1.8!"),
            (
                "a: {services: [!reference [.mq, services], redis], variables: {V: 3.13.7}}",
                "2 rabbitmq:3.13.7",
            ),
            (
                "a: {extends: .mq, parallel: {matrix: [{V: [3.13.7, 4.1.8]}]}}",
                "2 rabbitmq:3.13.7, 2 rabbitmq:4.1.8",
            ),
            (
                "default: {services: [{name: $I}]}\na: {variables: {OLD: '1'}}",
                "2 rabbitmq:4.1.8, 3 rabbitmq:4.1.8!",
            ),
            (
                "services: [$I]\na: {inherit: {default: false}, variables: {OLD: '1'}}",
                "2 rabbitmq:4.1.8, 3 rabbitmq:4.1.8",
            ),
            ("a: {services: [{name: $I, command: [rabbitmqctl, status]}]}", "2 rabbitmq:4.1.8"),
            (
                "a:\n  before_script: [W=3.13.7]\n  script:\n  - docker run rabbitmq:$W",
                "2 rabbitmq:4.1.8, 6 rabbitmq:3.13.7",
            ),
            ("a: {extends: b}\nb: {extends: a}", "2 rabbitmq:4.1.8"),
        ],
    );
}

#[test]
fn circleci_takes_parameters_from_workflows_and_defaults() {
    lists(
        "== .circleci/config.yml\nversion: 2.1\nexecutors:\n  e:\n    parameters: {t: {default: 4.1.8}}\n    \
         docker: [{image: app}, {image: 'rabbitmq:<< parameters.t >>'}]\n…",
        &[
            ("", "5 rabbitmq:4.1.8"),
            (
                "jobs: {a: {executor: {name: e, t: << parameters.v >>}}}\n\
                 workflows: {w: {jobs: [{a: {matrix: {parameters: {v: [3.13.7, 4.1.8]}}}}]}}",
                "5 rabbitmq:3.13.7, 5 rabbitmq:4.1.8",
            ),
            (
                "jobs: {a: {docker: [{image: app}, {image: 'rabbitmq:4.1.8', environment: [OLD=1]}]}}",
                "5 rabbitmq:4.1.8, 6 rabbitmq:4.1.8!",
            ),
            (
                "jobs: {a: {steps: [{run: {command: 'docker run rabbitmq:3.13.7'}}]}}",
                "5 rabbitmq:4.1.8, 6 rabbitmq:3.13.7",
            ),
        ],
    );
}

#[test]
fn other_systems_are_read() {
    let files = [
        "azure-pipelines.yml\nvariables: {v: 4.1.8}\nresources: \
         {containers: [{container: a, image: 'rabbitmq:$(v)', env: {OLD: 1}}]}",
        "bitbucket-pipelines.yml\npipelines: {}\ndefinitions: \
         {services: {a: {image: 'rabbitmq:4.1.8', variables: {OLD: 1}}}}",
        ".drone.yml\nsteps: []\nservices: [{name: a, image: 'rabbitmq:4.1.8', environment: {OLD: 1}}]",
        ".travis.yml\nservices: [docker]\nbefore_install: ['docker run -e OLD=1 rabbitmq:4.1.8']",
        "cloudbuild.yaml\nsteps:\n- {name: builders/docker, args: [run, -e, OLD=1, 'rabbitmq:4.1.8']}",
    ];
    lists("== …", &files.map(|file| (file, "2 rabbitmq:4.1.8!")));
}

#[test]
fn matrix_past_the_limit_is_reported() {
    let axes: Vec<_> = (0..40).map(|axis| format!("a{axis}: [1, 2]")).collect();
    let job =
        format!("services: {{mq: rabbitmq}}\n    strategy: {{matrix: {{{}}}}}", axes.join(", "));
    let run = Tree::new(&WORKFLOW.replace('…', &job)).scan("");
    assert!(run.code == 3 && run.stdout.contains("past the limit"), "{}", run.stdout);
}

#[test]
fn package_of_travis_is_listed_and_decides_nothing() {
    for text in [
        "services: rabbitmq",
        "services: [redis, rabbitmq]",
        "jobs: {include: [{services: [rabbitmq]}, {services: rabbitmq}]}",
    ] {
        for flags in ["", "--target 4.1.8"] {
            let run = Tree::new(&format!("== .travis.yml\nlanguage: ruby\n{text}")).scan(flags);
            let has = |words| run.stdout.contains(words);
            assert!(has(".travis.yml:2: ci-service") && has("1 deployment"), "{}", run.stdout);
            assert_eq!(run.code, 0, "{}", run.stdout);
        }
    }
}
