"""The area as a graph of small blocks, each a stretch of a lane, from which territories are made.

Because blocks follow the lanes, a border between territories mostly runs between two lanes,
where it costs nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import KDTree

from ..geometry import frame_of, mended, polygons_of
from ..job import Job
from ..model import Array, Geometry, Vehicle
from ..subdivision import cutting_lines, face_edges, faces_of
from .lanes import Pattern, lane_end_m

FEWEST_BLOCKS, MOST_BLOCKS = 1_000, 12_000
SHORE_WORK = 0.6  # metres of flying that a metre of shore adds
BORDER_WASTE = 0.25  # per metre of any border; it keeps territories compact


@dataclass(frozen=True, eq=False)
class Blocks:
    faces: Array
    centres: Array
    area: Array  # the separate area that each block lies in
    part: Array  # the part that each block lies in
    work_m2: Array  # its area, and an allowance for its shore
    borders_m: csr_array  # the flying that a border between two blocks would add
    steps_m: csr_array  # the distance between neighbours; separate areas are bridged
    distances_m: Array  # [vehicle, block]: from its pad; infinite where it cannot work


def cut_into_blocks(
    job: Job, parts: Sequence[Geometry], patterns: Sequence[Pattern], vehicle: Vehicle
) -> Blocks:
    swath, area_m2 = vehicle.swath_m, job.coverable.area
    lanes = max(1, round(math.sqrt(area_m2 / MOST_BLOCKS / 2) / swath))
    length_m = lanes * swath * float(np.clip(area_m2 / FEWEST_BLOCKS / swath**2, 0.5, 2))
    lines = [shapely.get_rings([each for part in parts for each in polygons_of(part)])]
    for part, pattern in zip(parts, patterns, strict=True):
        lines.append(cutting_lines(part, pattern.angle, lanes * swath, pattern.phase_m + swath / 2))
        lines.append(cutting_lines(part, pattern.angle + math.pi / 2, length_m))
    faces = faces_of(job.coverable, np.concatenate(lines))
    centres = shapely.get_coordinates(shapely.point_on_surface(faces))
    part = shapely.STRtree(parts).nearest(shapely.points(centres))

    one, other, vectors = face_edges(faces)
    lengths, inner = np.hypot(*vectors.T), other >= 0
    shore_m = np.bincount(one[~inner], lengths[~inner], len(faces))
    normals = np.array([frame_of(pattern.angle)[1] for pattern in patterns])[part[one]]
    lanes_cut = np.abs((vectors * normals).sum(axis=1)) / swath * (part[one] == part[other])
    border_m = BORDER_WASTE * lengths + lanes_cut * (2 * lane_end_m(vehicle) + swath / 2)
    borders = coo_array((border_m[inner], (one[inner], other[inner])), shape=(len(faces),) * 2)
    area = connected_components(borders, directed=False)[1]
    borders = (borders + borders.T + _bridges(area, centres)).tocsr()
    rows, columns = borders.nonzero()
    steps = csr_array(
        (np.hypot(*(centres[rows] - centres[columns]).T) + 1e-6, (rows, columns)), borders.shape
    )
    work_m2 = shapely.area(faces) + SHORE_WORK * swath * shore_m
    distances_m = _distances(job, centres)
    _leave_rims_to_wide_swaths(job, faces, distances_m)
    return Blocks(faces, centres, area, part, work_m2, borders, steps, distances_m)


def _bridges(area: Array, centres: Array) -> coo_array:
    """Nearly free links that make one graph of separate areas, each to its nearest."""
    members = [np.flatnonzero(area == each) for each in range(area.max() + 1)]
    middles = np.array([centres[each].mean(axis=0) for each in members])
    gaps = np.linalg.norm(middles[:, None] - middles, axis=2) + 1e-6
    ends = []
    for a, b in zip(*minimum_spanning_tree(gaps).nonzero(), strict=True):
        distances, nearest = KDTree(centres[members[a]]).query(centres[members[b]])
        ends.append((members[a][nearest[distances.argmin()]], members[b][distances.argmin()]))
    pairs = np.array(ends + [pair[::-1] for pair in ends], np.int64).reshape(-1, 2)
    return coo_array((np.full(len(pairs), 1e-3), pairs.T), shape=(len(area),) * 2)


def _distances(job: Job, centres: Array) -> Array:
    spots = job.survey_router.nearest(centres)
    points = shapely.points(centres)
    from_launch: dict[str, Array] = {}
    rows = []
    for member in job.members:
        if member.launch.name not in from_launch:
            from_launch[member.launch.name] = member.ways.lengths(spots)
        shapely.prepare(member.space)
        able = shapely.dwithin(member.space, points, member.vehicle.swath_m / 2)
        lengths = from_launch[member.launch.name]
        straight = np.hypot(*(centres - member.ways.source).T)
        rows.append(np.where(able, np.where(np.isfinite(lengths), lengths, straight), np.inf))
    return np.array(rows)


def _leave_rims_to_wide_swaths(job: Job, faces: Array, distances_m: Array) -> None:
    """Bar a vehicle from the shores that it cannot see from outside the clearance, if others can.

    The others also get room to fly there, clear of its territory.
    """
    radii = np.array([member.vehicle.swath_m / 2 for member in job.members])
    allowed_m2 = (1 - job.options.coverage_pct / 100) * job.coverable.area
    for index in np.argsort(-radii, kind="stable"):
        if radii[index] >= min(job.options.clearance_m + 1, radii.max()):
            continue
        unseen = job.coverable.difference(mended(job.members[index].space.buffer(radii[index])))
        if unseen.area > allowed_m2 / 2:
            shapely.prepare(unseen)
            rim = shapely.dwithin(unseen, faces, radii[index] + job.options.separation_m)
            served = np.isfinite(distances_m[radii > radii[index]]).any(axis=0)
            distances_m[index, rim & served] = np.inf
