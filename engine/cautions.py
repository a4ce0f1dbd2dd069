"""What a pilot has to know before flying a checked plan."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..algorithms.check.heights import profile_of
from ..algorithms.model import GENERAL_ACCEPTANCE_M, Leg, Solution
from ..algorithms.schedule import DRIFT_S, rests_on_timing
from .clearing import Cleared
from .missions import SortieMission


def flight_warnings(solution: Solution, cleared: Cleared) -> Iterator[str]:
    if rests_on_timing(solution):
        yield (
            "Start times keep the vehicles apart, because they share a launch point or pass the "
            "same place. Start each sortie at its listed time, as the command start does; "
            f"missions hold no delay. The plan allows for {DRIFT_S:g} s of drift between two "
            "vehicles, so watch them, above all as they come in to land."
        )
    yield from _of_replans(solution, cleared)
    yield from _of_terrain(solution)
    yield from _of_missions(cleared.missions)
    wanted_pct = solution.options.coverage_pct
    if solution.regions and (covered_pct := round(cleared.audit.coverage_pct, 2)) < wanted_pct:
        reason = "The gaps are drawn in the report."
        if solution.options.as_published:
            reason = "--as-published adds nothing along the shores."
        elif any(vehicle.radius_m for vehicle in solution.fleet):
            reason = (
                "Gaps stay where it is too narrow to turn, or a speck would take a whole circle."
            )
        yield (
            f"The plan covers {covered_pct:.2f} %, short of the {wanted_pct:g} % asked for. "
            f"{reason}"
        )


def _of_missions(missions: Mapping[tuple[str, int], SortieMission]) -> Iterator[str]:
    labels = {f"{name} sortie {number}": made for (name, number), made in missions.items()}
    if crossing := [
        f"{label} (from {max(100 * made.returns.unsafe.mean(), 1):.0f} % of its route)"
        for label, made in labels.items()
        if made.returns.unsafe.any()
    ]:
        yield (
            "A failsafe return flies straight home, and would cross a no-fly zone for: "
            f"{', '.join(crossing)}. "
            "The report offers rally points; --rally adds them to an export or upload."
        )
    if unfenced := [
        f"{label} ({len(made.fence.left_out)})"
        for label, made in labels.items()
        if made.fence.left_out
    ]:
        yield (
            "Some zones did not fit into the geofence, having too many corners or lying too near "
            f"the route, which avoids them all the same: {', '.join(unfenced)}."
        )
    if bare := [label for label, made in labels.items() if made.fence.inclusion is None]:
        yield (
            "These have no geofence, because it would cross the 180° meridian or --max-fence is "
            f"too low: {', '.join(bare)}."
        )
    settings: dict[str, float] = {}
    for (name, _), made in missions.items():
        if made.acceptance_m and made.acceptance_m < settings.get(name, GENERAL_ACCEPTANCE_M):
            settings[name] = made.acceptance_m
    for name, radius_m in settings.items():
        yield (
            f"Set NAV_ACC_RAD of '{name}' to {radius_m:g} m or less. With more, it would cut "
            "corners into a no-fly zone."
        )


def spent_s(solution: Solution, legs: Sequence[Leg]) -> float:
    """Of its battery, when a sortie ends."""
    start = solution.site.under_way(legs[0].vehicle, legs[0].sortie)
    return legs[-1].end_s + (start.used_s if start else -legs[0].start_s)


def survey_heights_m(solution: Solution, legs: Sequence[Leg]) -> list[float] | None:
    """The least and the greatest height above the ground at which a sortie senses."""
    profile = profile_of(solution, solution.vehicle(legs[0].vehicle), legs)
    heights_m = profile.above_ground_m[np.array([leg.sensing for leg in legs])[profile.leg]]
    return np.round([heights_m.min(), heights_m.max()], 1).tolist() if len(heights_m) else None


def _of_replans(solution: Solution, cleared: Cleared) -> Iterator[str]:
    for name, inside_m in cleared.audit.escapes_m.items():
        yield (
            f"'{name}' is in a no-fly zone or its clearance, or cannot turn away in time. Its "
            f"mission begins with the shortest way out, {inside_m:.0f} m long."
        )
    for (name, number), legs in solution.sorties().items():
        vehicle = solution.vehicle(name)
        if (over_s := spent_s(solution, legs) - vehicle.endurance_s) > 0.5:
            yield (
                f"'{name}' comes straight home, and even so outlasts its endurance by {over_s:.0f} "
                "s. Be ready to land it early."
            )
        if vehicle.type == "fixed_wing" and solution.site.under_way(name, number):
            yield (
                f"'{name}' circles while it holds, and resumes on whatever heading it then has. "
                "Its first turn is not checked against the zones, so watch it."
            )


def _of_terrain(solution: Solution) -> Iterator[str]:
    if solution.site.terrain is None:
        return
    yield "A failsafe return does not follow the terrain. Set RTL_RETURN_ALT above all the ground."
    highest_m: dict[str, float] = {}
    for (name, _), legs in solution.sorties().items():
        heights_m = survey_heights_m(solution, legs) or [0.0]
        if (
            heights_m[-1]
            > solution.vehicle(name).altitude_m + solution.options.height_tolerance_m + 0.5
        ):
            highest_m[name] = max(highest_m.get(name, 0), heights_m[-1])
    for name, height_m in highest_m.items():
        yield (
            f"'{name}' cannot follow the steepest ground down, and surveys up to {height_m:.0f} m "
            "above it. Its pictures are coarser there."
        )
