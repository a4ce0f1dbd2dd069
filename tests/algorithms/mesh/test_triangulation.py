import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetcover.algorithms.mesh.triangulation import triangulate

from builders import coast, random_site


def assert_fills(shape, longest_m, iterations):
    mesh = triangulate(shape, longest_m, iterations)
    corners, faces = mesh.points[mesh.triangles], mesh.faces()
    assert np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max() <= longest_m
    assert shapely.area(faces).sum() == pytest.approx(shape.area, abs=1e-3 * shape.length)
    assert shapely.union_all(faces).symmetric_difference(shape).area < 1e-3 * shape.length


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.sampled_from([25, 90, 2000]), st.sampled_from([0, 1, 8]))
def test_random_shores_are_filled_exactly(seed, longest_m, iterations):
    assert_fills(random_site(seed).target, longest_m, iterations)


@pytest.mark.parametrize(("name", "longest_m"), [("salamina", 60), ("stockholm", 300)])
def test_real_shores_are_filled_exactly(name, longest_m):
    assert_fills(coast(name).target, longest_m, 4)


SQUARE = [(0, 0), (100, 0), (100, 100), (0, 100)]


@pytest.mark.parametrize(
    "shape",
    [
        shapely.Polygon([(0, 0), (0, 0), (100, 0), (100, 1e-9), (100, 100), (100, 100), (0, 100)]),
        shapely.Polygon(SQUARE, [[(50, 0), (70, 40), (30, 40)]]),
        shapely.Polygon(SQUARE, [[(50, 50), (80, 40), (80, 60)], [(50, 50), (20, 60), (20, 40)]]),
        shapely.MultiPolygon([shapely.box(0, 0, 50, 50), shapely.box(50, 50, 99, 99)]),
        shapely.box(0, 0, 99, 99) - shapely.box(20, 20, 80, 80) | shapely.box(40, 40, 60, 60),
        shapely.Polygon([(0, 0), (500, 0), (500, 0.01)]),
    ],
)
def test_repeated_points_touching_rings_and_slivers(shape):
    assert_fills(shape, 17, 5)


def test_lloyds_iterations_improve_the_angles():
    def spread_deg(iterations):
        mesh = triangulate(coast("salamina").target, 150, iterations)
        corners = (mesh.points @ np.array([1, 1j]))[mesh.triangles]
        ahead, behind = (np.roll(corners, shift, axis=1) - corners for shift in (-1, 1))
        return np.abs(np.angle(behind / ahead, deg=True)).std()

    assert spread_deg(20) < 0.9 * spread_deg(0)
