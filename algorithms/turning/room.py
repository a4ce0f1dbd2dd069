"""The room that a vehicle with a turn radius needs."""

import shapely

from ..geometry import grow, mended, polygonal, polygons_of
from ..model import Geometry, Vehicle

LEAD_IN_S = 2.5  # PX4's planes turn to the next leg about 2.2 s early


def lead_in_m(vehicle: Vehicle) -> float:
    return LEAD_IN_S * vehicle.fastest_mps if vehicle.type == "fixed_wing" else 0.0


def turning_room_m(vehicle: Vehicle) -> float:
    """How far beyond the area its turns may reach."""
    return 5 * vehicle.radius_m + lead_in_m(vehicle)


def turnable(space: Geometry, radius_m: float) -> Geometry:
    """A space without the dead ends in which no circle of this radius fits."""
    core = space.buffer(-radius_m, quad_segs=4)
    wide = polygonal(mended(core.buffer(1.04 * radius_m + 0.05, quad_segs=4)).intersection(space))
    ends = [
        piece
        for piece in polygons_of(space.difference(wide))
        # A narrows that opens at two ends can be driven through.
        if piece.area > 0.02 * radius_m**2
        and len(polygons_of(grow(piece, 0.1 * radius_m).intersection(wide))) < 2
    ]
    return polygonal(space.difference(grow(shapely.MultiPolygon(ends), 0.01)))
