"""Poses along a track's long straights, so that a move changes only a short stretch of a lane."""

import math

import numpy as np

from ..compiled import compiled
from ..model import Array
from ..space.walls import Walls
from .dubins import advanced, clear_link, new_line, pose_at
from .refine import MOVABLE, SENSES, is_straight


@compiled
def with_knees(walls: Walls, track: Array, turn_m: float, longest_m: float) -> Array:
    """The same route, without its old knees, and with new ones evenly along each long straight."""
    line, spare = new_line(), new_line()
    found = [(*pose_at(track, 0), track[0, SENSES], track[0, MOVABLE])]
    for row in range(1, len(track)):
        a, b = found[-1][:3], pose_at(track, row)
        if track[row - 1, SENSES]:
            is_loose = track[row, SENSES] > 0 and track[row, MOVABLE] > 0
            onward = pose_at(track, min(row + 1, len(track) - 1))
            if is_loose and is_straight(a, b) and is_straight(b, onward):
                direct_m = math.hypot(onward[0] - a[0], onward[1] - a[1])
                if clear_link(walls, a, onward, turn_m, spare, direct_m + 0.01)[1]:
                    continue
            whole_m, count = clear_link(walls, a, b, turn_m, line, np.inf)
            for at in range(count - 1):
                length = math.hypot(line[at + 1, 0] - line[at, 0], line[at + 1, 1] - line[at, 1])
                pieces = int(length / longest_m + 0.5)
                start = (line[at, 0], line[at, 1], line[at + 1, 2])
                for piece in range(1, pieces):
                    knee = advanced(start, 0.0, piece * length / pieces, turn_m)
                    there_m = clear_link(walls, found[-1][:3], knee, turn_m, spare, whole_m)[0]
                    rest_m = clear_link(walls, knee, b, turn_m, spare, whole_m)[0]
                    if there_m + rest_m < whole_m + 0.01:
                        found.append((*knee, 1.0, 1.0))
                        whole_m = rest_m
        found.append((*b, track[row, SENSES], track[row, MOVABLE]))
    return np.array(found)
