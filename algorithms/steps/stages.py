"""Laying cells, sharing them, and covering given regions, each by its method's own code."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
import shapely

from ..errors import InputError
from ..grid import method as grid
from ..grid.lattice import lattice_under
from ..job import Job
from ..join.linking import own_router, pieces_within
from ..mesh import method as mesh
from ..mesh.triangulation import SEED_SPACING, Mesh
from ..methods import METHODS
from ..model import Allocation, Array, Cells, Geometry
from ..network import network_of, regions_of
from ..subdivision import faces_of
from ..sweep.lanes import FULL_PRICE
from ..sweep.layouts import strokes_over
from ..sweep.parts import split_into_parts
from .edits import FOOTHOLD, NOBODY, following_cells, parts_within, solid, united

Regions = tuple[Geometry, ...]  # one a vehicle
WHOLE = "whole"
WORTH_A_VISIT = 0.25  # of a square cell, in the regions


def lay_cells(job: Job) -> Cells:
    if job.options.method == "mesh":
        shapes = mesh.lay_mesh(job).faces()
    else:
        lattice = grid.lay_grid(job, _grid_variant(job)["tree"])
        shapes = lattice.squares(np.argwhere(lattice.free))
    if not len(shapes):
        raise InputError("No whole cell fits into the area. Check the swath, or use the mesh.")
    return Cells(shapes, {"vehicle": np.full(len(shapes), NOBODY, object)})


def _grid_variant(job: Job) -> Mapping[str, bool]:
    """The settings under which the registry lists a grid method."""
    return cast(partial[Allocation], METHODS[job.options.method].allocate).keywords


def share_cells(job: Job, cells: Cells, deleted: Geometry) -> tuple[Regions, Cells]:
    """The ground of the `deleted` cells goes to nobody."""
    names = np.array([member.vehicle.name for member in job.members], object)
    if job.options.method == "mesh":
        return _share_mesh(job, cells.shapes, names)
    none = np.zeros(len(cells.shapes), bool)
    ground = following_cells({WHOLE: job.coverable}, cells, none, deleted)[WHOLE]
    lattice = lattice_under(cells.shapes[parts_within(cells.shapes, ground) > FOOTHOLD], ground)
    if lattice is None:
        raise InputError("No square cell lies in the area. Build the grid again.")
    improved = _grid_variant(job)["improved"]
    regions, owner, _ = grid.share_grid(replace(job, coverable=ground), lattice, improved)
    return regions, Cells(
        lattice.squares(np.argwhere(owner >= 0)), {"vehicle": names[owner[owner >= 0]]}
    )


def _share_mesh(job: Job, shapes: Array, names: Array) -> tuple[Regions, Cells]:
    if not shapely.coverage_is_valid(shapes):  # neighbours have to share their vertices
        shapes = faces_of(united(shapes), shapely.boundary(shapes))
    shapes = shapes[shapely.contains(job.site.target, shapely.point_on_surface(shapes))]
    if not len(shapes):
        raise InputError("No cell lies in the area. Build the mesh again.")
    network = network_of(shapes)
    owner, starts = mesh.share_mesh(job, network)
    costs = np.zeros(len(shapes), np.int64)
    for index in np.unique(owner):
        own = owner == index
        costs[own] = mesh.start_costs(shapes[own], network.centres[starts[index]])
    cells = Cells(shapes, {"vehicle": names[owner], "start_cost": costs})
    return regions_of(network, owner, len(names)), cells


def cover_regions(job: Job, regions: Regions, cells: Cells | None) -> Allocation:
    """Strokes by the job's method. The cells are used where they still fit region and swath."""
    method = job.options.method
    if method == "auto":
        lanes = [_lanes(job, regions, index) for index in range(len(regions))]
        return Allocation(regions, tuple(lanes))
    cells = cells or Cells(np.empty(0, object), {})
    spots = shapely.point_on_surface(cells.shapes)
    if method == "mesh":
        shapely.prepare(regions)
        inside = [shapely.contains(region, spots) for region in regions]
        meshes = [
            _mesh_of(cells.shapes[own], region, member.vehicle.swath_m)
            for own, region, member in zip(inside, regions, job.members, strict=True)
        ]
        is_start = cells.columns.get("start_cost", np.zeros(len(spots))) == 1
        starts = [
            shapely.get_coordinates([*spots[own & is_start], shapely.Point(member.ways.source)])[0]
            for own, member in zip(inside, job.members, strict=True)
        ]
        return mesh.lay_spirals(job, regions, meshes, np.array(starts))
    held = np.array([parts_within(cells.shapes, region) for region in regions])
    owner = np.where(held.sum(axis=0) > WORTH_A_VISIT, held.argmax(axis=0), -1)
    lattices = [
        lattice_under(cells.shapes[owner == index], region) for index, region in enumerate(regions)
    ]
    return grid.lay_paths(job, regions, lattices, _grid_variant(job)["tree"])


def _mesh_of(shapes: Array, region: Geometry, swath_m: float) -> Mesh | None:
    """The cells as a mesh, if they are triangles of the right size that fill the region."""
    if not len(shapes) or (shapely.get_num_coordinates(shapes) != 4).any():
        return None
    corners = shapely.get_coordinates(shapely.orient_polygons(shapes)).reshape(-1, 4, 2)
    longest = np.linalg.norm(np.diff(corners, axis=1), axis=2).max() / swath_m
    if not (0.99 * SEED_SPACING < longest < 1.01 and shapely.coverage_is_valid(shapes)):
        return None
    if solid(united(shapes) ^ region).area > 0.1 * np.median(shapely.area(shapes)):
        return None
    points, triangles = np.unique(corners[:, :3].reshape(-1, 2), axis=0, return_inverse=True)
    return Mesh(points, triangles.reshape(-1, 3))


def _lanes(job: Job, regions: Regions, index: int) -> list[Array]:
    member, router, options = job.members[index], own_router(job, regions, index), job.options
    if (ground := solid(regions[index] & job.coverable)).is_empty:
        return []
    parts = [(part, None) for part in split_into_parts(job, ground, member.vehicle)]
    return strokes_over(job, member, router, parts, FULL_PRICE, options.seed)


def follow_runs(job: Job, regions: Regions, runs: Sequence[Sequence[Array]]) -> Allocation:
    """Given lines as strokes, less the steps that leave their vehicle's own free space."""
    routers = [own_router(job, regions, index) for index in range(len(regions))]
    strokes = [
        [piece for run in own if not router.space.is_empty for piece in pieces_within(router, run)]
        for router, own in zip(routers, runs, strict=True)
    ]
    return Allocation(regions, tuple(strokes))
