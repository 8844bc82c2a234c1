name: CI

on: [push, pull_request]

permissions:
  contents: read

env:
  # A fresh checkout rebuilds our own crates anyway, and their incremental files would fill the cache.
  CARGO_INCREMENTAL: "0"

jobs:
  verify:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: $/.github/cache
      - run: cargo xtask verify

  # `regen` must reproduce the RabbitMQ team's own matrix, and read each past form of their page.
  upstream:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: $/.github/cache
      - run: .ci/upstream

  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: $/.github/cache
      - if: runner.os != 'Windows'
        run: cargo test --locked --workspace --all-features --no-fail-fast
      # These released tests start the command with no environment, and Windows opens no socket
      # without SYSTEMROOT. The `http::` tests cover `--url` there.
      - if: runner.os == 'Windows'
        run: >-
          cargo test --locked --workspace --all-features --no-fail-fast -- --exact
          --skip brokers::url_asks_each_node --skip brokers::token_logs_in
          --skip brokers::plan_starts_from_what_a_node_runs

  everything:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: $/.github/cache
      - run: sudo --preserve-env env "PATH=$PATH" "HOME=$HOME" bash .ci/run
      - name: Let the cache read what root wrote
        run: sudo chown -R "$USER" target ~/.cargo

  benchmarks:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: $/.github/cache
      - run: sudo apt-get update && sudo apt-get install --yes jq ripgrep time
      - run: .ci/bench

  minimum-rust:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: |
          version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
          rustup toolchain install "$version" --profile minimal
          rustup default "$version"
      - uses: $/.github/cache
      - run: cargo check --locked --workspace --all-features

  semver:
    strategy:
      fail-fast: false
      matrix:
        released: ["57f6d6b", "0f32ded"]
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: $/.github/cache
      - run: cargo install --locked --root target/tools cargo-semver-checks
      # With the release type stated, raising the version excuses no break.
      - env:
          RELEASED: ${{ matrix.released }}
        run: >-
          target/tools/bin/cargo-semver-checks semver-checks --baseline-rev "$RELEASED" --release-type minor
          --all-features --package compat-runtime --package compat-data
