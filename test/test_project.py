"""Rules about the repository itself."""

import ast
import re
import runpy
import subprocess
import sys

from support.commands import ROOT

import rot_bridge

ROS = re.compile(r"rclpy|rcl_interfaces|\w+_msgs|std_srvs|builtin_interfaces")
# A folder may import those before it, and no other.
LAYERS = [
    "errors", "kernel", "text", "geometry", "convert", "centre", "motion", "align", "config",
    "stream", "messages", "files", "report", "ros", "cli",
]  # fmt: skip


def imports(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file}: a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_only_the_ros_folder_imports_ros():
    files = (ROOT / "rot_bridge").rglob("*.py")
    users = [f for f in files if any(ROS.fullmatch(name[0]) for name in imports(f))]
    assert {file.relative_to(ROOT).parts[1] for file in users} == {"ros"}


def test_imports_go_one_way():
    package = ROOT / "rot_bridge"
    assert {path.stem for path in package.glob("[a-z]*")} - {"py"} == set(LAYERS)
    for rank, layer in enumerate(LAYERS):
        for file in [*package.glob(f"{layer}.py"), *package.glob(f"{layer}/**/*.py")]:
            used = {name[1] for name in imports(file) if name[0] == "rot_bridge"}
            assert used <= {*LAYERS[: rank + 1], "__version__"}, file


def test_only_the_spinners_owner_knows_of_overload():
    files = (ROOT / "rot_bridge/ros").glob("*.py")
    assert [f.name for f in files if any("overload" in name for name in imports(f))] == ["main.py"]


def test_importing_the_library_loads_numpy_and_nothing_heavier():
    code = "import sys, rot_bridge; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"rclpy", "yaml", "transforms3d", "scipy", "tqdm", "rosbags"} & set(loaded)


def test_the_version_is_the_same_everywhere():
    assert f"<version>{rot_bridge.__version__}</version>" in (ROOT / "package.xml").read_text()
    assert f'version="{rot_bridge.__version__}"' in (ROOT / "setup.py").read_text()


def test_the_set_up_says_plainly_where_there_are_no_wheels():
    why = runpy.run_path(str(ROOT / "tools/environment.py"))["why_no_wheels"]
    assert why("linux", "x86_64", (3, 12)) is None
    for platform in (
        ("linux", "aarch64", (3, 12)),
        ("darwin", "x86_64", (3, 12)),
        ("linux", "x86_64", (3, 14)),
    ):
        assert "no ROS wheels for Python 3.1" in why(*platform)


def test_package_xml_names_only_keys_that_were_checked_against_rosdistro():
    """Each is there for Humble, Jazzy, Kilted and Lyrical on Ubuntu. Check before adding one."""
    checked = """rclpy rcl_interfaces diagnostic_msgs geometry_msgs lifecycle_msgs nav_msgs
        rosgraph_msgs sensor_msgs std_msgs std_srvs tf2_msgs visualization_msgs launch launch_ros
        launch_testing launch_testing_ros python3-numpy python3-tqdm python3-transforms3d
        python3-yaml python3-hypothesis python3-psutil python3-pytest python3-scipy python3-dev"""
    named = set(re.findall(r"_depend>([\w-]+)<", (ROOT / "package.xml").read_text()))
    files = (ROOT / "rot_bridge").rglob("*.py")
    used = {name[0] for file in files for name in imports(file) if ROS.fullmatch(name[0])}
    assert used <= named <= set(checked.split())


def test_every_class_has_a_docstring():
    assert [
        f"{file.name}: {node.name}"
        for file in (ROOT / "rot_bridge").rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.ClassDef) and not ast.get_docstring(node)
    ] == []
