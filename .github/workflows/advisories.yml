name: Advisories of dependencies

# Apart from CI, because a new advisory needs no commit and should fail no unrelated change.
on:
  schedule:
    - cron: "43 5 * * *"
  push:
    paths: [Cargo.lock, deny.toml]
  pull_request:
    paths: [Cargo.lock, deny.toml]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  advisories:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: $/.github/cache
      - run: cargo install --locked --root target/tools cargo-deny
      - run: target/tools/bin/cargo-deny --locked --workspace --all-features check advisories
