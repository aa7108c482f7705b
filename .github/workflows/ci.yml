name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions: {}

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  checks:
    name: Every check
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0 # pip clones this checkout in turn
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          # The wheel is tried on each. The last runs everything else.
          python-version: |
            3.14
            3.13
            3.12
            3.11
      - run: bash .ci/run
