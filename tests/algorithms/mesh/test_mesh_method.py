from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

from fleetcover.algorithms.check.audit import audit
from fleetcover.algorithms.geometry import polygons_of
from fleetcover.algorithms.mesh.goal import branches
from fleetcover.algorithms.mesh.partition import partition
from fleetcover.algorithms.mesh.triangulation import triangulate
from fleetcover.algorithms.network import network_of

import judge
from builders import coast, field, quad, random_fleet, random_site, solved


@given(st.integers(0, 10_000), st.integers(2, 6))
def test_regions_stay_connected_and_keep_their_starts(seed, count):
    rng = np.random.default_rng(seed)
    network = network_of(triangulate(random_site(seed).target, 30, 0).faces())
    sizes, starts = shapely.area(network.faces), rng.choice(len(network.faces), count, False)
    owner = partition(network.steps_m, sizes, starts, rng.uniform(1, 8, count))
    assert owner[starts].tolist() == list(range(count))
    for own in owner == np.arange(count)[:, None]:
        assert connected_components(network.steps_m[own][:, own], directed=False)[0] == 1


def test_a_walled_in_region_gets_its_share_along_a_chain():
    network = network_of(triangulate(shapely.box(0, 0, 2000, 300), 40, 0).faces())
    starts = np.array([np.hypot(*(network.centres - (x, 150)).T).argmin() for x in (50, 300, 500)])
    sizes = shapely.area(network.faces)
    owner = partition(network.steps_m, sizes, starts, np.array([60, 30, 10]))
    assert np.bincount(owner, sizes) / sizes.sum() == pytest.approx([0.6, 0.3, 0.1], abs=0.01)


@pytest.mark.parametrize("shares", [(33, 33, 34), (10, 60, 30), (80, 10, 10)])
@pytest.mark.parametrize(("name", "swath_m"), [("salamina", 100.0), ("tromso", 250.0)])
def test_shares_on_real_coasts_from_one_launch_point(name, swath_m, shares):
    fleet = [quad(f"v{n}", swath_m=swath_m, share=share) for n, share in enumerate(shares)]
    solution = solved(site := coast(name), fleet, method="mesh", as_published=True, max_items=5000)
    got = 100 * shapely.area(list(solution.regions.values())) / site.target.area
    assert got == pytest.approx(shares, abs=1)
    assert shapely.area(solution.cells.shapes).sum() == pytest.approx(site.target.area, rel=0.005)
    pieces = sum(len(polygons_of(region)) for region in solution.regions.values())
    assert pieces <= 2 + len(polygons_of(site.target))


@settings(max_examples=10)
@given(st.integers(0, 10_000), st.booleans())
def test_random_sites_are_planned_safely_and_covered(seed, search):
    site = replace(random_site(seed), last_seen=((50.0, 0.0),) * search)
    solution = solved(site, random_fleet(seed), method="mesh", smoothing=True)
    judge.assert_safe(solution)
    judge.assert_covers_or_says_why(solution)
    assert audit(solution).faults == ()


def test_each_region_is_meshed_for_its_own_footprint():
    cells = solved(field(), [quad("a", swath_m=25.0), quad("b", swath_m=70.0)], method="mesh").cells
    corners = shapely.get_coordinates(cells.shapes).reshape(-1, 4, 2)
    longest_m = np.linalg.norm(np.diff(corners, axis=1), axis=2).max(axis=1)
    assert 20 < longest_m[cells.columns["vehicle"] == "a"].max() <= 25
    assert 55 < longest_m[cells.columns["vehicle"] == "b"].max() <= 70


def distances_in_order(solution, name, shape):
    """From `shape`, for a vehicle's places at even steps along its sensing route."""
    legs = [leg.points for leg in solution.legs if leg.sensing and leg.vehicle == name]
    route = shapely.LineString(np.concatenate(legs))
    return shapely.distance(shape, route.interpolate(np.linspace(0, 1, 200), normalized=True))


@pytest.mark.parametrize("outward", [False, True])
def test_the_spiral_follows_the_border_to_centre_cost(outward):
    solution = solved(field(600, 600), [quad()], method="mesh", as_published=True, outward=outward)
    border, cells = solution.site.area.boundary, solution.cells
    depths = distances_in_order(solution, "a", border)[:: -1 if outward else 1]
    assert np.corrcoef(depths, np.arange(200))[0, 1] > 0.9
    costs = cells.columns["border_cost"]
    assert np.array_equal(costs == costs.max(), shapely.dwithin(border, cells.shapes, 1e-6))
    assert np.corrcoef(costs, shapely.distance(border, cells.shapes))[0, 1] < -0.95
    start = cells.shapes[cells.columns["start_cost"] == 1].item()
    assert start.distance(shapely.Point(0, 0)) < 40
    assert judge.coverage_pct(solution) > 99


def test_a_search_starts_at_the_last_known_position_and_spreads():
    site, seen = replace(field(900, 900), last_seen=((550.0, 500.0),)), shapely.Point(550, 500)
    solution = solved(site, [quad(name) for name in "abc"], method="mesh", smoothing=True)
    for name in "abc":
        away = distances_in_order(solution, name, seen)
        assert away[0] < 60
        assert np.corrcoef(away, np.arange(200))[0, 1] > 0.8
    assert judge.coverage_pct(solution, seen.buffer(150)) > 99.5


def test_each_cell_knows_the_branch_that_leads_to_it():
    assert branches(np.array([2, 2, -9999, 0, 3, 1]), 2).tolist() == [0, 1, 2, 0, 0, 1]
