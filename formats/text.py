"""Opening what users name, and decoding text however it was saved."""

import codecs
import os
import re
import unicodedata
from pathlib import Path

from ..algorithms.errors import InputError
from .limits import MOST_TEXT_MB, refuse_if_large

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def existing_file(source: str | os.PathLike[str]) -> Path:
    path = Path(source).expanduser()
    try:
        with path.open("rb") as file:
            empty = not file.read(1)
    except OSError as error:
        reason = "it is a folder" if path.is_dir() else str(error.strerror).lower()
        raise InputError(f"{source} cannot be opened: {reason}. Check the path.") from error
    if empty:
        raise InputError(f"{path.name} is empty. Check that it is the right file, and saved.")
    return path


def first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(32)


def read_text(path: Path, warnings: list[str]) -> str:
    refuse_if_large(path.name, path.stat().st_size, MOST_TEXT_MB)
    return decode(path.read_bytes(), path.name, warnings)


def decode(data: bytes, source: str, warnings: list[str]) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    if len(data) > 3 and (data[0] == data[2] == 0 or data[1] == data[3] == 0):
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        warnings.append(
            f"{source} is not UTF-8 and was read as Windows-1252. If names look wrong, save it "
            "as UTF-8."
        )
        return data.decode("cp1252", "replace")


def lines_of(text: str) -> list[tuple[int, str]]:
    """The lines that are not blank, trimmed and with their numbers."""
    lines = (line.strip().strip("\ufeff\x1a") for line in re.split(r"\r*\n|\r", text))
    return [(number, line) for number, line in enumerate(lines, 1) if line]


def printable(text: str) -> str:
    """On one line, and without what terminals obey or XML forbids."""
    line = unicodedata.normalize("NFC", " ".join(text.split()))
    return line if line.isprintable() else "".join(filter(str.isprintable, line)).strip()


def quoted(text: str) -> str:
    """A user's text as a message cites it."""
    line = printable(text[:200])
    return f"'{line}'" if len(line) <= 80 else f"'{line[:77]}...'"
