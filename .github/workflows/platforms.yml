name: Windows and macOS

on: [push, pull_request, workflow_dispatch]

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - run: git config --global core.autocrlf false  # the stored results are known by their hashes
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Rosetta, for the x86-64 builds of MODPATH and MT3D
        if: runner.os == 'macOS'
        run: sudo softwareupdate --install-rosetta --agree-to-license
      - run: pip install ".[dev]"
      - run: esker engines install
      - name: PEST++ alone, so that the pinned MODFLOW is the one tested
        env:
          GITHUB_TOKEN: ${{ github.token }}
        run: |
          ESKER_CACHE="$RUNNER_TEMP/official" esker engines install --official
          cp "$RUNNER_TEMP"/official/official/pestpp-* bin/
          echo "ESKER_BIN=$GITHUB_WORKSPACE/bin" >> "$GITHUB_ENV"
      - run: pytest -n auto --dist worksteal
      - name: A calibration in a folder with letters outside ASCII
        if: ${{ !cancelled() }}
        run: |
          esker init "Vårgårda brunn" --example tutorial
          esker calibrate "Vårgårda brunn" --method glm
