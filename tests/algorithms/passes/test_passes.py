from dataclasses import replace
from itertools import pairwise, permutations, product

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity

from fleetcover.algorithms.errors import InputError
from fleetcover.algorithms.model import Launch, Site
from fleetcover.algorithms.passes import programme
from fleetcover.algorithms.passes.tours import exact_tour

import judge
from builders import BOAT, NOWHERE, field, quad, solved


def random_problem(seed, count, vehicles):
    rng = np.random.default_rng(seed)
    ends, speeds = rng.uniform(0, 100, (2 * count, 2)), rng.uniform(1, 2, vehicles)
    places = np.array([[*ends, pad] for pad in rng.uniform(0, 100, (vehicles, 2))])
    links = np.linalg.norm(places[:, :, None] - places[:, None], axis=3) / speeds[:, None, None]
    return programme.Problem(links, np.hypot(*(ends[::2] - ends[1::2]).T) / speeds[:, None])


def least_seconds(problem, vehicle, passes):
    links = problem.links_s[vehicle]
    return problem.passes_s[vehicle, passes].sum() + min(
        sum(links[a[1], b[0]] for a, b in pairwise([(-1, -1), *ways, (-1, -1)]))
        for order in permutations(passes)
        for ways in product(*(((2 * p, 2 * p + 1), (2 * p + 1, 2 * p)) for p in order))
    )


@settings(max_examples=20)
@given(st.integers(0, 10_000), st.integers(3, 5), st.integers(1, 3))
def test_the_programme_equals_exhaustive_search(seed, count, vehicles):
    problem, best = random_problem(seed, count, vehicles), np.inf
    for owners in product(range(vehicles), repeat=count):
        if len(set(owners)) == vehicles:
            own = [[p for p in range(count) if owners[p] == each] for each in range(vehicles)]
            seconds = [least_seconds(problem, *each) for each in enumerate(own)]
            best = min(best, max(seconds) + np.mean(seconds))
    poor = [list(range(2 * each, 2 * count, 2 * vehicles)) for each in range(vehicles)]
    tours, bound = programme.solve(problem, poor, np.inf, 10**9)
    assert sorted(end // 2 for tour in tours for end in tour) == list(range(count))
    assert (problem.objective(tours), bound) == pytest.approx((best, best), rel=1e-5)


def test_at_its_limit_it_keeps_the_best_plan_and_a_true_bound():
    problem, poor = random_problem(1, 9, 3), [[0, 2, 4], [6, 8, 10], [12, 14, 16]]
    best = problem.objective(programme.solve(problem, poor, np.inf, 10**9)[0])
    assert programme.solve(problem, poor, 0.0, 10**9) == (poor, 0)
    tours, bound = programme.solve(problem, poor, np.inf, 1000)
    assert 0.7 * best < bound <= best + 1e-6 <= problem.objective(tours) + 2e-6
    assert problem.objective(tours) <= problem.objective(poor)


@given(st.integers(0, 10_000), st.integers(1, 5))
def test_a_small_tour_is_exact(seed, count):
    problem = random_problem(seed, count, 1)
    seconds = problem.seconds(0, exact_tour(problem.links_s[0]).tolist())
    assert seconds == pytest.approx(least_seconds(problem, 0, list(range(count))))


def test_milp_sweeps_each_area_along_its_longest_edge_round_zones():
    areas = [shapely.box(0, 0, 400, 120), affinity.rotate(shapely.box(700, 0, 1100, 120), 50)]
    launches = (Launch("west", -30, 0), Launch("east", -30, 200))
    site = Site(shapely.MultiPolygon(areas), shapely.box(500, -200, 540, 300), launches)
    solution = solved(
        site, [quad("a"), quad("b", speed_mps=15.0)], method="milp", as_published=True
    )
    judge.assert_safe(solution)
    steps = [leg.points[-1] - leg.points[0] for leg in solution.legs if leg.kind == "survey"]
    angles = [
        round(np.degrees(np.arctan2(y, x))) % 180 for x, y, _ in steps if np.hypot(x, y) > 350
    ]
    assert sorted(angles) == [0, 0, 0, 50, 50, 50]
    assert solution.figures["proven_gap_pct"] < 0.01
    assert solution.figures["objective_s"] <= solution.figures["heuristic_objective_s"]


def test_a_job_too_large_for_milp_is_refused():
    with pytest.raises(InputError, match=r"75 passes.*Use --method auto"):
        solved(field(3000, 3000), [quad()], method="milp")


@pytest.mark.parametrize("method", ["dcrc", "dcac"])
def test_clustering_shares_the_passes_evenly_in_boustrophedon_cells(method):
    site = field(2000, 1500, zones=shapely.box(800, 600, 1200, 900), launch=(30, 30))
    fleet = [replace(BOAT, name=name) for name in "abc"]
    solution = solved(site, fleet, method=method, sweep_angle_deg=90.0)
    judge.assert_safe(solution)
    assert judge.coverage_pct(solution) >= 99.5
    assert solution.figures["utilisation_pct"] == 100
    assert 1 <= solution.figures["longest_over_ideal"] < 1.25
    assert len(set(solution.cells.columns["cell"])) == 4


def test_area_clustering_gives_less_to_the_far_end():
    site = Site(shapely.box(0, 0, 300, 4000), NOWHERE, (Launch("home", 0, -20),))
    solution = solved(site, [quad("a"), quad("b")], method="dcac", sweep_angle_deg=90.0)
    near, far = sorted(solution.regions.values(), key=lambda region: region.centroid.y)
    assert near.area > 1.05 * far.area
