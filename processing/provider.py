"""The Processing provider."""

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .common import icon
from .mission_algorithms import CheckAlgorithm, ExportAlgorithm, UploadAlgorithm
from .plan_algorithm import PlanAlgorithm, ReplanAlgorithm
from .step_algorithms import STEP_ALGORITHMS


class FleetcoverProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "fleetcover"

    def name(self) -> str:
        return "fleetcover"

    def icon(self) -> QIcon:
        return icon()

    def loadAlgorithms(self) -> None:
        for algorithm in (
            PlanAlgorithm, ReplanAlgorithm, *STEP_ALGORITHMS, CheckAlgorithm, ExportAlgorithm,
            UploadAlgorithm,
        ):  # fmt: skip
            self.addAlgorithm(algorithm())
