"""Real recordings, against the counts and answers that were published with them."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.motions import assert_poses, flips, transforms

import rot_bridge as rb

PLUS = "plus_tracked_sequences/TransformInterpolationTest.igs.mha"
USTC = "plus_tracked_sequences/USTC_3NWires_ProbeRotation.header.igs.mha"
PIVOTING = "sksurgery_pivot/all_1151_concatenated.txt"
KITTI, KITTI_TIMES = "kitti_00/KITTI_00_gt.txt", "kitti_00/KITTI_00_gt_times.txt"


@pytest.mark.parametrize(
    ("file", "select", "count"),
    [
        ("calibration_yaml/euroc_cam0_sensor.yaml", None, 1),
        ("calibration_yaml/euroc_cam1_sensor.yaml", None, 1),
        ("calibration_yaml/euroc_mav_kalibr_imucam_chain.yaml", None, 2),
        ("calibration_yaml/kaist_kalibr_imucam_chain.yaml", None, 2),
        ("calibration_yaml/tum_vi_kalibr_imucam_chain.yaml", None, 2),
        ("franka_o_t_ee/02-15-2022-robot_motion_manual1.csv", None, 79),
        ("franka_o_t_ee/02-15-2022-robot_motion_manual4.csv", None, 121),
        ("kitchen_doors/M2U00408.log", None, 384),
        ("kitchen_doors/M2U00410.log", None, 385),
        (KITTI, None, 2500),
        ("nerf_fox/transforms.json", None, 67),
        (PLUS, "ProbeToTracker", 499),  # of 500: one is marked INVALID
        (PLUS, "ReferenceToTrackerTransform", 500),
        (USTC, "ProbeToStepperHome", 142),
        ("redwood_log_3dmatch/hotel3_gt.log", None, 54),
        ("seven_scenes/all_1000_concatenated.txt", None, 1000),
        ("seven_scenes/frames", None, 20),
        (PIVOTING, None, 1151),
        ("sksurgery_pivot/subset", None, 57),
        ("tum_and_ros2_bag/fr2_desk_ORB.txt", None, 2893),
        pytest.param("tum_and_ros2_bag/tf_example", None, 517, marks=pytest.mark.bags),
        pytest.param("tum_and_ros2_bag/tf_example", "base_link", 1, marks=pytest.mark.bags),
    ],
)
def test_each_converts_whole_with_no_flip(cli, data, file, select, count):
    table = cli("convert", data / file, *(["--select", select] if select else [])).table
    assert len(table) == count and flips(table[:, 4:]) == 0


def test_the_poses_are_the_files_own(cli, data):
    file = data / "franka_o_t_ee/02-15-2022-robot_motion_manual4.csv"
    assert_poses(cli("convert", file).table[:, 1:], np.loadtxt(file, delimiter=",")[:, :16])
    file = data / "nerf_fox/transforms.json"
    frames = json.loads(file.read_text())["frames"]
    assert_poses(cli("convert", file).table[:, 1:], [f["transform_matrix"] for f in frames])
    file = data / "redwood_log_3dmatch/hotel3_gt.log"
    rows = [line for i, line in enumerate(file.read_text().splitlines()) if i % 5]
    assert_poses(cli("convert", file).table[:, 1:], np.loadtxt(rows))
    file = data / "tum_and_ros2_bag/fr2_desk_ORB.txt"
    given, table = np.loadtxt(file), cli("convert", file).table
    assert_poses(table[:, 1:], transforms(Rotation.from_quat(given[:, 4:]), given[:, 1:4]))
    np.testing.assert_array_equal(table[:, 0], given[:, 0])


def test_a_plus_hinge_turns_by_its_encoders_angle(cli, data):
    lines = (data / USTC).read_text().splitlines()
    degrees = [float(line.split("=")[1]) for line in lines if "_ProbeRotation =" in line]
    table = cli("convert", data / USTC, "--select", "ProbeToStepperHome").table
    turns = Rotation.from_quat(table[:, 4:]).as_rotvec(degrees=True)
    np.testing.assert_allclose(np.abs(turns[:, 2]), np.abs(degrees), atol=1e-4)


@pytest.mark.parametrize(
    ("file", "offset", "pivot", "residual"),
    [
        (PIVOTING, (-14.476, 395.143, -7.558), (-805.285, -85.448, -2112.066), 1.838),
        (
            "sksurgery_pivot/subset",
            (-14.473, 394.634, -7.407),
            (-804.742, -85.474, -2112.131),
            1.761,
        ),
    ],
)
def test_the_pivot_is_scikit_surgerys_published_one(cli, data, file, offset, pivot, residual):
    for flags, to_mm in (([], 1), (["--length-unit", "mm"], 1000)):
        fit = json.loads(cli("centre", data / file, "--json", *flags).out)
        assert fit["kind"] == "point"
        found = to_mm * np.array([*fit["body_point"], *fit["point"], fit["rms"] / np.sqrt(3)])
        np.testing.assert_allclose(found, [*offset, *pivot, residual], rtol=0, atol=0.001)


def test_the_library_gives_that_pivot_too(data):
    fit = rb.fit_centre(np.loadtxt(data / PIVOTING).reshape(-1, 4, 4))
    np.testing.assert_allclose(fit.point, (-805.285, -85.448, -2112.066), rtol=0, atol=0.001)


@pytest.mark.parametrize("flags", [[], ["--robust"]])
def test_a_door_is_an_axis_and_a_drawer_and_a_car_are_none(cli, data, flags):
    door, drawer, car = (
        json.loads(cli("centre", data / file, "--json", *flags).out)
        for file in ("kitchen_doors/M2U00410.log", "kitchen_doors/M2U00408.log", KITTI)
    )
    assert (
        door["kind"] == "axis" and abs(np.dot(door["direction"], [-0.019, 0.986, -0.168])) > 0.999
    )
    assert (drawer["kind"], drawer["point"], drawer["reason"][:7]) == ("none", None, "sliding")
    assert (car["kind"], car["reason"][:4]) == ("none", "free")


def test_kittis_peak_angular_speed(cli, data):
    q = rb.quaternion_from_matrix(np.loadtxt(data / KITTI).reshape(-1, 3, 4))
    spin = rb.angular_velocity(q, np.loadtxt(data / KITTI_TIMES))
    assert np.linalg.norm(spin, axis=1).max() == pytest.approx(0.67, abs=0.005)
    out = cli("convert", data / KITTI, "--times", data / KITTI_TIMES, "--to", "csv").out
    columns = np.genfromtxt(out.splitlines(), delimiter=",", names=True)
    np.testing.assert_allclose(
        np.c_[columns["wx"], columns["wy"], columns["wz"]][1:], spin, atol=1e-9
    )


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (PIVOTING, ["length_unit: mm", "centre.mode: fit", "would make 13", "scipy does, 32"]),
        (KITTI, ["unit: m (a guess", "would make 1", "scipy does, 7"]),
    ],
)
def test_inspect_finds_the_unit_and_the_flips(cli, data, file, words):
    text = " ".join(cli("inspect", data / file).out.replace("#", "").split()) + " "
    assert [each for each in words if each not in text] == []
