"""The use case `export`: a stored plan's sorties in another format, checked again first."""

from pathlib import Path

from ..formats.output_folder import staged
from ..formats.stored_plan import read_plan
from ..formats.tracks import sortie_csv, sortie_gpx, sortie_kml
from ..vehicle_link.qgc_plan import qgc_plan
from ..vehicle_link.wpl import wpl
from .clearing import clear_for_flight
from .missions import MissionOptions
from .report import flight_warnings

MISSION_WRITERS = {"plan": qgc_plan, "waypoints": wpl}
TRACK_WRITERS = {"kml": sortie_kml, "gpx": sortie_gpx, "csv": sortie_csv}


def export(
    folder: Path, form: str, out: Path | None, options: MissionOptions
) -> tuple[list[Path], list[str]]:
    """The files written, one a sortie, and warnings."""
    stored = read_plan(folder)
    cleared = clear_for_flight(stored.solution, stored.projection, options)
    out = out or (folder.parent if folder.is_file() else folder)
    with staged(out, keep_earlier=True) as stage:
        (stage / "missions").mkdir()
        for key, legs in stored.solution.sorties().items():
            if form in MISSION_WRITERS:
                text = MISSION_WRITERS[form](cleared.missions[key].mission)
            else:
                text = TRACK_WRITERS[form](legs, stored.projection)
            (stage / f"{cleared.stems[key]}.{form}").write_text(text, encoding="utf-8")
    warnings = list(flight_warnings(stored.solution, cleared))
    if form == "waypoints":
        warnings.append("A .waypoints file holds no geofence or rally points.")
    return [out / f"{stem}.{form}" for stem in cleared.stems.values()], warnings
