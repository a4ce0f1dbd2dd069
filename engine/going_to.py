"""The use case `goto`."""

from dataclasses import replace
from pathlib import Path

from ..algorithms.errand import errand
from ..algorithms.errors import InputError
from ..formats.output_folder import refuse_if_same
from ..formats.site_reader import parse_position
from ..formats.stored_plan import StoredPlan, read_plan
from .clearing import clear_for_flight
from .report import build_report
from .saving import save_plan

LONGEST_HOLD_S = 86_400


def go_to(folder: Path, vehicle: str, to: str, hold_s: float, out: Path) -> StoredPlan:
    if not 0 <= hold_s <= LONGEST_HOLD_S:
        raise InputError(f"--hold is {hold_s:g}. Give seconds from 0 to {LONGEST_HOLD_S:,}.")
    refuse_if_same(folder, out)
    stored = read_plan(folder)
    goal = stored.projection.metres(parse_position(to, "--to")[None])[0]
    solution = errand(stored.solution, vehicle, goal, hold_s)
    cleared = clear_for_flight(solution, stored.projection)
    title = f"{stored.report['site']}, {vehicle} to {to}"
    report = build_report(title, solution, stored.projection, cleared)
    stored = replace(stored, solution=solution, inputs={**stored.inputs, "to": to}, report=report)
    save_plan(stored, cleared, out)
    return stored
