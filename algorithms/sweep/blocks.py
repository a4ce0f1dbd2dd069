"""The area as a graph of small blocks, each a stretch of a lane, from which territories are made.

Because blocks follow the lanes, a border between territories mostly runs between two lanes,
where it costs nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..geometry import frame_of, polygons_of
from ..job import Job
from ..model import Array, Geometry, Vehicle
from ..network import Network, network_of, pad_distances
from ..subdivision import cutting_lines, face_edges, faces_of
from .lanes import Pattern, lane_end_m

FEWEST_BLOCKS, MOST_BLOCKS = 1_000, 12_000
SHORE_WORK = 0.6  # metres of flying that a metre of shore adds
BORDER_WASTE = 0.25  # per metre of any border; it keeps territories compact


@dataclass(frozen=True, eq=False)
class Blocks(Network):
    """A border costs the flying that it would add."""

    part: Array  # the part that each block lies in
    work_m2: Array  # its area, and an allowance for its shore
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
    part = shapely.STRtree(parts).nearest(shapely.point_on_surface(faces))

    one, other, vectors = face_edges(faces)
    lengths, inner = np.hypot(*vectors.T), other >= 0
    shore_m = np.bincount(one[~inner], lengths[~inner], len(faces))
    normals = np.array([frame_of(pattern.angle)[1] for pattern in patterns])[part[one]]
    lanes_cut = np.abs((vectors * normals).sum(axis=1)) / swath * (part[one] == part[other])
    border_m = BORDER_WASTE * lengths + lanes_cut * (2 * lane_end_m(vehicle) + swath / 2)
    network = network_of(faces, (one, other, border_m))
    work_m2 = shapely.area(faces) + SHORE_WORK * swath * shore_m
    return Blocks(
        **vars(network), part=part, work_m2=work_m2, distances_m=pad_distances(job, network)
    )
