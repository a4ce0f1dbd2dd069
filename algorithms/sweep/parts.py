"""Splitting the area into parts that are each best swept in one direction.

The area is first cut finer than needed. Neighbours are then merged again, as long as one
direction for both saves lane ends.
"""

import numpy as np
import shapely

from ..geometry import chords, edges_of, frame_of, polygons_of
from ..job import Job
from ..model import Array, Geometry, Vehicle
from ..subdivision import face_edges, faces_of, lines_at, merged
from .lanes import DIRECTIONS, lane_end_m, widths_across

MOST_CUTS = 40
SMALLEST_PIECE = 40  # square swaths
CUT_WASTE = 0.3  # metres flown in vain per metre of border between parts, on each side of it
CUT_ANGLES = DIRECTIONS[::5]
CUT_PLACES = 16


def split_into_parts(job: Job, area: Geometry, vehicle: Vehicle) -> list[Geometry]:
    if job.options.sweep_angle is not None:
        return [area]
    per_width = lane_end_m(vehicle) / vehicle.swath_m
    pieces, lines = polygons_of(area), [np.empty(0, object)]
    for _ in range(MOST_CUTS):
        piece = pieces.pop(int(np.argmax([each.area for each in pieces])))
        if piece.area < 2 * SMALLEST_PIECE * vehicle.swath_m**2:
            break
        lines.append(_best_cut(piece, per_width))
        pieces += list(faces_of(piece, lines[-1]))
    faces = faces_of(area, np.concatenate(lines))
    part_of = _merge(faces, per_width, vehicle)
    return [merged(faces[part_of == part]) for part in np.unique(part_of)]


def _best_cut(piece: Geometry, per_width: float) -> Array:
    """The straight cut after which the two sides are cheapest to sweep."""
    edges = edges_of(shapely.segmentize(_plain(piece), piece.length / 200))
    widths = per_width * widths_across(edges[:, 2:] - edges[:, :2])
    middles = (edges[:, :2] + edges[:, 2:]) / 2
    options = []
    for angle in CUT_ANGLES:
        along, across = frame_of(angle)
        places = middles @ across
        order = np.argsort(places, kind="stable")
        offsets = places.min() + np.ptp(places) * np.linspace(0.2, 0.8, CUT_PLACES)
        line, starts, ends = chords(edges, angle, offsets)
        cut_m = np.bincount(line, ends - starts, len(offsets))
        cut = cut_m[:, None] * (per_width * widths_across(along) + CUT_WASTE)
        below = np.cumsum(widths[order], axis=0)[np.searchsorted(places[order], offsets) - 1]
        costs = (below + cut).min(axis=1) + (widths.sum(axis=0) - below + cut).min(axis=1)
        # Among equals, cutting the long way would only make slivers.
        costs += 1e-3 * cut_m
        options.append((costs.min(), angle, offsets[costs.argmin()]))
    _, angle, offset = min(options)
    return lines_at(edges_of(piece), angle, np.array([offset]))


def _plain(piece: Geometry) -> Geometry:
    """Without details that are too fine to sway a cut."""
    return piece.simplify(np.sqrt(piece.area) / 500)


def _merge(faces: Array, per_width: float, vehicle: Vehicle) -> Array:
    """Each face's part, at the cheapest stage of merging the best pair again and again."""
    one, other, vectors = face_edges(faces)
    edge_costs = per_width * widths_across(vectors) + CUT_WASTE * np.hypot(*vectors.T)[:, None]
    slowing = vehicle.speed_mps / vehicle.round_trip_speeds(DIRECTIONS) - 1  # by the wind
    costs = np.outer(shapely.area(faces) / vehicle.swath_m, slowing)
    np.add.at(costs, one, edge_costs)
    np.add.at(costs, other[other >= 0], edge_costs[other >= 0])
    borders: dict[tuple[int, int], Array] = {}
    for edge in np.flatnonzero(other >= 0):
        _add_border(borders, one[edge], other[edge], edge_costs[edge])

    def saving(pair: tuple[int, int]) -> float:
        a, b = costs[pair[0]], costs[pair[1]]
        return float(a.min() + b.min() - (a + b - 2 * borders[pair]).min())

    part_of = np.arange(len(faces))
    saved, most_saved, best = 0.0, 0.0, part_of
    while borders:
        keep, gone = pair = max(borders, key=saving)
        saved += saving(pair)
        costs[keep] += costs[gone] - 2 * borders.pop(pair)
        for old in [old for old in borders if gone in old]:
            _add_border(borders, keep, sum(old) - gone, borders.pop(old))
        part_of = np.where(part_of == gone, keep, part_of)
        if saved >= most_saved:
            most_saved, best = saved, part_of
    return best


def _add_border(borders: dict[tuple[int, int], Array], a: int, b: int, cost: Array) -> None:
    pair = (min(a, b), max(a, b))
    borders[pair] = borders.get(pair, 0) + cost
