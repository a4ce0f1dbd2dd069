"""Reading an elevation model, in any coordinate system, for the surroundings of a site."""

import math
import os
import warnings as python_warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import rasterio
import shapely
from numpy.polynomial.polynomial import polyvander2d
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.features import shapes
from rasterio.windows import Window
from scipy import ndimage

from ..algorithms.errors import InputError
from ..algorithms.geometry import grow, polygonal, polygons_of
from ..algorithms.model import Array, Geometry, Site
from ..algorithms.terrain import UNIT_M, Terrain
from .projection import Projection, wrapped
from .text import existing_file

# Only formats that hold their own cells: others can name files or servers to be read.
DRIVERS = ("GTiff", "AAIGrid", "SRTMHGT", "DTED", "USGSDEM", "HFA", "EHdr", "XYZ", "GPKG", "netCDF")
LOWEST_M, HIGHEST_M = -450.0, 8900.0  # on Earth's land; anything else stands for "missing"
CLIFF_M = 20.0  # a level patch that lies this far below all its neighbours is missing too
FILLED_CELLS = 3  # missing cells this near known ones take the highest of those
MOST_CELLS = 4_000_000
ROOM_M = 1500.0  # round the area and the launch points, for ways and turns
FEET = ("ft", "foot", "feet", "us survey foot", "ftus", "us-ft")


class Dem:
    """Only the part round a site is ever read."""

    def __init__(self, source: str | os.PathLike[str], crs: str | None) -> None:
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"Expected dem as a path, not {type(source).__name__}.")
        self._path = existing_file(source).resolve()
        with self._opened() as file:
            if file.transform.is_identity or not (file.crs or crs):
                raise InputError(
                    f"{self._path.name} does not say where on Earth it lies. Give a georeferenced "
                    "model, or its coordinate system with --crs."
                )
            if file.count >= 3 and file.dtypes[0] == "uint8":
                raise InputError(f"{self._path.name} is a picture. Give an elevation model.")
            own = CRS.from_user_input(file.crs or crs)
            self._from_degrees = Transformer.from_crs(4326, own.to_2d(), always_xy=True)
            self._to_pixels, self._shape = np.reshape(~file.transform, (3, 3)), np.array(file.shape)
            self._middle = (file.bounds.left + file.bounds.right) / 2
            self._is_geographic = own.is_geographic
            units = [file.units[0] or "", *(axis.unit_name for axis in own.axis_info[2:])]
            self._unit_m = 0.3048 if any(unit.lower() in FEET for unit in units) else 1.0
            self._may_be_feet = not any(units) and own.axis_info[0].unit_name.lower() in FEET

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        try:
            with python_warnings.catch_warnings(), rasterio.Env():
                python_warnings.simplefilter("ignore", NotGeoreferencedWarning)
                with rasterio.io.DatasetReader(os.fspath(self._path), driver=list(DRIVERS)) as file:
                    yield file
        except (RasterioError, CRSError) as error:
            raise InputError(
                f"{self._path.name} cannot be read as an elevation model. Give a whole GeoTIFF, "
                "and check --crs if you gave it."
            ) from error

    def _cells(self, degrees: Array) -> Array:
        """Rows and columns, with 0 at the first cell's centre."""
        x, y = self._from_degrees.transform(wrapped(degrees[:, 0]), degrees[:, 1])
        if self._is_geographic:
            x = x - 360 * np.round((x - self._middle) / 360)
        return (np.c_[x, y, np.ones(len(x))] @ self._to_pixels.T)[:, 1::-1] - 0.5

    def _window(self, cells: Array) -> tuple[Array, Array, int]:
        """The heights round some cells, the first one's row and column, and cells to one of them.

        A model that is too fine is thinned to the highest of each block.
        """
        if not np.isfinite(cells).all():
            return np.empty((0, 0), np.float32), np.zeros(2), 1
        first = np.clip(np.floor(cells.min(axis=0)) - 1, 0, self._shape).astype(int)
        size = np.clip(np.ceil(cells.max(axis=0)) + 2, 0, self._shape).astype(int) - first
        if not size.all():
            return np.empty((0, 0), np.float32), first, 1
        block, strips = math.ceil(math.sqrt(size.prod() / MOST_CELLS)), []
        with self._opened() as file:
            for row in range(0, size[0], 256 * block):
                window = Window(first[1], first[0] + row, size[1], min(256 * block, size[0] - row))
                cut = file.read(1, window=window, masked=True).astype(float).filled(np.nan)
                cut = (cut * file.scales[0] + file.offsets[0]) * self._unit_m
                cut[~((cut > LOWEST_M) & (cut < HIGHEST_M))] = np.nan
                cut = np.pad(cut, [(0, -side % block) for side in cut.shape], "edge")
                blocks = cut.reshape(len(cut) // block, block, -1, block)
                strips.append(np.fmax.reduce(np.fmax.reduce(blocks, axis=3), axis=1))
        return _without_fill_value(np.concatenate(strips).astype(np.float32)), first, block

    def highest_m(self, bounds: Sequence[float]) -> float:
        """Within west, south, east and north; NaN if the model has nothing there."""
        corners = shapely.get_coordinates(shapely.box(*bounds).segmentize(0.01))
        heights = self._window(self._cells(corners))[0]
        return float(np.fmax.reduce(heights.ravel(), initial=np.nan))

    def terrain(self, site: Site, projection: Projection, warnings: list[str]) -> Terrain:
        pads = shapely.points(np.reshape([launch.xy for launch in site.launches], (-1, 2)))
        x0, y0, x1, y1 = grow(
            shapely.GeometryCollection([site.area, *pads]).envelope, ROOM_M
        ).bounds
        places = np.mgrid[x0:x1:12j, y0:y1:12j].reshape(2, -1).T
        cells = self._cells(projection.degrees(places))
        heights, first, block = self._window(cells)
        name = self._path.name
        if np.isnan(heights).all():
            raise InputError(f"{name} has no heights near the site. Give a model that covers it.")
        given = np.pad(heights, FILLED_CELLS, constant_values=np.nan)
        cells = (cells - first - (block - 1) / 2) / block + FILLED_CELLS
        # The projection is so smooth that cubics follow it to well under a cell, both ways.
        to_cells, to_metres = _cubic(places / UNIT_M, cells), _cubic(cells / 1000, places)
        cell_m = float(np.sqrt((to_metres[[1, 4]] ** 2).sum(axis=1)).min() / 1000)

        def shape_of(mask: Array) -> Geometry:
            found = [shapely.geometry.shape(each) for each, _ in shapes(mask.view(np.uint8), mask)]
            return shapely.transform(
                shapely.segmentize(shapely.union_all(shapely.make_valid(found)), 50),
                lambda at: _terms((at[:, ::-1] - 0.5) / 1000) @ to_metres,
            )

        heights = _filled(given)
        inner = ndimage.binary_erosion(np.isfinite(heights), np.ones((3, 3)))
        known = polygonal(shapely.make_valid(shape_of(inner).simplify(0.4 * cell_m)))
        known = polygonal(known.intersection(shapely.box(x0, y0, x1, y1)))
        _refuse_if_unknown(name, known, site, projection)
        terrain = Terrain(heights, to_cells.reshape(4, 4, 2), cell_m, known)
        if filled_m2 := site.target.difference(shape_of(np.isfinite(given))).area:
            warnings.append(
                f"{name} has no heights for {filled_m2:,.0f} m² of the area. Those cells are taken "
                "to be as high as the highest near them."
            )
        # A model of the sea floor must not send aircraft into the water.
        lowest_m = min([0.0, *(terrain.height_m(launch.xy) for launch in site.launches)])
        if (heights < lowest_m - 2).any() or lowest_m < -2:
            warnings.append(
                f"{name} goes below sea level, so no ground is taken to be lower than "
                f"{lowest_m:.0f} m. Check that it shows the water's surface, and not its floor."
            )
        np.maximum(heights, lowest_m, out=heights)
        if self._may_be_feet:
            warnings.append(f"{name} is mapped in feet, but its heights are taken for metres.")
        return terrain


def _cubic(places: Array, values: Array) -> Array:
    return np.linalg.lstsq(_terms(places), values, rcond=None)[0]


def _terms(places: Array) -> Array:
    return polyvander2d(places[:, 0], places[:, 1], (3, 3))


def _without_fill_value(heights: Array) -> Array:
    """Some files fill what is missing with 0 or -99, and do not say so."""
    for value in {0.0, float(np.fmin.reduce(heights.ravel(), initial=np.inf))}:
        patches, count = ndimage.label(heights == value)
        rims = np.where(
            (patches == 0) & np.isfinite(heights), ndimage.maximum_filter(patches, 3), 0
        )
        steep = np.bincount(rims.ravel(), (heights > value + CLIFF_M).ravel(), count + 1)
        is_missing = steep > 0.9 * np.bincount(rims.ravel(), minlength=count + 1)
        heights[is_missing[patches] & (patches > 0)] = np.nan
    return heights


def _filled(heights: Array) -> Array:
    nearby = ndimage.maximum_filter(np.nan_to_num(heights, nan=-1e6), 2 * FILLED_CELLS + 1)
    return np.where(np.isnan(heights) & (nearby > LOWEST_M), nearby, heights)


def _refuse_if_unknown(name: str, known: Geometry, site: Site, projection: Projection) -> None:
    for launch in site.launches:
        if not shapely.contains_xy(known, *launch.xy):
            raise InputError(
                f"{name} has no height at launch point '{launch.name}'. Give a model that covers "
                "it, or move the point."
            )
    if gaps := polygons_of(site.target.difference(known)):
        place = shapely.get_coordinates(max(gaps, key=shapely.area).point_on_surface())
        longitude, latitude = projection.degrees(place)[0]
        raise InputError(
            f"{name} has no heights for {100 * shapely.area(gaps).sum() / site.target.area:.2g} % "
            f"of the area, as at {latitude:.5f},{wrapped(longitude):.5f}. Give a model that covers "
            "it, fill in the water's level where it is water, or leave that part out of the area."
        )
