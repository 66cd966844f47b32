name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  debian:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    container:
      image: debian:12
      # JACK needs more shared memory than a container's default, and ThreadSanitizer switches off ASLR.
      options: --shm-size=1g --security-opt seccomp=unconfined
    env:
      CCACHE_DIR: /tmp/ccache
    steps:
      # Without git the checkout is no repository, and the linters find their files through it.
      - run: apt-get update -qq && apt-get install -y -qq --no-install-recommends git ca-certificates
      - uses: actions/checkout@v4
      - uses: actions/cache@v4
        with:
          path: /tmp/ccache
          key: ccache-${{ github.sha }}
          restore-keys: ccache-
      - run: git config --global --add safe.directory "$PWD" && .ci/run
