rules:
  unpinned-uses:
    config:
      # GitHub's and PyPA's own actions follow their release tags. Any other needs a commit hash.
      policies:
        actions/*: ref-pin
        pypa/gh-action-pypi-publish: ref-pin
        "*": hash-pin
