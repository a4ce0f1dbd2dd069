"""The methods `awstc`, `iawstc` and `cgwep`: a partition of square cells, and a path in each."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy import ndimage

from .. import ratios
from ..errors import UnsuitedError
from ..geometry import grow, polygonal
from ..job import Job
from ..join.coverage import Fitter
from ..join.linking import own_router, pieces_within
from ..model import Allocation, Array, Cells, Geometry, Progress
from ..network import Network, completed, network_of, pad_distances, regions_of
from ..ordering import chain_loops
from ..starts import distinct_nearest, shares_and_middles, start_places
from ..subdivision import cutting_lines, faces_of
from .cycle_growing import cycle_growing_path
from .growth import grow_regions
from .lattice import Lattice, lay_lattice
from .spanning_tree import spanning_tree_path

MOST_SQUARES = 2_000_000  # a swath wide, in the box round the area
MOST_CELLS = 60_000
SMALLEST_PART = 0.15  # of a mean share


def allocate(job: Job, _: Fitter, progress: Progress, *, improved: bool, tree: bool) -> Allocation:
    progress(0.0, "Laying the grid")
    shared = lay_grid(job, tree)
    progress(0.3, "Sharing the cells")
    regions, cell_owner, figures = share_grid(job, shared, improved)
    progress(0.7, "Laying paths")
    lattices = [replace(shared, free=cell_owner == index) for index in range(len(regions))]
    laid = lay_paths(job, regions, lattices, tree)
    return replace(laid, figures={**figures, **laid.figures})


def lay_grid(job: Job, tree: bool) -> Lattice:
    """For the narrowest swath. A spanning tree needs cells that are two swaths wide."""
    split, narrowest_m = 2 if tree else 1, job.narrowest.vehicle.swath_m
    _refuse_if_too_large(job, narrowest_m, split)
    return _lay(job, job.coverable, job.narrowest.survey_router.space, narrowest_m, split)


def share_grid(
    job: Job, lattice: Lattice, improved: bool
) -> tuple[tuple[Geometry, ...], Array, dict[str, float]]:
    """The regions, each cell's vehicle (or -1), and the papers' figures."""
    network = _network(job, lattice)
    cell_owner, owner, figures = _partition(job, lattice, network, improved)
    return regions_of(network, owner, len(job.members)), cell_owner, figures


def lay_paths(
    job: Job, regions: tuple[Geometry, ...], lattices: Sequence[Lattice | None], tree: bool
) -> Allocation:
    """Through each vehicle's cells. One that has none to fit its swath gets a grid of its own."""
    split, path_of = (2, spanning_tree_path) if tree else (1, cycle_growing_path)
    strokes: list[list[Array]] = [[] for _ in regions]
    squares, paths, figures = [np.empty(0, object) for _ in regions], [], {}
    for index, (member, lattice) in enumerate(zip(job.members, lattices, strict=True)):
        router, swath_m = own_router(job, regions, index), member.vehicle.swath_m
        fits = lattice is not None and math.isclose(lattice.size_m, split * swath_m, rel_tol=1e-4)
        if not fits and not router.space.is_empty:
            _refuse_if_too_large(job, swath_m, split)
            lattice = _lay(job, regions[index], router.space, swath_m, split)
        if lattice is None:
            continue
        parts, own = ndimage.label(lattice.free)[0], []
        for number, box in enumerate(ndimage.find_objects(parts), 1):
            own.append(path_of(parts[box] == number) + np.array([box[0].start, box[1].start]))
        loops = chain_loops([lattice.on_map(path) for path in own], member.ways_out.source)
        strokes[index] = [piece for loop in loops for piece in pieces_within(router, loop)]
        squares[index] = lattice.squares(np.argwhere(lattice.free))
        paths += own
    names = np.repeat([member.vehicle.name for member in job.members], list(map(len, squares)))
    if len(names):
        figures["length_ratio"] = ratios.length(paths) / len(names) / split
        figures["curvature_ratio"] = ratios.curvature_ratio(paths) / split
    cells = Cells(np.concatenate(squares), {"vehicle": names})
    return Allocation(regions, tuple(strokes), cells, figures)


def _refuse_if_too_large(job: Job, swath_m: float, split: int) -> None:
    cells = job.coverable.area / (split * swath_m) ** 2
    if cells > MOST_CELLS or job.coverable.envelope.area / swath_m**2 > MOST_SQUARES:
        raise UnsuitedError(
            f"The area is too large or too spread out for --method {job.options.method} with a "
            f"{swath_m:g} m swath: it takes {MOST_CELLS:,} cells. Use --method auto."
        )


def _lay(job: Job, area: Geometry, space: Geometry, swath_m: float, split: int) -> Lattice:
    room = polygonal(space.intersection(grow(area.envelope, 3 * swath_m)))
    return lay_lattice(area, room, swath_m, split, job.options.sweep_angle)


def _network(job: Job, lattice: Lattice) -> Network:
    """The whole area, cut along the lattice: its cells, and the scraps along the shores."""
    along, across = lattice.corner
    lines = [
        cutting_lines(job.coverable, lattice.angle, lattice.size_m, across),
        cutting_lines(job.coverable, lattice.angle - math.pi / 2, lattice.size_m, along),
    ]
    return network_of(faces_of(job.coverable, np.concatenate(lines)))


def _partition(
    job: Job, lattice: Lattice, network: Network, improved: bool
) -> tuple[Array, Array, dict[str, float]]:
    """Each cell's vehicle (or -1), each face's, and the papers' figures."""
    distances_m = pad_distances(job, network)
    shares, middles = shares_and_middles(job, network, distances_m)
    cell_owner, figures = np.full(lattice.free.shape, -1), {}
    at = tuple(lattice.cells_at(network.centres).T)
    if lattice.free.any():
        parts = ndimage.label(lattice.free)[0]
        sizes = np.bincount(parts[lattice.free])
        # A scrap that the grid cuts off follows its neighbour, or all would end up sharing it.
        main = sizes[parts] >= min(SMALLEST_PART * sizes.sum() / len(shares), sizes.max())
        cells = np.argwhere(main)
        places = start_places(job, network, distances_m, middles)
        starts = cells[distinct_nearest(places, lattice.on_map(cells))]
        grown = grow_regions(main, starts, shares, improved, help_out=True)
        figures = {
            "redundancy_ratio": ratios.redundancy_ratio(grown),
            "equality_ratio": ratios.equality_ratio(grown, shares),
        }
        cell_owner = _without_overlaps(np.array(grown), shares)
    owner = completed(network, distances_m, cell_owner[at])
    by_size = np.argsort(shapely.area(network.faces), kind="stable")
    cell_owner[at[0][by_size], at[1][by_size]] = owner[by_size]
    return np.where(lattice.free, cell_owner, -1), owner, figures


def _without_overlaps(grown: Array, shares: Array) -> Array:
    """Two vehicles may not survey one cell. It goes to the one with less; the other hops over."""
    claims = grown.sum(axis=0)
    owner = np.where(claims > 0, grown.argmax(axis=0), -1)
    sizes = (grown & (claims == 1)).sum(axis=(1, 2))
    # Cells with the same claimants are shared out in blocks, not by turns, to keep them together.
    shared = np.argwhere(claims > 1)
    teams, team_of = np.unique(grown[:, *shared.T].T, axis=0, return_inverse=True)
    for number, team in enumerate(teams):
        cells, takers = shared[team_of.ravel() == number], []
        for _ in cells:
            takers.append(int(np.where(team, sizes / shares, np.inf).argmin()))
            sizes[takers[-1]] += 1
        owner[*cells.T] = sorted(takers)
    return owner
