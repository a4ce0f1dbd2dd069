import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetcover.algorithms.grid import smooth
from fleetcover.algorithms.smoothing import curve_within, thinned
from fleetcover.algorithms.space.router import Router


def dense_solution(points, p, mu, closed):
    ends = np.vstack([points, points[0]]) if closed else points
    at = np.arange((len(ends) - 1) * (p + 1) + (not closed)) / (p + 1)
    line = np.column_stack([np.interp(at, np.arange(len(ends)), axis) for axis in ends.T])
    same = np.eye(len(line))
    bends = (np.roll(same, 1, axis=1) + same + np.roll(same, -1, axis=1)) / 3 - same
    bends, loose = bends if closed else bends[1:-1], np.arange(len(line)) % (p + 1) > 0
    matrix = np.vstack([bends[:, loose], mu * np.eye(loose.sum())])
    wanted = np.vstack([-bends @ line, np.zeros((loose.sum(), 2))])
    line[loose] += np.linalg.lstsq(matrix, wanted, rcond=None)[0]
    return np.vstack([line, line[0]]) if closed else line


@settings(max_examples=150)
@given(st.integers(2, 12), st.integers(0, 7), st.sampled_from([0, 0.15, 2]), st.booleans())
def test_the_banded_solution_is_the_dense_one(count, p, mu, closed):
    points = np.random.default_rng([count, p]).normal(size=(count, 2))
    curve = smooth(points, p=p, mu=mu, closed=closed)
    assert curve == pytest.approx(dense_solution(points, p, mu, closed), abs=1e-9)
    assert np.array_equal(curve[:: p + 1][:count], points)


def test_a_closed_path_may_come_with_its_first_point_repeated():
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    assert np.array_equal(smooth(square, closed=True), smooth([*square, (0, 0)], closed=True))
    assert smooth([(2, 3)]).tolist() == [[2, 3]]


@pytest.mark.parametrize("bad", [{"p": -1}, {"p": 1.5}, {"mu": -1}, {"mu": np.nan}])
def test_bad_settings_are_refused(bad):
    with pytest.raises(ValueError, match="Give a whole p"):
        smooth([(0, 0), (1, 1)], **bad)


RUN = np.array([(0.0, 0), (300, 0), (300, 60), (0, 60), (0, 120), (300, 120)])


def test_the_curve_is_tightened_only_where_a_zone_is_near():
    open_space, beside_zone = (Router(shapely.box(-99, -99, east, 299)) for east in (399, 300.5))
    free, tight = (curve_within(RUN, each.walls, 60, 5, 0.15) for each in (open_space, beside_zone))
    assert free[:, 0].max() > 304
    assert 300 < tight[:, 0].max() <= 300.55
    assert tight[:, 0].min() == pytest.approx(free[:, 0].min(), abs=0.01)


def test_few_waypoints_keep_the_curves_shape():
    walls = Router(shapely.box(-99, -99, 399, 299)).walls
    curve = curve_within(RUN, walls, 60, 5, 0.15)
    waypoints = thinned(curve, walls, 60)
    assert shapely.hausdorff_distance(*map(shapely.LineString, (curve, waypoints))) <= 1.5
    assert len(waypoints) < len(curve) / 3
