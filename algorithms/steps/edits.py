"""What a user's edits to cells and regions mean: who covers what, and what nobody covers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from ..geometry import grow, polygonal, polygons_of
from ..model import Array, Cells, Geometry
from ..subdivision import cutting_lines, faces_of, merged

NOBODY = ""  # the vehicle of a cell that has none
HAIR_M = 0.1  # anything thinner than twice this is left by rounding, not by an edit
FOOTHOLD = 0.02  # of a cell: at least so much of it lies in its own vehicle's region
NOWHERE = shapely.MultiPolygon()


@dataclass(frozen=True, eq=False)
class Baseline:
    """Each vehicle's cells and region as a step wrote them, against which edits show.

    NOBODY also keeps the cells that were deleted before that step.
    """

    cells: Mapping[str, Geometry] = field(default_factory=dict)
    regions: Mapping[str, Geometry] = field(default_factory=dict)


def baseline_of(
    cells: Cells | None, regions: Mapping[str, Geometry], deleted: Geometry = NOWHERE
) -> Baseline:
    ground = {}
    if cells is not None:
        owners = cells.columns["vehicle"]
        ground = {str(name): united(cells.shapes[owners == name]) for name in np.unique(owners)}
    ground[NOBODY] = ground.get(NOBODY, NOWHERE).union(deleted)
    return Baseline(ground, regions)


def united(shapes: Array) -> Geometry:
    is_tidy = len(shapes) and shapely.coverage_is_valid(shapes)
    return merged(shapes) if is_tidy else polygonal(shapely.union_all(shapes))


def solid(shape: Geometry, hair_m: float = HAIR_M) -> Geometry:
    """Without the hairlines that overlays leave."""
    return polygonal(grow(grow(shape, -hair_m), hair_m))


def deleted_cells(cells: Cells | None, baseline: Baseline) -> Geometry:
    if cells is None:
        return NOWHERE
    return solid(shapely.union_all([NOWHERE, *baseline.cells.values()]) - united(cells.shapes))


def reassigned_cells(cells: Cells, baseline: Baseline) -> Array:
    """Which cells name another vehicle than they did."""
    owners, spots = cells.columns["vehicle"], shapely.point_on_surface(cells.shapes)
    changed = np.zeros(len(spots), bool)
    for name in set(owners) - {NOBODY}:
        shapely.prepare(before := baseline.cells.get(name, NOWHERE))
        changed[owners == name] = ~shapely.intersects(before, spots[owners == name])
    return changed


def stray_cells(cells: Cells, regions: Mapping[str, Geometry]) -> Array:
    """Which cells lie outside the region of the vehicle that they name."""
    owners, astray = cells.columns["vehicle"], np.zeros(len(cells.shapes), bool)
    for name in set(owners) - {NOBODY}:
        own = owners == name
        astray[own] = parts_within(cells.shapes[own], regions.get(name, NOWHERE)) < FOOTHOLD
    return astray


def parts_within(shapes: Array, ground: Geometry) -> Array:
    """How much of each shape lies on this ground, from 0 to 1."""
    shapely.prepare(ground)
    parts = shapely.contains(ground, shapes).astype(float)
    cut = (parts == 0) & shapely.intersects(ground, shapes)
    parts[cut] = shapely.area(shapely.intersection(shapes[cut], ground)) / shapely.area(shapes[cut])
    return parts


def without_overlaps(
    regions: Mapping[str, Geometry], baseline: Baseline
) -> tuple[dict[str, Geometry], float]:
    """The regions, and the square metres that two of them held.

    Those go to the vehicle that did not have them before, or else to the smaller region.
    """
    settled, shared_m2 = dict(regions), 0.0
    names = sorted(regions, key=lambda name: regions[name].area)
    for index, small in enumerate(names):
        for large in names[index + 1 :]:
            if solid(both := polygonal(settled[small] & settled[large])).is_empty:
                continue
            shared_m2 += both.area
            yielded = polygonal(both & baseline.regions.get(small, NOWHERE))
            settled[small] = solid(settled[small] - yielded)
            settled[large] = solid(settled[large] - settled[small])
    return settled, shared_m2


def following_cells(
    regions: Mapping[str, Geometry], cells: Cells, reassigned: Array, deleted: Geometry
) -> dict[str, Geometry]:
    """The regions with the reassigned cells handed over, and without the deleted ones."""
    if not reassigned.any() and deleted.is_empty:
        return dict(regions)
    holes = polygons_of(deleted)
    shapes = np.concatenate([cells.shapes, np.array(holes, object)])
    takers = np.r_[cells.columns["vehicle"], [NOBODY] * len(holes)]
    changed = np.r_[reassigned, np.ones(len(holes), bool)]
    scraps = _scraps(list(regions.values()), shapes)
    nearest = np.r_[
        np.arange(len(shapes)), shapely.STRtree(shapes).nearest(shapely.centroid(scraps))
    ]
    shapes, result = np.concatenate([shapes, scraps]), dict(regions)
    for taker in np.unique(takers[changed]):
        ground = _joined(*shapes[(changed & (takers == taker))[nearest]])
        result = {name: solid(region - ground) for name, region in result.items()} | {
            str(taker): _joined(result.get(taker, NOWHERE), ground)
        }
    result.pop(NOBODY, None)
    return result


def _joined(*shapes: Geometry) -> Geometry:
    """A union with no crack left where the shapes meet."""
    grown = shapely.buffer(shapes, HAIR_M, join_style="mitre")
    return polygonal(grow(shapely.union_all(grown), -HAIR_M))


def _scraps(regions: Sequence[Geometry], shapes: Array) -> Array:
    """The ground that a grid leaves along the shores, in pieces that can follow a cell."""
    rest = solid(shapely.union_all([NOWHERE, *regions]) - united(shapes))
    if rest.is_empty:
        return np.empty(0, object)
    size_m = float(np.sqrt(np.median(shapely.area(shapes)))) / 2
    lines = [cutting_lines(rest, angle, size_m) for angle in (0, np.pi / 2)]
    return faces_of(rest, np.concatenate(lines))
