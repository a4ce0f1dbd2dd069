"""What every reader is told, and how it brings coordinates to longitude and latitude."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from ...algorithms.errors import InputError
from ...algorithms.model import Array, Geometry
from ..limits import refuse_if_many


@dataclass(frozen=True)
class Reading:
    crs: str | None = None  # stands in where the file names none
    axis_order: str = "auto"
    role: str | None = None  # what the whole file was given as, if anything
    near: Sequence[float] | None = None  # features outside these bounds in degrees may be left out
    warnings: list[str] = field(default_factory=list)

    def in_degrees(self, shapes: Sequence[Geometry], stated: CRS | None, name: str) -> Array:
        """Shapes whose x is east, from the system that the file states."""
        found = np.empty(len(shapes), object)
        found[:] = shapes
        refuse_if_many(name, len(found), shapely.get_num_coordinates(found).sum())
        points = shapely.get_coordinates(found)
        if not len(points):
            return found
        if not (np.abs(points) < 1e12).all():
            raise InputError(f"{name} has a coordinate that is not a number. Correct it.")
        system = stated if stated is not None and is_usable(stated) else None
        # GeoJSON is taken for degrees even when it plainly holds metres.
        if system is None or (system.is_geographic and np.abs(points).max() > 1000):
            system = self._given_system(name)
        try:
            transformer = Transformer.from_crs(system, 4326, always_xy=True)
        except (CRSError, ProjError) as error:
            raise InputError(
                f"{name}: its coordinate system cannot be converted to WGS 84. Save it in another."
            ) from error
        places = np.column_stack(transformer.transform(*points.T))
        if not np.isfinite(places).all():
            raise InputError(
                f"{name} does not lie on the globe in the system {system.name}. Check its "
                "coordinate system."
            )
        return shapely.set_coordinates(found, places)

    def _given_system(self, name: str) -> CRS:
        if self.crs is None:
            raise InputError(
                f"{name} has no coordinate system that fits its numbers (a shapefile keeps it in "
                "a .prj file). Name it with --crs, such as --crs EPSG:32634, or EPSG:4326 for "
                "degrees."
            )
        try:
            if is_usable(system := CRS.from_user_input(self.crs)):
                return system
        except CRSError:
            pass
        raise InputError(f"--crs {self.crs} is not known. Give a code such as EPSG:32634.")


def is_usable(system: CRS) -> bool:
    is_on_a_map = system.is_projected or system.is_geographic
    return is_on_a_map and not system.name.lower().startswith("undefined")
