"""The values of one run of an algorithm, as arguments for the engine."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProperty,
)

from .common import tr
from .layer_files import file_named_after, write_shapes, write_table
from .options import Option, flag, is_layer
from .parameters import arguments_for, toolbox_options
from .stored_files import PLAN_FILE, file_of, is_stored_plan, plan_file_in

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
SHAPE_SUFFIXES = (".kml", ".kmz", ".gpkg", ".zip", ".geojson", ".json", ".shp", *TABLE_SUFFIXES)


class Arguments:
    """Layers are written, as the user sees them, to files in `scratch`."""

    def __init__(
        self, algorithm: QgsProcessingAlgorithm, values: dict[str, Any],
        context: QgsProcessingContext, feedback: QgsProcessingFeedback, scratch: Path,
    ) -> None:  # fmt: skip
        self._algorithm, self.values, self.context = algorithm, values, context
        self.feedback, self.scratch = feedback, scratch

    def options(self, command: str) -> list[str]:
        return [word for option in toolbox_options(command) for word in self._option(option)]

    def _option(self, option: Option) -> list[str]:
        readers = {"table": self.table, "raster": self.raster}
        read = self.shapes if is_layer(option) else readers.get(option["type"])
        if read is None:
            return arguments_for(option, self._algorithm, self.values, self.context)
        return named(flag(option["name"]), read(option["name"].upper()))

    def is_given(self, name: str) -> bool:
        return self.values.get(name) not in (None, "")

    def destination(self, name: str) -> Path | None:
        text = self._algorithm.parameterAsFileOutput(self.values, name, self.context)
        return Path(text).absolute() if text else None

    def area(self) -> Path | None:
        """The area of a step or a plan stands for its whole file, or its zones would be lost."""
        file = self._file_of_layer("AREA")
        if file is None or not is_stored_plan(file[0]) or file[1] != "area":
            return self.shapes("AREA")
        if getattr(self.values["AREA"], "selectedFeaturesOnly", False):
            text = tr(
                "{0} is used as a whole, with its zones. Delete the areas that are not wanted."
            )
            raise QgsProcessingException(text.format(file[0].name))
        return file[0]

    def stored_plan(self, name: str) -> Path:
        """The GeoPackage of a step or a plan: given as a file, its folder, or one of its layers."""
        file = self.file_behind(name)
        if file is None or not is_stored_plan(file):
            raise QgsProcessingException(
                tr(
                    "The input is not from a step or a plan. Pick a step's GeoPackage, the "
                    "plan.gpkg in a plan's folder, or one of their layers."
                )
            )
        return file

    def plan_folder(self, name: str) -> Path:
        """The folder of a whole plan, or else the GeoPackage of a step."""
        file = self.stored_plan(name)
        return file.parent if file.name == PLAN_FILE else file

    def file_behind(self, name: str) -> Path | None:
        if file := plan_file_in(self._text(name)):
            return file
        return found[0] if (found := self._file_of_layer(name)) else None

    def shapes(self, name: str) -> Path | None:
        if file := self._own_file(name, SHAPE_SUFFIXES):
            return file
        if (source := self._source(name)) is None:
            return None
        path = file_named_after(source.sourceName(), self.scratch, ".geojson")
        has_crs = self._algorithm.parameterDefinition("CRS") is not None
        crs = self._algorithm.parameterAsString(self.values, "CRS", self.context) if has_crs else ""
        if write_shapes(source, path, crs, self.context) or name == "AREA":
            return path
        if name == "LAUNCH":
            self.feedback.pushWarning(tr("The layer of launch points is empty."))
            return None
        # Most likely "selected features only" with nothing selected.
        text = tr("The layer '{0}' has no features. Add or select some, or leave it out.")
        raise QgsProcessingException(text.format(source.sourceName()))

    def table(self, name: str) -> Path | None:
        if file := self._own_file(name, TABLE_SUFFIXES):
            return file
        if (source := self._source(name)) is None:
            return None
        write_table(source, path := file_named_after(source.sourceName(), self.scratch, ".csv"))
        return path

    def raster(self, name: str) -> Path | None:
        if not self.is_given(name):
            return None
        layer = self._algorithm.parameterAsRasterLayer(self.values, name, self.context)
        if layer is None:
            raise QgsProcessingException(self._algorithm.invalidRasterError(self.values, name))
        if not Path(layer.source()).is_file():
            text = tr("The raster '{0}' is no file on this computer. Export it as a GeoTIFF.")
            raise QgsProcessingException(text.format(layer.name()))
        return Path(layer.source()).absolute()

    def _text(self, name: str) -> Any:
        given = self.values.get(name)
        if isinstance(given, QgsProcessingFeatureSourceDefinition):
            given = given.source
        if isinstance(given, QgsProperty):
            return given.valueAsString(self.context.expressionContext())[0]
        return given

    def _file_of_layer(self, name: str) -> tuple[Path, str] | None:
        layer = self._text(name)
        if layer and isinstance(layer, str):
            layer = QgsProcessingUtils.mapLayerFromString(layer, self.context)
        return file_of(layer)

    def _own_file(self, name: str, suffixes: tuple[str, ...]) -> Path | None:
        """A file that the engine reads itself. QGIS would open only its first layer or folder."""
        given = self._text(name)
        if getattr(self.values.get(name), "selectedFeaturesOnly", False):
            return None
        fits = isinstance(given, str) and given.lower().endswith(suffixes) and Path(given).is_file()
        return Path(given).absolute() if fits else None

    def _source(self, name: str) -> Any:
        source = self._algorithm.parameterAsSource(self.values, name, self.context)
        # A layer of zones that fails to open must not pass for one that was not given.
        if source is None and self.is_given(name):
            raise QgsProcessingException(self._algorithm.invalidSourceError(self.values, name))
        return source


def named(option: str, path: Path | None) -> list[str]:
    return [] if path is None else [f"{option}={path}"]
