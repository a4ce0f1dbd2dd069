"""The figures of report.json. They are measured on the finished plan."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import shapely

from ..algorithms.geometry import polygons_of, step_lengths, transit_level_m
from ..algorithms.model import Array, Leg, Solution, Vehicle
from ..formats.projection import Projection, wrapped
from .cautions import flight_warnings, spent_s, survey_heights_m
from .clearing import Cleared
from .missions import SortieMission

LISTED_GAPS = 5


def build_report(
    title: str, solution: Solution, projection: Projection, cleared: Cleared
) -> dict[str, Any]:
    audit, fleet = cleared.audit, {vehicle.name: vehicle for vehicle in solution.fleet}
    sorties: list[dict[str, Any]] = [
        {"vehicle": key[0], "sortie": key[1]}
        | _sortie(solution, fleet[key[0]], legs)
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
        "covered_before_pct": round(
            100 * (1 - solution.site.left.area / solution.site.target.area), 2
        ),
        "uncovered_m2": round(audit.uncovered.area),
        "makespan_s": max(sortie["end_s"] for sortie in sorties),
        "length_m": sum(sortie["length_m"] for sortie in sorties),
        "photos": sum(sortie["photos"] for sortie in sorties),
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


def _sortie(solution: Solution, vehicle: Vehicle, legs: Sequence[Leg]) -> dict[str, Any]:
    duration_s = legs[-1].end_s - legs[0].start_s
    limited = math.isfinite(vehicle.endurance_s)
    runs = [  # in distances between two photos
        sum(step_lengths(leg.points).sum() for leg in run) / vehicle.trigger_distance_m
        for senses, run in groupby(legs, lambda leg: leg.sensing)
        if senses and vehicle.trigger_distance_m
    ]
    return {
        "start_s": round(legs[0].start_s, 1),
        "end_s": round(legs[-1].end_s, 1),
        "duration_s": round(duration_s, 1),
        "endurance_pct": round(100 * spent_s(solution, legs) / vehicle.endurance_s, 1)
        if limited
        else None,
        "length_m": round(sum(step_lengths(leg.points).sum() for leg in legs)),
        "photos": sum(1 + int(intervals) for intervals in runs),
        "survey_height_m": survey_heights_m(solution, legs),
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


def _vehicle(
    vehicle: Vehicle, solution: Solution, projection: Projection, sorties: Sequence[dict[str, Any]]
) -> dict[str, Any]:
    own = [sortie for sortie in sorties if sortie["vehicle"] == vehicle.name]
    own_legs = [leg for leg in solution.legs if leg.vehicle == vehicle.name]
    region = solution.regions.get(vehicle.name, shapely.Polygon())
    shared_m2 = sum(each.area for each in solution.regions.values())
    return {
        "name": vehicle.name,
        "type": vehicle.type,
        "speed_mps": vehicle.speed_mps,
        "swath_m": vehicle.swath_m,
        "altitude_m": vehicle.altitude_m,
        "transit_altitude_m": transit_level_m(own_legs, vehicle.name) if own else None,
        "pad": _position(own_legs[-1].points[-1:], projection) if own else None,
        "share_pct": round(100 * region.area / shared_m2, 1) if shared_m2 else 0.0,
        "camera": vehicle.camera,
        "resolution_cm": vehicle.resolution_cm,
        "trigger_distance_m": vehicle.trigger_distance_m,
        "photos": sum(sortie["photos"] for sortie in own),
        "sorties": len(own),
        "length_m": sum(sortie["length_m"] for sortie in own),
        "start_s": own[0]["start_s"] if own else None,
        "finish_s": own[-1]["end_s"] if own else None,
    }
