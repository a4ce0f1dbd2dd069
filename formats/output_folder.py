"""Writing a folder whole or not at all, and leaving alone what fleetcover did not write."""

import json
import os
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ..algorithms.errors import InputError

MANIFEST = ".fleetcover-files.json"
STAGE_PREFIX = ".fleetcover-stage-"
FIXED_NAMES = ("plan.gpkg", "plan.kml", "report.html", "report.json", "routes.geojson")
# SQLite would replay an old plan's journal into the new one.
JOURNALS = ("plan.gpkg-wal", "plan.gpkg-shm", "plan.gpkg-journal")


def file_stems(names: Sequence[str]) -> dict[str, str]:
    """For each vehicle's name, one that is harmless and distinct on every file system."""
    stems: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"[^\w .-]|^[ .-]", "_", unicodedata.normalize("NFC", name))[:50]
        stem = re.sub(r"(?i)^(con|prn|aux|nul|com\d|lpt\d)\.", r"\1_", stem)
        while stem.casefold() in map(str.casefold, stems.values()):
            stem += "+"
        stems[name] = stem
    return stems


def refuse_if_unusable(folder: Path, names: Iterable[str] = FIXED_NAMES) -> None:
    """Fail, before any work is done, if writing `names` there is bound to."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, not a folder. Choose another output folder.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"{existing} cannot be written to. Choose another output folder.")
    ours = {name.casefold() for name in _written_earlier(folder)}
    for name in names:
        if os.path.lexists(folder / name) and name.casefold() not in ours:
            raise InputError(
                f"{folder / name} was not written by fleetcover and would be overwritten. Move "
                "it, or choose another output folder."
            )


def refuse_if_same(plan: Path, out: Path) -> None:
    if out.resolve() in (plan.resolve(), *[plan.resolve().parent] * plan.is_file()):
        raise InputError("--out would replace the plan itself. Choose another output folder.")


def _written_earlier(folder: Path) -> list[str]:
    try:
        names = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return []
    # The list may have been edited, so only names that fleetcover could have written count.
    return [
        name
        for name in (names if isinstance(names, list) else [])
        if name in (*FIXED_NAMES, "simulation.html", "simulation.json")
        or re.fullmatch(r"missions/[^/\\:]+_\d+\.(plan|waypoints|kml|gpx|csv)", str(name))
    ]


@contextmanager
def staged(folder: Path, keep_earlier: bool = False) -> Iterator[Path]:
    """A folder to write into. If all goes well, its files replace or join the earlier plan's."""
    refuse_if_unusable(folder, () if keep_earlier else FIXED_NAMES)
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    stage = Path(tempfile.mkdtemp(prefix=STAGE_PREFIX, dir=folder))
    try:
        (stage / "new").mkdir()
        yield stage / "new"
        _swap(folder, stage / "new", stage / "old", keep_earlier)
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        if is_new:
            with suppress(OSError):  # it is empty only after a failure
                folder.rmdir()


def _swap(folder: Path, new: Path, old: Path, keep_earlier: bool) -> None:
    names = sorted(path.relative_to(new).as_posix() for path in new.rglob("*") if path.is_file())
    refuse_if_unusable(folder, names)
    kept = [name for name in _written_earlier(folder) if keep_earlier and name not in names]
    (new / MANIFEST).write_text(json.dumps(sorted(names + kept), indent=0), encoding="utf-8")
    earlier = (
        [*names, MANIFEST] if keep_earlier else [*_written_earlier(folder), *JOURNALS, MANIFEST]
    )
    moves = [(folder / name, old / name) for name in earlier if (folder / name).is_file()]
    moves += [(new / name, folder / name) for name in [MANIFEST, *names]]
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            done.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(done):
            if not source.exists():
                target.replace(source)
        raise
