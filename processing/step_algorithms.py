"""The toolbox algorithms for the single steps, each from a GeoPackage to a GeoPackage."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
)

from .arguments import Arguments, named
from .common import tr
from .engine_algorithm import (
    EngineAlgorithm,
    Values,
    area_parameter,
    figures,
    fleet_parameter,
    input_parameter,
)
from .parameters import described
from .stored_files import stored_fact
from .styling import Styler


def _layer_titles() -> dict[str, str]:
    return {
        "area": tr("Area"), "no_fly": tr("No-fly zones"), "cells": tr("Cells"),
        "regions": tr("Regions"), "routes": tr("Routes"), "uncovered": tr("Uncovered"),
    }  # fmt: skip


def _later_fleet() -> QgsProcessingParameterDefinition:
    return fleet_parameter(tr("A table with one row a vehicle. If not given, the input's fleet."))


class _Step(EngineAlgorithm):
    # What it gives as layers. They are the output's own, so saved edits reach the next step.
    layers: tuple[str, ...] = ()

    def group(self) -> str:
        return tr("Step by step")

    def groupId(self) -> str:
        return "steps"

    def declare_outputs(self) -> None:
        load = QgsProcessingParameterBoolean("LOAD", tr("Add the layers to the project"), True)
        output = QgsProcessingParameterFileDestination(
            "OUTPUT", tr("GeoPackage"), tr("GeoPackage (*.gpkg)")
        )
        self.addParameter(described(load, tr("Edits that you save in them reach the next step.")))
        self.addParameter(
            described(output, tr("Gets the result, and all that the next step needs."))
        )
        for layer in self.layers:
            self.addOutput(QgsProcessingOutputVectorLayer(layer.upper(), _layer_titles()[layer]))
        if "routes" in self.layers:
            folder = QgsProcessingParameterFolderDestination(
                "FOLDER", tr("Folder for missions and report"), None, True, False
            )
            self.addParameter(described(folder, tr("Gets all that Plan coverage would write.")))
            self.declare_figures()

    def results(self, given: Arguments) -> Values:
        source = given.area() if self.parameterDefinition("AREA") else given.stored_plan("INPUT")
        output = Path(str(given.destination("OUTPUT")))
        folder = given.destination("FOLDER") if "routes" in self.layers else None
        self.run_command(given, source, f"--out={output}", *named("--folder", folder))
        results: Values = {layer.upper(): f"{output}|layername={layer}" for layer in self.layers}
        if self.parameterAsBoolean(given.values, "LOAD", given.context):
            vehicles = [row["name"] for row in stored_fact(output, "fleet")]
            for layer in self.layers:
                self._load(given.context, results[layer.upper()], layer, vehicles)
        if "routes" in self.layers:
            results.update(figures(stored_fact(output, "report")), FOLDER=folder and str(folder))
        return {**results, "OUTPUT": str(output)}

    def _load(
        self, context: QgsProcessingContext, uri: str, layer: str, vehicles: list[str]
    ) -> None:
        title = f"{_layer_titles()[layer]} ({self.displayName()})"
        details = QgsProcessingContext.LayerDetails(title, context.project(), layer.upper())
        details.forceName = True
        context.addLayerToLoadOnCompletion(uri, details)
        context.layerToLoadOnCompletionDetails(uri).setPostProcessor(Styler(layer, vehicles))


class AreaAlgorithm(_Step):
    command, layers = "step area", ("area", "no_fly")

    def displayName(self) -> str:
        return tr("Area from coastline")

    def shortHelpString(self) -> str:
        return tr(
            "Cuts the area to the water, or to the land, and makes the other side of the "
            "coastline no-fly. The result also holds the zones and launch points. Give its area "
            "to Plan coverage, Build square grid or Build mesh."
        )

    def inputs(self) -> list[QgsProcessingParameterDefinition]:
        return [area_parameter()]


class GridAlgorithm(_Step):
    command, layers = "step grid", ("cells",)

    def displayName(self) -> str:
        return tr("Build square grid")

    def shortHelpString(self) -> str:
        return tr(
            "Lays square cells over the area, sized for the fleet's narrowest swath, and turned "
            "to fit best. Delete the cells that need not be covered. Next: Partition by capability."
        )

    def inputs(self) -> list[QgsProcessingParameterDefinition]:
        return [area_parameter(), _later_fleet()]


class MeshAlgorithm(_Step):
    command, layers = "step mesh", ("cells",)

    def displayName(self) -> str:
        return tr("Build mesh")

    def shortHelpString(self) -> str:
        return tr(
            "Fills the area with triangles that follow its shores and zones, sized for the "
            "fleet's widest swath. Delete the cells that need not be covered. Next: Partition by "
            "capability."
        )

    def inputs(self) -> list[QgsProcessingParameterDefinition]:
        return [area_parameter(), _later_fleet()]


class PartitionAlgorithm(_Step):
    command, layers = "step partition", ("regions", "cells")

    def displayName(self) -> str:
        return tr("Partition by capability")

    def shortHelpString(self) -> str:
        return tr(
            "Shares a grid or a mesh among the fleet, so that all finish together, or by the "
            "fleet's column share. To change the result, edit the cells' column vehicle or redraw "
            "the regions. Next: Route regions."
        )

    def inputs(self) -> list[QgsProcessingParameterDefinition]:
        return [input_parameter(tr("Grid or mesh")), _later_fleet()]


class RouteAlgorithm(_Step):
    command, layers = "step route", ("regions", "uncovered", "routes")

    def displayName(self) -> str:
        return tr("Route regions")

    def shortHelpString(self) -> str:
        return tr(
            "Lays each vehicle's route through its region, cuts it into sorties, and checks the "
            "plan. The regions may come from Partition by capability, from a plan, or from your "
            "own layer. Ground in no region stays uncovered. Next: Smooth paths, or Export "
            "missions."
        )

    def inputs(self) -> list[QgsProcessingParameterDefinition]:
        return [input_parameter(tr("Regions")), _later_fleet()]


class SmoothAlgorithm(_Step):
    command, layers = "step smooth", ("uncovered", "routes")

    def displayName(self) -> str:
        return tr("Smooth paths")

    def shortHelpString(self) -> str:
        return tr(
            "Rounds the survey lines by least squares, keeping them out of the zones, and closes "
            "the gaps that this opens. Transits and times are worked out again, and the plan is "
            "checked. Next: Export missions."
        )

    def inputs(self) -> list[QgsProcessingParameterDefinition]:
        return [input_parameter(tr("Routes"))]


STEP_ALGORITHMS = (
    AreaAlgorithm, GridAlgorithm, MeshAlgorithm, PartitionAlgorithm, RouteAlgorithm,
    SmoothAlgorithm,
)  # fmt: skip
