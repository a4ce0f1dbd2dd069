"""Writing a checked plan's output folder."""

import json
from pathlib import Path

from pyogrio.errors import DataLayerError, DataSourceError

from ..formats.kml_writer import plan_kml
from ..formats.output_folder import staged
from ..formats.report_page import report_page
from ..formats.routes import routes_geojson
from ..formats.stored_plan import FILE_NAME, StoredPlan, write_plan
from ..vehicle_link.qgc_plan import qgc_plan
from .clearing import Cleared


def save_plan(stored: StoredPlan, cleared: Cleared, folder: Path) -> None:
    solution, projection, uncovered = stored.solution, stored.projection, cleared.audit.uncovered
    texts = {
        "routes.geojson": routes_geojson(solution, projection),
        "plan.kml": plan_kml(solution, uncovered, projection),
        "report.json": json.dumps(stored.report, indent=2, allow_nan=False) + "\n",
        "report.html": report_page(solution, uncovered, stored.report),
    }
    for key, made in cleared.missions.items():
        texts[f"{cleared.stems[key]}.plan"] = qgc_plan(made.mission)
    with staged(folder) as stage:
        (stage / "missions").mkdir()
        for name, text in texts.items():
            (stage / name).write_text(text, encoding="utf-8")
        try:
            write_plan(stage / FILE_NAME, stored, uncovered)
        except (DataSourceError, DataLayerError) as error:
            raise OSError(f"{FILE_NAME} could not be written: {error}") from error
