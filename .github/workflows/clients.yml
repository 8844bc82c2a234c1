name: Measure the clients

# This runs other people's packages, so it is a workflow of its own: it can only read, keeps no token
# in the checkout, and saves no cache. A maintainer reviews its file and commits it.
on:
  schedule:
    - cron: "29 4 * * 1"
  workflow_dispatch:

permissions: {}

concurrency: clients

jobs:
  measure:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: sudo apt-get update && sudo apt-get install --yes debootstrap debian-archive-keyring python3-venv
      - run: sudo env "PATH=$PATH" .ci/brokers --prepare
      - run: sudo env "PATH=$PATH" "HOME=$HOME" cargo xtask clients
      - uses: actions/upload-artifact@v4
        with:
          name: clients
          path: compat-data/clients.json
          if-no-files-found: error
          retention-days: 30
      - name: Fail if a package's needs have changed, and not only its versions
        run: |
          needs='[.clients[] | {package, runs: [.runs[] | {frame_max, uses, instead}]}]'
          diff -u <(git show HEAD:compat-data/clients.json | jq "$needs") <(jq "$needs" compat-data/clients.json)
