"""The commands that talk to a node."""

import numpy as np
import pytest
from support.commands import executable, run_process
from support.motions import PIVOT, assert_poses, lines_of, pivoting, spinning, transforms

pytestmark = pytest.mark.ros


def test_the_demo_shows_poses_centres_refusals_and_flips():
    status, out, err = run_process("demo")
    assert status == 0, err
    assert "725 matrices in; 720 poses and 716 centres out" in out
    assert "0 sign flips in the output; 4 avoided" in out
    for words in ("(1.000000, 2.000000, 0.000000)", "mirrored", "looks transposed", "5 refused"):
        assert words in out


@pytest.mark.parametrize(
    ("file", "shape"),
    [
        ("kitti_00/KITTI_00_gt.txt", (2500, 3, 4)),
        ("sksurgery_pivot/all_1151_concatenated.txt", (1151, 4, 4)),
    ],
)
def test_a_real_recording_comes_back_whole_through_the_real_node(data, tmp_path, file, shape):
    status, _, err = run_process("demo", data / file, "-o", tmp_path / "back.tum")
    assert status == 0, err
    sent = np.loadtxt(data / file).reshape(shape)
    assert_poses(
        np.loadtxt(tmp_path / "back.tum")[:, 1:], transforms(sent[:, :3, :3], sent[:, :3, 3])
    )


def play(graph, file, *flags):
    topic = f"{graph.namespace}/matrix"
    player = graph.helper(executable("rot-bridge"), "play", file, "--topic", topic, *flags)
    graph.wait(lambda: player.popen.poll() is not None, "play to end")
    assert player.popen.returncode == 0, player.log
    return player.log


def test_the_node_gives_the_published_pivot(data, graph):
    graph.start({"length_unit": "mm", "centre.mode": "fit", "qos.reliability": "reliable"})
    poses, centres = graph.listen("pose"), graph.listen("centre")
    play(graph, data / "sksurgery_pivot/all_1151_concatenated.txt", "--rate", "1000")
    graph.wait(lambda: len(poses) == 1151 and centres.stamps[-1] == poses.stamps[-1])
    np.testing.assert_allclose(
        centres.points[-1] * 1000, [-805.285, -85.448, -2112.066], rtol=0, atol=0.001
    )
    assert "body point: (-0.014476, 0.395143, -0.007558) m" in graph.call("report_centre").message


def test_play_keeps_the_recorded_pace_and_reports_what_it_cannot_read(graph, tmp_path):
    motion = spinning(5)
    timed = np.c_[[0, 0.1, 0.2, 0.9, 1.0], motion.reshape(5, 16)]
    (tmp_path / "log.txt").write_text(lines_of(timed[:2]) + "1 2 oops\n" + lines_of(timed[2:]))
    graph.start()
    poses = graph.listen("pose")
    assert "skipped line 3" in play(graph, tmp_path / "log.txt")
    graph.wait(lambda: len(poses) == 5)
    assert_poses(poses.poses, motion)
    assert poses.stamps[-1] - poses.stamps[0] > 0.5e9


def test_inspect_gives_the_node_what_a_column_major_millimetre_recording_needs(graph, tmp_path):
    motion = pivoting(200)
    (tmp_path / "log.csv").write_text(
        lines_of(transforms(motion[:, :3, :3], 1000 * motion[:, :3, 3]).swapaxes(1, 2), ",")
    )
    graph.start(run_process("inspect", tmp_path / "log.csv").out)
    poses, centres = graph.listen("pose"), graph.listen("centre")
    play(graph, tmp_path / "log.csv", "--rate", "500")
    graph.wait(lambda: len(poses) == 200 and centres)
    assert_poses(poses.poses, motion)
    np.testing.assert_allclose(centres.points[-1], PIVOT, atol=1e-9)
