"""The toolbox algorithm fleetcover:plan."""

from __future__ import annotations

import json
import re
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputHtml,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFolderDestination,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from .common import icon, tr
from .engine_process import run_engine
from .layer_files import write_shapes, write_table
from .parameters import OPTIONS, arguments_for, flag, is_layer, parameter_for
from .styling import RouteStyler

Values = dict[str, Any]
Types = QgsProcessing.SourceType
SHAPE_SUFFIXES = (".kml", ".kmz", ".gpkg", ".zip", ".geojson", ".json", ".shp")


class PlanAlgorithm(QgsProcessingAlgorithm):
    def name(self) -> str:
        return "plan"

    def displayName(self) -> str:
        return tr("Plan coverage")

    def icon(self) -> QIcon:
        return icon()

    def shortHelpString(self) -> str:
        return tr(
            "Shares the area among the fleet, and plans a route for each vehicle that keeps out "
            "of the no-fly zones. The output folder gets a PX4 mission for each sortie, and a "
            "report. Read its warnings before flying.\n"
            "The fleet table has one row a vehicle, with the columns name, type, speed_mps and "
            "swath_m, and maybe altitude_m, endurance_min and turnaround_min. Without a table, "
            "give the number of vehicles, the swath and the speed under Advanced."
        )

    def createInstance(self) -> PlanAlgorithm:
        return PlanAlgorithm()

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        area = QgsProcessingParameterFeatureSource(
            "AREA", tr("Area"), [Types.TypeVectorAnyGeometry]
        )
        area.setHelp(tr("The polygons to cover. Their holes are no-fly."))
        fleet = QgsProcessingParameterFeatureSource(
            "FLEET", tr("Fleet"), [Types.TypeVector], optional=True
        )
        fleet.setHelp(tr("A table with one row a vehicle."))
        folder = QgsProcessingParameterFolderDestination("FOLDER", tr("Output folder"))
        folder.setHelp(tr("Gets the missions, the report and the stored plan."))
        routes = QgsProcessingParameterFeatureSink(
            "ROUTES", tr("Routes"), Types.TypeVectorLine, optional=True
        )
        routes.setHelp(tr("One line a leg, with its vehicle, sortie and times."))
        layers = [parameter_for(option) for option in OPTIONS if is_layer(option)]
        others = [parameter_for(option) for option in OPTIONS if not is_layer(option)]
        for parameter in (area, *layers, fleet, *others, folder, routes):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputHtml("REPORT", tr("Report")))
        self.addOutput(QgsProcessingOutputNumber("COVERAGE_PCT", tr("Coverage (%)")))
        self.addOutput(QgsProcessingOutputNumber("MAKESPAN_S", tr("Time until all are home (s)")))

    def processAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        folder = Path(self.parameterAsString(parameters, "FOLDER", context)).absolute()
        with tempfile.TemporaryDirectory(prefix="fleetcover-") as scratch:
            inputs = self._inputs(parameters, context, feedback, Path(scratch))
            run_engine(["plan", f"--out={folder}", *inputs], feedback, scratch)
        report = json.loads((folder / "report.json").read_text(encoding="utf-8"))
        routes = self._copy_routes(folder, parameters, context)
        if routes and context.willLoadLayerOnCompletion(routes):
            styler = RouteStyler([vehicle["name"] for vehicle in report["vehicles"]])
            context.layerToLoadOnCompletionDetails(routes).setPostProcessor(styler)
        return {
            "FOLDER": str(folder),
            "ROUTES": routes,
            "REPORT": str(folder / "report.html"),
            "COVERAGE_PCT": report["coverage_pct"],
            "MAKESPAN_S": report["makespan_s"],
        }

    def _inputs(
        self,
        parameters: Values,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        scratch: Path,
    ) -> list[str]:
        crs, arguments = self.parameterAsString(parameters, "CRS", context), []
        layers = {"AREA": ""} | {
            option["name"].upper(): flag(option) + "=" for option in OPTIONS if is_layer(option)
        }
        for name, prefix in layers.items():
            if file := _own_file(parameters.get(name), SHAPE_SUFFIXES):
                arguments.append(f"{prefix}{file}")
                continue
            if (source := self._source(parameters, name, context)) is None:
                continue
            path = _named_after(source.sourceName(), scratch / name, ".geojson")
            if write_shapes(source, path, crs, context) or name == "AREA":
                arguments.append(f"{prefix}{path}")
            elif name == "LAUNCH":
                feedback.pushWarning(tr("The layer of launch points is empty."))
            else:
                # Most likely "selected features only" with nothing selected.
                text = tr("The layer '{0}' has no features. Add or select some, or leave it out.")
                raise QgsProcessingException(text.format(source.sourceName()))
        for option in OPTIONS:
            arguments += (
                [] if is_layer(option) else arguments_for(option, self, parameters, context)
            )
        return arguments + self._fleet(parameters, context, scratch)

    def _fleet(self, parameters: Values, context: QgsProcessingContext, scratch: Path) -> list[str]:
        if file := _own_file(parameters.get("FLEET"), (".csv",)):
            return [f"--fleet={file}"]
        if (source := self._source(parameters, "FLEET", context)) is None:
            return []
        path = _named_after(source.sourceName(), scratch / "FLEET", ".csv")
        write_table(source, path)
        return [f"--fleet={path}"]

    def _source(self, parameters: Values, name: str, context: QgsProcessingContext) -> Any:
        source = self.parameterAsSource(parameters, name, context)
        # A layer of zones that fails to open must not pass for one that was not given.
        if source is None and parameters.get(name) not in (None, ""):
            raise QgsProcessingException(self.invalidSourceError(parameters, name))
        return source

    def _copy_routes(
        self, folder: Path, parameters: Values, context: QgsProcessingContext
    ) -> str | None:
        routes = QgsVectorLayer(f"{folder / 'plan.gpkg'}|layername=routes", "routes", "ogr")
        sink, destination = self.parameterAsSink(
            parameters, "ROUTES", context, routes.fields(), routes.wkbType(), routes.crs()
        )
        if sink is None:
            return None
        if not sink.addFeatures(routes.getFeatures()):
            raise QgsProcessingException(self.writeFeatureError(sink, parameters, "ROUTES"))
        return str(destination)


def _own_file(given: Any, suffixes: tuple[str, ...]) -> Path | None:
    """A file that the engine reads itself. QGIS would open only its first layer or folder."""
    if isinstance(given, QgsProcessingFeatureSourceDefinition) and not given.selectedFeaturesOnly:
        given = given.source.staticValue()
    is_file = isinstance(given, str) and given.lower().endswith(suffixes) and Path(given).is_file()
    return Path(given).absolute() if is_file else None


def _named_after(layer_name: str, folder: Path, suffix: str) -> Path:
    """The engine's messages and the report's title then name the layer."""
    folder.mkdir()
    return folder / ((re.sub(r"[^\w -]", "_", layer_name)[:60].strip() or "layer") + suffix)
