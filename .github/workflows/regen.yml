name: Refresh the data

on:
  schedule:
    - cron: "17 5 * * *"
  workflow_dispatch:

permissions: {}

concurrency: regen

jobs:
  regen:
    runs-on: ubuntu-latest
    permissions:
      contents: write
      pull-requests: write
    env:
      GH_TOKEN: ${{ github.token }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: cargo xtask regen --fetch --summary "$RUNNER_TEMP/summary.md"
      # A pull request that a workflow opens does not start CI, so the gates run here.
      - run: cargo xtask verify && cargo test --workspace --all-features
      - name: Open or update the pull request
        run: |
          git diff --quiet && exit 0
          gh auth setup-git
          git -c user.name='github-actions[bot]' -c user.email='github-actions[bot]@users.noreply.github.com' \
            commit --all --message 'Refresh the data from upstream'
          git push --force origin HEAD:refs/heads/regen
          gh pr create --head regen --title 'Refresh the data from upstream' --body-file "$RUNNER_TEMP/summary.md" ||
            gh pr edit regen --body-file "$RUNNER_TEMP/summary.md"
