"""The figures of report.json. They are measured on the finished plan."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import shapely

from ..algorithms.geometry import polygons_of, step_lengths, transit_level_m
from ..algorithms.model import GENERAL_ACCEPTANCE_M, Array, Leg, Solution, Vehicle
from ..algorithms.schedule import DRIFT_S, rests_on_timing
from ..formats.projection import Projection, wrapped
from .clearing import Cleared
from .missions import SortieMission

LISTED_GAPS = 5


def build_report(
    title: str, solution: Solution, projection: Projection, cleared: Cleared
) -> dict[str, Any]:
    audit, fleet = cleared.audit, {vehicle.name: vehicle for vehicle in solution.fleet}
    sorties: list[dict[str, Any]] = [
        {"vehicle": key[0], "sortie": key[1]}
        | _sortie(fleet[key[0]], legs)
        | _mission(cleared.missions[key], projection)
        | {"mission": f"{cleared.stems[key]}.plan"}
        for key, legs in solution.sorties().items()
    ]
    gaps = sorted(polygons_of(audit.uncovered), key=lambda gap: -gap.area)[:LISTED_GAPS]
    return {
        "site": title,
        "method": solution.options.method,
        "area_km2": round(solution.site.target.area / 1e6, 6),
        "coverage_pct": round(audit.coverage_pct, 2),
        "uncovered_m2": round(audit.uncovered.area),
        "makespan_s": max(sortie["end_s"] for sortie in sorties),
        "length_m": sum(sortie["length_m"] for sortie in sorties),
        "no_fly_m": round(audit.no_fly_m, 1),
        "nearest_zone_m": None if audit.nearest_zone_m is None else round(audit.nearest_zone_m, 1),
        "closest_m": audit.closest and round(audit.closest.distance_m, 1),
        "closest_at_s": audit.closest and round(audit.closest.time_s, 1),
        "closest_between": audit.closest and list(audit.closest.vehicles),
        "method_figures": {name: round(value, 4) for name, value in solution.figures.items()},
        "warnings": [*flight_warnings(solution, cleared), *solution.warnings],
        "vehicles": [
            _vehicle(vehicle, solution, projection, sorties) for vehicle in fleet.values()
        ],
        "sorties": sorties,
        "largest_gaps": [
            {"area_m2": round(gap.area)}
            | _position(shapely.get_coordinates(gap.point_on_surface()), projection)
            for gap in gaps
            if gap.area > 1
        ],
    }


def _position(points: Array, projection: Projection) -> dict[str, float]:
    longitude, latitude = projection.degrees(points)[0, :2].tolist()
    return {"latitude": round(latitude, 7), "longitude": round(float(wrapped(longitude)), 7)}


def _sortie(vehicle: Vehicle, legs: Sequence[Leg]) -> dict[str, Any]:
    duration_s = legs[-1].end_s - legs[0].start_s
    limited = math.isfinite(vehicle.endurance_s)
    return {
        "start_s": round(legs[0].start_s, 1),
        "end_s": round(legs[-1].end_s, 1),
        "duration_s": round(duration_s, 1),
        "endurance_pct": round(100 * duration_s / vehicle.endurance_s, 1) if limited else None,
        "length_m": round(sum(step_lengths(leg.points).sum() for leg in legs)),
    }


def _mission(made: SortieMission, projection: Projection) -> dict[str, Any]:
    returns = made.returns
    return {
        "items": len(made.mission.items),
        "fence_items": len(made.mission.fence),
        "fenced_zones": len(made.fence.exclusions),
        "unfenced_zones": [
            {"area_m2": round(zone.area)}
            | _position(shapely.get_coordinates(zone.point_on_surface()), projection)
            for zone in made.fence.left_out
        ],
        "unsafe_return_pct": round(100 * returns.unsafe.mean(), 1),
        "unsafe_return_with_rally_pct": round(100 * returns.unsafe_with_rally.mean(), 1),
        "rally_points": [_position(point[None], projection) for point in returns.rally_points],
    }


def mission_warnings(missions: Mapping[tuple[str, int], SortieMission]) -> Iterator[str]:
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


def _vehicle(
    vehicle: Vehicle, solution: Solution, projection: Projection, sorties: Sequence[dict[str, Any]]
) -> dict[str, Any]:
    own = [sortie for sortie in sorties if sortie["vehicle"] == vehicle.name]
    first = next((leg for leg in solution.legs if leg.vehicle == vehicle.name), None)
    region = solution.regions.get(vehicle.name, shapely.Polygon())
    shared_m2 = sum(each.area for each in solution.regions.values())
    return {
        "name": vehicle.name,
        "type": vehicle.type,
        "speed_mps": vehicle.speed_mps,
        "swath_m": vehicle.swath_m,
        "altitude_m": vehicle.altitude_m,
        "transit_altitude_m": first and transit_level_m(solution.legs, vehicle.name),
        "pad": first and _position(first.points, projection),
        "share_pct": round(100 * region.area / shared_m2, 1) if shared_m2 else 0.0,
        "sorties": len(own),
        "length_m": sum(sortie["length_m"] for sortie in own),
        "start_s": own[0]["start_s"] if own else None,
        "finish_s": own[-1]["end_s"] if own else None,
    }


def flight_warnings(solution: Solution, cleared: Cleared) -> Iterator[str]:
    if rests_on_timing(solution):
        yield (
            "Start times keep the vehicles apart, because they share a launch point or pass the "
            "same place. Start each sortie by hand at its listed take-off time; missions hold no "
            f"delay. The plan allows for {DRIFT_S:g} s of drift between two vehicles, so watch "
            "them, above all as they come in to land."
        )
    yield from mission_warnings(cleared.missions)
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
