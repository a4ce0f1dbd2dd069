"""What a simulated fleet meets that its plan does not know."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..geometry import step_lengths
from ..model import Array


@dataclass(frozen=True, eq=False)
class Thing:
    """An obstacle. With more than one point, it goes to and fro along them."""

    path: Array
    radius_m: float
    speed_mps: float = 0.0
    height_m: float = math.inf
    from_s: float = 0.0
    until_s: float = math.inf

    def places_at(self, times_s: Array) -> Array:
        along_m = np.r_[0, step_lengths(self.path).cumsum()]
        gone_m = self.speed_mps * (times_s - self.from_s) % max(2 * along_m[-1], 1e-9)
        at_m = along_m[-1] - np.abs(gone_m - along_m[-1])
        return np.column_stack([np.interp(at_m, along_m, axis) for axis in self.path.T])


@dataclass(frozen=True)
class Scenario:
    things: Sequence[Thing] = ()
    failures_s: Mapping[str, float] = field(default_factory=dict)
    watch_s: float = 2.0
