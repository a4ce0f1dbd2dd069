"""The one gate between a plan and its missions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import shapely

from ..algorithms.check.audit import Audit, audit
from ..algorithms.errors import InputError, PlanningError
from ..algorithms.model import Solution
from ..algorithms.waypoints import keep_out_walls
from ..formats.output_folder import file_stems
from ..formats.projection import Projection
from ..vehicle_link.feasibility import px4_faults
from .missions import DECIMALS, MissionOptions, SortieMission, sortie_mission

USUAL = MissionOptions()


class CornerCutError(PlanningError):
    """The routes are sound, but a vehicle that flies their waypoints would stray into a zone."""


@dataclass(frozen=True, eq=False)
class Cleared:
    """What the checker measured, and for each (vehicle, sortie) the mission and its file's stem."""

    audit: Audit
    missions: Mapping[tuple[str, int], SortieMission]
    stems: Mapping[tuple[str, int], str]


def clear_for_flight(
    solution: Solution, projection: Projection, options: MissionOptions = USUAL
) -> Cleared:
    """Raises PlanningError if the plan breaks a safety rule."""
    findings = audit(solution)
    _refuse(list(findings.faults))
    if not solution.regions:  # an errand is not meant to cover anything, so it leaves no gaps
        findings = replace(findings, uncovered=shapely.Polygon())
    missions, most_items = missions_of(solution, projection, options), solution.options.max_items
    for (name, number), made in missions.items():
        label = f"'{name}', sortie {number},"
        if options.max_leg and len(made.mission.items) > most_items:
            raise InputError(
                f"With --max-leg {options.max_leg:g}, {label} has {len(made.mission.items)} items, "
                f"over the plan's limit of {most_items}. Raise --max-leg."
            )
        faults = px4_faults(made.mission, solution.vehicle(name).type, most_items)
        _refuse([f"{label} {fault}" for fault in faults])
        if made.cuts_into_zone:
            raise CornerCutError(
                f"The plan is not safe, so no mission was written: {label} would cut a corner into "
                "a no-fly zone. Plan again with a larger --clearance."
            )
    names = file_stems([vehicle.name for vehicle in solution.fleet])
    return Cleared(
        findings, missions, {key: f"missions/{names[key[0]]}_{key[1]}" for key in missions}
    )


def missions_of(
    solution: Solution, projection: Projection, options: MissionOptions
) -> dict[tuple[str, int], SortieMission]:
    """Unchecked, so not to be written or sent."""
    zones = {
        flies: shapely.normalize(
            shapely.set_precision(solution.site.no_fly_for(each), 10.0**-DECIMALS)
        )
        for flies, each in {each.flies: each for each in solution.fleet}.items()
    }
    # The copies forget the precision, to which every later overlay would be rounded.
    zones = {flies: shapely.from_wkb(own.wkb) for flies, own in zones.items()}
    turning = {each.flies for each in solution.fleet if each.radius_m}  # only arcs are thinned
    walls = {
        flies: keep_out_walls(
            own if flies in turning else shapely.Polygon(), solution.options.clearance_m
        )
        for flies, own in zones.items()
    }
    return {
        key: sortie_mission(solution, legs, zones[flies], walls[flies], projection, options)
        for key, legs in solution.sorties().items()
        for flies in [solution.vehicle(key[0]).flies]
    }


def _refuse(faults: list[str]) -> None:
    if faults:
        raise PlanningError(
            f"The plan is not safe, so no mission was written: {'; '.join(faults[:5])}. Plan "
            "again, with another --seed if this plan is new."
        )
