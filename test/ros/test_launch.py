"""The node through its launch file, under launch_testing's pytest plugin."""

import os
import tempfile
import unittest
from pathlib import Path

import numpy as np
import pytest
from support.commands import ROOT
from support.motions import assert_poses, spinning, turn
from support.needs import has_module

NAMESPACE = f"/launched_{os.getpid()}"

# Not importorskip: under the plugin, a module-level skip would skip the whole suite.
if has_module("launch_testing") and has_module("launch_ros"):
    import launch_testing
    from launch.actions import IncludeLaunchDescription
    from launch.launch_description_sources import PythonLaunchDescriptionSource

    from launch import LaunchDescription

    @pytest.mark.launch_test
    def generate_test_description():
        source = PythonLaunchDescriptionSource(str(ROOT / "launch/rot_bridge.launch.py"))
        node = IncludeLaunchDescription(source, launch_arguments=[("namespace", NAMESPACE)])
        arguments = [("namespace", f"{NAMESPACE}_managed"), ("lifecycle", "true"), ("name", "arm")]
        source = PythonLaunchDescriptionSource(str(ROOT / "launch/rot_bridge.launch.py"))
        managed = IncludeLaunchDescription(source, launch_arguments=arguments)
        return LaunchDescription([node, managed, launch_testing.actions.ReadyToTest()])

    class TestRunning(unittest.TestCase):
        def test_matrices_come_back_as_continuous_poses_and_centres(self, proc_output):
            from support.graph import Graph

            motion = np.r_[spinning(70), [turn([0, 0, np.pi / 2], [3, 1, 0])]]
            with tempfile.TemporaryDirectory() as folder, Graph(Path(folder)) as graph:
                poses, centres = (graph.listen(f"{NAMESPACE}/{t}") for t in ("pose", "centre"))
                matrix = graph.publisher(f"{NAMESPACE}/matrix")
                graph.send(matrix, [*motion[:30], motion[30].T, *motion[30:]], poses, len(motion))
                graph.wait(lambda: poses.stamps[-1] in centres.stamps)
            assert_poses(poses.poses, motion)
            np.testing.assert_allclose(centres.points[-1], [1, 2, 0], atol=1e-15)
            proc_output.assertWaitFor("looks transposed", timeout=10)

        def test_the_managed_node_has_its_name_and_waits_to_be_configured(self):
            from support.graph import Graph

            with tempfile.TemporaryDirectory() as folder, Graph(Path(folder)) as graph:
                service, kind = f"{NAMESPACE}_managed/arm/get_state", "lifecycle_msgs/srv/GetState"
                assert graph.call(service, kind).current_state.label == "unconfigured"

    @launch_testing.post_shutdown_test()
    class TestStopped(unittest.TestCase):
        def test_the_node_exits_cleanly(self, proc_info):
            launch_testing.asserts.assertExitCodes(proc_info)

else:

    def test_the_launch_file_starts_a_working_node():
        pytest.skip("launch_testing is not installed: it comes with ROS, and has no wheel")
