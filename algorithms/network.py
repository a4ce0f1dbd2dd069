"""Faces that fill the area, as a graph. Every method that shares out cells starts from one."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree
from scipy.spatial import KDTree

from .geometry import mended
from .job import Job
from .model import Array, Geometry
from .subdivision import face_edges, merged


@dataclass(frozen=True, eq=False)
class Network:
    faces: Array
    centres: Array
    area: Array  # the separate area that each face lies in
    borders_m: csr_array  # the cost of a border between two faces; by default its length
    steps_m: csr_array  # the distance between neighbours; separate areas are bridged


def network_of(faces: Array, edges: tuple[Array, Array, Array] | None = None) -> Network:
    """`edges` holds the faces on the two sides of each edge (-1 for none), and its cost."""
    if edges is None:
        one, other, vectors = face_edges(faces)
        edges = one, other, np.hypot(*vectors.T)
    one, other, costs = (each[edges[1] >= 0] for each in edges)
    centres = shapely.get_coordinates(shapely.centroid(faces))
    hollow = ~shapely.contains_xy(faces, *centres.T)
    centres[hollow] = shapely.get_coordinates(shapely.point_on_surface(faces[hollow]))
    borders = coo_array((costs, (one, other)), shape=(len(faces),) * 2)
    area = connected_components(borders, directed=False)[1]
    borders = (borders + borders.T + _bridges(area, centres)).tocsr()
    rows, columns = borders.nonzero()
    steps = csr_array(
        (np.hypot(*(centres[rows] - centres[columns]).T) + 1e-6, (rows, columns)), borders.shape
    )
    return Network(faces, centres, area, borders, steps)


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


def pad_distances(job: Job, network: Network) -> Array:
    """[vehicle, face]: the way from its pad; infinite where it cannot work."""
    spots = job.narrowest.survey_router.nearest(network.centres)
    points = shapely.points(network.centres)
    from_launch: dict[str, Array] = {}
    rows = []
    for member in job.members:
        if member.launch.name not in from_launch:
            from_launch[member.launch.name] = member.ways.lengths(spots)
        shapely.prepare(member.space)
        able = shapely.dwithin(member.space, points, member.vehicle.swath_m / 2)
        lengths = from_launch[member.launch.name]
        if member.outset is not None:
            lengths = (lengths + member.outset.ways.lengths(spots)) / 2
        straight = np.hypot(*(network.centres - member.ways.source).T)
        rows.append(np.where(able, np.where(np.isfinite(lengths), lengths, straight), np.inf))
    distances_m = np.array(rows)
    _leave_rims_to_wide_swaths(job, network.faces, distances_m)
    return distances_m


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


def completed(network: Network, distances_m: Array, owner: Array) -> Array:
    """Owners for all faces. One with none (-1) follows the nearest face that has one.

    A face that its owner cannot reach goes to the nearest vehicle that can.
    """
    owned = np.flatnonzero(owner >= 0)
    if 0 < len(owned) < len(owner):
        nearest = dijkstra(network.steps_m, indices=owned, min_only=True, return_predecessors=True)
        owner = owner[nearest[2]]
    stranded = np.isinf(distances_m[owner, np.arange(len(owner))])
    stranded &= np.isfinite(distances_m).any(axis=0)
    return np.where(stranded | (owner < 0), distances_m.argmin(axis=0), owner)


def regions_of(network: Network, owner: Array, vehicles: int) -> tuple[Geometry, ...]:
    return tuple(merged(network.faces[owner == index]) for index in range(vehicles))
