name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          # The last becomes python3. The others are for test-newest and test-install.
          python-version: |
            3.13
            3.12
            3.11
      - run: bash .ci/run
