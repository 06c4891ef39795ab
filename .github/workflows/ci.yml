name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    runs-on: ubuntu-latest
    container:
      # .ci/run installs Debian's packages. On Ubuntu, Chromium is a snap.
      image: python:${{ matrix.python }}-bookworm
      options: --init --shm-size 1g
    timeout-minutes: 40
    env:
      WITHOUT_SHARED: "true" # the reference files in ../shared are not in the repository
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run
