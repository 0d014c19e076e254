"""The node, started with what align printed."""

import numpy as np
import pytest
from support.commands import ROOT
from support.frames import matrices
from support.trackers import scene

pytestmark = pytest.mark.ros


def test_the_node_holds_the_target_still_with_the_printed_file(graph, cli, tmp_path):
    truth = scene("mounted-on", seconds=6, rates=(30, 50), offset=-0.08)
    camera, hand = truth.input.inverted(), truth.other
    files = camera.save(tmp_path / "camera.txt"), "--mounted-on", hand.save(tmp_path / "hand.txt")
    config = "--config", ROOT / "config/camera_on_arm.yaml", "--stream", "target"
    (tmp_path / "found.yaml").write_text(cli("align", *files, *config).out)
    graph.start(tmp_path / "found.yaml", "-p", "qos.reliability:=reliable")
    poses, events = graph.listen("target/pose"), []
    for topic, recording in (("arm/hand_pose", hand), ("camera/pose", camera)):
        publisher = graph.publisher(topic, "geometry_msgs/PoseStamped")
        events += [(time, pose, publisher) for time, pose in zip(*recording, strict=True)]
    for time, pose, publisher in sorted(events, key=lambda event: event[0]):
        graph.send(publisher, [graph.stamped_pose(pose, round(time * 1e9))])
    graph.wait(lambda: len(poses) > 170)
    assert np.abs(matrices(poses.poses) - truth.second).mean(axis=0).max() < 1.5e-3
