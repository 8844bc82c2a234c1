name: Release

on:
  push:
    tags: ["v*"]

permissions: {}

jobs:
  build:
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
          persist-credentials: false
      - shell: bash
        run: |
          .ci/release-tag "$GITHUB_REF_NAME"
          cargo xtask verify
          name=rmq-compat-$GITHUB_REF_NAME-$(rustc --print host-tuple)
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

  publish:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          merge-multiple: true
      - env:
          GH_TOKEN: ${{ github.token }}
        run: |
          sha256sum ./*.tar.gz ./*.whl > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --generate-notes ./*.tar.gz ./*.whl SHA256SUMS
