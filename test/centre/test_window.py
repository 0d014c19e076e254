import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.motions import PIVOT, TIP, noisy, pivoting

from rot_bridge import fit_centre
from rot_bridge.centre.moments import total
from rot_bridge.centre.pivot import Thresholds, solve_pivot
from rot_bridge.centre.window import GrowingWindow, SlidingWindow
from rot_bridge.geometry.pose import Pose


def poses_of(motion):
    table = np.c_[motion[:, :3, 3], Rotation.from_matrix(motion[:, :3, :3]).as_quat()]
    return [Pose(tuple(row[:3]), tuple(row[3:])) for row in table.tolist()]


@pytest.mark.parametrize("size", [0, 3, 10, 11, 37, 200])
def test_a_window_is_exactly_its_latest_samples(size):
    random = np.random.default_rng(0)
    motion = noisy(pivoting(450), random)[random.permutation(450)]
    window = SlidingWindow(size) if size else GrowingWindow()
    for count, pose in enumerate(poses_of(motion), 1):
        window.add(pose)
        latest = motion[max(count - size, 0) if size else 0 : count]
        expected = fit_centre(latest)
        for moments in (window.moments(), total(window.blocks())):
            fit = solve_pivot(moments, Thresholds())
            assert (fit.kind, fit.samples) == (expected.kind, len(latest))
            np.testing.assert_allclose(fit.point, expected.point, atol=1e-10)
        assert len(window.blocks()) <= 21


def test_garbage_leaves_no_trace_once_it_has_left_the_window():
    window, poses = SlidingWindow(100), poses_of(pivoting(200))
    for pose in [*poses[:35], Pose((1e11, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0)), *poses[:115]]:
        window.add(pose)
    np.testing.assert_allclose(solve_pivot(window.moments(), Thresholds()).point, PIVOT, atol=1e-13)


@pytest.mark.parametrize("size", [0, 1000])
def test_the_sums_do_not_drift_a_kilometre_from_the_origin(size):
    """benchmarks/soak.py does the same with ten million samples."""
    far = PIVOT + 1000.0
    window, poses = SlidingWindow(size) if size else GrowingWindow(), poses_of(pivoting(997, far))
    for _ in range(200):
        for pose in poses:
            window.add(pose)
    fit = solve_pivot(window.moments(), Thresholds())
    np.testing.assert_allclose([fit.point, fit.body_point], [far, TIP], rtol=0, atol=1e-11)
    assert fit.rms < 1e-7 and len(window.blocks()) <= 21
