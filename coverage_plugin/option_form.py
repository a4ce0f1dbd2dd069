"""Widgets for the engine's options, built from resources/options.json."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsDoubleSpinBox, QgsFileWidget
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from ..processing.common import tr
from ..processing.options import Option, flag, options_of
from .layer_box import LayerBox
from .widgets import column


@dataclass(frozen=True)
class _Field:
    widget: QWidget
    changed: Any  # the widget's signal
    get: Callable[[], Any]  # None if not set
    put: Callable[[Any], object]


class OptionForm(QWidget):
    """Options with a group are folded away under its name."""

    changed = pyqtSignal()

    def __init__(self, options: Iterable[Option]) -> None:
        super().__init__()
        self._options = {option["name"]: option for option in options}
        self._fields = {name: _field_for(option) for name, option in self._options.items()}
        forms = {"": QFormLayout()}
        self.setLayout(column(forms[""]))
        self.layout().setContentsMargins(0, 0, 0, 0)
        self._groups: dict[str, QgsCollapsibleGroupBoxBasic] = {}
        for name, option in self._options.items():
            group, field = option.get("group") or "", self._fields[name]
            if group not in forms:
                self._groups[group] = box = QgsCollapsibleGroupBoxBasic(tr(group))
                forms[group] = QFormLayout(box)
                self.layout().addWidget(box)
            forms[group].setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
            if option["type"] == "flag":
                forms[group].addRow(field.widget)
            else:
                forms[group].addRow(tr(option["label"]), field.widget)
            field.widget.setToolTip(f"<p>{html.escape(tr(option['help']))}</p>")
            field.changed.connect(lambda *_: self.changed.emit())
        self.restore({})

    def widget(self, name: str) -> QWidget:
        return self._fields[name].widget

    def state(self) -> dict[str, Any]:
        """The values that differ from the defaults."""
        values = {name: field.get() for name, field in self._fields.items()}
        return {
            name: value
            for name, value in values.items()
            if value is not None and value != self._options[name].get("default")
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        for name, field in self._fields.items():
            field.put(state.get(name, self._options[name].get("default")))
        in_use = {self._options[name].get("group") for name in self.state()}
        for group, box in self._groups.items():
            box.setCollapsed(group not in in_use)  # what is set must be seen

    def arguments(self, command: str) -> list[str]:
        """Those that `command` takes. The `=` keeps a value from being read as a flag."""
        arguments, taken = [], options_of(command)
        for name, field in self._fields.items():
            if name not in taken or (value := field.get()) is None:
                continue
            option = self._options[name]
            if option["type"] == "raster":
                value = QgsProject.instance().mapLayer(value).source()
            if option["type"] == "flag":
                arguments.append(flag(name))
            else:
                values = value if isinstance(value, list) else [value]
                arguments += [f"{flag(name)}={each}" for each in values]
        return arguments


def _field_for(option: Option) -> _Field:
    makers = {
        "number": _number, "integer": _number, "choice": _choice, "flag": _flag, "texts": _texts,
        "raster": _raster, "table": _file,
    }  # fmt: skip
    return makers.get(option["type"], _text)(option)


def _number(option: Option) -> _Field:
    box, whole = QgsDoubleSpinBox(), option["type"] == "integer"
    box.setDecimals(0 if whole else 2)
    box.setMinimumWidth(90)  # or the largest value would set the panel's width
    optional = option.get("default") is None
    unset = option["min"] - (1 if whole else 0.01)
    box.setRange(unset if optional else option["min"], option["max"])
    box.setClearValue(unset if optional else option["default"], tr("not set") if optional else "")

    def get() -> float | None:
        if optional and box.value() == box.minimum():
            return None
        return round(box.value()) if whole else float(box.value())

    return _Field(
        box, box.valueChanged, get, lambda value: box.setValue(unset if value is None else value)
    )


def _choice(option: Option) -> _Field:
    box = QComboBox()
    box.addItems(option["choices"])
    return _Field(box, box.currentTextChanged, box.currentText, box.setCurrentText)


def _flag(option: Option) -> _Field:
    box = QCheckBox(tr(option["label"]))
    return _Field(box, box.toggled, lambda: box.isChecked() or None, box.setChecked)


def _text(option: Option) -> _Field:
    edit = QLineEdit()
    edit.setPlaceholderText(option.get("metavar", ""))
    return _Field(edit, edit.textChanged, lambda: edit.text().strip() or None, edit.setText)


def _texts(option: Option) -> _Field:
    edit = QPlainTextEdit()
    edit.setPlaceholderText(tr("One a line."))
    edit.setFixedHeight(3 * edit.fontMetrics().lineSpacing())
    return _Field(
        edit,
        edit.textChanged,
        lambda: [line.strip() for line in edit.toPlainText().splitlines() if line.strip()] or None,
        lambda lines: edit.setPlainText("\n".join(lines or [])),
    )


def _raster(option: Option) -> _Field:
    box = LayerBox(lambda layer: isinstance(layer, QgsRasterLayer))
    return _Field(box, box.changed, box.layer_id, box.pick)


def _file(option: Option) -> _Field:
    box = QgsFileWidget()
    return _Field(box, box.fileChanged, lambda: box.filePath() or None, box.setFilePath)
