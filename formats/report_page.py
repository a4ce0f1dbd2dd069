"""report.html: one page that works offline and prints well."""

import math
from collections.abc import Mapping
from typing import Any

import jinja2
import numpy as np
import shapely

from ..algorithms.geometry import polygons_of
from ..algorithms.model import Array, Geometry, Solution
from .palette import RESOURCES, vehicle_colours

MAP_WIDTH, MOST_MAP_HEIGHT = 1000, 860
TICKS_S = (10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400)


def clock(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def report_page(solution: Solution, uncovered: Geometry, report: Mapping[str, Any]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(RESOURCES), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["clock"] = clock
    makespan_s = report["makespan_s"]
    tick_s = next((tick for tick in TICKS_S if makespan_s / tick <= 8), math.ceil(makespan_s / 8))
    return environment.get_template("report.html").render(
        report=report,
        options=solution.options,
        colours=vehicle_colours(solution.fleet),
        ticks=range(0, int(makespan_s) + 1, tick_s),
        map=_map(solution, uncovered, report),
    )


def _map(solution: Solution, uncovered: Geometry, report: Mapping[str, Any]) -> dict[str, Any]:
    site = solution.site
    points = np.concatenate(
        [shapely.get_coordinates(site.target), *(leg.points[:, :2] for leg in solution.legs)]
    )
    middle, span = (points.min(axis=0) + points.max(axis=0)) / 2, 1.1 * np.ptp(points, axis=0)
    scale = min(MAP_WIDTH / span[0], MOST_MAP_HEIGHT / span[1])
    size = np.array([MAP_WIDTH, max(span[1] * scale, 240)])
    view = shapely.box(*middle - 0.51 * size / scale, *middle + 0.51 * size / scale)

    def pixels(line: Array) -> Array:
        return ((line[:, :2] - middle) * (scale, -scale) + size / 2).round(1)

    def path(line: Array) -> str:
        return "M" + "L".join(f"{x:g} {y:g}" for x, y in pixels(line))

    def outline(shape: Geometry) -> str:
        seen = shapely.simplify(polygons_of(shape.intersection(view)), 0.1 / scale)
        return "".join(path(np.array(ring.coords)) + "Z" for ring in shapely.get_rings(seen))

    routes: dict[tuple[str, bool], list[str]] = {}
    for leg in solution.legs:
        routes.setdefault((leg.vehicle, leg.sensing), []).append(path(leg.points))
    quarter_m = MAP_WIDTH / scale / 4
    power = 10 ** math.floor(math.log10(quarter_m))
    bar_m = max(step * power for step in (1, 2, 5) if step * power <= quarter_m)
    largest = sorted(polygons_of(uncovered), key=lambda gap: -gap.area)[
        : len(report["largest_gaps"])
    ]
    return {
        "width": MAP_WIDTH,
        "height": round(size[1]),
        "area": outline(site.target),
        "no_fly": outline(site.no_fly),
        "gaps": outline(
            shapely.MultiPolygon(
                [gap for gap in polygons_of(uncovered) if gap.area * scale**2 > 0.05]
            )
        ),
        "gap_marks": pixels(shapely.get_coordinates(shapely.point_on_surface(largest))).tolist(),
        "regions": {name: outline(region) for name, region in solution.regions.items()},
        "routes": [(name, sensing, "".join(paths)) for (name, sensing), paths in routes.items()],
        "launches": [(launch.name, *pixels(launch.xy[None])[0]) for launch in site.launches],
        "last_seen": pixels(np.reshape(site.last_seen, (-1, 2))).tolist(),
        "bar": (
            round(bar_m * scale, 1),
            f"{bar_m / 1000:g} km" if bar_m >= 1000 else f"{bar_m:g} m",
        ),
    }
