name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        node: [20, 22, 24]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - run: sudo apt-get update && sudo apt-get install -y postgresql pgbouncer mariadb-server
      - uses: mamba-org/setup-micromamba@v2
      - run: micromamba create -y -q -p "$RUNNER_TEMP/mysql" --override-channels -c conda-forge mysql-server=8.4
        shell: bash -el {0}
      - run: npm ci
      - run: npm run lint
      - run: npx tsc --noEmit
      - run: npx tsc -p packages/bench
      - run: npm test
        env:
          TEST_DIALECTS: sqlite,postgres,mysql,mariadb
          MYSQL_BIN: ${{ runner.temp }}/mysql/bin

  containers:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      - run: npm ci
      - run: npm run test:containers
