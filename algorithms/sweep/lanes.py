"""Straight lanes over a region."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry import chord_ends, chords, frame_of
from ..model import Array, Vehicle
from ..motion import corner_loss_s
from ..turning.room import lead_in_m

DIRECTIONS = np.arange(60) * np.pi / 60
FULL_PRICE = 12.0  # of uncovered ground, from which a lane is laid for any strip of it
SIDE_LANE_OFFSET = 0.4  # of a swath from its lane
SHORTEST_SIDE_LANE = 2.0  # swaths; what is shorter is cheaper to take in with a bend


@dataclass(frozen=True)
class Pattern:
    angle: float  # of the lanes, counterclockwise from east
    spacing_m: float
    phase_m: float  # how far across from the origin a lane lies


def lane_end_m(vehicle: Vehicle) -> float:
    """What one end of a lane costs, as metres of cruising: a corner, and some of the link."""
    if vehicle.radius_m:
        return max(
            vehicle.radius_m * np.pi / 2, vehicle.swath_m / 4 + vehicle.radius_m
        ) + lead_in_m(vehicle)
    return vehicle.speed_mps * corner_loss_s(0.0, vehicle.speed_mps) + vehicle.swath_m / 4


def widths_across(vectors: Array) -> Array:
    """How far each edge reaches across each of DIRECTIONS. Lanes end on it in proportion."""
    return np.abs(vectors @ np.array([-np.sin(DIRECTIONS), np.cos(DIRECTIONS)]))


def lay_lanes(region: Array, room: Array, pattern: Pattern, price: float = FULL_PRICE) -> Array:
    """Lanes over the boundary `region`, within the boundary `room`, shaped (n, 2 ends, 2).

    A lane is flown where enough of its swath lies in the region to pay at `price`.
    Where a shore runs beside a lane's line but not across it, a side lane takes in the strip.
    """
    spacing = pattern.spacing_m
    across = region[:, :2] @ frame_of(pattern.angle)[1]
    first = np.floor((across.min() - pattern.phase_m) / spacing) * spacing + pattern.phase_m
    offsets = np.arange(first, across.max() + spacing, spacing)
    along = region[:, :2] @ frame_of(pattern.angle)[0]
    row = _Row(along.min() - 2 * spacing, np.ptp(along) + 4 * spacing)

    def inside(edges: Array, shift: float) -> Array:
        return row.spans(*chords(edges, pattern.angle, offsets + shift))

    overhang = float(np.clip(0.5 - 1 / price, -SIDE_LANE_OFFSET, SIDE_LANE_OFFSET)) * spacing
    shifts = (0.0, -overhang, overhang)
    wanted = [inside(region, shift) for shift in shifts]
    # Just off an edge that is no wall, a lane on its own line serves best.
    beside = _overlap(wanted, 1 if overhang > 0 else 3)
    lanes = _overlap([beside, inside(room, 0.0)], 2)
    lanes = lanes[lanes[:, 1] - lanes[:, 0] > spacing / 4]
    found, done = [row.ends(lanes, offsets, pattern.angle)], lanes + np.array([-0.5, 0.5]) * spacing
    not_done = np.r_[-np.inf, _overlap([done], 1).ravel(), np.inf].reshape(-1, 2)
    for shift, spans in zip(shifts[1:], wanted[1:], strict=True) if overhang > 0 else ():
        side = _overlap([spans, inside(room, shift), not_done], 3)
        side = side[side[:, 1] - side[:, 0] > SHORTEST_SIDE_LANE * spacing]
        found.append(row.ends(side, offsets + shift, pattern.angle))
    return np.concatenate(found)


@dataclass(frozen=True)
class _Row:
    """All lines laid end to end on one axis, so that their spans can be combined at once."""

    start: float
    length: float

    def spans(self, line: Array, starts: Array, ends: Array) -> Array:
        within = np.clip(np.c_[starts, ends] - self.start, 1e-3, self.length - 1e-3)
        return within + (line * self.length)[:, None]

    def ends(self, spans: Array, offsets: Array, angle: float) -> Array:
        line = (spans[:, 0] // self.length).astype(np.int64)
        starts, ends = spans.T - line * self.length + self.start
        return chord_ends(angle, offsets[line], starts, ends)


def _overlap(groups: Sequence[Array], least: int) -> Array:
    """The spans on which at least `least` of the given spans lie."""
    events = np.concatenate(groups).T.ravel()
    order = np.argsort(events, kind="stable")
    enough = np.cumsum(np.where(order < len(events) // 2, 1, -1)) >= least
    return events[order][np.diff(enough, prepend=False)].reshape(-1, 2)
