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
    findings, fleet = audit(solution), {vehicle.name: vehicle for vehicle in solution.fleet}
    _refuse(list(findings.faults))
    if not solution.regions:  # an errand is not meant to cover anything, so it leaves no gaps
        findings = replace(findings, uncovered=shapely.Polygon())
    zones = {
        flies: shapely.normalize(
            shapely.set_precision(solution.site.no_fly_for(each), 10.0**-DECIMALS)
        )
        for flies, each in {each.flies: each for each in solution.fleet}.items()
    }
    # The copies forget the precision, to which every later overlay would be rounded.
    zones = {flies: shapely.from_wkb(own.wkb) for flies, own in zones.items()}
    walls = {
        flies: keep_out_walls(own, solution.options.clearance_m) for flies, own in zones.items()
    }
    missions, most_items = {}, solution.options.max_items
    for (name, number), legs in solution.sorties().items():
        vehicle, label = fleet[name], f"'{name}', sortie {number},"
        made = sortie_mission(
            vehicle, legs, zones[vehicle.flies], walls[vehicle.flies], projection, options
        )
        if options.max_leg and len(made.mission.items) > most_items:
            raise InputError(
                f"With --max-leg {options.max_leg:g}, {label} has {len(made.mission.items)} items, "
                f"over the plan's limit of {most_items}. Raise --max-leg."
            )
        _refuse(
            [f"{label} {fault}" for fault in px4_faults(made.mission, vehicle.type, most_items)]
        )
        if made.cuts_into_zone:
            raise CornerCutError(
                f"The plan is not safe, so no mission was written: {label} would cut a corner into "
                "a no-fly zone. Plan again with a larger --clearance."
            )
        missions[name, number] = made
    names = file_stems(list(fleet))
    return Cleared(
        findings, missions, {key: f"missions/{names[key[0]]}_{key[1]}" for key in missions}
    )


def _refuse(faults: list[str]) -> None:
    if faults:
        raise PlanningError(
            f"The plan is not safe, so no mission was written: {'; '.join(faults[:5])}. Plan "
            "again, with another --seed if this plan is new."
        )
