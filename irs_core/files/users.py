"""Lists of users in CSV, as spreadsheets save them."""

import csv
import io
import re
from typing import Any

from ..errors import InputError, unknown
from ..scenario import MAX_USERS, User, keys_of
from .text import FilePath, read_text

_COLUMNS = ["x", "y", *(key for key in keys_of(User) if key != "position_m")]
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SUMMARY_ROW = re.compile(r"((grand |sub)?totals?|sum|mean|average):?", re.IGNORECASE)
_Row = tuple[int, list[str]]


def load_users(path: FilePath) -> tuple[User, ...]:
    """Read users from CSV: columns ``x`` and ``y`` in metres, then any other key of :class:`User`.

    An empty cell takes the default. Use the result as ``scenario.replace(users=...)``.

    Raises
    ------
    InputError
        If a column is unknown, or a value is bad or could be read in two ways.
    """
    text = read_text(path)
    try:
        delimiter, header, rows = _find_table(text)
        if not 1 <= len(rows) <= MAX_USERS:
            raise InputError(f"Expected from 1 to {MAX_USERS} users, found {len(rows)}.")
        numbers = [c for _, row in rows for key, c in zip(header, row) if key != "name"]
        mark = _decimal_mark(numbers, delimiter)
        return tuple(_user(header, row, mark) for row in rows)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None


def _column(cell: str) -> str:
    key = re.sub(r"[\s-]+", "_", cell.lower())
    return re.sub(r"^([xy])_?(m|\(m\)|\[m\])$", r"\1", key)


def _find_table(text: str) -> tuple[str, list[str], list[_Row]]:
    """The first line that names x and y is the header; anything above it is a title."""
    lines = text.split("\n")
    for start, line in enumerate(lines):
        for delimiter in ",;\t|":
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            header = [_column(cell.strip()) for cell in cells]
            if "x" not in header or "y" not in header:
                continue
            for key in filter(None, header):
                if key not in _COLUMNS:
                    raise unknown("column", key, _COLUMNS)
                if header.count(key) > 1:
                    raise InputError(f"The column {key} appears twice.")
            body = io.StringIO("\n".join(lines[start + 1 :]))
            reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
            rows = [(start + 1 + reader.line_num, [c.strip() for c in row]) for row in reader]
            for number, row in rows:
                if any("\n" in cell and delimiter in cell for cell in row):
                    raise InputError(f"A quotation mark before line {number} is never closed.")
            return delimiter, header, [row for row in rows if any(row[1])]
    raise InputError("No header line with the columns x and y was found.")


def _decimal_mark(cells: list[str], delimiter: str) -> str:
    """The mark that the unambiguous numbers use, or else the one that goes with the delimiter."""
    clear = "".join(c for c in cells if _NUMBER.fullmatch(c) and not _MAYBE_THOUSANDS.fullmatch(c))
    marks = [mark for mark in ".," if mark in clear]
    if marks:
        return marks[0] if len(marks) == 1 else ""
    return {",": ".", ";": ","}.get(delimiter, "")


def _user(header: list[str], row: _Row, mark: str) -> User:
    line, cells = row
    try:
        if any(cells[len(header) :]) or any(c and not key for key, c in zip(header, cells)):
            raise InputError(
                "A value has no column. If decimals have commas, separate columns with semicolons."
            )
        values: dict[str, Any] = {
            key: cell if key == "name" else _to_number(key, cell, mark)
            for key, cell in zip(header, cells)
            if cell
        }
        if "x" not in values or "y" not in values:
            raise InputError("Both x and y are needed.")
        if _SUMMARY_ROW.fullmatch(values.get("name", "")):
            raise InputError(f"{values['name']!r} looks like a summary row. Delete or rename it.")
        return User(position_m=(values.pop("x"), values.pop("y")), **values)
    except InputError as error:
        raise InputError(f"Line {line}: {error}") from None


def _to_number(key: str, cell: str, mark: str) -> float:
    cell = cell.replace("\N{MINUS SIGN}", "-")
    if not _NUMBER.fullmatch(cell):
        raise InputError(f"{key} is {cell!r}. Write a plain number: no unit, no thousands mark.")
    if _MAYBE_THOUSANDS.fullmatch(cell) and cell[-4] != mark:
        raise InputError(
            f"{key} is {cell!r}, which is ambiguous: a decimal or thousands? "
            f"Write {cell}0 for the first or {cell[:-4]}{cell[-3:]} for the second."
        )
    return float(cell.replace(",", "."))
