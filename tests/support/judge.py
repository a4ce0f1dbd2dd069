"""Plain measurements of a plan, which use none of the product's code."""

from itertools import combinations

import numpy as np
import shapely


def lines(solution, sensing=None):
    legs = [leg for leg in solution.legs if sensing in (None, leg.sensing)]
    return legs, [shapely.LineString(leg.points[:, :2]) for leg in legs]


def coverage_pct(solution, target=None):
    swaths = {vehicle.name: vehicle.swath_m for vehicle in solution.fleet}
    legs, sensed = lines(solution, sensing=True)
    seen = shapely.buffer(sensed, [swaths[leg.vehicle] / 2 for leg in legs], quad_segs=16)
    seen = shapely.union_all(shapely.make_valid(seen))
    target = solution.site.target if target is None else target
    return 100 * target.intersection(seen).area / target.area


def zone_distance_m(solution):
    return shapely.distance(solution.site.no_fly, lines(solution)[1]).min()


def finish_times_s(solution):
    return {leg.vehicle: leg.end_s for leg in solution.legs}


def closest_m(solution):
    """Sampled twice a second, with each leg flown at one pace, away from the launch points."""
    ticks = np.arange(0, max(leg.end_s for leg in solution.legs), 0.5)
    places = {vehicle.name: np.full((len(ticks), 3), np.nan) for vehicle in solution.fleet}
    for leg in solution.legs:
        along = np.r_[0, np.linalg.norm(np.diff(leg.points, axis=0), axis=1).cumsum()]
        now = (leg.start_s <= ticks) & (ticks < leg.end_s)
        at = np.interp(ticks[now], [leg.start_s, leg.end_s], [0, along[-1]])
        places[leg.vehicle][now] = np.column_stack([np.interp(at, along, x) for x in leg.points.T])
    gaps = np.concatenate([np.empty((0, 3)), *(a - b for a, b in combinations(places.values(), 2))])
    return np.hypot(*gaps[np.abs(gaps[:, 2]) < 4.99, :2].T).min(initial=np.inf)


def assert_drivable(points, radius_m):
    """No kink is over 15°, and no stretch turns more than an arc of its length and a kink."""
    steps = np.diff(points[:, 0] + 1j * points[:, 1])
    steps = steps[np.abs(steps) > 0.05]
    turns = np.angle(steps[1:] / steps[:-1])
    assert np.abs(turns).max(initial=0) <= np.radians(15.1)
    along = np.abs(steps[:-1]).cumsum() * 1.005 / radius_m
    for side in (turns, -turns):
        excess = side.cumsum() - along
        assert (excess - np.minimum.accumulate(excess - side) <= np.radians(15.1)).all()


def assert_safe(solution):
    options, fleet = solution.options, {vehicle.name: vehicle for vehicle in solution.fleet}
    if not solution.site.no_fly.is_empty:
        assert zone_distance_m(solution) >= max(options.clearance_m, 1e-3)
    assert closest_m(solution) >= options.separation_m
    for (name, _), legs in solution.sorties().items():
        track = np.concatenate([leg.points for leg in legs])
        assert legs[-1].end_s - legs[0].start_s <= fleet[name].endurance_s
        length_m = np.hypot(*np.diff(track[:, :2], axis=0).T).sum()
        assert length_m / fleet[name].speed_mps <= legs[-1].end_s - legs[0].start_s + 1e-6
        if fleet[name].turn_radius_m:
            assert_drivable(track, fleet[name].turn_radius_m)
        assert track[0, 2] == track[-1, 2] == 0
        assert track[:, 2].max() <= options.ceiling_m
        for end in track[[0, -1], :2]:
            assert min(np.hypot(*(end - each.xy)) for each in solution.site.launches) <= 25


def assert_covers_or_says_why(solution):
    unreachable = any("cannot be reached" in warning for warning in solution.warnings)
    assert coverage_pct(solution) >= (90 if unreachable else 99.5)
