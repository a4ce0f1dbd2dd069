"""Transit altitudes: one for each vehicle, clear of the others' and of their survey altitudes."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from .model import LEVEL_GAP_M, Vehicle

LOWEST_TRANSIT_M = 20.0


def transit_altitudes(fleet: Sequence[Vehicle], ceiling_m: float) -> tuple[list[float], list[str]]:
    """One altitude a vehicle, and warnings.

    The pilot vouches only for the survey altitude, so levels above it are used first.
    """
    levels, warnings = _flight_levels([each for each in fleet if each.flies], ceiling_m)
    return [levels.pop(0) if vehicle.flies else 0.0 for vehicle in fleet], warnings


def _flight_levels(fleet: Sequence[Vehicle], ceiling_m: float) -> tuple[list[float], list[str]]:
    # Barometers drift, so the gap is doubled where that pushes nobody down.
    roomy = _own_levels(fleet, ceiling_m, 2 * LEVEL_GAP_M)
    if all(level >= each.altitude_m for level, each in zip(roomy, fleet, strict=True)):
        return roomy, []
    levels = _own_levels(fleet, ceiling_m, LEVEL_GAP_M)
    warnings = []
    if left_over := [index for index, level in enumerate(levels) if not level]:
        spare = cycle([level for level in levels if level] or [0.0])
        for index in left_over:
            levels[index] = next(spare) or fleet[index].altitude_m
        warnings.append(
            f"The ceiling of {ceiling_m:g} m leaves too few levels for every vehicle to have its "
            "own, so start times keep some apart on their ways out and home."
        )
    if low := [
        f"{vehicle.name} ({level:g} m)"
        for vehicle, level in zip(fleet, levels, strict=True)
        if level < vehicle.altitude_m
    ]:
        warnings.append(
            f"To stay under the ceiling of {ceiling_m:g} m, these transit below their survey "
            f"altitude: {', '.join(low)}. Check that their ways are clear at that height."
        )
    return levels, warnings


def _own_levels(fleet: Sequence[Vehicle], ceiling_m: float, gap_m: float) -> list[float]:
    """0 for a vehicle for which no level is left."""
    levels = [0.0] * len(fleet)
    for index in sorted(range(len(fleet)), key=lambda index: -fleet[index].altitude_m):
        own = fleet[index].altitude_m
        taken = [each.altitude_m for other, each in enumerate(fleet) if other != index]
        taken += [level for level in levels if level]
        above = np.arange(np.ceil(own), np.floor(ceiling_m) + 1)
        below = np.arange(np.floor(own), max(LOWEST_TRANSIT_M, own / 2) - 1, -1)
        for level in (own, *above, *below):
            if all(abs(level - other) >= gap_m for other in taken):
                levels[index] = float(level)
                break
    return levels
