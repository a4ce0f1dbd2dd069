"""The rows of a CSV file or a workbook, however it was saved."""

import csv
import io
import re
import warnings as python_warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from ..algorithms.errors import InputError
from .archive import ZIP_MARK, opened_zip
from .limits import MOST_COLUMNS, MOST_TABLE_MB, MOST_TEXT_MB, refuse_if_large
from .text import decode, first_bytes

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
TOP_ROWS = 50  # the header is among these
MOST_SHEET_ROWS = 100_000

Row = tuple[str, Sequence[str]]  # how a message refers to it, and its cells
Fit = Callable[[Sequence[Row]], int]  # how much a table's top rows look like what is wanted


def read_table(path: Path, fit: Fit, warnings: list[str]) -> list[Row]:
    """The rows that are not blank, under the separator or from the sheet that fits best."""
    refuse_if_large(path.name, path.stat().st_size, MOST_TABLE_MB)
    mark = first_bytes(path)
    if mark.startswith(b"\xd0\xcf\x11\xe0") or path.suffix.lower() in (".ods", ".numbers"):
        raise InputError(
            f"{path.name} is locked, or a kind of workbook that is not read. Save it as xlsx or "
            "CSV, without a password."
        )
    if not mark.startswith(ZIP_MARK):
        return text_table(decode(path.read_bytes(), path.name, warnings), path.name, fit)
    sheets = _sheets(path)
    best = max(sheets, key=lambda title: fit(sheets[title][:TOP_ROWS]), default="")
    if others := [title for title in sheets if title != best and fit(sheets[title][:TOP_ROWS])]:
        warnings.append(f"{path.name}: the sheet '{best}' was read, and not {', '.join(others)}.")
    return sheets.get(best, [])


def text_table(text: str, name: str, fit: Fit) -> list[Row]:
    if "\x00" in text.rstrip("\x00"):
        raise InputError(f"{name} is not a text table. Save it as CSV or xlsx.")

    def top_fit(separator: str) -> int:
        try:
            return fit(list(islice(_split(text, separator), TOP_ROWS)))
        except csv.Error:
            return -1

    try:
        return list(_split(text, max(",;\t| ", key=top_fit)))
    except csv.Error as error:
        raise InputError(f"{name} is not a text table ({error}). Save it as CSV.") from error


def _split(text: str, separator: str) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # a cell may hold a whole shape
    text = text.replace("\t", " ") if separator == " " else text
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    for row in reader:
        if any(row[MOST_COLUMNS:]):
            raise csv.Error(f"line {reader.line_num} has over {MOST_COLUMNS:,} cells")
        if any(
            cells := [cell.strip().strip("\ufeff\u200b\x1a\x00") for cell in row[:MOST_COLUMNS]]
        ):
            yield f"line {reader.line_num}", cells


def _sheets(path: Path) -> dict[str, list[Row]]:
    """The sheets that can be seen, with the one that was open first."""
    import openpyxl

    with opened_zip(path, MOST_TEXT_MB), python_warnings.catch_warnings():
        python_warnings.simplefilter("ignore")  # remarks on styles and extensions
        try:
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(path.read_bytes()), True, data_only=computed)
                for computed in (True, False)
            )
            shown = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            return {
                sheet.title: list(_sheet_rows(sheet, formulas[sheet.title], path.name))
                for sheet in sorted(shown, key=lambda sheet: sheet is not values.active)
            }
        except InputError:
            raise
        except Exception as error:  # openpyxl lets through whatever its parsers raise
            raise InputError(
                f"{path.name} is damaged, or no xlsx workbook. Save it again as xlsx or CSV."
            ) from error


def _sheet_rows(values: Any, formulas: Any, name: str) -> Iterator[Row]:
    # Some programs state a sheet's size wrongly.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for number, rows in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        cells = list(map(_cell_text, *(row[:MOST_COLUMNS] for row in rows)))
        if any(cells) and number > MOST_SHEET_ROWS:
            raise InputError(f"{name} has more than {MOST_SHEET_ROWS:,} rows. Remove some.")
        if any(cells):
            yield f"row {number}", cells


def _cell_text(cell: Any, formula: Any) -> str:
    if cell.value is None:
        # A formula that was never computed must not pass for an empty cell.
        return "" if formula.value is None or cell.data_type == "str" else str(formula.value)
    if isinstance(cell.value, int | float) and "%" in re.sub(r'".*?"|\\.', "", cell.number_format):
        return f"{100 * cell.value:g}%"
    return str(cell.value).strip()
