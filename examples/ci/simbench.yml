# A GitHub Actions workflow that fails when your estimator gets worse.
#
# Once, in your own repository, with SOURCE the address that you cloned simbench from:
#
#   git submodule add SOURCE external/simbench
#   pip install -c external/simbench/constraints.txt ./external/simbench
#   simbench check my-scenario.toml --update
#
# Commit the submodule, results/baselines/, and this file as .github/workflows/simbench.yml. The
# submodule pins simbench, and its constraints pin the libraries, so that only your own changes move
# a score. When one moves on purpose, run the last command again. docs/gate.md has the tolerances.
name: simbench

on: [push, pull_request]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          submodules: true
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11" # PyBullet has no wheel for a later one
          cache: pip
          cache-dependency-path: external/simbench/constraints.txt
      - name: Install simbench
        run: pip install -c external/simbench/constraints.txt ./external/simbench
      - name: Compare the scores with the baseline
        run: simbench check my-scenario.toml --junit junit.xml
      - name: Write a report of the failure
        if: failure()
        run: simbench run my-scenario.toml --out failure
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: simbench
          path: |
            junit.xml
            failure/report.html
