"""report.html: one page that works offline and prints well."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import jinja2
import numpy as np
import shapely

from ..algorithms.check.heights import profile_of
from ..algorithms.geometry import polygons_of
from ..algorithms.model import Array, Geometry, Leg, Solution
from .map_view import MapView, svg_path
from .palette import RESOURCES, vehicle_colours

TICKS_S = (10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400)
PROFILE_BOX = np.array([[60, 120], [930, -110]])  # its lower left corner, and its size


def clock(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def rendered(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(RESOURCES / "pages"), autoescape=True,
        undefined=jinja2.StrictUndefined,
    )  # fmt: skip
    environment.filters["clock"] = clock
    return environment.get_template(template).render(**values)


def report_page(solution: Solution, uncovered: Geometry, report: Mapping[str, Any]) -> str:
    makespan_s = report["makespan_s"]
    tick_s = next((tick for tick in TICKS_S if makespan_s / tick <= 8), math.ceil(makespan_s / 8))
    profiles = [
        _profile(solution, legs)
        for (name, _), legs in solution.sorties().items()
        if solution.site.terrain is not None and solution.vehicle(name).flies
    ]
    return rendered(
        "report.html", report=report, options=solution.options,
        colours=vehicle_colours(solution.fleet), ticks=range(0, int(makespan_s) + 1, tick_s),
        map=_map(solution, uncovered, len(report["largest_gaps"])), profiles=profiles,
    )  # fmt: skip


def _map(solution: Solution, uncovered: Geometry, marks: int) -> dict[str, Any]:
    view = MapView(solution)
    routes: dict[tuple[str, bool], list[str]] = {}
    for leg in solution.legs:
        routes.setdefault((leg.vehicle, leg.sensing), []).append(view.path(leg.points))
    largest = sorted(polygons_of(uncovered), key=lambda gap: -gap.area)[:marks]
    found = {name: start.place for name, start in solution.site.starts.items() if start.place}
    return view.base(uncovered) | {
        "gap_marks": view.pixels(
            shapely.get_coordinates(shapely.point_on_surface(largest))
        ).tolist(),
        "regions": {name: view.outline(region) for name, region in solution.regions.items()},
        "routes": [(name, sensing, "".join(paths)) for (name, sensing), paths in routes.items()],
        "under_way": [(name, *view.pixels(np.array([at]))[0]) for name, at in found.items()],
    }


def _profile(solution: Solution, legs: Sequence[Leg]) -> dict[str, Any]:
    vehicle = solution.vehicle(legs[0].vehicle)
    profile, base_m = (
        profile_of(solution, vehicle, legs),
        solution.site.base_m(vehicle, legs[-1].points[-1]),
    )
    low_m, high_m = profile.ground_m.min() - 5, profile.heights_m.max() + 5

    def path(heights_m: Array) -> str:
        line = np.c_[
            profile.along_m / max(profile.along_m[-1], 1), (heights_m - low_m) / (high_m - low_m)
        ]
        drawn = shapely.LineString(PROFILE_BOX[0] + line * PROFILE_BOX[1]).simplify(0.2)
        return svg_path(shapely.get_coordinates(drawn).round(1))

    return {
        "vehicle": vehicle.name, "sortie": legs[0].sortie, "km": profile.along_m[-1] / 1000,
        "low_m": base_m + low_m, "high_m": base_m + high_m, "ground": path(profile.ground_m),
        "flight": path(profile.heights_m),
    }  # fmt: skip
