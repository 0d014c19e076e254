"""Parameter files, against rcl's own parser."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rot_bridge import RotBridgeError, Stream
from rot_bridge.config.files import read_parameters

SCALARS = [
    "010", "08", "0x1F", "-0x1f", "+7", "1_000", "0o7", "1e-6", "1E3", "5.", ".5", "-.inf", ".Inf",
    ".iNf", "inf", "-Infinity", "0x1p3", "1e999", "1e-999", "0.0", str(2**63 - 1), str(2**63), "y",
    "N", "yes", "yEs", "On", "tRue", "FALSE", "null", "~", "mm", "'010'", '"y"', "1:30",
    "2026-01-01", "[1,010]", "[0.5,1e2]", "[a,'b']", "[y,off]",
]  # fmt: skip
SECTIONS = [
    ["/**"], ["/*"], ["rot_bridge"], ["/rot_bridge"], ["/left/rot_bridge"], ["left", "rot_bridge"],
    ["/**", "rot_bridge"], ["/**/rot_bridge"], ["/*/rot_bridge"], ["/left/**"], ["/right/*"],
    ["other"],
]  # fmt: skip
KEYS = [["a"], ["b"], ["g.x"], ["g", "x"], ["g", "y"], ["g", "h", "z"]]
entries = st.tuples(st.sampled_from(KEYS), st.sampled_from(SCALARS))
blocks = st.tuples(
    st.booleans(), st.sampled_from(SECTIONS), st.lists(entries, min_size=1, max_size=4)
)


def nested(keys, depth=0):
    return "\n".join(f"{'  ' * (depth + i)}{key}:" for i, key in enumerate(keys))


@pytest.fixture(scope="module")
def context():
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    yield context
    context.shutdown()


@pytest.mark.ros
@given(
    st.lists(blocks, min_size=1, max_size=5), st.sampled_from(["", "/left", "/right", "/left/deep"])
)
def test_a_node_gets_what_rcl_would_give_it(context, tmp_path, file_blocks, namespace):
    from rclpy.node import Node

    lines = []
    for new_document, section, pairs in file_blocks:
        lines += ["---"] * new_document + [nested([*section, "ros__parameters"])]
        lines += [f"{nested(keys, len(section) + 1)} {value}" for keys, value in pairs]
    file = tmp_path / "p.yaml"
    file.write_text("\n".join(lines) + "\n")
    node = Node(
        "rot_bridge", context=context, namespace=namespace, start_parameter_services=False,
        cli_args=["--ros-args", "--params-file", str(file)], enable_rosout=False,
    )  # fmt: skip
    expected = {name: each.value for name, each in node._parameter_overrides.items()}
    node.destroy_node()
    try:
        found = read_parameters(file, node=f"{namespace}/rot_bridge")
    except RotBridgeError as error:
        assert "no ros__parameters for" in str(error)
        found = {}
    assert repr(sorted(found.items())) == repr(sorted(expected.items()))


def section(name, text):
    return f"{name}:\n  ros__parameters: {{{text}}}\n"


MM = "length_unit: mm"
LAB = section("/**", "frame_id: lab") + section("/arm_bridge", "stream_names: [arm]")
LAB += section("/probe_bridge", f"stream_names: [probe], {MM}")
SIDES = section("/left/rot_bridge", MM) + section("/right/rot_bridge", "length_unit: cm")


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (section("/**", MM) + section("/**", "method: trace"), []),
        (section("/**", "method: trace") + "---\n" + section("/**", MM), []),
        (section("/**", f"{MM}, robot_name: r2") + section("/camera", "fps: 30"), []),
        (section("/**", "length_unit: cm") + section("/left/rot_bridge", MM), []),
        (section("/**/rot_bridge", "invert: false") + section("/left/rot_bridge", MM), []),
        (section("tracker", MM), []),
        (LAB, ["--stream", "probe"]),
        (LAB, ["--node", "probe_bridge"]),
        (SIDES, ["--node", "/left/rot_bridge"]),
    ],
)
def test_a_command_has_the_settings_that_the_node_would(convert, tmp_path, text, flags):
    (tmp_path / "p.yaml").write_text(text)
    result = convert("1 0 0 2000 0 1 0 0 0 0 1 0\n" * 2, "--config", tmp_path / "p.yaml", *flags)
    assert list(result.table[:, 1]) == [2, 2]
    assert ("ignored 'robot_name'" in result.err) == ("robot_name" in text)


@pytest.mark.parametrize(
    ("text", "node", "words"),
    [
        (LAB, None, "--node: /arm_bridge, /probe_bridge"),
        (SIDES, None, "--node: /left/rot_bridge, /right/rot_bridge"),
        (section("/**", "frame_id: lab") + section("/probe", MM), None, "/rot_bridge, /probe"),
        (SIDES, "rot_bridge", "no ros__parameters for /rot_bridge; its sections are /left"),
        ("a: " + "{a: " * 100 + "}" * 100, None, "levels deep"),
        (section("/**", "tool_transform: [[1, 2]]"), None, "line 2: .* nested lists"),
    ],
)
def test_where_the_node_is_in_doubt_it_is_asked_for(tmp_path, text, node, words):
    (tmp_path / "p.yaml").write_text(text)
    with pytest.raises(RotBridgeError, match=words):
        Stream.from_config(tmp_path / "p.yaml", node=node)
