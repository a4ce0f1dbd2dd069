"""The strokes of one vehicle's territory: a pattern for each part, its lanes, and their order."""

import math
from collections.abc import Sequence

import numpy as np

from ..geometry import edges_of, grow
from ..job import Job, Member
from ..model import Array, Geometry
from ..ordering import KICKS, order_strokes
from ..space.router import Router
from ..turning.linking import drivable_lanes
from .combs import combed
from .lanes import FULL_PRICE, Pattern, lay_lanes
from .patterns import best_pattern, lane_angles, rated_patterns

# A pattern's rating leaves out the links, which can differ by about this much of a part's width.
RATING_DOUBT = 0.3

Part = tuple[Geometry, Pattern | None]  # with the pattern that its neighbours follow, if any


def strokes_over(
    job: Job, member: Member, router: Router, parts: Sequence[Part], price: float, seed: int,
    is_varied: bool = False,
) -> list[Array]:  # fmt: skip
    """`price` is that of uncovered ground. Varied strokes follow patterns that only may be best."""
    if router.space.is_empty or not parts:
        return []
    vehicle, rng, found = member.vehicle, np.random.default_rng(seed), []
    if vehicle.radius_m:  # it cannot bend to what its lanes leave
        price = max(price, FULL_PRICE)
    for region, known in parts:
        if is_varied:
            rated = rated_patterns(region, vehicle, lane_angles(job, region, 6), price)
            doubts = rng.normal(0, RATING_DOUBT * math.sqrt(region.area), len(rated))
            pattern = rated[int(np.argmin([cost for cost, _ in rated] + doubts))][1]
        else:
            angles = lane_angles(job, region, 4 if known is None else 1)
            if known is not None:
                known = Pattern(known.angle, vehicle.swath_m, known.phase_m)
                angles = list(dict.fromkeys([known.angle, *angles]))
            pattern = best_pattern(region, vehicle, angles, price, known)
        room = edges_of(router.space.intersection(grow(region.envelope, vehicle.swath_m)))
        found.append(lay_lanes(edges_of(region), room, pattern, price))
    lanes, kicks = np.concatenate(found), KICKS[job.options.effort]
    if vehicle.radius_m:
        drivable = drivable_lanes(job, member, router, list(lanes))
        return order_strokes(drivable, member, router, kicks, seed)
    return combed(lanes, member, router, kicks, seed) if len(lanes) else []
