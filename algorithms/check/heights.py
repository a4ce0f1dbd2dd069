"""How high a vehicle is above the ground, between its waypoints too."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..model import Array, Leg, Solution, Vehicle

ROUNDING_M = 0.01
BETWEEN_SAMPLES_M = 0.25  # what the ground may do between the places that a planner looked at
SAMPLES_PER_CELL = 4


@dataclass(frozen=True, eq=False)
class Profile:
    """A sortie's samples. Heights are above its pad."""

    along_m: Array
    heights_m: Array
    ground_m: Array
    top_m: Array  # the highest ground within a cell
    leg: Array  # the index of each one's leg

    @property
    def above_ground_m(self) -> Array:
        return self.heights_m - self.ground_m


def pad_above_sea_m(solution: Solution, legs: Sequence[Leg]) -> float | None:
    """What a sortie's heights count from; None unless it follows terrain."""
    terrain = solution.site.terrain if solution.vehicle(legs[0].vehicle).flies else None
    return None if terrain is None else terrain.height_m(legs[-1].points[-1])


def profile_of(solution: Solution, vehicle: Vehicle, legs: Sequence[Leg]) -> Profile:
    terrain = solution.site.terrain if vehicle.flies else None
    parts = [leg.points for leg in legs]
    if terrain is not None:
        parts = [_sampled(points, terrain.cell_m / SAMPLES_PER_CELL) for points in parts]
    points = np.concatenate(parts)
    ground_m = top_m = np.zeros(len(points))
    if terrain is not None:
        ground, pad_m = terrain.at(points), terrain.height_m(points[-1])
        ground_m, top_m = ground.smooth - pad_m, ground.top - pad_m
    leg = np.repeat(np.arange(len(legs)), list(map(len, parts)))
    return Profile(_along(points), points[:, 2], ground_m, top_m, leg)


def _along(points: Array) -> Array:
    return np.r_[0, np.linalg.norm(np.diff(points[:, :2], axis=0), axis=1).cumsum()]


def _sampled(points: Array, spacing_m: float) -> Array:
    along, order = _along(points), np.arange(len(points))
    at = np.union1d(order, np.interp(np.arange(0, along[-1], spacing_m), along, order))
    return np.column_stack([np.interp(at, order, axis) for axis in points.T])


def broken_heights(solution: Solution, vehicle: Vehicle, legs: Sequence[Leg]) -> Iterator[str]:
    profile, options = profile_of(solution, vehicle, legs), solution.options
    above_m, sensing = profile.above_ground_m, np.array([leg.sensing for leg in legs])[profile.leg]
    is_flat = solution.site.terrain is None or not vehicle.flies
    slack_m = ROUNDING_M if is_flat else BETWEEN_SAMPLES_M
    over_top_m = profile.heights_m - profile.top_m
    # A replan may find a vehicle too high already.
    if (highest_m := over_top_m.max()) > max(options.ceiling_m, over_top_m[0]) + slack_m:
        yield (
            f"climbs to {highest_m:.0f} m, above the ceiling of {options.ceiling_m:g} m"
            + " (it cannot follow these slopes; raise --ceiling)" * (not is_flat)
        )
    if is_flat:
        if (np.abs(above_m[sensing] - vehicle.altitude_m) > slack_m).any():
            yield "counts on sensing away from its survey altitude"
        # A replan may find a vehicle below its pad, on a slope that no model shows.
        is_down, floor_m = above_m < slack_m, min(above_m[0], 0) - slack_m
        is_dragged = is_down[:-1] & is_down[1:] & (np.diff(profile.along_m) > slack_m)
        if vehicle.flies and (above_m.min() < floor_m or (is_dragged.any() and not above_m[0])):
            yield "flies on or under the ground"
    elif np.isnan(above_m).any():
        yield "flies over ground of unknown height"
    else:
        least_m = (vehicle.altitude_m - options.height_tolerance_m) * sensing
        if vehicle.type == "multirotor":  # it climbs and descends on the spot, or at its level
            moving = np.diff(profile.along_m, prepend=0) * np.diff(profile.along_m, append=0) > 0
            levels_m = np.array([min(leg.altitude_m, vehicle.altitude_m) for leg in legs])
            lowest_m = np.minimum(levels_m[profile.leg], above_m[0] or np.inf)
            least_m = np.maximum(least_m, (lowest_m - options.height_tolerance_m) * moving)
        if (low := above_m < np.maximum(least_m, 0) - 2 * slack_m).any():
            yield f"comes within {above_m[low].min():.0f} m of the ground"
