"""One thing drawn in a user's file, whatever the format."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import shapely

from ..algorithms.geometry import polygons_of
from ..algorithms.model import Array, Geometry
from .projection import near_meridian, unwrapped


@dataclass(frozen=True, eq=False)
class Feature:
    source: str  # the file's name
    number: int  # from 1, within the file
    geometry: Geometry | None
    fields: Mapping[str, str] = field(default_factory=dict)  # by lower-case column name
    folders: tuple[str, ...] = ()  # its layer, or its folders from the innermost out

    @property
    def name(self) -> str:
        return self.fields.get("name", "")

    @property
    def label(self) -> str:
        """How a message refers to it."""
        label = f"'{self.name}' (feature {self.number})" if self.name else f"feature {self.number}"
        return f"{label} in '{self.folders[0]}'" if self.folders else label

    def points(self) -> list[Geometry]:
        return [part for part in _parts(self.geometry) if part.geom_type == "Point"]

    def lines(self) -> list[Geometry]:
        lines = [part for part in _parts(self.geometry) if part.geom_type in _LINES]
        return [shapely.LineString(unwrapped(np.array(line.coords))) for line in lines]

    def open_lines(self) -> list[Geometry]:
        return [line for line in self.lines() if not line.is_closed]

    def polygons(self) -> list[Geometry]:
        """Its polygons and closed lines, repaired so that nothing enclosed is lost."""
        found = [enclosed(np.array(line.coords)) for line in self.lines() if line.is_closed]
        for part in _parts(self.geometry):
            if part.geom_type == "Polygon":
                shell, *holes = (
                    enclosed(np.array(ring.coords)) for ring in shapely.get_rings(part)
                )
                for hole in holes:
                    if not (hole.is_empty or shell.is_empty):
                        shell = shell.difference(near_meridian(hole, shell.centroid.x))
                found.append(shell)
        return [polygon for shape in found for polygon in polygons_of(shape)]


_LINES = ("LineString", "LinearRing")


def enclosed(ring: Array) -> Geometry:
    """All that a ring goes round, even where it crosses itself."""
    if len(ring) < 3:
        return shapely.Polygon()
    polygon = shapely.Polygon(unwrapped(np.vstack([ring, ring[:1]])))
    return polygon if polygon.is_valid else shapely.make_valid(polygon, method="structure")


def _parts(geometry: Geometry | None) -> list[Geometry]:
    if geometry is None or geometry.is_empty:
        return []
    if hasattr(geometry, "geoms"):
        return [part for each in geometry.geoms for part in _parts(each)]
    return [geometry]
