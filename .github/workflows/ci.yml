name: CI

on: [push, pull_request]

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run

  docker:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: docker build --tag axon-pnp .
      - name: Run on two ranks into a mounted folder
        run: |
          mkdir out
          docker run --rm --shm-size 1g --user "$(id -u)" --volume "$PWD/out:/data" axon-pnp \
            mpirun -n 2 python -m axon_pnp.experiments.unmyelinated --out run
          docker run --rm --user "$(id -u)" --volume "$PWD/out:/data" axon-pnp axon-pnp plot run
          test -s out/run/overview.png
