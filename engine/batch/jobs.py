"""From the table's rows to arguments for `plan`, and knowing which jobs are finished."""

import glob
import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from ...algorithms.errors import InputError
from ...formats.jobs_table import JobRow, read_jobs
from ...formats.output_folder import MANIFEST, file_stems
from ...formats.text import existing_file, printable, quoted
from ..options import Option, options_of

SUMMARY = "summary.csv"
RECEIPT = ".fleetcover-job"
FILE_TYPES = ("layer", "layers", "raster", "table")
SIDE_FILES = (".shx", ".dbf", ".prj", ".cpg", ".tfw", ".hdr")
YES, NO = ("yes", "y", "true", "1", "x", "on"), ("no", "n", "false", "0", "off")
FILES = {name: Option(name, "layer", name, "") for name in ("site", "fleet")}


@dataclass(frozen=True)
class Job:
    name: str
    folder: Path
    arguments: tuple[str, ...] = ()
    fingerprint: str = ""  # of its options, and of what its files hold
    fault: str = ""  # why its row cannot be planned

    @property
    def is_finished(self) -> bool:
        """Whether its folder holds the whole plan that this row and these files gave."""
        try:
            names = json.loads((self.folder / MANIFEST).read_text(encoding="utf-8"))
            is_whole = all((self.folder / name).is_file() for name in names)
            return is_whole and (self.folder / RECEIPT).read_bytes() == self._receipt()
        except (OSError, ValueError, TypeError):
            return False

    def mark_finished(self) -> None:
        (self.folder / RECEIPT).write_bytes(self._receipt())

    def _receipt(self) -> bytes:
        return f"{self.fingerprint} {_digest(self.folder / 'report.json')}".encode()


def jobs_of(table: Path, out: Path, warnings: list[str]) -> list[Job]:
    rows = read_jobs(table, list(options_of("plan")), warnings)
    names = _names(rows)
    stems = file_stems(names)
    # Windows drops a folder's last dot or space, and keeps some names for devices.
    odd = rf"(?i).*[. ]|con|prn|aux|nul|com\d|lpt\d|{re.escape(SUMMARY)}"
    folders = [stems[name] + "~" * bool(re.fullmatch(odd, stems[name])) for name in names]
    base = table.expanduser().absolute().parent
    return [
        _job(row, name, out.absolute() / folder, base)
        for row, name, folder in zip(rows, names, folders, strict=True)
    ]


def _names(rows: Sequence[JobRow]) -> list[str]:
    """As given, or else the site's, with a number if that is taken."""
    names = [printable(row.cells.get("name", [""])[0]) for row in rows]
    taken: set[str] = set()
    for row, name in zip(rows, names, strict=True):
        if name.casefold() in taken - {""}:
            raise InputError(f"{row.place}: the name {quoted(name)} is used twice. Change one.")
        taken.add(name.casefold())
    for index, row in enumerate(rows):
        if not names[index]:
            stem = printable(PureWindowsPath(row.cells.get("site", [""])[0]).stem) or "job"
            choices = (f"{stem} {n}" if n > 1 else stem for n in range(1, len(rows) + 1))
            names[index] = next(each for each in choices if each.casefold() not in taken)
            taken.add(names[index].casefold())
    return names


def _job(row: JobRow, name: str, folder: Path, base: Path) -> Job:
    try:
        if row.overflows:
            raise InputError(
                "it has a cell under no heading. Put quotes round text with a comma, such as a "
                "position."
            )
        if "site" not in row.cells:
            raise InputError("site is empty. Fill it in.")
        given = list(_values(row.cells, base))
        marks = [(flag, _mark(value)) for flag, value in given]
    except (InputError, OSError) as error:
        return Job(name, folder, fault=f"{row.place}: {error}")
    words = [flag if value is True else f"{flag}={value}" for flag, value in given[1:]]
    fingerprint = hashlib.sha256(repr(marks).encode()).hexdigest()
    return Job(name, folder, (str(given[0][1]), f"--out={folder}", *words), fingerprint)


def _values(cells: Mapping[str, Sequence[str]], base: Path) -> Iterator[tuple[str, Any]]:
    """Flags and values that differ from the defaults, the site first."""
    for name, option in (FILES | options_of("plan")).items():
        texts = cells.get(name, ())
        if option.repeats:
            texts = [each.strip() for text in texts for each in re.split(r"[;|\r\n]", text)]
        elif len(texts) > 1:
            raise InputError(f"it has two values for {name}. Remove one.")
        for text in filter(None, texts):
            if (value := _value(option, text, base)) != option.default:
                yield option.flag, value


def _value(option: Option, text: str, base: Path) -> Any:
    is_position = option.name == "launch" and re.fullmatch(r"[-+\d\s.,]+", text)
    if option.type in FILE_TYPES and not is_position:
        path = base / Path(text.strip('"')).expanduser()
        if not os.path.lexists(path):  # the table may be from Windows
            path = base / text.strip('"').replace("\\", "/")
        return existing_file(path)
    if option.type == "flag":
        if text.lower() not in (*YES, *NO):
            raise InputError(f"{option.name} is {quoted(text)}. Write yes or no.")
        return text.lower() in YES
    if option.type in ("number", "integer"):
        return option.checked(_number(option, text))
    return option.checked(text.lower()) if option.type == "choice" else text


def _number(option: Option, text: str) -> float | str:
    unit = {"PCT": "%", "M": "m", "S": "s", "M/S": "m/s", "DEG": "°"}.get(option.metavar or "", "")
    digits = text.removeprefix("'").removesuffix(unit).strip()
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits) and option.max >= 1000:
        raise InputError(
            f"{option.name} is '{text}', which could be thousands or decimals. Write thousands "
            "without a mark, and decimals with another number of digits."
        )
    try:
        return float(digits.replace(",", ".").replace("−", "-"))
    except ValueError:
        return text


def _mark(value: Any) -> Any:
    """A file counts by its name and contents, so that a project can be moved."""
    if not isinstance(value, Path):
        return value
    beside = value.parent.glob(f"{glob.escape(value.stem)}.*")
    sides = [each for each in beside if each.suffix.lower() in SIDE_FILES]
    journal = value.with_name(f"{value.name}-wal")  # holds a GeoPackage's latest edits
    sides += [journal] if journal.is_file() and journal.stat().st_size else []
    return [(each.name, _digest(each)) for each in (value, *sorted(sides))]


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
