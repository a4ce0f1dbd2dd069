"""The command line's options as toolbox parameters. Both come from resources/options.json."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from .common import tr
from .options import Option, flag, is_layer, options_of


def toolbox_options(command: str) -> list[Option]:
    options = options_of(command).values()
    return list(map(_inherited, options) if command.startswith("step ") else options)


def _inherited(option: Option) -> Option:
    """A step has no default of its own, which would override what an earlier step was given."""
    if option.get("default") is None or option["type"] == "flag":
        return option
    return {**option, "default": None, "fallback": option["default"]}


def parameter_for(option: Option) -> QgsProcessingParameterDefinition:
    name, label, kind = option["name"].upper(), tr(option["label"]), option["type"]
    default, help_text = option.get("default"), tr(option["help"])
    if is_layer(option):
        anything = [QgsProcessing.SourceType.TypeVectorAnyGeometry]
        parameter = QgsProcessingParameterFeatureSource(name, label, anything, optional=True)
        help_text = tr(option["layer_help"])
    elif kind == "table":
        tables = [QgsProcessing.SourceType.TypeVector]
        parameter = QgsProcessingParameterFeatureSource(name, label, tables, optional=True)
    elif kind == "raster":
        parameter = QgsProcessingParameterRasterLayer(name, label, optional=True)
    elif kind == "choice":
        parameter = QgsProcessingParameterEnum(
            name, label, option["choices"], False, default, default is None
        )
        parameter.setUsesStaticStrings(True)
    elif kind == "flag":
        parameter = QgsProcessingParameterBoolean(name, label, default)
    elif kind in ("number", "integer"):
        types = QgsProcessingParameterNumber.Type
        parameter = QgsProcessingParameterNumber(
            name, label, types.Integer if kind == "integer" else types.Double,
            default, default is None, option["min"], option["max"],
        )  # fmt: skip
        if kind == "number":
            parameter.setMetadata({"widget_wrapper": {"decimals": 2}})
    else:
        parameter = QgsProcessingParameterString(name, label, None, kind == "texts", True)
        help_text += " " + tr("One a line.") if kind == "texts" else ""
    if "fallback" in option:
        help_text += " " + tr("If not given: as in the input, or else {0}.").format(
            option["fallback"]
        )
    return described(parameter, help_text, advanced=bool(option.get("group")))


def described(
    parameter: QgsProcessingParameterDefinition, help_text: str, advanced: bool = False
) -> QgsProcessingParameterDefinition:
    parameter.setHelp(help_text)
    if advanced:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def arguments_for(
    option: Option,
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
) -> list[str]:
    """What to pass for an option that is no file. The `=` keeps a value from being a flag."""
    name, kind, own_flag = option["name"].upper(), option["type"], flag(option["name"])
    if kind == "flag":
        return [own_flag] if algorithm.parameterAsBoolean(parameters, name, context) else []
    # As text, so that the engine judges the value: QGIS would turn an unknown method into auto.
    text = algorithm.parameterAsString(parameters, name, context).strip()
    if kind == "integer" and text:
        text = str(algorithm.parameterAsInt(parameters, name, context))
    values = text.splitlines() if kind == "texts" else [text]
    return [f"{own_flag}={value.strip()}" for value in values if value.strip()]
