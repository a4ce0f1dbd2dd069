import numpy as np
import pytest
import shapely

from fleetcover.algorithms.job import prepare_job
from fleetcover.algorithms.join.linking import own_router
from fleetcover.algorithms.join.pivoting_route import PivotingRoute
from fleetcover.algorithms.join.samples import scatter

import judge
from builders import field, options, quad, random_site, solved


@pytest.mark.parametrize("wanted_pct", [85, 95, 99.5])
def test_little_more_is_covered_than_was_asked_for(wanted_pct):
    solution = solved(random_site(2), [quad()], coverage_pct=wanted_pct, effort="normal")
    assert wanted_pct <= judge.coverage_pct(solution) < wanted_pct + 0.3


def test_a_bend_never_bares_more_than_it_covers():
    """Between lanes that just touch, a bend to one side opens a gap on the other."""
    job = prepare_job(field(4000, 3000), [quad()], options())
    area = shapely.box(0, 0, 2000, 200)
    samples = scatter(area, 40.0, fewest_buckets=1)
    lanes = [[(0, y), (2000, y)][:: (-1) ** row] for row, y in enumerate((20, 60, 106, 146, 186))]
    route = PivotingRoute(
        job.members[0], area, own_router(job, [area], 0), [np.concatenate(lanes) * 1.0], samples
    )
    for price in (5, 20, 100):
        before = samples.uncovered()
        route.bend_to_gaps(*samples.gaps(), price, -(10**9))
        assert samples.uncovered() <= before
    assert samples.uncovered() < 0.03 * samples.counts.size


def test_gaps_between_the_samples_are_found_too():
    solution = solved(random_site(30057), [quad(swath_m=20.0)], coverage_pct=99.93, clearance_m=0.0)
    assert judge.coverage_pct(solution) >= 99.93
