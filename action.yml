name: rmq-compat scan
description: Audits each RabbitMQ deployment in the repository, and annotates the pull request

inputs:
  paths:
    description: Files or folders to scan, one on each line
    default: "."
  target:
    description: The RabbitMQ release to judge by, in place of each image's own
  production:
    description: With `true`, run the rules for production too
    default: "false"
  allow-undecided:
    description: With `true`, pass where there is no error and something is undecided
    default: "false"
  allow:
    description: Rules to turn off, separated by commas or on lines of their own
  exclude:
    description: Patterns of files and folders to pass over, one on each line
  config:
    description: The file to read in place of rmq-compat.toml at the root of the repository
  no-config:
    description: With `true`, read no rmq-compat.toml
    default: "false"
  sarif-file:
    description: Also write a SARIF log to this file
  version:
    description: The tag of the release whose binary is run, if the action is used by a commit or a branch

runs:
  using: composite
  steps:
    - shell: bash
      run: bash "$GITHUB_ACTION_PATH/.github/action/scan"
      env:
        ACTION_REPOSITORY: ${{ github.action_repository }}
        ACTION_REF: ${{ github.action_ref }}
        INPUT_PATHS: ${{ inputs.paths }}
        INPUT_TARGET: ${{ inputs.target }}
        INPUT_PRODUCTION: ${{ inputs.production }}
        INPUT_ALLOW_UNDECIDED: ${{ inputs.allow-undecided }}
        INPUT_ALLOW: ${{ inputs.allow }}
        INPUT_EXCLUDE: ${{ inputs.exclude }}
        INPUT_CONFIG: ${{ inputs.config }}
        INPUT_NO_CONFIG: ${{ inputs.no-config }}
        INPUT_SARIF_FILE: ${{ inputs.sarif-file }}
        INPUT_VERSION: ${{ inputs.version }}
