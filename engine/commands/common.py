"""What the commands share: their options, and how errors become exit statuses."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...algorithms.errors import InputError, PlanningError
from ..options import OPTIONS, Option, options_of
from ..terminal import PROGRESS_STYLES, Reporter

if TYPE_CHECKING:
    from ..missions import MissionOptions

Command = Callable[..., None]
PlanFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A plan's folder.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
ProgressStyle = Annotated[
    str, typer.Option(metavar="|".join(PROGRESS_STYLES), help="How to show progress.")
]
_TYPES = {"number": float, "integer": int, "flag": bool, "layers": list[str], "texts": list[str]}


def _annotation(option: Option) -> Any:
    metavar = "|".join(option.choices) or option.metavar
    text = option.help + (" May be repeated." if option.repeats else "")
    declared = typer.Option(option.flag, help=text, metavar=metavar, rich_help_panel=option.group)
    return Annotated[_TYPES.get(option.type, str), declared]


def with_options(*names: str, of: str | None = None) -> Callable[[Command], Command]:
    """Let `**options` stand for options of resources/options.json: those named, and a command's."""
    options = {name: OPTIONS[name] for name in names} | (options_of(of) if of else {})

    def decorate(command: Command) -> Command:
        own = list(inspect.signature(command).parameters.values())[:-1]
        added = [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY,
                default=option.default, annotation=_annotation(option),
            )
            for name, option in options.items()
        ]  # fmt: skip
        command.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in [*own, *added]}
        return command

    return decorate


def mission_options(values: Mapping[str, Any]) -> "MissionOptions":
    """From a command's checked options."""
    from ..missions import MissionOptions

    return MissionOptions(
        values["rally"], values["max_leg"], values["max_fence"], values["max_rally"]
    )


@contextmanager
def exit_statuses(reporter: Reporter) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        reporter.message("error", str(error))
        raise typer.Exit(2) from error
    except (PlanningError, OSError) as error:
        reporter.message("error", str(error))
        raise typer.Exit(1) from error
    except KeyboardInterrupt as error:
        reporter.message("error", "Cancelled.")
        raise typer.Exit(1) from error
