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
    QgsProcessingParameterString,
)

from .common import resource, tr

Option = dict[str, Any]
OPTIONS: list[Option] = [
    option for option in resource("options.json") if "plan" in option.get("commands", ["plan"])
]


def is_layer(option: Option) -> bool:
    return option["type"] in ("layer", "layers")


def flag(option: Option) -> str:
    return "--" + str(option["name"]).replace("_", "-")


def parameter_for(option: Option) -> QgsProcessingParameterDefinition:
    name, label, kind = option["name"].upper(), tr(option["label"]), option["type"]
    default, help_text = option.get("default"), tr(option["help"])
    if is_layer(option):
        anything = [QgsProcessing.SourceType.TypeVectorAnyGeometry]
        parameter = QgsProcessingParameterFeatureSource(name, label, anything, optional=True)
        help_text = tr(option["layer_help"])
    elif kind == "choice":
        parameter = QgsProcessingParameterEnum(name, label, option["choices"], False, default)
        parameter.setUsesStaticStrings(True)
    elif kind == "flag":
        parameter = QgsProcessingParameterBoolean(name, label, default)
    elif kind in ("number", "integer"):
        types = QgsProcessingParameterNumber.Type
        parameter = QgsProcessingParameterNumber(
            name, label, types.Integer if kind == "integer" else types.Double,
            default, default is None, option["min"], option["max"],
        )  # fmt: skip
    else:
        parameter = QgsProcessingParameterString(name, label, None, kind == "texts", True)
        help_text += " " + tr("One a line.") if kind == "texts" else ""
    parameter.setHelp(help_text)
    if "group" in option:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def arguments_for(
    option: Option,
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
) -> list[str]:
    """What to pass for an option that is no layer. The `=` keeps a value from being a flag."""
    name, kind = option["name"].upper(), option["type"]
    if kind == "flag":
        return [flag(option)] if algorithm.parameterAsBoolean(parameters, name, context) else []
    # As text, so that the engine judges the value: QGIS would turn an unknown method into auto.
    text = algorithm.parameterAsString(parameters, name, context).strip()
    if kind == "integer" and text:
        text = str(algorithm.parameterAsInt(parameters, name, context))
    values = text.splitlines() if kind == "texts" else [text]
    return [f"{flag(option)}={value.strip()}" for value in values if value.strip()]
