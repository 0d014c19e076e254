"""Bags that are damaged, unfinished or odd: written by the rosbags library, then spoilt."""

import re
import shutil
import sqlite3
import struct
import zlib
from contextlib import closing

import numpy as np
import pytest
from support.motions import lines_of, spinning

from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.bags.files import bag_at, is_bag
from rot_bridge.files.readers.bags.storage import _CODECS, require
from rot_bridge.files.readers.bags.tf import tf_of_topic
from rot_bridge.files.readers.bags.types import Decoder
from rot_bridge.files.readers.base import Options
from rot_bridge.files.readers.detect import open_recording

pytestmark = pytest.mark.bags

COUNT, EPOCH_NS, STEP_NS = 1200, 1_700_000_000 * 10**9, 10**7
POSE, TF = "geometry_msgs/msg/PoseStamped", "tf2_msgs/msg/TFMessage"
PLAIN, PACKED = ["sqlite3", "mcap", "ros1"], ["mcap storage", "ros1 lz4", "ros1 bz2"]


def write(folder, storage, times=None, topic="/pose"):
    """Message i is at x = i, y = 2, z = 3; ``times`` are each one's stamp and time of recording."""
    from rosbags import rosbag1, rosbag2
    from rosbags.typesys import Stores, get_typestore

    kind, _, packing = storage.upper().partition(" ")
    store = get_typestore(Stores.ROS1_NOETIC if kind == "ROS1" else Stores.ROS2_JAZZY)
    if kind == "ROS1":
        writer = rosbag1.Writer(path := folder / "run.bag")
        writer.chunk_threshold = 30_000
        if packing:
            writer.set_compression(writer.CompressionFormat[packing])
    else:
        plugin = rosbag2.StoragePlugin[kind]
        writer = rosbag2.Writer(path := folder / "run", version=9, storage_plugin=plugin)
        if packing:
            writer.set_compression(rosbag2.CompressionMode[packing], rosbag2.CompressionFormat.ZSTD)
    with writer:
        connection = writer.add_connection(topic, POSE, typestore=store)
        steady = [(EPOCH_NS + i * STEP_NS,) * 2 for i in range(COUNT)]
        for i, (stamp_ns, logged_ns) in enumerate(times or steady):
            start = bytes(4) if kind == "ROS1" else b"\0\1\0\0"
            frame = b"\4\0\0\0room" if kind == "ROS1" else b"\4\0\0\0map\0"
            head = start + struct.pack("<iI", *divmod(stamp_ns, 10**9)) + frame
            writer.write(
                connection, logged_ns, head + struct.pack("<7d", i, 2, 3, 0.6, 0, 0.08, 0.796)
            )
    return path


def file_of(bag):
    return bag if bag.is_file() else next(f for f in bag.iterdir() if f.suffix != ".yaml")


def read(path):
    """The messages' numbers, each checked to be exact; and what is said to be missing."""
    records = list(open_recording(path, Options()).records(None))
    good = [record for record in records if not isinstance(record.values, RotBridgeError)]
    for _, stamp_ns, values, translation, _ in good:
        assert (*translation[1:], *values) == (2, 3, 0.6, 0, 0.08, 0.796)
        assert stamp_ns == EPOCH_NS + int(translation[0]) * STEP_NS
    said = [str(record.values) for record in records if isinstance(record.values, RotBridgeError)]
    return [int(record.translation[0]) for record in good], " ".join(said)


def sql(bag, script):
    with closing(sqlite3.connect(file_of(bag))) as database:
        database.executescript(script)


@pytest.mark.parametrize("storage", [*PLAIN, *PACKED, "sqlite3 file", "mcap file", "mcap message"])
def test_a_whole_bag_is_read_whole(tmp_path, storage):
    assert read(write(tmp_path, storage)) == (list(range(COUNT)), "")


@pytest.mark.parametrize("storage", [*PLAIN, "ros1 lz4"])
def test_a_zeroed_block_costs_little_and_never_changes_a_pose_or_goes_unsaid(tmp_path, storage):
    bag = write(tmp_path, storage)
    whole, losses = file_of(bag).read_bytes(), []
    size = 512 if storage in PACKED else 4096
    for share in np.random.default_rng(0).uniform(0.3, 0.85, 12):
        at = int(share * len(whole)) // 512 * 512
        file_of(bag).write_bytes(whole[:at] + bytes(size) + whole[at + size :])
        found, said = read(bag)
        losses.append(COUNT - len(found))
        assert found == sorted(set(found))
        assert f"{losses[-1]} of the {COUNT} messages of /pose" in said if losses[-1] else not said
    assert 0 < max(losses) <= (500 if storage in PACKED else 100)


@pytest.mark.parametrize("storage", PLAIN)
def test_a_cut_bag_gives_its_start_and_fails_under_strict(cli, tmp_path, storage):
    bag = write(tmp_path, storage)
    whole = file_of(bag).read_bytes()
    file_of(bag).write_bytes(whole[: len(whole) * 2 // 3])
    found, said = read(bag)
    assert found[:600] == list(range(600)) and len(found) < COUNT and "its end" in said
    result = cli("convert", bag)
    assert len(result.table) == len(found) and "missing_part)" in result.err
    assert cli("convert", bag, "--strict", "-o", tmp_path / "out").status == 1
    assert not (tmp_path / "out").exists()


def test_a_chunk_whose_checksum_fails_gives_no_pose(tmp_path):
    bag = write(tmp_path, "mcap")
    data = bytearray(file_of(bag).read_bytes())
    chunk = re.search(
        rb"\x06.{4}\0{4}" + re.escape(struct.pack("<Q", EPOCH_NS)), data, re.S
    ).start()
    (size,) = struct.unpack_from("<Q", data, chunk + 25)
    struct.pack_into("<I", data, chunk + 33, zlib.crc32(data[chunk + 49 : chunk + 49 + size]))
    file_of(bag).write_bytes(data)
    assert len(read(bag)[0]) == COUNT
    file_of(bag).write_bytes(data.replace(struct.pack("<d", 700), struct.pack("<d", 701)))
    with pytest.raises(RotBridgeError, match="wrong checksum"):
        read(bag)


def test_fewer_rows_than_the_metadata_states_are_counted(cli, tmp_path):
    bag = write(tmp_path, "sqlite3")
    sql(bag, "DELETE FROM messages WHERE id > 1000")
    for path in (bag, file_of(bag)):
        assert "200 of the 1200 messages of /pose are missing" in cli("convert", path).err
        assert cli("convert", path, "--strict").status == 1


def test_rows_in_the_write_ahead_log_are_read_and_the_bag_is_left_as_it_was(tmp_path):
    bag = write(tmp_path, "sqlite3")
    with closing(sqlite3.connect(file_of(bag))) as database:
        database.executescript(
            """CREATE TEMP TABLE late AS SELECT * FROM messages WHERE id > 1000;
            DELETE FROM messages WHERE id > 1000; PRAGMA journal_mode = WAL;
            INSERT INTO messages SELECT * FROM late;"""
        )
        killed = shutil.copytree(bag, tmp_path / "killed")
    before = {file: file.read_bytes() for file in killed.iterdir()}
    assert before[killed / "run.db3-wal"]
    assert read(killed) == read(killed / "run.db3") == (list(range(COUNT)), "")
    assert {file: file.read_bytes() for file in killed.iterdir()} == before


def test_a_split_bag_is_read_past_a_missing_file_and_without_its_metadata(tmp_path):
    bag = write(tmp_path, "sqlite3")
    for part in (2, 9, 10):
        shutil.copy(bag / "run.db3", bag / f"run_{part}.db3")
    for part, rows in ((2, "1 AND 400"), (9, "401 AND 800"), (10, "801 AND 1200")):
        sql(bag / f"run_{part}.db3", f"DELETE FROM messages WHERE id NOT BETWEEN {rows}")
    for name in ("run.db3", "run_9.db3"):
        (bag / name).unlink()
    metadata = bag / "metadata.yaml"
    names = "- run_2.db3\n  - run_9.db3\n  - run_10.db3"
    metadata.write_text(metadata.read_text().replace("- run.db3", names))
    found, said = read(bag)
    assert found == [*range(400), *range(800, 1200)] and "run_9.db3 is missing: 400 of" in said
    metadata.unlink()
    assert read(bag)[0] == found
    assert "metadata.yaml is missing" in open_recording(bag, Options()).notes[0]


@pytest.mark.parametrize(
    "change",
    [
        """INSERT INTO topics VALUES (9, '/a/_service_event', 'demo/srv/Add_Event', 'cdr', '', '');
        INSERT INTO message_definitions VALUES (9, 'demo/srv/Add_Event', 'ros2msg', 'int64 a
        ---
        int64 sum', ''); INSERT INTO messages VALUES (9999, 9, 5, x'0001000007')""",
        """INSERT INTO topics VALUES (9, '/own', 'demo/msg/Own', 'cdr', '', '');
        INSERT INTO message_definitions VALUES (9, 'demo/msg/Own', 'unknown', '', '');
        INSERT INTO messages VALUES (9999, 9, 5, x'00')""",
        "INSERT INTO topics VALUES (9, '/log', 'Log', 'protobuf', '', '')",
        "UPDATE topics SET offered_qos_profiles = '- history: 1\n  depth: 7'",
        "UPDATE topics SET type_description_hash = 'RIHS01_00'",
        "DROP TABLE message_definitions",
    ],
    ids=["service event", "no definition", "protobuf", "QoS", "hash", "Humble"],
)
def test_what_does_not_bear_on_the_topic_does_not_stop_it(tmp_path, change):
    bag = write(tmp_path, "sqlite3")
    sql(bag, change)
    assert read(bag) == (list(range(COUNT)), "")


@pytest.mark.parametrize(
    ("stamps", "right"),
    [
        ([0, 1, 2], [0, 1, 2]),
        ([0, 0, 0.5], [0, 0, 0.5]),
        ([5, 6, 0], [5, 6, 0]),
        ([0, 0, 0], [1700000000, 1700000001, 1700000002]),
        ([0, 1700000000.5, 0], [1700000000, 1700000000.5, 1700000002]),
    ],
)
def test_a_stamp_of_zero_is_unset_only_where_its_clock_is_far_from_zero(
    cli, tmp_path, stamps, right
):
    times = [(int(stamp * 10) * 10**8, EPOCH_NS + i * 10**9) for i, stamp in enumerate(stamps)]
    assert list(cli("convert", write(tmp_path, "sqlite3", times)).table[:, 0]) == right


@pytest.mark.parametrize("storage", PLAIN)
@pytest.mark.parametrize("is_shuffled", [False, True])
def test_messages_are_sorted_by_time_unless_the_clock_was_reset(
    cli, tmp_path, storage, is_shuffled
):
    ticks = np.random.default_rng(0).permutation(60) if is_shuffled else np.arange(60) % 30
    result = cli("convert", write(tmp_path, storage, [(int(t + 1) * 10**8,) * 2 for t in ticks]))
    assert list(result.table[:, 1]) == list(np.argsort(ticks) if is_shuffled else range(60))
    assert ("clock goes back" in result.err) != is_shuffled


@pytest.mark.parametrize(
    "ticks",
    [[*range(50), *range(50)], [*range(9), *range(9), *range(9)], [100, 101, 0, 103, 102, 104]],
    ids=["reset", "short runs", "strays"],
)
def test_a_written_bag_plays_in_the_order_of_its_input(convert, cli, tmp_path, ticks):
    from rosbags.highlevel import AnyReader

    motion = spinning(len(ticks))
    text = lines_of(np.c_[np.array(ticks) / 64, motion.reshape(-1, 16)])
    convert(text, "--time-column", 1, "--to", "bag", "-o", tmp_path / "out")
    with AnyReader([tmp_path / "out"]) as bag:
        played = [
            bag.deserialize(data, POSE) for c, _, data in bag.messages() if c.topic == "/pose"
        ]
        assert bag.duration <= len(ticks) / 64 * 1e9
    np.testing.assert_allclose([message.pose.position.x for message in played], motion[:, 0, 3])
    again = cli("convert", tmp_path / "out", "--select", "/pose", "--stamp-source", "header")
    assert list(again.table[:, 0] * 64) == ticks


def test_tf_comes_in_recorded_order_from_any_namespace(tmp_path):
    from rosbags.rosbag2 import Writer
    from rosbags.typesys import Stores, get_typestore

    from rot_bridge.messages.encoding import LIST_HEAD, frame_names, stamped_bytes

    def tf_transforms(path, *lost):
        return list(tf_of_topic(bag_at(path, Decoder()), "/pose", None, *lost))

    sent = [("/r/tf", 2, "arm"), ("/r/tf", 4, "arm"), ("/tf_static", 3, "tip"), ("/other", 1, "no")]
    with Writer(tmp_path / "tf", version=8) as bag:
        store, topics = get_typestore(Stores.ROS2_HUMBLE), sorted({each[0] for each in sent})
        connections = {topic: bag.add_connection(topic, TF, typestore=store) for topic in topics}
        for topic, at, child in sent:
            names = frame_names(["map", child], LIST_HEAD)
            pose = (float(at), 0.0, 0.0, 0.0, 0.0, 0.6, 0.8)
            bag.write(connections[topic], at, stamped_bytes(LIST_HEAD, at, names, pose))
    assert tf_transforms(tmp_path / "tf") == [
        (child == "tip", (at, "map", child), (at, 0, 0, 0, 0, 0.6, 0.8))
        for at, child in ((2, "arm"), (3, "tip"), (4, "arm"))
    ]
    sql(tmp_path / "tf", "DELETE FROM messages WHERE id = 1")
    lost = []
    assert len(tf_transforms(tmp_path / "tf", lambda *said: lost.append(said))) == 2
    assert [error.cause for _, error in lost] == ["missing_part"]
    with pytest.raises(RotBridgeError, match="no message on /tf"):
        tf_transforms(write(tmp_path, "sqlite3"))


def split(bag, names):
    """Leaves the bag's messages in these files, in turn, and no metadata."""
    each = COUNT // len(names)
    for i, name in enumerate(names):
        shutil.copy(bag / "run.db3", bag / name)
        sql(bag / name, f"DELETE FROM messages WHERE (id - 1) / {each} != {i}; VACUUM")
    for name in ("run.db3", "metadata.yaml"):
        (bag / name).unlink()


@pytest.mark.parametrize("last", ["not begun", "begun", "half done", "done", "only renamed"])
def test_a_recorder_killed_while_it_compresses_loses_nothing(tmp_path, last):
    zstd = require(_CODECS["zstd"])
    bag = write(tmp_path, "sqlite3")
    split(bag, ["run_0.db3", "run_1.db3"])
    first, second = (zstd.compress((bag / f"run_{i}.db3").read_bytes()) for i in (0, 1))
    (bag / "run_0.db3.zstd").write_bytes(first)
    (bag / "run_0.db3").unlink()
    if last == "only renamed":
        (bag / "run_1.db3").rename(bag / "run_1.db3.zstd")
    elif last != "not begun":
        size = {"begun": 0, "half done": len(second) // 2, "done": len(second)}[last]
        (bag / "run_1.db3.zstd").write_bytes(second[:size])
    assert read(bag) == (list(range(COUNT)), "")


def test_compressed_messages_are_read_with_no_metadata_to_say_so(tmp_path):
    bag = write(tmp_path, "sqlite3 message")
    split(bag, ["run_0.db3"])
    assert read(bag) == (list(range(COUNT)), "")


def test_lyricals_files_are_one_bag_and_come_in_the_order_of_their_numbers(tmp_path):
    bag = write(tmp_path, "sqlite3")
    split(bag, [f"{i}_rosbag2_2026_06_01-10_59_{i:02}.db3" for i in range(12)])
    times = [item.logged_ns for item in bag_at(bag, Decoder()).stored({"/pose"})]
    assert times == sorted(times) and read(bag) == (list(range(COUNT)), "")
    shutil.copy(next(bag.glob("0_*")), bag / "0_rosbag2_2026_06_02-08_00_00.db3")
    assert not is_bag(bag)  # two recordings
