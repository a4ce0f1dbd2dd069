"""The one gate between a plan and its missions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import shapely

from ..algorithms.check.audit import Audit, audit
from ..algorithms.errors import PlanningError
from ..algorithms.model import Solution
from ..algorithms.waypoints import keep_out_walls
from ..formats.output_folder import file_stems
from ..formats.projection import Projection
from ..vehicle_link.mission import Item, mission_items


@dataclass(frozen=True, eq=False)
class Cleared:
    """What the checker measured, and for each (vehicle, sortie) the mission and its file."""

    audit: Audit
    missions: Mapping[tuple[str, int], list[Item]]
    files: Mapping[tuple[str, int], str]


def clear_for_flight(solution: Solution, projection: Projection) -> Cleared:
    """Raises PlanningError if the plan breaks a safety rule."""
    findings, fleet = audit(solution), {vehicle.name: vehicle for vehicle in solution.fleet}
    if not solution.regions:  # an errand is not meant to cover anything, so it leaves no gaps
        findings = replace(findings, uncovered=shapely.Polygon())
    walls = {
        flies: keep_out_walls(solution.site.no_fly_for(each), solution.options.clearance_m)
        for flies, each in {each.flies: each for each in solution.fleet}.items()
    }
    missions = {
        key: mission_items(fleet[key[0]], legs, projection.degrees, walls[fleet[key[0]].flies])
        for key, legs in solution.sorties().items()
    }
    faults = list(findings.faults) + [
        f"'{name}', sortie {number}, has {len(items)} mission items, over --max-items"
        for (name, number), items in missions.items()
        if len(items) > solution.options.max_items
    ]
    if faults:
        raise PlanningError(
            f"The plan is not safe, so no mission was written: {'; '.join(faults[:5])}. Plan "
            "again, with another --seed if this plan is new."
        )
    stems = file_stems(list(fleet))
    files = {(name, number): f"missions/{stems[name]}_{number}.plan" for name, number in missions}
    return Cleared(findings, missions, files)
