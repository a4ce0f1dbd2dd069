"""The use case `export`: a stored plan's sorties in another format, checked again first."""

import hashlib
from pathlib import Path

from ..algorithms.check.heights import pad_above_sea_m
from ..algorithms.errors import InputError
from ..formats.output_folder import staged
from ..formats.stored_plan import FILE_NAME, StoredPlan, read_plan
from ..formats.tracks import sortie_csv, sortie_gpx, sortie_kml
from ..vehicle_link.qgc_plan import qgc_plan
from ..vehicle_link.wpl import wpl
from .cautions import flight_warnings
from .clearing import clear_for_flight
from .missions import MissionOptions

MARK = ".fleetcover-export"  # tells which plan a folder of exports is from
MISSION_WRITERS = {"plan": qgc_plan, "waypoints": wpl}
TRACK_WRITERS = {"kml": sortie_kml, "gpx": sortie_gpx, "csv": sortie_csv}


def export(
    folder: Path, form: str, out: Path | None, options: MissionOptions
) -> tuple[list[Path], list[str]]:
    """The files written, one a sortie, and warnings."""
    stored = read_plan(folder)
    if not stored.solution.legs:
        raise InputError(f"{folder.name} has no routes yet. Run the step route first.")
    cleared = clear_for_flight(stored.solution, stored.projection, options)
    out = out or (folder.parent if folder.is_file() else folder)
    with staged(out, keep_earlier=_holds_same_plan(out, stored)) as stage:
        (stage / "missions").mkdir()
        for key, legs in stored.solution.sorties().items():
            if form in MISSION_WRITERS:
                text = MISSION_WRITERS[form](cleared.missions[key].mission)
            else:
                pad_m = pad_above_sea_m(stored.solution, legs)
                text = TRACK_WRITERS[form](legs, stored.projection, pad_m)
            (stage / f"{cleared.stems[key]}.{form}").write_text(text, encoding="utf-8")
    if not (out / FILE_NAME).exists():
        (out / MARK).write_text(_digest(stored), encoding="ascii")
    warnings = list(flight_warnings(stored.solution, cleared))
    if form == "waypoints":
        warnings.append("A .waypoints file holds no geofence or rally points.")
    return [out / f"{stem}.{form}" for stem in cleared.stems.values()], warnings


def _digest(stored: StoredPlan) -> str:
    legs = [(leg.vehicle, leg.sortie, leg.points.tobytes()) for leg in stored.solution.legs]
    return hashlib.sha256(repr((stored.projection, legs)).encode()).hexdigest()


def _holds_same_plan(out: Path, stored: StoredPlan) -> bool:
    """Missions of two plans must never lie side by side: they do not keep vehicles apart."""
    if not (out / FILE_NAME).is_file():
        return (out / MARK).is_file() and (out / MARK).read_bytes() == _digest(stored).encode()
    if _digest(read_plan(out)) != _digest(stored):
        raise InputError(f"{out} holds another plan. Choose another folder with --out.")
    return True
