"""An area as straight passes, and the way from tours of them back to an allocation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from ..errors import UnsuitedError
from ..geometry import edges_of, frame_of, grow, polygons_of
from ..job import Job
from ..join.linking import own_router
from ..model import Allocation, Array, Cells, Geometry
from ..network import Network, completed, network_of, pad_distances, regions_of
from ..space.router import Router
from ..subdivision import cutting_lines, faces_of, merged
from ..sweep.lanes import Pattern, lay_lanes
from ..sweep.patterns import best_pattern
from ..turning.linking import drivable_lanes

MOST_FACES = 15_000

# A tour lists the ends by which passes are entered. Pass p has the ends 2p and 2p + 1.
Tour = list[int]


@dataclass(frozen=True, eq=False)
class Layout:
    passes: Array  # (n, 2 ends, 2)
    across: Array  # each pass's place across the direction of its area's passes
    network: Network  # of short stretches of the passes' ground
    pass_of: Array  # for each face
    distances_m: Array  # [vehicle, face]

    @property
    def lengths_m(self) -> Array:
        return np.hypot(*(self.passes[:, 1] - self.passes[:, 0]).T)

    def neighbours(self) -> csr_array:
        """The distances between the middles of passes whose ground touches."""
        pairs = np.unique(self.pass_of[np.array(self.network.steps_m.nonzero())], axis=1)
        one, other = pairs[:, pairs[0] != pairs[1]]
        middles = self.passes.mean(axis=1)
        gaps = np.hypot(*(middles[one] - middles[other]).T) + 1e-6
        return csr_array((gaps, (one, other)), shape=(len(self.passes),) * 2)

    def lines(self, tour: Tour) -> list[Array]:
        return [self.passes[end // 2][:: -1 if end % 2 else 1] for end in tour]


def lay_passes(job: Job, areas: Sequence[tuple[Geometry, Sequence[float]]], most: int) -> Layout:
    """Over each area, at the best of its angles or the user's, a narrowest swath apart."""
    member, fixed = job.narrowest, job.options.sweep_angle
    swath_m, patterns, passes = member.vehicle.swath_m, [], []
    for area, angles in areas:
        room = edges_of(member.survey_router.space.intersection(grow(area.envelope, swath_m)))
        patterns.append(best_pattern(area, member.vehicle, angles if fixed is None else [fixed]))
        passes.append(lay_lanes(edges_of(area), room, patterns[-1]))
    if not 0 < (count := sum(map(len, passes))) <= most:
        raise UnsuitedError(
            f"This job has {count:,} passes, and --method {job.options.method} takes from 1 to "
            f"{most:,} with this fleet. Use --method auto."
        )
    length_m = max(swath_m, job.coverable.area / MOST_FACES / swath_m)
    faces = [
        _faces(area, pattern, length_m) for (area, _), pattern in zip(areas, patterns, strict=True)
    ]
    network = network_of(np.concatenate(faces))
    lines = shapely.STRtree(shapely.linestrings(np.concatenate(passes)))
    across = [
        own[:, 0] @ frame_of(each.angle)[1] for own, each in zip(passes, patterns, strict=True)
    ]
    pass_of = lines.nearest(shapely.points(network.centres))
    return Layout(
        np.concatenate(passes),
        np.concatenate(across),
        network,
        pass_of,
        pad_distances(job, network),
    )


def _faces(area: Geometry, pattern: Pattern, length_m: float) -> Array:
    spacing_m = pattern.spacing_m
    between = cutting_lines(area, pattern.angle, spacing_m, pattern.phase_m + spacing_m / 2)
    return faces_of(
        area, np.r_[between, cutting_lines(area, pattern.angle + math.pi / 2, length_m)]
    )


def boustrophedon_cells(layout: Layout) -> Array:
    """Each pass's cell. One ends wherever the sweep splits round an obstacle or joins again."""
    one, other = layout.neighbours().nonzero()
    onward = layout.across[other] - layout.across[one] > 1e-3
    one, other, count = one[onward], other[onward], len(layout.passes)
    plain = (np.bincount(one, minlength=count)[one] == 1) & (
        np.bincount(other, minlength=count)[other] == 1
    )
    links = coo_array((np.ones(plain.sum()), (one[plain], other[plain])), shape=(count, count))
    return connected_components(links, directed=False)[1]


def allocation_of(
    job: Job, layout: Layout, tours: Sequence[Tour], figures: dict[str, float]
) -> Allocation:
    vehicle_of = np.zeros(len(layout.passes), np.int64)
    for index, tour in enumerate(tours):
        vehicle_of[np.array(tour, np.int64) // 2] = index
    owner = completed(layout.network, layout.distances_m, vehicle_of[layout.pass_of])
    regions, strokes = regions_of(layout.network, owner, len(tours)), []
    for index, (member, tour) in enumerate(zip(job.members, tours, strict=True)):
        room = own_router(job, regions, index)
        # Ground beyond another vehicle's range may have come to this one.
        others = np.setdiff1d(layout.pass_of[owner == index], np.array(tour) // 2)
        lines = layout.lines(tour + (2 * others).tolist())
        lanes = [piece for line in lines for piece in _clipped(room, line)]
        strokes.append(
            drivable_lanes(job, member, room, lanes) if member.vehicle.radius_m else lanes
        )
    cell = boustrophedon_cells(layout)[layout.pass_of]
    rows = [
        (polygon, job.members[index].vehicle.name, number + 1)
        for index, number in np.unique(np.c_[owner, cell], axis=0)
        for polygon in polygons_of(
            merged(layout.network.faces[(owner == index) & (cell == number)])
        )
    ]
    shapes, names, numbers = (np.array(column) for column in zip(*rows, strict=True))
    return Allocation(
        regions, tuple(strokes), Cells(shapes, {"vehicle": names, "cell": numbers}), figures
    )


def _clipped(room: Router, line: Array) -> list[Array]:
    """The stretches of a pass within a vehicle's room, in the pass's order and direction."""
    parts = shapely.get_parts(shapely.LineString(line).intersection(room.space))
    ends = [shapely.get_coordinates(part) for part in parts if part.length > 1]
    ends = [each[np.argsort(each @ (line[1] - line[0]))[[0, -1]]] for each in ends]
    return sorted(ends, key=lambda each: float(each[0] @ (line[1] - line[0])))
