"""What the toolbox's algorithms share: each is one command of the engine."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from .arguments import Arguments, named
from .common import DOCS, icon, tr
from .engine_process import Listener, run_engine
from .options import is_layer
from .parameters import described, parameter_for, toolbox_options
from .stored_files import is_stored_plan, plan_file_in, unsaved_layers

Values = dict[str, Any]
Types = QgsProcessing.SourceType


class EngineAlgorithm(QgsProcessingAlgorithm):
    command = ""  # as typed after "fleetcover"; its last word is the algorithm's name

    def inputs(self) -> list[QgsProcessingParameterDefinition]:
        """Those that are no option in resources/options.json. The main one comes first."""
        raise NotImplementedError

    def declare_outputs(self) -> None:
        raise NotImplementedError

    def results(self, given: Arguments) -> Values:
        raise NotImplementedError

    def name(self) -> str:
        return self.command.split()[-1]

    def icon(self) -> QIcon:
        return icon()

    def helpUrl(self) -> str:
        return (DOCS / "toolbox.md").as_uri()

    def createInstance(self) -> EngineAlgorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        (main, *inputs), options = self.inputs(), toolbox_options(self.command)
        layers = [parameter_for(option) for option in options if is_layer(option)]
        others = [parameter_for(option) for option in options if not is_layer(option)]
        for parameter in (main, *layers, *inputs, *others):
            self.addParameter(parameter)
        self.declare_outputs()

    def checkParameterValues(
        self, parameters: Values, context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """A plan's folder may stand for its GeoPackage."""
        if file := plan_file_in(parameters.get("INPUT")):
            parameters = {**parameters, "INPUT": str(file)}
        is_fine, message = super().checkParameterValues(parameters, context)
        return is_fine, message

    def prepareAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        """Only here, in the main thread, may the project's layers be looked at."""
        given = Arguments(self, parameters, context, feedback, Path())
        files = [file for name in ("INPUT", "AREA") if (file := given.file_behind(name))]
        self._unsaved = [
            name
            for file in filter(is_stored_plan, files)
            for name in unsaved_layers(context.project(), file)
        ]
        return True

    def processAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        if self._unsaved:  # the engine reads a step's file from the disk, and would miss them
            text = tr("The layer '{0}' has unsaved edits. Save or discard them first.")
            raise QgsProcessingException(text.format(self._unsaved[0]))
        with tempfile.TemporaryDirectory(prefix="fleetcover-") as scratch:
            return self.results(Arguments(self, parameters, context, feedback, Path(scratch)))

    def run_command(
        self, given: Arguments, *arguments: str | Path | None, listener: Listener = lambda _: False
    ) -> str:
        """With these arguments, the fleet if it takes one, and all its options."""
        words = [str(each) for each in arguments if each is not None]
        if self.parameterDefinition("FLEET") is not None:
            words += named("--fleet", given.table("FLEET"))
        words += given.options(self.command)
        return run_engine([*self.command.split(), *words], given.feedback, given.scratch, listener)

    def declare_figures(self) -> None:
        self.addOutput(QgsProcessingOutputNumber("COVERAGE_PCT", tr("Coverage (%)")))
        self.addOutput(QgsProcessingOutputNumber("MAKESPAN_S", tr("Time until all are home (s)")))


def figures(report: Values) -> Values:
    return {"COVERAGE_PCT": report["coverage_pct"], "MAKESPAN_S": report["makespan_s"]}


def area_parameter(optional: bool = False) -> QgsProcessingParameterDefinition:
    kinds = [Types.TypeVectorAnyGeometry]
    return described(
        QgsProcessingParameterFeatureSource("AREA", tr("Area"), kinds, optional=optional),
        tr(
            "The polygons to cover. Their holes are no-fly. The area that a step wrote brings its "
            "zones, shore and launch points with it."
        ),
    )


def fleet_parameter(help_text: str) -> QgsProcessingParameterDefinition:
    return described(
        QgsProcessingParameterFeatureSource(
            "FLEET", tr("Fleet"), [Types.TypeVector], optional=True
        ),
        help_text,
    )


def input_parameter(label: str, optional: bool = False) -> QgsProcessingParameterDefinition:
    return described(
        QgsProcessingParameterVectorLayer("INPUT", label, [Types.TypeVector], optional=optional),
        tr(
            "A step's GeoPackage or a plan's plan.gpkg, or any layer in it. The whole file is read."
        ),
    )
