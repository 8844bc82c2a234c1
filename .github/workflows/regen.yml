name: Refresh the data

on:
  schedule:
    - cron: "17 5 * * *"
  workflow_dispatch:

permissions: {}

concurrency: regen

jobs:
  # Runs the code of dependencies, so it can only read.
  build:
    # Started on another branch, it would put that branch's commits in the pull request.
    if: github.event_name == 'schedule' || github.ref_name == github.event.repository.default_branch
    runs-on: ubuntu-latest
    permissions:
      contents: read
      pull-requests: read
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false
      - name: Start from a maintainer's commits, if there are any
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          base=$(.ci/daily-base)
          git checkout --detach "$base"
      - run: .ci/daily-build "$RUNNER_TEMP/daily"
      - uses: actions/upload-artifact@v4
        with:
          name: daily
          path: ${{ runner.temp }}/daily
          if-no-files-found: error
          overwrite: true
          retention-days: 7

  # Can write, so it builds nothing, and keeps the artifact outside the checkout.
  publish:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
      pull-requests: write
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/download-artifact@v5
        with:
          name: daily
          path: ${{ runner.temp }}/daily
      - env:
          GH_TOKEN: ${{ github.token }}
        run: .ci/daily-publish "$RUNNER_TEMP/daily"
