"""A plan's ground as SVG paths, for the pages that show a map."""

import math
from typing import Any

import numpy as np
import shapely

from ..algorithms.geometry import polygons_of
from ..algorithms.model import Array, Geometry, Solution

WIDTH, MOST_HEIGHT = 1000, 860


class MapView:
    def __init__(self, solution: Solution) -> None:
        self._site, legs = solution.site, solution.legs
        points = np.concatenate(
            [shapely.get_coordinates(self._site.target), *(leg.points[:, :2] for leg in legs)]
        )
        self._middle, span = (
            (points.min(axis=0) + points.max(axis=0)) / 2,
            1.1 * np.ptp(points, axis=0),
        )
        self.scale = float(min(WIDTH / span[0], MOST_HEIGHT / span[1]))
        self._size = np.array([WIDTH, max(span[1] * self.scale, 240)])
        reach = 0.51 * self._size / self.scale
        self._box = shapely.box(*self._middle - reach, *self._middle + reach)

    def pixels(self, line: Array) -> Array:
        return ((line[:, :2] - self._middle) * (self.scale, -self.scale) + self._size / 2).round(1)

    def path(self, line: Array) -> str:
        return svg_path(self.pixels(line))

    def outline(self, shape: Geometry) -> str:
        seen = shapely.simplify(polygons_of(shape.intersection(self._box)), 0.1 / self.scale)
        return "".join(self.path(np.array(ring.coords)) + "Z" for ring in shapely.get_rings(seen))

    def base(self, uncovered: Geometry) -> dict[str, Any]:
        """What the template map.html draws."""
        site, quarter_m = self._site, WIDTH / self.scale / 4
        power = 10 ** math.floor(math.log10(quarter_m))
        bar_m = max(step * power for step in (1, 2, 5) if step * power <= quarter_m)
        gaps = [gap for gap in polygons_of(uncovered) if gap.area * self.scale**2 > 0.05]
        return {
            "width": WIDTH,
            "height": round(self._size[1]),
            "area": self.outline(site.target),
            "covered": self.outline(site.covered),
            "no_fly": self.outline(site.no_fly),
            "gaps": self.outline(shapely.MultiPolygon(gaps)),
            "launches": [(each.name, *self.pixels(each.xy[None])[0]) for each in site.launches],
            "last_seen": self.pixels(np.reshape(site.last_seen, (-1, 2))).tolist(),
            "bar": (
                round(bar_m * self.scale, 1),
                f"{bar_m / 1000:g} km" if bar_m >= 1000 else f"{bar_m:g} m",
            ),
        }


def svg_path(pixels: Array) -> str:
    return "M" + "L".join(f"{x:g} {y:g}" for x, y in pixels.tolist())
