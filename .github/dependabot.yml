version: 2
updates:
  - package-ecosystem: cargo
    directories: [/, /fuzz]
    schedule:
      interval: weekly
    cooldown:
      default-days: 7
    groups:
      compatible:
        update-types: [minor, patch]
    ignore:
      # Cargo.toml says why these stay at 0.13.
      - dependency-name: phf*
        versions: [">= 0.14"]

  - package-ecosystem: github-actions
    directories: [/, /.github/cache]
    schedule:
      interval: weekly
    cooldown:
      default-days: 7
    groups:
      actions:
        patterns: ["*"]
