"""The Processing provider."""

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .common import icon
from .plan_algorithm import PlanAlgorithm


class FleetcoverProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "fleetcover"

    def name(self) -> str:
        return "fleetcover"

    def icon(self) -> QIcon:
        return icon()

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(PlanAlgorithm())
