"""The path that PX4 really takes along waypoints: it turns early, and skips those it is near.

This is a simple model of the documented behaviour. It has not been compared with real flights.
"""

import math

import numpy as np
import shapely

from ..compiled import compiled
from ..model import GENERAL_ACCEPTANCE_M, WING_SWITCH_S, Array, Geometry, Vehicle


def corner_cuts(points: Array, radii_m: Array) -> Array:
    """For each inner waypoint of a multirotor, the triangle in which it may cut the corner."""
    corners, sides = points[1:-1, :2], []
    for neighbours in (points[:-2, :2], points[2:, :2]):
        lengths = np.maximum(np.hypot(*(neighbours - corners).T), 1e-9)
        sides.append(
            corners + np.minimum(radii_m[1:-1] / lengths, 1)[:, None] * (neighbours - corners)
        )
    return shapely.convex_hull(shapely.multipoints(np.stack([corners, *sides], axis=1)))


def flown_shapes(vehicle: Vehicle, points: Array, radii_m: Array) -> Array:
    """Small shapes that together hold the path. `radii_m` are the acceptance radii."""
    if vehicle.type == "multirotor":
        return np.r_[pieces_of(points), corner_cuts(points, radii_m)]
    path = pursued(vehicle, points, float(radii_m.max()))[0]
    return pieces_of(path) if len(path) > 1 else shapely.points(path)


def pursued(vehicle: Vehicle, points: Array, reach_m: float) -> tuple[Array, Array]:
    """The path of any but a multirotor, and for each of its points the waypoint it heads for."""
    if vehicle.flies:
        reach_m = max(WING_SWITCH_S * vehicle.fastest_mps, GENERAL_ACCEPTANCE_M)
    distinct = np.flatnonzero(np.r_[True, np.diff(points[:, :2], axis=0).any(axis=1)])
    if len(line := np.ascontiguousarray(points[distinct, :2])) < 2:
        return line, distinct
    path = np.array(_pursue(line, reach_m, max(vehicle.radius_m, reach_m / 20)))
    return path[:, :2], distinct[path[:, 2].astype(np.int64)]


def pieces_of(line: Array) -> Array:
    """A line in short stretches, which an index can tell apart."""
    stretches = [line[at : at + 9, :2] for at in range(0, len(line) - 1, 8)]
    return shapely.make_valid([shapely.LineString(stretch) for stretch in stretches])


def enters(shapes: Array, zones: Geometry) -> Array:
    shapely.prepare(zones)
    return shapely.intersects(zones, shapes)


@compiled
def _pursue(line: Array, reach: float, radius: float) -> list[tuple[float, float, int]]:
    """Steer for the place `reach` ahead on the current leg, turning no tighter than `radius`."""
    x, y = line[0, 0], line[0, 1]
    heading, step, path = math.atan2(line[1, 1] - y, line[1, 0] - x), reach / 12, [(x, y, 0)]
    for leg in range(len(line) - 1):
        ax, ay, bx, by = line[leg, 0], line[leg, 1], line[leg + 1, 0], line[leg + 1, 1]
        length, bearing = math.hypot(bx - ax, by - ay), math.atan2(by - ay, bx - ax)
        ux, uy = math.cos(bearing), math.sin(bearing)
        for _ in range(int((2 * length + 20 * (reach + radius)) / step)):
            along, aside = (x - ax) * ux + (y - ay) * uy, (y - ay) * ux - (x - ax) * uy
            if along >= length or math.hypot(bx - x, by - y) <= reach:
                break
            wanted = bearing - math.asin(min(max(aside / reach, -0.95), 0.95))
            error = (wanted - heading + math.pi) % (2 * math.pi) - math.pi
            if abs(error) < 1e-4 and abs(aside) < 1e-3 * reach and length - along > 2 * reach:
                x, y = bx - 1.5 * reach * ux, by - 1.5 * reach * uy  # on the line, it stays there
            bend = 2 * math.sin(min(max(error, -math.pi / 2), math.pi / 2)) / reach
            turn = min(max(bend, -1 / radius), 1 / radius) * step
            x, y = x + step * math.cos(heading + turn / 2), y + step * math.sin(heading + turn / 2)
            heading += turn
            path.append((x, y, leg + 1))
    path.append((line[-1, 0], line[-1, 1], len(line) - 1))
    return path
