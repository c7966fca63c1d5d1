"""Lists of users, in a table or in GeoJSON."""

import csv
import re
import warnings
from difflib import get_close_matches
from typing import Any

import numpy as np

from ..errors import InputError
from ..scenario import MAX_USERS, Scenario, Site, User, keys_of
from .places import is_json, read_points, to_metres
from .sites import user_at
from .tables import NUMBER, POSITIONS, Table, find_table
from .text import FilePath, read_text

_KEYS = [key for key in keys_of(User) if key != "position_m"]
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SUMMARY_ROW = re.compile(r"((grand |sub)?totals?|sum|mean|average):?", re.IGNORECASE)
_POINT = re.compile(
    r"(?:SRID=4326;)?(?:MULTI)?POINT\s*Z?M?\s*\(+\s*([^\s(),]+)\s+([^\s(),]+)[^(),]*\)+",
    re.IGNORECASE,
)
_ANGLE = re.compile(
    r"""([-+NSEW]?)\s*([\d.]+)\s*[°º]?\s*(?:([\d.]+)\s*['′]\s*)?(?:([\d.]+)\s*(?:["″]|'')\s*)?([NSEW]?)"""
)
_FAR_M = 100_000


def load_users(
    path: FilePath, *, site: Site | None = None, encoding: str | None = None
) -> tuple[User, ...]:
    """Read users from CSV or from GeoJSON points. Use them as ``scenario.replace(users=...)``.

    A table has the columns ``x`` and ``y`` in metres, or ``latitude`` and ``longitude``, or
    ``WKT``, and then any other key of :class:`User`. An empty cell takes the default. Degrees need
    the scenario's ``site``. Without an ``encoding``, it is detected.

    Raises
    ------
    InputError
        If a column is misspelt, or a value is bad or could be read in two ways.
    """
    if not isinstance(site, Site | None):
        raise InputError("site must be an irs_core.Site, such as scenario.site.")
    text = read_text(path, encoding)
    try:
        if is_json(text):
            points = read_points(text)
            users = [point for point in points if point.role == "user"]
            _check_count(len(users))
            if len(users) < len(points):
                warnings.warn(
                    f"Only the users of {path} were read. --site reads the rest too.", stacklevel=2
                )
            return tuple(user_at(point, site) for point in users)
        table = find_table(text)
        _check_count(len(table.rows))
        used = _columns_in_use(table, site)
        numbers = [
            c
            for _, row in table.rows
            for key, c in zip(table.header, row)
            if key in used - {"name"}
        ]
        mark = _decimal_mark(numbers, table.delimiter)
        return tuple(_user(table.header, row, used, mark, site) for row in table.rows)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None


def check_plausible(scenario: Scenario) -> None:
    """Refuse positions that are valid, but almost surely in the wrong units or system."""
    places = scenario.user_positions_m[:, :2]
    huddled = (
        np.ptp(places, axis=0).max() < 2
        and (places != places.round(3 if len(places) == 1 else 1)).any()
    )
    if huddled and np.abs(places).max() <= 180 and np.abs(places).max(axis=0).min() <= 90:
        raise InputError(
            "The users' x and y look like degrees, but are read as metres. Name the columns "
            "longitude and latitude, and give the scenario a [site]."
        )
    away = np.linalg.norm(places - scenario.uav.start_m[:2], axis=1)
    if away.max() > scenario.uav.range_m + _FAR_M:
        raise InputError(
            f"{scenario.names[away.argmax()]} is {away.max() / 1000:,.0f} km from the flight, so "
            "probably in another coordinate system. x and y are metres from the scenario's origin. "
            "For degrees, check the site, and that latitude and longitude are not exchanged."
        )


def _check_count(count: int) -> None:
    if not 1 <= count <= MAX_USERS:
        raise InputError(f"Expected from 1 to {MAX_USERS} users, found {count}.")


def _columns_in_use(table: Table, site: Site | None) -> set[str]:
    header = table.header
    # Where a file has both, its x and y are often in some national grid.
    kinds = POSITIONS if site is None else (*POSITIONS[1:], POSITIONS[0])
    used = {*next(keys for keys in kinds if set(keys) <= set(header)), *_KEYS}
    for key in header:
        if key in used and header.count(key) > 1:
            raise InputError(f"The column {key} appears twice.")
        if key not in used and (near := get_close_matches(key, set(_KEYS) - set(header), 1, 0.8)):
            raise InputError(f"Unknown column {key!r}. Did you mean {near[0]!r}?")
    if ignored := [title for title, key in zip(table.titles, header) if key and key not in used]:
        warnings.warn(f"These columns were ignored: {', '.join(ignored)}.", stacklevel=3)
    return used


def _decimal_mark(cells: list[str], delimiter: str) -> str:
    """The mark that the unambiguous numbers use, or else the one that goes with the delimiter."""
    clear = "".join(c for c in cells if NUMBER.fullmatch(c) and not _MAYBE_THOUSANDS.fullmatch(c))
    marks = [mark for mark in ".," if mark in clear]
    if marks:
        return marks[0] if len(marks) == 1 else ""
    return {",": ".", ";": ",", " ": "."}.get(delimiter, "")


def _user(
    header: list[str], row: tuple[int, list[str]], used: set[str], mark: str, site: Site | None
) -> User:
    line, cells = row
    try:
        # The first column may be an index with no heading.
        if any(cells[len(header) :]) or any(c and not key for key, c in zip(header[1:], cells[1:])):
            raise InputError(
                "A value has no column. If decimals have commas, separate columns with semicolons."
            )
        texts = {
            key: cell.replace("\N{MINUS SIGN}", "-") if key != "name" else cell
            for key, cell in zip(header, cells)
            if key in used and cell
        }
        for label in (texts.get("name", ""), cells[0]):
            if _SUMMARY_ROW.fullmatch(label):
                raise InputError(f"{label!r} looks like a summary row. Delete or rename it.")
        values: dict[str, Any] = {
            key: cell if key == "name" else _to_number(key, cell, mark)
            for key, cell in texts.items()
            if key in _KEYS and (key == "name" or cell != "NA")  # R's empty cell
        }
        return User(position_m=_position(texts, used, mark, site), **values)
    except InputError as error:
        raise InputError(f"Line {line}: {error}") from None


def _position(
    texts: dict[str, str], used: set[str], mark: str, site: Site | None
) -> tuple[float, float]:
    if "wkt" in used:
        if not (point := _POINT.fullmatch(texts.get("wkt", ""))):
            raise InputError("The WKT must be one point: POINT (longitude latitude).")
        texts = {"longitude": point[1], "latitude": point[2]}
    keys = POSITIONS["x" not in used]
    if not set(keys) <= set(texts):
        raise InputError(f"Both {' and '.join(keys)} are needed.")
    if "x" in used:
        return _to_number("x", texts["x"], mark), _to_number("y", texts["y"], mark)
    latitude, longitude = (
        _to_degrees(key, texts[key], sides) for key, sides in zip(keys, ("NS", "EW"))
    )
    return to_metres(site, Site(latitude_deg=latitude, longitude_deg=longitude))


def _to_degrees(key: str, cell: str, sides: str) -> float:
    text = cell.replace(",", ".").upper()  # degrees have no thousands
    if NUMBER.fullmatch(text):
        return float(text)
    if angle := _ANGLE.fullmatch(text):
        before, *parts, after = angle.groups("0")
        if before + after in ("", "+", "-", *sides) and all(map(NUMBER.fullmatch, parts)):
            sign = -1 if before + after in ("-", "S", "W") else 1
            return sign * sum(float(part) / 60**i for i, part in enumerate(parts))
    raise InputError(f"{key} is {cell!r}. Write decimal degrees, negative for south or west.")


def _to_number(key: str, cell: str, mark: str) -> float:
    if not NUMBER.fullmatch(cell):
        raise InputError(f"{key} is {cell!r}. Write a plain number: no unit, no thousands mark.")
    if _MAYBE_THOUSANDS.fullmatch(cell) and cell[-4] != mark:
        raise InputError(
            f"{key} is {cell!r}, which is ambiguous: a decimal or thousands? "
            f"Write {cell}0 for the first or {cell[:-4]}{cell[-3:]} for the second."
        )
    return float(cell.replace(",", "."))
