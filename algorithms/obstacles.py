"""What to do about an unexpected obstacle: Algorithm 10 of Chleboun's thesis.

It takes observations and gives actions, and needs only the standard library, so that a companion
computer can call it as the simulator does. docs/python.md describes these public names.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

__all__ = ["Action", "Obstacle", "ObstacleWatch"]

# One that has moved gets this many watches to move again, before it is taken to have parked.
PATIENCE = 5


@dataclass(frozen=True)
class Obstacle:
    """A circle, in any fixed frame of metres."""

    x_m: float
    y_m: float
    radius_m: float


@dataclass(frozen=True)
class Action:
    kind: Literal["continue", "stop", "wait", "resume", "replan"]
    zones: tuple[Obstacle, ...] = ()  # with "replan": what all vehicles must now avoid


@dataclass(frozen=True)
class _Watched:
    anchor: Obstacle  # where it was when it last moved
    since_s: float
    has_moved: bool


class ObstacleWatch:
    """One vehicle's watch. An obstacle that stays within `still_m` for `watch_s` is fixed."""

    def __init__(self, watch_s: float = 2.0, still_m: float = 0.3) -> None:
        if not (0 <= watch_s < math.inf and 0 <= still_m < math.inf):
            raise ValueError(f"watch_s is {watch_s} and still_m is {still_m}. Give 0 or more.")
        self._watch_s, self._still_m = watch_s, still_m
        self._watched: list[_Watched] = []

    def observe(self, time_s: float, in_the_way: Iterable[Obstacle]) -> Action:
        """Call it often, with the obstacles that now lie on the route ahead."""
        before = self._watched
        self._watched = [self._follow(time_s, each, before) for each in in_the_way]
        if not self._watched:
            return Action("resume" if before else "continue")
        fixed = tuple(
            each.anchor
            for each in self._watched
            if time_s - each.since_s >= self._watch_s * (PATIENCE if each.has_moved else 1) - 1e-9
        )
        if fixed and before:
            self._watched = []
            return Action("replan", fixed)
        return Action("wait" if before else "stop")

    def _follow(self, time_s: float, seen: Obstacle, before: list[_Watched]) -> _Watched:
        def moved_m(watched: _Watched) -> float:
            return math.hypot(seen.x_m - watched.anchor.x_m, seen.y_m - watched.anchor.y_m)

        nearest = min(before, key=moved_m, default=None)
        if nearest is not None and moved_m(nearest) <= self._still_m:
            return nearest
        return _Watched(seen, time_s, has_moved=nearest is not None)
