cmake_minimum_required(VERSION 3.16)
project(keepsight_msgs)

set(dependencies action_msgs builtin_interfaces geometry_msgs sensor_msgs std_msgs vision_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
foreach(dependency ${dependencies})
  find_package(${dependency} REQUIRED)
endforeach()

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/Event.msg
  msg/FollowStatus.msg
  msg/Target.msg
  msg/TargetArray.msg
  srv/AddTarget.srv
  srv/ChangeTarget.srv
  srv/CorrectTarget.srv
  srv/ListTargets.srv
  srv/RelabelTarget.srv
  action/Follow.action
  DEPENDENCIES ${dependencies}
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
