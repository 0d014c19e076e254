"""The ways in which real sources publish matrices, each with YAML alone."""

import time

import numpy as np
import pytest
from support.commands import ROOT
from support.motions import PIVOT, assert_poses, pivoting, spinning, transforms

pytestmark = pytest.mark.ros

MOTION = spinning(70)
OPTICAL_FROM_LINK = transforms(np.array([[0, -1, 0], [0, 0, -1], [1, 0, 0]]))
ARM_TOPIC = "franka_robot_state_broadcaster/robot_state"


def layout(graph, dimensions, offset=0):
    kind = graph.type("std_msgs/MultiArrayDimension")
    dim = [kind(label=label, size=size, stride=stride) for label, size, stride in dimensions]
    return graph.type("std_msgs/MultiArrayLayout")(dim=dim, data_offset=offset)


@pytest.mark.parametrize(
    ("dimensions", "transposed"),
    [
        pytest.param([("", 4, 16), ("", 4, 4)], False, id="matrixEigenToMsg"),
        pytest.param([("rows", 4, 1), ("cols", 4, 4)], False, id="cisst-ros, by rows"),
        pytest.param([("rows", 4, 1), ("cols", 4, 4)], True, id="cisst-ros, by columns"),
        pytest.param([("rows", 4, 16), ("columns", 4, 4)], False, id="FoundationPose wrapper"),
        pytest.param([("rows", 3, 12), ("cols", 4, 4)], False, id="typed by hand"),
    ],
)
def test_the_data_is_believed_whatever_the_layout_says(graph, dimensions, transposed):
    graph.start({"matrix_order": "auto"})
    poses, shape = graph.listen("pose"), layout(graph, dimensions)
    messages = [graph.array(m.T if transposed else m, layout=shape) for m in MOTION]
    graph.send(graph.publisher(), messages, poses)
    assert_poses(poses.poses, MOTION)
    graph.status(matrix_order="column_major" if transposed else "row_major")


def test_four_column_major_3x4s_in_one_topic_with_nan_for_no_target(graph):
    fields = {f"streams.p{i}.field": f"data[{12 * i}:{12 * i + 12}]" for i in range(4)}
    graph.start(
        {
            "stream_names": ["p0", "p1", "p2", "p3"],
            "topic": "targets",
            "matrix_order": "column_major",
            **fields,
        }
    )
    heard = [graph.listen(f"p{i}/pose") for i in range(4)]
    packed = np.stack([MOTION[i : i + 60, :3].swapaxes(1, 2) for i in range(4)], axis=1)
    packed[10:20, 2] = np.nan
    graph.send(graph.publisher("targets"), packed)
    graph.wait(lambda: [len(poses) for poses in heard] == [60, 60, 50, 60])
    assert_poses(heard[3].poses, MOTION[3:63])
    assert_poses(heard[2].poses, np.delete(MOTION[2:62], range(10, 20), axis=0))
    graph.status("p2", **{"rejected.non_finite": 10})


def test_float32_with_a_data_offset_is_taken_from_the_topic(graph):
    graph.start()
    poses, name = graph.listen("pose"), "std_msgs/Float32MultiArray"
    messages = [
        graph.type(name)(layout=layout(graph, [], 2), data=[9.0, 9.0, *m.ravel().tolist()])
        for m in MOTION
    ]
    graph.send(graph.publisher(kind=name), messages, poses)
    assert_poses(poses.poses, MOTION, atol=1e-6)


@pytest.mark.parametrize("newer", [False, True])
def test_the_franka_example_reads_both_kinds_of_state(own_messages, graph, newer):
    graph.start(ROOT / "config/franka.yaml")
    poses, twists = graph.listen("arm/pose"), graph.listen("arm/twist")
    name, messages = "bridge_test_msgs/" + ("NewArmState" if newer else "ArmState"), []
    for i, matrix in enumerate(MOTION):
        stamped = graph.stamped_pose(matrix, 10**9 + i * 10**6, "fr3_link0")
        messages.append(
            graph.type(name)(header=stamped.header, o_t_ee=stamped if newer else matrix.T.flatten())
        )
    graph.send(graph.publisher(ARM_TOPIC, name), messages, poses)
    assert_poses(poses.poses, MOTION)
    assert poses.stamps == [10**9 + i * 10**6 for i in range(70)] and poses.frames == {"fr3_link0"}
    graph.wait(lambda: len(twists) == 6)
    np.testing.assert_allclose(np.linalg.norm(twists.twists[:, 3:], axis=1), 100.0)


def test_the_tracker_example_drops_placeholders_and_glitches(own_messages, graph):
    graph.start(ROOT / "config/optical_tracker.yaml", "-p", "publish_tf:=true")
    poses, tf = graph.listen("probe/pose"), graph.listen("tf")
    motion = pivoting(100)
    in_mm = list(transforms(motion[:, :3, :3], 1000 * motion[:, :3, 3]))
    glitch = transforms(motion[50, :3, :3], 5000.0)
    graph.send(
        graph.publisher("tracker/probe"), [*in_mm[:50], np.eye(4), glitch, *in_mm[50:]], poses, 100
    )
    assert_poses(poses.poses, motion)
    graph.wait(lambda: tf and tf[-1].transforms[0].child_frame_id == "probe")
    assert "({:.6f}, {:.6f}, {:.6f})".format(*PIVOT) in graph.call("probe/report_centre").message
    graph.status("probe", **{"rejected.identity": 1, "rejected.jump": 1})


def test_the_network_example_turns_optical_axes_and_removes_scale(graph):
    graph.start(ROOT / "config/pose_network.yaml")
    odom = graph.listen("object/odom")
    graph.send(
        graph.publisher("pose_network/matrix"),
        OPTICAL_FROM_LINK @ MOTION @ np.diag([0.1, 0.2, 0.3, 1]),
        odom,
    )
    assert_poses([graph.row(message.pose.pose) for message in odom], MOTION)


def test_a_fixed_float32_array_needs_no_settings(own_messages, graph):
    graph.start()
    poses, name = graph.listen("pose"), "bridge_test_msgs/Matrix4x4"
    messages = [graph.type(name)(matrix=m.astype(np.float32).ravel()) for m in MOTION]
    publisher = graph.publisher(kind=name)
    graph.send(publisher, [b"\x00\x01\x00\x00" + bytes(8), *messages], poses, len(MOTION))
    assert_poses(poses.poses, MOTION, atol=1e-6)
    graph.status(type="bridge_test_msgs/msg/Matrix4x4", **{"rejected.malformed": 1})


@pytest.mark.parametrize("fields", [{}, {"field": "rotation", "translation_field": "translation"}])
def test_latched_realsense_extrinsics_reach_a_late_listener(own_messages, graph, fields):
    name = "bridge_test_msgs/Extrinsics"
    publisher = graph.publisher(kind=name, wait=False, latched=True)
    publisher.publish(
        graph.type(name)(
            rotation=MOTION[9, :3, :3].T.flatten(), translation=MOTION[9, :3, 3].copy()
        )
    )
    latched = {f"{side}.durability": "transient_local" for side in ("qos", "output_qos")}
    graph.start(
        {
            "matrix_order": "column_major",
            "convention": "optical",
            "qos.reliability": "reliable",
            "stale_after": 0.1,
            **latched,
            **fields,
        }
    )
    graph.status(accepted=1, level=0)
    poses, centres = graph.listen("pose", latched=True), graph.listen("centre", latched=True)
    graph.wait(lambda: poses and centres)
    assert_poses(poses.poses, OPTICAL_FROM_LINK.T @ MOTION[9] @ OPTICAL_FROM_LINK)


def test_a_nested_field_with_an_index_and_a_validity_flag(own_messages, graph):
    name = "bridge_test_msgs/Tools"
    graph.start({"type": name, "field": "tools[1].pose.matrix", "valid_field": "tools[1].visible"})
    poses, messages = graph.listen("pose"), []
    for i, matrix in enumerate(MOTION):
        tools = [graph.type("bridge_test_msgs/Tool")(visible=i % 7 != 0) for _ in range(2)]
        tools[1].pose.matrix = matrix.astype(np.float32).ravel()
        messages.append(graph.type(name)(tools=tools))
    graph.send(graph.publisher(kind=name), [graph.type(name)(), *messages], poses, 60)
    assert_poses(poses.poses, np.delete(MOTION, range(0, 70, 7), axis=0), atol=1e-6)
    graph.status(**{"rejected.untracked": 10, "rejected.length": 1})


def test_a_field_that_the_topics_type_lacks_is_reported_with_those_it_has(graph):
    node = graph.start({"field": "poze"})
    graph.publisher(kind="nav_msgs/Odometry", wait=False)
    graph.status(says="header, child_frame_id, pose, twist; did you mean 'pose'?", level=2)
    assert "no 'poze'" in node.log


def test_streams_that_share_a_topic_learn_its_type_even_if_one_cannot_read_it(own_messages, graph):
    fields = {"streams.tip.field": "o_t_ee", "streams.vague.field": ""}
    node = graph.start({"stream_names": ["tip", "vague"], "topic": "in", **fields})
    poses, name = graph.listen("tip/pose"), "bridge_test_msgs/ArmState"
    graph.send(graph.publisher("in", name), [graph.type(name)(o_t_ee=MOTION[0].ravel())], poses)
    assert_poses(poses.poses, MOTION[0])
    graph.status("vague", says="set field; it has header, q, o_t_ee, f_t_ee")
    assert "incompatible type" not in node.log


def test_time_comes_from_the_header_the_middleware_or_the_clock(graph):
    sources = ["auto", "header", "clock", "source"]
    settings = {f"streams.{name}.stamp_source": name for name in sources}
    graph.start({"stream_names": sources, "topic": "in", "use_sim_time": True, **settings})
    heard = {name: graph.listen(f"{name}/pose") for name in sources}
    clock = graph.publisher("clock", "rosgraph_msgs/Clock")
    tick = graph.type("rosgraph_msgs/Clock")()
    tick.clock.sec = 77
    graph.wait(lambda: clock.publish(tick) or graph.reports[-1].header.stamp.sec == 77)
    publisher = graph.publisher("in", "geometry_msgs/PoseStamped")
    before = time.time_ns()
    graph.send(publisher, [graph.stamped_pose(MOTION[0], stamp) for stamp in (5, 0)])
    graph.wait(lambda: all(len(poses) == 2 for poses in heard.values()))
    assert heard["auto"].stamps == [5, 77 * 10**9]  # an unset stamp is no stamp
    assert heard["header"].stamps == [5, 0]
    assert heard["clock"].stamps == [77 * 10**9] * 2
    assert all(before < s < time.time_ns() for name in sources[3:] for s in heard[name].stamps)


def test_a_clock_that_jumps_back_restarts_the_history(graph):
    graph.start({"use_sim_time": True, "centre.mode": "fit"})
    poses, clock = graph.listen("pose"), graph.publisher("clock", "rosgraph_msgs/Clock")
    tick = graph.type("rosgraph_msgs/Clock")()
    for tick.clock.sec, fitted in ((50, True), (10, False)):
        graph.wait(lambda: clock.publish(tick) or graph.reports[-1].header.stamp == tick.clock)
        if fitted:
            graph.send(graph.publisher(), pivoting(50), poses)
        assert graph.call("report_centre").success is fitted
    assert set(poses.stamps) == {50 * 10**9}
