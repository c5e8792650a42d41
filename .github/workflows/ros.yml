# The node's tests on official ROS 2 binaries. This workflow has not been run yet.
name: ROS 2

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        distro: [humble, jazzy]
    steps:
      - uses: actions/checkout@v4
      - name: Build
        run: docker build --build-arg ROS_DISTRO=${{ matrix.distro }} --tag keepsight .
      # A container without a network is as isolated as .ci/isolated is.
      - name: Test
        run: >
          docker run --rm --network none --shm-size 1g --env KEEPSIGHT_ISOLATED=1
          --workdir /workspace/src/keepsight keepsight
          python3 -m pytest tests/ros --ignore tests/ros/tools
