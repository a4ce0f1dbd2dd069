import numpy as np
import pytest

from fleetcover.algorithms.model import Leg
from fleetcover.algorithms.progress import Line
from fleetcover.algorithms.tracking import Route, Sighting, Tracker

from builders import quad

# Up, two lanes of 1 km that are 40 m apart, home, and down.
CORNERS = np.array(
    [(0, 0, 0), (0, 0, 50), (1000, 0, 50), (1000, 40, 50), (0, 40, 50), (0, 0, 50), (0, 0, 0)],
    float,
)


def sensed_m(*sightings, total=6):
    parts = (CORNERS[:2], False), (CORNERS[1:5], True), (CORNERS[4:], False)
    line = Line([Leg("a", 1, 0, "survey", senses, points, 0, 1, 50) for points, senses in parts])
    tracker = Tracker(quad(), {1: Route(line, line.along_m[1:], 260)}, 0.0)
    for clock_s, x, y, seq, *mode in sightings:
        tracker.take(Sighting(clock_s, (x, y, 50), True, not mode, seq, total))
    return sum(np.hypot(*np.diff(each, axis=0).T).sum() for each in tracker.sensed())


@pytest.mark.parametrize("total", [6, None])
def test_a_gap_in_the_link_loses_nothing(total):
    assert sensed_m((30, 100, 2, 1), (180, 500, 38, 3), total=total) == pytest.approx(1540)


def test_skipping_to_a_later_waypoint_claims_nothing():
    assert sensed_m((30, 100, 0, 1), (40, 100, 40, 3), (45, 50, 40, 3)) == pytest.approx(150)


def test_a_return_across_the_lanes_claims_nothing():
    assert sensed_m((70, 500, 0, 1), (200, 300, 40, 1, "Return"), (210, 200, 40, 1)) == 500


def test_an_excursion_is_not_counted_as_the_route():
    assert sensed_m((30, 100, 0, 1), (60, 300, 300, 1), (90, 600, 0, 1), (100, 700, 0, 1)) == 200
