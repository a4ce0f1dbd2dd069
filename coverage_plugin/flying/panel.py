"""The Fly tab's widgets. The other modules here act on them."""

from __future__ import annotations

from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsMapCanvas
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QGroupBox, QSpinBox, QWidget

from ...processing.common import tr
from ...processing.options import options_but, options_of
from ..messages import Messages
from ..option_form import OptionForm
from ..results.plan import Plan
from ..site.layer_picker import DrawablePicker
from ..widgets import button, column, label, list_warnings, row
from .vehicle_list import VehicleList

SET_ELSEWHERE = ("link", "vehicle", "sortie", "system_id", "yes")


class FlyPanel(QWidget):
    def __init__(self, canvas: QgsMapCanvas, messages: Messages) -> None:
        super().__init__()
        self.simulated = QCheckBox(tr("Practise on a simulated fleet"))
        self.simulated.setToolTip(tr("Nothing is sent to your vehicles meanwhile"))
        self.speed = QSpinBox()
        self.speed.setRange(1, 50)
        self.speed.setValue(5)
        self.speed.setSuffix(" ×")
        self.speed.setToolTip(tr("How much faster than life the simulation runs"))
        self.vehicles = VehicleList()
        self.sortie = QSpinBox()
        self.sortie.setToolTip(tr("Which of each vehicle's flights to upload or start"))
        self.sortie.setPrefix(tr("Sortie") + " ")
        self.upload_button = button(tr("Upload"), tr("Send the missions. It starts nothing"))
        self.start_button = button(tr("Start"), tr("Arm the ticked vehicles and start them"))
        self.hold_button = button(tr("Hold"), tr("Make the ticked vehicles wait where they are"))
        self.resume_button = button(tr("Resume"), tr("Let the ticked vehicles go on"))
        self.live = QCheckBox(tr("Live view"))
        self.live.setToolTip(tr("Show positions and waypoints, and record progress for replanning"))
        self.covered, self.warnings = label(), label()
        # The missions are those of the Result tab's export.
        own = options_but("upload", [*SET_ELSEWHERE, *options_of("export")])
        self.upload_options = OptionForm({**each, "group": tr("Upload options")} for each in own)
        self.zone_button = button(
            tr("Draw a new zone and replan"), tr("Vehicles in flight are held meanwhile"),
            icon="mActionCapturePolygon.svg",
        )  # fmt: skip
        self.replan_button = button(tr("Replan"), tr("Share out what is not yet covered"))
        own = options_but("replan", options_of("plan"))
        self.replan_options = OptionForm({**each, "group": tr("Replan options")} for each in own)
        self._hint = label(tr("Plan first, or open a plan on the Result tab."))
        self.setLayout(
            column(
                self._hint,
                row(self.simulated, None, self.speed),
                row(self.sortie, self.upload_button, self.start_button),
                row(self.live, self.hold_button, self.resume_button),
                row(self.zone_button, self.replan_button),
                # Below the buttons, which must not move under the mouse as these lines grow.
                self.covered,
                self.vehicles,
                self.replan_options,
                self._goto_box(canvas, messages),
                self.upload_options,
                self.warnings,
                None,
            )
        )

    def show_plan(self, plan: Plan | None) -> None:
        self.setEnabled(plan is not None)
        self._hint.setVisible(plan is None)
        sorties = [each["sortie"] for each in plan.report["sorties"]] if plan else [1]
        self.sortie.setRange(min(sorties), max(sorties))
        self.sortie.setValue(min(sorties))
        list_warnings(self.warnings, [])
        self.goer.clear()
        self.goer.addItems(plan.vehicles if plan else [])

    def _goto_box(self, canvas: QgsMapCanvas, messages: Messages) -> QGroupBox:
        self.goal = DrawablePicker("goal", tr("Goal"), tr("One point to go to."), many=False)
        self.goal.enable_drawing(canvas, messages, tr("Goal"), tr("goal"))
        self.goer = QComboBox()
        self.goto_button = button(tr("Plan the trip"), tr("Round the zones to the goal, and back"))
        box = QgsCollapsibleGroupBoxBasic(tr("Go to a point"))
        box.setLayout(column(self.goal, row(self.goer, self.goto_button)))
        box.setCollapsed(True)
        return box
