name: nightly

on:
  schedule:
    - cron: "23 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  audit:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: python -m pip install tox

      # A cache never changes once saved, so each run saves its own and restores the newest.
      - uses: actions/cache/restore@v4
        with:
          path: .hypothesis/nightly
          key: examples-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: examples-
      - run: tox -e nightly
        timeout-minutes: 300

      # A run that fails is the one whose examples and report matter most.
      - uses: actions/cache/save@v4
        if: always()
        with:
          path: .hypothesis/nightly
          key: examples-${{ github.run_id }}-${{ github.run_attempt }}
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: report
          path: reports/latest
