name: Cache the build
description: >-
  Keeps downloaded crates and `target` between runs of a job.
  Never use it where a release is built or a token can write.

runs:
  using: composite
  steps:
    - id: rust
      shell: bash
      run: |
        echo "commit=$(rustc -vV | sed -n 's/^commit-hash: //p')" >>"$GITHUB_OUTPUT"
    - uses: actions/cache@v4
      with:
        path: |
          ~/.cargo/registry/cache
          ~/.cargo/registry/index
          target
        key: ${{ github.job }}-${{ runner.os }}-${{ steps.rust.outputs.commit }}-${{ hashFiles('Cargo.lock') }}
        restore-keys: ${{ github.job }}-${{ runner.os }}-${{ steps.rust.outputs.commit }}-
