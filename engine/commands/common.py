"""What the commands share: their options, and how errors become exit statuses."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from ...algorithms.errors import InputError, PlanningError
from ..options import OPTIONS, Option
from ..terminal import PROGRESS_STYLES, Reporter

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


def with_options(*names: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Let a command's `**options` stand for these options of resources/options.json."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = list(inspect.signature(command).parameters.values())[:-1]
        added = [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY,
                default=OPTIONS[name].default, annotation=_annotation(OPTIONS[name]),
            )
            for name in names
        ]  # fmt: skip
        command.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in [*own, *added]}
        return command

    return decorate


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
