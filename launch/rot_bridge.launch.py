"""Start the node: ros2 launch rot_bridge rot_bridge.launch.py params_file:=my.yaml"""

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import LifecycleNode, Node
from launch_ros.substitutions import FindPackageShare

from launch import LaunchContext, LaunchDescription


def start_node(context: LaunchContext) -> list[Node]:
    # Given as an argument, a missing file stops the node. In `parameters`, launch would only
    # warn, and the node would run on its defaults.
    arguments = ["--params-file", LaunchConfiguration("params_file")]
    use_sim_time = LaunchConfiguration("use_sim_time").perform(context)
    if use_sim_time:
        arguments += ["-p", f"use_sim_time:={use_sim_time.lower()}"]
    managed = IfCondition(LaunchConfiguration("lifecycle")).evaluate(context)
    return [
        (LifecycleNode if managed else Node)(
            package="rot_bridge",
            executable="rot_bridge_lifecycle_node" if managed else "rot_bridge_node",
            name=LaunchConfiguration("name"),
            namespace=LaunchConfiguration("namespace"),
            ros_arguments=arguments,
            output="screen",
        )
    ]


def generate_launch_description() -> LaunchDescription:
    default = PathJoinSubstitution([FindPackageShare("rot_bridge"), "config", "rot_bridge.yaml"])
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "params_file", default_value=default, description="A ROS parameter file."
            ),
            DeclareLaunchArgument(
                "namespace", default_value="", description="The namespace of the node and topics."
            ),
            DeclareLaunchArgument(
                "use_sim_time",
                default_value="",
                description="true: take time from /clock. Empty: as the parameter file says.",
            ),
            DeclareLaunchArgument("name", default_value="rot_bridge", description="The node's."),
            DeclareLaunchArgument(
                "lifecycle",
                default_value="false",
                description="true: the managed node, which waits to be configured and activated.",
            ),
            OpaqueFunction(function=start_node),
        ]
    )
