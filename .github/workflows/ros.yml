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
      # The Dockerfile builds keepsight and keepsight_msgs, with the command of docs/ros.md.
      - name: Build
        run: docker build --build-arg ROS_DISTRO=${{ matrix.distro }} --tag keepsight .
      # The node runs without them too, so their absence must not pass unseen.
      - name: Check the interfaces
        run: docker run --rm --network none keepsight ros2 interface show keepsight_msgs/action/Follow
      # A container without a network is as isolated as .ci/isolated is.
      - name: Test
        run: >
          docker run --rm --network none --shm-size 1g --env KEEPSIGHT_ISOLATED=1
          --workdir /workspace/src/keepsight keepsight
          python3 -m pytest tests/ros --ignore tests/ros/tools
