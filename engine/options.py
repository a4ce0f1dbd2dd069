"""The commands' options, read from the data file that the QGIS toolbox reads too."""

import difflib
import json
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..algorithms.errors import InputError


@dataclass(frozen=True)
class Option:
    name: str
    type: str
    label: str
    help: str
    commands: Sequence[str] = ("plan",)
    default: Any = None
    choices: tuple[str, ...] = ()
    min: float = 0
    max: float = 0
    metavar: str | None = None
    group: str | None = None
    layer_help: str | None = None  # for the toolbox, which takes a layer in place of a file

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def repeats(self) -> bool:
        return self.type in ("layers", "texts")

    def checked(self, value: Any) -> Any:
        if self.repeats:
            if not isinstance(value, list | tuple):
                return [] if value is None else [value]
            is_position = value and all(isinstance(each, numbers.Real) for each in value)
            return [value] if is_position else list(value)
        if value is None:
            return self.default
        if self.type == "choice" and value not in self.choices:
            raise InputError(f"{self.flag} is '{value}'. Use one of: {', '.join(self.choices)}.")
        if self.type == "flag" and value not in (True, False):
            raise InputError(f"{self.name} is {value!r}. Give True or False.")
        if self.type in ("number", "integer"):
            whole = self.type == "integer"
            if not (isinstance(value, numbers.Real) and self.min <= float(value) <= self.max) or (
                whole and value % 1
            ):
                raise InputError(
                    f"{self.flag} is {value!r}. Give a {'whole ' * whole}number from {self.min:g} "
                    f"to {self.max:,.0f}."
                )
            return int(float(value)) if whole else float(value)
        return value


_FILE = Path(__file__).parent.parent / "resources" / "options.json"
_ROWS = json.loads(_FILE.read_text(encoding="utf-8"))
_CHANGES = {row["name"]: row.pop("for", {}) for row in _ROWS}  # what differs, by command
OPTIONS = {row["name"]: Option(**row) for row in _ROWS}


def options_of(command: str) -> dict[str, Option]:
    options = {
        name: replace(option, **_CHANGES[name].get(command, {}))
        for name, option in OPTIONS.items()
        if command in option.commands
    }
    if command.startswith("step "):
        return {name: _inherited(option) for name, option in options.items()}
    return options


def _inherited(option: Option) -> Option:
    """A step has no default of its own, which would override what an earlier step was given."""
    if option.default is None or option.type == "flag":
        return option
    help_text = f"{option.help} If not given: as in the input, or else {option.default}."
    return replace(option, default=None, help=help_text)


def checked_options(given: Mapping[str, Any], command: str = "plan") -> dict[str, Any]:
    """Every option of a command, with its default where it was not given."""
    options = options_of(command)
    for name in given:
        if name not in options:
            close = difflib.get_close_matches(name, options, 1)
            hint = f"Did you mean {close[0]}?" if close else f"Use: {', '.join(options)}."
            raise InputError(f"There is no option called {name}. {hint}")
    return {
        name: option.checked(given.get(name, option.default)) for name, option in options.items()
    }
