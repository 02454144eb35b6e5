name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    name: ${{ matrix.os }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - name: Software OpenGL for the viewer
        if: runner.os == 'Windows'
        uses: pyvista/setup-headless-display-action@v4
      - name: Linters, the wheel and the tests
        if: runner.os == 'Linux'
        run: bash .ci/run
      - name: The demo and the tests
        if: runner.os != 'Linux'
        shell: bash
        run: |
          python run.py demo --out "$RUNNER_TEMP/demo"
          python run.py test
