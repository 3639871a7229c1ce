name: CI

on: [push, pull_request, workflow_dispatch]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          # The last becomes python3. The others are for test-newest and test-install.
          python-version: |
            3.13
            3.12
            3.11
      - run: bash .ci/run

  # A failure here is shown, but fails neither the workflow nor the publishing.
  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    continue-on-error: true
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      - run: python -m pip install ".[book]"
      - run: codingctl report book/plants/double_integrator.yaml --bits 3 --out results
      - run: codingctl verify
      - run: codingctl copy-book my_book
      - run: codingctl build-book site book/plants/double_integrator.yaml --runs 100 --steps 1000

  site:
    needs: test
    if: github.event_name != 'pull_request' && github.ref == format('refs/heads/{0}', github.event.repository.default_branch)
    runs-on: ubuntu-latest
    timeout-minutes: 60
    permissions:
      contents: write # for the branch of notebooks
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    concurrency: pages
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: make site
      - run: sh tools/publish_notebooks.sh _build/site/notebooks
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/site
      - id: deployment
        uses: actions/deploy-pages@v5
