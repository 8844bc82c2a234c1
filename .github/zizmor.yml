rules:
  unpinned-uses:
    config:
      policies:
        # The workflows use GitHub's own actions and no others.
        actions/*: ref-pin
