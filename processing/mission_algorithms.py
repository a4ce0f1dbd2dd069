"""The toolbox algorithms for finished missions: check, export and upload."""

from __future__ import annotations

import json
from pathlib import Path

from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputFolder,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
)

from .arguments import Arguments, named
from .common import tr
from .engine_algorithm import (
    EngineAlgorithm,
    Types,
    Values,
    area_parameter,
    fleet_parameter,
    input_parameter,
)
from .options import with_labels
from .parameters import described
from .stored_files import copy_as_plan, is_stored_plan

MISSION_SUFFIXES = (".plan", ".waypoints")


class _MissionAlgorithm(EngineAlgorithm):
    def group(self) -> str:
        return tr("Missions")

    def groupId(self) -> str:
        return "missions"


class CheckAlgorithm(_MissionAlgorithm):
    command = "check"

    def displayName(self) -> str:
        return tr("Check mission")

    def shortHelpString(self) -> str:
        return tr(
            "Audits mission files from any tool: against the no-fly zones, the batteries, their "
            "own geofence and PX4's rules. Give the site as layers, or as the plan that the "
            "missions are from. Coverage is measured if the swath is known."
        )

    def inputs(self) -> list[QgsProcessingParameterDefinition]:
        missions = QgsProcessingParameterMultipleLayers("MISSIONS", tr("Missions"), Types.TypeFile)
        stop = QgsProcessingParameterBoolean("STOP", tr("Fail if a mission has a fault"), True)
        return [
            described(missions, tr(".plan or WPL files, or folders of them.")),
            area_parameter(optional=True),
            input_parameter(tr("Plan, in place of the layers"), optional=True),
            fleet_parameter(tr("A table with one row a vehicle, for swath and endurance.")),
            described(stop, tr("Turn it off to let a model go on, and decide by SAFE."), True),
        ]

    def declare_outputs(self) -> None:
        self.addOutput(QgsProcessingOutputBoolean("SAFE", tr("No fault was found")))
        self.addOutput(QgsProcessingOutputNumber("FAULTS", tr("Faults")))
        self.addOutput(QgsProcessingOutputNumber("NO_FLY_M", tr("Distance in no-fly zones (m)")))
        self.addOutput(QgsProcessingOutputNumber("COVERAGE_PCT", tr("Coverage (%)")))

    def results(self, given: Arguments) -> Values:
        if given.is_given("INPUT") and given.is_given("AREA"):
            raise QgsProcessingException(tr("Give either an area or a plan, not both."))
        site = given.plan_folder("INPUT") if given.is_given("INPUT") else given.area()
        if site is not None and is_stored_plan(site):  # the engine takes it only in a folder
            site = copy_as_plan(site, given.scratch / "plan")
        found = self._findings(given, site)
        warnings = [
            f"{row['file']}: {text}." for row in found["missions"] for text in row["warnings"]
        ]
        for warning in (*found["warnings"], *warnings):
            given.feedback.pushWarning(with_labels(warning))
        faults = [
            f"{row['file']}: {fault}." for row in found["missions"] for fault in row["faults"]
        ]
        if faults and self.parameterAsBoolean(given.values, "STOP", given.context):
            raise QgsProcessingException("\n".join([tr("NOT SAFE"), *faults]))
        for fault in faults:
            given.feedback.reportError(fault)
        return {
            "SAFE": found["safe"],
            "FAULTS": len(faults),
            "NO_FLY_M": sum(row["no_fly_m"] for row in found["missions"]),
            "COVERAGE_PCT": found["coverage_pct"],
        }

    def _findings(self, given: Arguments, site: Path | None) -> Values:
        lines: list[str] = []

        def take(said: Values) -> bool:
            lines.append(said.get("printed", ""))
            return "printed" in said

        try:
            self.run_command(
                given, *self._files(given), *named("--site", site), "--json", listener=take
            )
        except QgsProcessingException:
            if not "".join(lines).endswith("}"):  # a fault fails the command too, but is printed
                raise
        return dict(json.loads("".join(lines)))

    def _files(self, given: Arguments) -> list[Path]:
        files = []
        for text in self.parameterAsFileList(given.values, "MISSIONS", given.context):
            if not (path := Path(text).absolute()).is_dir():
                files.append(path)
                continue
            inside = sorted([*path.glob("*"), *path.glob("missions/*")])
            if not (own := [each for each in inside if each.suffix.lower() in MISSION_SUFFIXES]):
                text = tr("{0} holds no .plan or .waypoints file. Export the missions first.")
                raise QgsProcessingException(text.format(path))
            files += own
        return files


class ExportAlgorithm(_MissionAlgorithm):
    command = "export"

    def displayName(self) -> str:
        return tr("Export missions")

    def shortHelpString(self) -> str:
        return tr(
            "Checks a plan again, with any edits to it, and writes one file a sortie into the "
            "folder missions. A plan that breaks a safety rule is refused."
        )

    def inputs(self) -> list[QgsProcessingParameterDefinition]:
        return [input_parameter(tr("Plan"))]

    def declare_outputs(self) -> None:
        folder = QgsProcessingParameterFolderDestination("FOLDER", tr("Output folder"))
        self.addParameter(described(folder, tr("Missions of another plan in it are replaced.")))
        self.addOutput(QgsProcessingOutputFolder("MISSIONS", tr("Folder of the missions")))

    def results(self, given: Arguments) -> Values:
        folder = Path(self.parameterAsString(given.values, "FOLDER", given.context)).absolute()
        self.run_command(given, given.plan_folder("INPUT"), f"--out={folder}")
        return {"FOLDER": str(folder), "MISSIONS": str(folder / "missions")}


class UploadAlgorithm(_MissionAlgorithm):
    command = "upload"

    def displayName(self) -> str:
        return tr("Upload missions")

    def shortHelpString(self) -> str:
        return tr(
            "Checks a plan again, sends each vehicle the fence and mission of one sortie, and "
            "reads them back. The log gives each vehicle's result and take-off time; it fails if "
            "any vehicle does. It never arms a vehicle.\n"
            "After a replan, vehicles under way have to be held and then resumed. The toolbox "
            "cannot ask you first, so that is done only with 'Do not ask', under Advanced."
        )

    def inputs(self) -> list[QgsProcessingParameterDefinition]:
        return [input_parameter(tr("Plan"))]

    def declare_outputs(self) -> None:
        self.addOutput(QgsProcessingOutputString("RESULT", tr("Result, one line a vehicle")))

    def results(self, given: Arguments) -> Values:
        return {"RESULT": self.run_command(given, given.plan_folder("INPUT"))}
