# keepsight on the official ROS 2 image. The project's own checks do not build this file.
#
#   docker build --build-arg ROS_DISTRO=jazzy --tag keepsight .
#   docker run --rm --network host --ipc host keepsight \
#       ros2 launch keepsight tracker.launch.py image:=/camera/image_raw
ARG ROS_DISTRO=jazzy
FROM ros:${ROS_DISTRO}-ros-base

WORKDIR /workspace
COPY package.xml src/keepsight/
COPY keepsight_msgs/package.xml src/keepsight/keepsight_msgs/
RUN apt-get update \
    && rosdep update --rosdistro "$ROS_DISTRO" \
    && rosdep install --from-paths src src/keepsight/keepsight_msgs --ignore-src -y \
    && rm -rf /var/lib/apt/lists/*

COPY . src/keepsight/
RUN . "/opt/ros/$ROS_DISTRO/setup.sh" && colcon build --base-paths src src/keepsight/keepsight_msgs

ENTRYPOINT ["bash", "-c", "source /workspace/install/setup.bash && exec \"$@\"", "--"]
CMD ["ros2", "launch", "keepsight", "demo.launch.py"]
