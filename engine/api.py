"""The public Python names. docs/python.md describes them."""

import copy
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas

from ..formats.routes import routes_table
from ..formats.stored_plan import StoredPlan, read_plan
from .clearing import clear_for_flight
from .planning import make_plan
from .report import build_report
from .saving import save_plan


class Plan:
    """A finished plan. Get one from `plan` or `load`."""

    def __init__(self, stored: StoredPlan) -> None:
        self._stored = stored

    @property
    def routes(self) -> geopandas.GeoDataFrame:
        """One row a leg, in WGS 84, with Z in metres above the launch point."""
        return routes_table(self._stored.solution, self._stored.projection)

    @property
    def report(self) -> dict[str, Any]:
        """What report.json holds."""
        return copy.deepcopy(dict(self._stored.report))

    def save(self, dir: str | os.PathLike[str]) -> None:
        """Check the plan again, and write the output folder: whole, or not at all."""
        solution, projection = self._stored.solution, self._stored.projection
        cleared = clear_for_flight(solution, projection)
        # An earlier release's report lacks the newer figures.
        report = build_report(self._stored.report["site"], solution, projection, cleared)
        save_plan(replace(self._stored, report=report), cleared, Path(dir).expanduser())

    def __repr__(self) -> str:
        report = self._stored.report
        return (
            f"<Plan: {report['coverage_pct']} % covered in {report['makespan_s']:.0f} s, "
            f"{len(report['sorties'])} sorties>"
        )


def plan(site: Any, fleet: Any = None, **options: Any) -> Plan:
    """Plan the coverage of `site`, a path or a GeoDataFrame, by `fleet`, a path or a DataFrame.

    The options are the command line's, with underscores: `clearance=20`, `no_fly=[path]`.
    Raises InputError for bad input, and PlanningError if there is no safe plan.
    """
    return Plan(make_plan(site, fleet, options, lambda done, text: None)[0])


def load(dir: str | os.PathLike[str]) -> Plan:
    """Open the plan in an output folder."""
    return Plan(read_plan(Path(dir).expanduser()))
