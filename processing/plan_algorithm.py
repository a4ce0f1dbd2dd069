"""The toolbox algorithms that write a plan's folder: fleetcover:plan and fleetcover:replan."""

from __future__ import annotations

import json
from pathlib import Path

from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputHtml,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFolderDestination,
    QgsVectorLayer,
)

from .arguments import Arguments
from .common import tr
from .engine_algorithm import (
    EngineAlgorithm,
    Types,
    Values,
    area_parameter,
    figures,
    fleet_parameter,
    input_parameter,
)
from .parameters import described
from .stored_files import PLAN_FILE
from .styling import Styler


class _FolderAlgorithm(EngineAlgorithm):
    def source(self, given: Arguments) -> Path | None:
        raise NotImplementedError

    def declare_outputs(self) -> None:
        folder = QgsProcessingParameterFolderDestination("FOLDER", tr("Output folder"))
        routes = QgsProcessingParameterFeatureSink(
            "ROUTES", tr("Routes"), Types.TypeVectorLine, optional=True
        )
        self.addParameter(
            described(folder, tr("Gets the missions, the report and the stored plan."))
        )
        self.addParameter(
            described(routes, tr("One line a leg, with its vehicle, sortie and times."))
        )
        self.addOutput(QgsProcessingOutputHtml("REPORT", tr("Report")))
        self.declare_figures()

    def results(self, given: Arguments) -> Values:
        folder = Path(self.parameterAsString(given.values, "FOLDER", given.context)).absolute()
        self.run_command(given, self.source(given), f"--out={folder}")
        report = json.loads((folder / "report.json").read_text(encoding="utf-8"))
        routes = self._copy_routes(folder, given)
        if routes and given.context.willLoadLayerOnCompletion(routes):
            styler = Styler("routes", [vehicle["name"] for vehicle in report["vehicles"]])
            given.context.layerToLoadOnCompletionDetails(routes).setPostProcessor(styler)
        files = {"FOLDER": str(folder), "ROUTES": routes, "REPORT": str(folder / "report.html")}
        return {**files, **figures(report)}

    def _copy_routes(self, folder: Path, given: Arguments) -> str | None:
        routes = QgsVectorLayer(f"{folder / PLAN_FILE}|layername=routes", "routes", "ogr")
        sink, destination = self.parameterAsSink(
            given.values, "ROUTES", given.context, routes.fields(), routes.wkbType(), routes.crs()
        )
        if sink is None:
            return None
        if not sink.addFeatures(routes.getFeatures()):
            raise QgsProcessingException(self.writeFeatureError(sink, given.values, "ROUTES"))
        return str(destination)


class PlanAlgorithm(_FolderAlgorithm):
    command = "plan"

    def displayName(self) -> str:
        return tr("Plan coverage")

    def shortHelpString(self) -> str:
        return tr(
            "Shares the area among the fleet, and plans a route for each vehicle that keeps out "
            "of the no-fly zones. The output folder gets a PX4 mission for each sortie, and a "
            "report. Read its warnings before flying.\n"
            "The fleet table has one row a vehicle, with the columns name, type, speed_mps and "
            "swath_m, and maybe altitude_m, endurance_min and turnaround_min. Without a table, "
            "give the number of vehicles, the swath and the speed under Advanced."
        )

    def inputs(self) -> list[QgsProcessingParameterDefinition]:
        return [area_parameter(), fleet_parameter(tr("A table with one row a vehicle."))]

    def source(self, given: Arguments) -> Path | None:
        return given.area()


class ReplanAlgorithm(_FolderAlgorithm):
    command = "replan"

    def displayName(self) -> str:
        return tr("Replan")

    def shortHelpString(self) -> str:
        return tr(
            "Plans what is left of a plan again, after a vehicle was lost or added, or a new "
            "no-fly zone was drawn. The progress is what monitor saw, or the plan's timetable at "
            "the time that you give. The earlier plan stays as it is, and nothing is uploaded."
        )

    def inputs(self) -> list[QgsProcessingParameterDefinition]:
        return [input_parameter(tr("Plan"))]

    def source(self, given: Arguments) -> Path:
        return given.plan_folder("INPUT")
