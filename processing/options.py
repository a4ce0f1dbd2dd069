"""The engine's options, as resources/options.json describes them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from .common import resource, tr

Option = dict[str, Any]


def options_of(command: str) -> dict[str, Option]:
    return {
        option["name"]: {**option, **option.get("for", {}).get(command, {})}
        for option in resource("options.json")
        if command in option.get("commands", ["plan"])
    }


def options_but(command: str, left_out: Iterable[str]) -> list[Option]:
    names = set(left_out)
    return [option for name, option in options_of(command).items() if name not in names]


def is_layer(option: Option) -> bool:
    return option["type"] in ("layer", "layers")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def with_labels(message: str) -> str:
    """The engine names an option by its flag, which nobody sees in QGIS."""
    labels = {
        flag(option["name"]): tr(option["label"]).partition(" (")[0]
        for option in resource("options.json")
    }

    def labelled(found: re.Match[str]) -> str:
        return f"'{labels[found[1]]}'" if found[1] in labels else found[0]

    return re.sub(r"(?<!\S)(--[a-z-]+)(?: (?:FILE|M)\b)?(?=[.,;:]?(?:\s|$))", labelled, message)
