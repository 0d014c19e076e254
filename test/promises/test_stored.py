"""The second promise: what users stored with a release opens, whole."""

import csv
import dataclasses
import io
import json

import numpy as np
import pytest
import yaml
from support.motions import assert_poses, transforms

from rot_bridge.config.files import read_parameters
from rot_bridge.config.streams import resolve

BAG = pytest.param("poses_bag", marks=pytest.mark.bags)
PARAMETER_FILES = {"a01eca2": 5, "f987d9a": 7}
BAG_FLAGS = {"a01eca2": [], "f987d9a": ["--centre-mode", "fit", "--filter-enabled"]}


@pytest.fixture
def source(release):
    """The times and the motion that the release's outputs were made from."""
    table = np.loadtxt(release / "input.txt")
    matrices = table[:, 1:].reshape(-1, 3, 4)
    return table[:, 0], transforms(matrices[:, :, :3], matrices[:, :, 3])


def test_every_parameter_file_loads_with_the_values_that_it_states(release):
    files = [release / "inspected.yaml", *release.glob("config/*.yaml")]
    assert len(files) == PARAMETER_FILES[release.name]
    for file in files:
        stated = read_parameters(file)
        streams = resolve(stated)
        assert list(streams) == stated.pop("stream_names", [""])
        for key, value in stated.items():
            name, key = key.split(".", 2)[1:] if key.startswith("streams.") else (None, key)
            for settings in streams.values() if name is None else [streams[name]]:
                assert np.array_equal(settings.parameters()[key], value), (file.name, key)


@pytest.mark.parametrize("name", ["poses.tum", "poses.kitti", "poses.csv", "poses.npy", BAG])
def test_every_output_of_convert_reads_back_whole(cli, release, source, name):
    select = ["--select", "/pose"] * (name == "poses_bag")
    table = cli("convert", release / name, "--strict", *select).table
    assert_poses(table[:, 1:], source[1], atol=1e-11)
    untimed = name in ("poses.kitti", "poses.npy")
    np.testing.assert_array_equal(table[:, 0], np.arange(120) if untimed else source[0])


@pytest.mark.parametrize("form", ["tum", "kitti", "csv"])
def test_convert_still_writes_the_same_columns_first(cli, release, form):
    def rows(text):
        return list(csv.reader(io.StringIO(text), delimiter="," if form == "csv" else " "))

    now = rows(cli("convert", release / "input.txt", "--to", form).out)
    for row, stored in zip(now, rows((release / f"poses.{form}").read_text()), strict=True):
        for cell, then in zip(row[: len(stored)], stored, strict=True):
            assert cell == then or float(cell) == pytest.approx(float(then), rel=0, abs=1e-12)


def leaves(message, path=""):
    """Each number, array and string of a message, by its path."""
    if not dataclasses.is_dataclass(message):
        return {path: message}
    parts = (leaves(value, f"{path}.{name}") for name, value in vars(message).items())
    return {key: value for part in parts for key, value in part.items()}


def messages(folder):
    """Of a bag, by topic and time."""
    from rosbags.rosbag2 import Reader
    from rosbags.typesys import Stores, get_typestore

    decode = get_typestore(Stores.ROS2_HUMBLE).deserialize_cdr
    with Reader(folder) as bag:
        found = {(c.topic, at): leaves(decode(data, c.msgtype)) for c, at, data in bag.messages()}
        assert len(found) == bag.message_count
    return found


@pytest.mark.bags
def test_a_written_bag_still_has_the_same_messages(cli, release, tmp_path):
    """An estimate may improve, so it is held to its stamp, frames and shape; test_estimates.py
    holds it to its meaning.
    """
    flags = ["--to", "bag", "-o", tmp_path / "bag", *BAG_FLAGS[release.name]]
    assert cli("convert", release / "input.txt", *flags).status == 0
    written, stored = messages(tmp_path / "bag"), messages(release / "poses_bag")
    assert written.keys() == stored.keys()
    for (topic, at), then in stored.items():
        assert written[topic, at].keys() == then.keys()
        for path, now in written[topic, at].items():
            if np.asarray(now).dtype.kind != "f":
                assert now == then[path], (topic, path)
            elif topic.startswith("/filtered/") or path == ".velocity":
                assert np.shape(now) == np.shape(then[path]) and np.isfinite(now).all()
            else:
                atol = 1e-9 if BAG_FLAGS[release.name] else 1e-12  # a fit sums many poses
                np.testing.assert_allclose(now, then[path], rtol=0, atol=atol, err_msg=topic)


def test_what_inspect_wrote_still_configures_a_command_and_is_still_proposed(cli, release, source):
    stored = release / "inspected.yaml"
    table = cli("convert", release / "input.txt", "--config", stored).table
    assert_poses(table[:, 1:], source[1], atol=1e-11)
    now = yaml.safe_load(cli("inspect", release / "input.txt").out)["/**"]["ros__parameters"]
    # Metres, the default, are not written out: that would end the node's warning of millimetres.
    assert read_parameters(stored).items() <= ({"length_unit": "m"} | now).items()


def test_centre_still_gives_every_key_of_its_json(cli, release):
    now = json.loads(cli("centre", release / "input.txt", "--json").out)
    for key, then in json.loads((release / "centre.json").read_text()).items():
        if isinstance(then, (str, type(None))):
            assert now[key] == then
        else:
            np.testing.assert_allclose(now[key], then, rtol=0, atol=1e-10)


@pytest.mark.ros
def test_the_node_starts_on_every_parameter_file(own_messages, graph, release):
    """In this process, with ROS's own reader. test_interface.py starts the executable on one."""
    from rot_bridge.ros import BridgeNode

    for file in (release / "inspected.yaml", *release.glob("config/*.yaml")):
        arguments = ["--ros-args", "--params-file", str(file)]
        node = BridgeNode(context=graph.context, namespace=graph.namespace, cli_args=arguments)
        stated = read_parameters(file)
        assert all(map(node.has_parameter, stated))
        outputs = [f"{name}/pose" for name in stated.get("stream_names", ())] or ["pose"]
        topics = {publisher.topic_name for publisher in node.publishers}
        assert {f"{graph.namespace}/{output}" for output in outputs} <= topics
        node.destroy_node()
