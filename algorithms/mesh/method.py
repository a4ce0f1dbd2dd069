"""The method `mesh`, whole."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from ..errors import UnsuitedError
from ..geometry import mended, polygonal
from ..job import SHORE_DETAIL, Job
from ..join.coverage import Fitter
from ..join.linking import own_router, pieces_within
from ..model import Allocation, Array, Cells, Geometry, Progress
from ..network import Network, completed, network_of, pad_distances, regions_of
from ..smoothing import thinned
from ..starts import distinct_nearest, shares_and_middles, start_places
from .partition import partition
from .spiral import border_costs, spiral
from .triangulation import Mesh, triangulate

MOST_CELLS = 300_000
CELL_AREA = 0.3  # square swaths, about
GOOD_ENOUGH = 0.005  # an error in a share, as a part of the whole area
CALMING = 4  # times the smoothing's tolerance: strips overlap, so their lines can be straightened


def allocate(job: Job, _: Fitter, progress: Progress) -> Allocation:
    progress(0.0, "Meshing the area")
    shared = lay_mesh(job)
    network = network_of(shared.faces())
    progress(0.3, "Sharing the cells")
    owner, starts = share_mesh(job, network)
    regions = regions_of(network, owner, len(job.members))
    progress(0.6, "Laying spirals")
    swaths_m = [member.vehicle.swath_m for member in job.members]
    meshes = [
        Mesh(shared.points, shared.triangles[owner == index]) if swath_m == max(swaths_m) else None
        for index, swath_m in enumerate(swaths_m)
    ]
    return lay_spirals(job, regions, meshes, network.centres[starts])


def lay_mesh(job: Job) -> Mesh:
    """For the widest swath."""
    swaths_m = [member.vehicle.swath_m for member in job.members]
    _refuse_if_too_large(job, min(swaths_m))
    area = job.site.target
    if job.coverable.area < 0.996 * area.area:  # without the arcs' many corners
        area = polygonal(mended(job.coverable.simplify(SHORE_DETAIL * min(swaths_m))))
    return triangulate(area, max(swaths_m), job.options.lloyd_iterations)


def _refuse_if_too_large(job: Job, swath_m: float) -> None:
    if job.coverable.area / (CELL_AREA * swath_m**2) > MOST_CELLS:
        raise UnsuitedError(
            f"The area is too large for --method mesh with a {swath_m:g} m swath: it takes "
            f"{MOST_CELLS:,} cells. Use --method auto."
        )


def lay_spirals(
    job: Job, regions: tuple[Geometry, ...], meshes: Sequence[Mesh | None], starts: Array
) -> Allocation:
    """Through each vehicle's mesh, from its start place. One without gets its region meshed."""
    strokes: list[list[Array]] = [[] for _ in regions]
    shapes, columns = [], []
    for index, (member, mesh, start) in enumerate(zip(job.members, meshes, starts, strict=True)):
        swath_m, router = member.vehicle.swath_m, own_router(job, regions, index)
        if mesh is None:
            _refuse_if_too_large(job, swath_m)
            mesh = triangulate(regions[index], swath_m, job.options.lloyd_iterations)
        if not len(mesh.triangles):
            continue
        shapes.append(mesh.faces())
        names = np.full(len(mesh.triangles), member.vehicle.name, object)
        columns.append((names, start_costs(shapes[-1], start), border_costs(mesh)))
        if router.space.is_empty:
            continue
        sources = _sources(job, regions[index], start)
        for line in spiral(mesh, swath_m, member.ways_out.source, job.options.outward, sources):
            pieces = pieces_within(router, router.nearest(line))
            strokes[index] += [thinned(piece, router.walls, CALMING * swath_m) for piece in pieces]
    values = map(np.concatenate, zip(*columns, strict=True))
    table = dict(zip(("vehicle", "start_cost", "border_cost"), values, strict=True))
    return Allocation(regions, tuple(strokes), Cells(np.concatenate(shapes), table))


def share_mesh(job: Job, network: Network) -> tuple[Array, Array]:
    """Each cell's vehicle, and each vehicle's start cell."""
    sizes, distances_m = shapely.area(network.faces), pad_distances(job, network)
    shares, middles = shares_and_middles(job, network, distances_m)
    tried = []
    for places in _start_choices(job, network, distances_m, middles):
        starts = distinct_nearest(places, network.centres)
        owner = partition(network.steps_m, sizes, starts, shares)
        error = np.abs(np.bincount(owner, sizes, len(shares)) / sizes.sum() - shares).max()
        tried.append((error, owner, starts))
        if error < max(GOOD_ENOUGH, sizes.max() / sizes.sum()):
            break
    _, owner, starts = min(tried, key=lambda each: each[0])
    return completed(network, distances_m, owner), starts


def _start_choices(
    job: Job, network: Network, distances_m: Array, middles: Array
) -> Iterator[Array]:
    """The wanted starts first. The later ones are for when those wall each other in."""
    centres = network.centres[middles]
    if not job.site.last_seen:
        yield start_places(job, network, distances_m, middles)
    else:
        seen = np.array(job.site.last_seen)
        gaps = np.linalg.norm(centres[:, None] - seen, axis=2)
        chosen = gaps.argmin(axis=1)
        for point in range(min(len(seen), len(centres))):  # every point gets a vehicle
            chosen[vehicle := gaps[:, point].argmin()], gaps[vehicle] = point, np.inf
        # Those who share a point start round it, each on the side of its territory.
        roots = distinct_nearest(seen, network.centres)
        swath_m = max(member.vehicle.swath_m for member in job.members)
        for spread_m in swath_m * np.array([1, 3, 10, 30]):
            yield np.array([
                _on_the_way(network, roots[point], middle, spread_m * ((chosen == point).sum() > 1))
                for point, middle in zip(chosen, middles, strict=True)
            ])  # fmt: skip
    yield centres


def _on_the_way(network: Network, root: int, cell: int, distance_m: float) -> Array:
    distances, before = dijkstra(network.steps_m, indices=root, return_predecessors=True)
    while distances[cell] > distance_m:
        cell = before[cell]
    return network.centres[cell]


def _sources(job: Job, region: shapely.Geometry, start: Array) -> Array | None:
    """The last known positions that a region is searched from, the nearest first."""
    if not job.site.last_seen:
        return None
    seen = np.array(job.site.last_seen)
    seen = seen[np.argsort(np.hypot(*(seen - start).T), kind="stable")]
    return seen[np.r_[True, shapely.intersects_xy(region, *seen[1:].T)]]


def start_costs(faces: Array, start: Array) -> Array:
    """The steps from the start cell, which has 1."""
    network = network_of(faces)
    root = np.hypot(*(network.centres - start).T).argmin()
    return 1 + dijkstra(network.steps_m, indices=root, unweighted=True).astype(np.int64)
