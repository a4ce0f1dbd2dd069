import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity

from fleetcover.algorithms.check.audit import audit
from fleetcover.algorithms.errors import InputError
from fleetcover.algorithms.grid.lattice import lay_lattice
from fleetcover.algorithms.model import Launch, Site

import judge
from builders import NOWHERE, field, quad, random_fleet, random_site, solved

METHODS = ("awstc", "iawstc", "cgwep")


@settings(max_examples=12)
@given(st.integers(0, 10_000), st.sampled_from(METHODS))
def test_random_sites_are_planned_safely_and_covered(seed, method):
    solution = solved(random_site(seed), random_fleet(seed), method=method, smoothing=True)
    judge.assert_safe(solution)
    judge.assert_covers_or_says_why(solution)
    assert audit(solution).faults == ()


@pytest.mark.parametrize(("method", "size_m"), [("iawstc", 80), ("cgwep", 40)])
def test_as_published_passes_every_centre_of_a_grid_that_fits_the_field(method, size_m):
    area = affinity.rotate(shapely.box(13, 7, 653, 407), 23)
    site = Site(area, NOWHERE, (Launch("home", -90, -90),))
    solution = solved(site, [quad("a"), quad("b")], method=method, as_published=True)
    cells = solution.cells
    assert shapely.area(cells.shapes) == pytest.approx(size_m**2)
    assert shapely.union_all(cells.shapes).symmetric_difference(area).area < 1
    for name in "ab":
        own = cells.shapes[cells.columns["vehicle"] == name]
        legs = [leg for leg in solution.legs if leg.sensing and leg.vehicle == name]
        route = shapely.union_all([shapely.LineString(leg.points) for leg in legs])
        centres = shapely.centroid(own)
        assert shapely.distance(route, centres).max() < (size_m - 40) / 2 * 2**0.5 + 0.01
        assert route.length == pytest.approx(shapely.area(own).sum() / 40, rel=0.03)
    assert solution.figures["length_ratio"] == pytest.approx(1, abs=0.03)


@given(st.integers(0, 10_000), st.sampled_from([1, 2]))
def test_no_step_between_cells_crosses_even_a_thin_zone(seed, split):
    site = random_site(seed)
    fence = shapely.LineString(np.random.default_rng(seed).uniform(-500, 500, (4, 2))).buffer(0.5)
    zones = site.zones.union(fence)
    room = shapely.box(-999, -999, 1999, 999).difference(zones)
    lattice = lay_lattice(site.target, room, 30.0, split, seed / 100)
    fine = np.kron(lattice.free, np.ones((split, split), bool))
    for step in ((0, 1), (1, 0)):
        cells = np.argwhere(fine & np.roll(fine, np.negative(step), (0, 1)))
        ends = lattice.on_map((np.stack([cells, cells + step], 1) + 0.5) / split - 0.5)
        assert len(cells)
        assert not shapely.intersects(zones, shapely.linestrings(ends)).any()


def test_each_swath_gets_its_own_cells_and_its_share():
    fleet = [quad("a", swath_m=30.0, share=1.0), quad("b", swath_m=50.0, share=3.0)]
    solution = solved(field(1500, 1200), fleet, method="iawstc")
    sizes = zip(solution.cells.columns["vehicle"], shapely.area(solution.cells.shapes), strict=True)
    assert {(name, round(size)) for name, size in sizes} == {("a", 60**2), ("b", 100**2)}
    assert solution.regions["b"].area / (1500 * 1200) == pytest.approx(0.75, abs=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_parts_far_apart_and_smaller_than_a_cell_are_covered(method):
    area = shapely.union_all([shapely.box(0, 0, 400, 320), shapely.box(900, 0, 915, 300)])
    site = Site(area, NOWHERE, (Launch("home", 600, -300),))
    assert judge.coverage_pct(solved(site, [quad("a"), quad("b")], method=method)) >= 99.5
    assert judge.coverage_pct(solved(field(30, 25), [quad("a"), quad("b")], method=method)) >= 99.5


def test_smoothing_works_with_auto_too():
    def sharpest(solution):
        track = np.concatenate([leg.points[1:] for leg in solution.legs if leg.sensing])
        steps = np.diff(track[:, 0] + 1j * track[:, 1])
        return np.quantile(np.abs(np.angle(steps[1:] / steps[:-1], deg=True)), 0.9)

    plain, smoothed = (solved(field(), [quad()], smoothing=each) for each in (False, True))
    assert sharpest(smoothed) < 0.7 * sharpest(plain)
    assert judge.coverage_pct(smoothed) >= 99.5


def test_too_many_cells_are_refused_at_once():
    with pytest.raises(InputError, match="Use --method auto"):
        solved(field(9000, 9000), [quad(swath_m=10.0)], method="cgwep")
