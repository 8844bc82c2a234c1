name: Release

# A tag that is pushed with a workflow's token starts no workflow, so the run that tags also builds.
on:
  push:
    branches: ["**"]
    tags: ["v*"]
  workflow_dispatch:

permissions: {}

jobs:
  plan:
    if: >-
      !github.event.deleted
      && (github.ref_type == 'tag' || github.ref_name == github.event.repository.default_branch)
    runs-on: ubuntu-latest
    permissions:
      contents: read
    outputs:
      tag: ${{ steps.plan.outputs.tag }}
      commit: ${{ steps.plan.outputs.commit }}
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false
      - id: plan
        env:
          GH_TOKEN: ${{ github.token }}
        run: .ci/release-plan "$GITHUB_REF" >>"$GITHUB_OUTPUT"

  # Runs the code of dependencies, so it can only read. It uses no cache, which other jobs could have written.
  build:
    needs: plan
    if: needs.plan.outputs.tag != ''
    strategy:
      matrix:
        include:
          # A binary needs the glibc that it was built on, and brokers run on older ones than runners do.
          - { os: ubuntu-latest, container: "rust:1-bookworm" }
          - { os: ubuntu-24.04-arm, container: "rust:1-bookworm" }
          - { os: macos-latest }
          - { os: windows-latest }
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@v5
        with:
          ref: ${{ needs.plan.outputs.commit }}
          persist-credentials: false
      - shell: bash
        env:
          TAG: ${{ needs.plan.outputs.tag }}
        run: |
          # `cargo xtask` would mend a stale lock file in silence.
          cargo fetch --locked
          cargo xtask verify
          name=rmq-compat-$TAG-$(rustc --print host-tuple)
          cargo install --locked --no-track --path compat-cli --root "$name"
          "$name/bin/rmq-compat" check 4.2.4 --erlang 27.1
          cp README.md LICENSE-APACHE LICENSE-MIT "$name"
          tar czf "$name.tar.gz" "$name"
          cargo install --locked maturin
          maturin build --release --out .
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: |
            rmq-compat-*.tar.gz
            rmq_compat-*.whl
          if-no-files-found: error
          overwrite: true

  # Can write, so it builds nothing, and keeps the artifacts outside the checkout.
  publish:
    needs: [plan, build]
    runs-on: ubuntu-latest
    # By tag, since a waiting job is cancelled when another joins its group.
    concurrency: release-${{ needs.plan.outputs.tag }}
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/download-artifact@v5
        with:
          merge-multiple: true
          path: ${{ runner.temp }}/release
      - env:
          GH_TOKEN: ${{ github.token }}
          TAG: ${{ needs.plan.outputs.tag }}
          COMMIT: ${{ needs.plan.outputs.commit }}
        run: .ci/release-publish "$TAG" "$COMMIT" "$RUNNER_TEMP/release"
