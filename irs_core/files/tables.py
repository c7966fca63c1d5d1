"""Find the table in a text file, as spreadsheets, pandas, R, NumPy and QGIS write it."""

import csv
import re
import warnings
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import InputError

NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
POSITIONS = (("x", "y"), ("latitude", "longitude"), ("wkt",))
_DELIMITERS = ",;\t| "
_END = "\x1e"  # a last line, which an unclosed quotation mark swallows
_METRES = r"(_?(m|met(er|re)s?))?"
_DEGREES = r"(_?(deg|degrees?|dd|wgs_?84))*"
_AXIS = r"((pos|position|point|coord)_?)?{}(_?(pos|position|coord|coordinate))?"
_SPELLINGS = {
    "x": f"({_AXIS.format('x')}|east(ing)?){_METRES}",
    "y": f"({_AXIS.format('y')}|north(ing)?){_METRES}",
    "height_m": f"({_AXIS.format('z')}|height){_METRES}",
    "latitude": rf"(gps_?|decimal_?)?lat(itude)?{_DEGREES}",
    "longitude": rf"(gps_?|decimal_?)?(lon|long|lng|longitude){_DEGREES}",
    "wkt": r"wkt(_geom)?|(the_)?geom|geometry",
}


class Table(NamedTuple):
    delimiter: str
    titles: list[str]  # as written
    header: list[str]  # in their standard spellings
    rows: list[tuple[int, list[str]]]  # each with its line number


def find_table(text: str) -> Table:
    """The first line that names a position is the header; anything above it is a title."""
    lines = text.split("\n")
    for start, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            titles = _cells(
                line.lstrip("#% ") if not re.match(r"#\s*[,;\t|]", line) else line, delimiter
            )
            if any(set(keys) <= set(map(_column, titles)) for keys in POSITIONS):
                table = _table(lines, start, delimiter, titles)
                # A title may hold the words x and y, but it has no numbers lined up below it.
                if delimiter != " " or (table.rows and _is_row(table.rows[0][1])):
                    return table
    if not (delimiter := _numbers_delimiter(lines, 2)):
        raise InputError(
            "No header line was found. It needs the columns x and y in metres, or latitude and "
            "longitude, or WKT."
        )
    warnings.warn(
        "The list has no header, so its two columns were read as x and y in metres.", stacklevel=3
    )
    rows = list(_rows(lines, 0, delimiter, 2))
    rows = rows[rows[0][1] == ["0", "1"] :]  # the header that pandas gives to unnamed columns
    return Table(delimiter, ["x", "y"], ["x", "y"], rows)


def _table(lines: list[str], start: int, delimiter: str, titles: list[str]) -> Table:
    if _is_comment(lines[start]):  # NumPy's header need not use the delimiter of its data
        delimiter = _numbers_delimiter(lines, len(titles)) or delimiter
    rows = list(_rows(lines, start + 1, delimiter, len(titles)))
    # R's write.table numbers its rows, in quotation marks and with no heading.
    if all(len(row) == len(titles) + 1 and re.match(r'"\d+"', lines[n - 1]) for n, row in rows):
        titles = ["", *titles]
    return Table(delimiter, titles, [_column(title) for title in titles], rows)


def _is_row(cells: list[str]) -> bool:
    return sum(bool(NUMBER.fullmatch(cell)) for cell in cells) >= 2 or "POINT" in "".join(cells)


def _column(title: str) -> str:
    key = re.sub(r"[\W_]+", "_", title.lower()).strip("_")
    return next((name for name, form in _SPELLINGS.items() if re.fullmatch(form, key)), key)


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.strip().replace("\t", " ") if delimiter == " " else line
    return [
        c.strip() for c in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    ]


def _numbers_delimiter(lines: list[str], count: int) -> str:
    """The delimiter with which every line is just so many numbers, if there is one."""
    data = [line.replace("\N{MINUS SIGN}", "-") for line in lines if not _is_comment(line)]
    for delimiter in ";\t|, ":
        rows = [cells for line in data if any(cells := _cells(line.rstrip(delimiter), delimiter))]
        if rows and all(len(row) == count and all(map(NUMBER.fullmatch, row)) for row in rows):
            return delimiter
    return ""


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "sep="))


def _rows(
    lines: list[str], first: int, delimiter: str, width: int
) -> Iterator[tuple[int, list[str]]]:
    def cleaned(line: str) -> str:
        # A name may start with #, so a line is a comment only if it is no whole row.
        if _is_comment(line) and not (
            len(cells := _cells(line, delimiter)) == width and _is_row(cells)
        ):
            return ""
        return line.strip().replace("\t", " ") if delimiter == " " else line

    body = map(cleaned, lines[first:])
    reader = csv.reader(
        [f"{line}\n" for line in (*body, _END)], delimiter=delimiter, skipinitialspace=True
    )
    for row in reader:
        if row == [_END]:
            return
        swallowed = (_cells(rest, delimiter) for cell in row for rest in cell.split("\n")[1:])
        if _END in "".join(row) or any(map(_is_row, swallowed)):
            number = min(first + reader.line_num, len(lines))
            raise InputError(f"A quotation mark before line {number} is never closed.")
        if any(cells := [cell.strip() for cell in row]):
            yield first + reader.line_num, cells
