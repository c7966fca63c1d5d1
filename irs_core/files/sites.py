"""Users, end points and the surface, from points drawn on a map."""

import contextlib
import dataclasses
import json
import warnings
from difflib import get_close_matches
from typing import Any

from ..errors import InputError
from ..scenario import Irs, Scenario, Site, Uav, User, check_scenario, keys_of
from .places import Point, read_points, to_metres
from .text import FilePath, read_text


def load_site(path: FilePath, scenario: Scenario, *, encoding: str | None = None) -> Scenario:
    """The scenario, with the points of a GeoJSON file in place of its own.

    A point's property ``role`` is ``start``, ``end``, ``surface`` or, by default, ``user``. A
    property named as one of that part's keys sets it, and ``height_m`` sets any point's height.
    The file's users replace the scenario's, and take the defaults. What else the file leaves out
    comes from the scenario. If that has no site, the start becomes the origin.

    Raises
    ------
    InputError
        If the file cannot be read. The message names the feature.
    """
    check_scenario(scenario)
    text = read_text(path, encoding)
    try:
        return _with_points(scenario, read_points(text))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def user_at(point: Point, site: Site | None) -> User:
    position = to_metres(site, point.place)
    try:
        return User(position_m=position, **_settings(point, keys_of(User)))
    except InputError as error:
        raise InputError(f"{point.where}: {error}") from None


def _with_points(scenario: Scenario, points: list[Point]) -> Scenario:
    single: dict[str, Point] = {}
    for point in points:
        if point.role != "user" and single.setdefault(point.role, point) is not point:
            raise InputError(f"{point.where}: There is already a point with the role {point.role}.")
    if not (site := scenario.site or ("start" in single and single["start"].place)):
        raise InputError("No point has the role start, and the scenario has no [site]. Add either.")
    parts: dict[str, Any] = {"uav": scenario.uav, "irs": scenario.irs}
    for name, kind, homes in (
        ("uav", Uav, {"start": "start_m", "end": "end_m"}),
        ("irs", Irs, {"surface": "position_m"}),
    ):
        changes: dict[str, Any] = {}
        drawn = [single[role] for role in homes if role in single]
        for point in drawn:
            changes |= _settings(point, [*keys_of(kind), "height_m"])
            height = changes.pop("height_m", getattr(parts[name], homes[point.role])[2])
            changes[homes[point.role]] = (*to_metres(site, point.place), height)
        try:
            parts[name] = dataclasses.replace(parts[name], **changes)
        except InputError as error:
            raise InputError(f"{' and '.join(p.where for p in drawn)}: {error}") from None
    users = tuple(user_at(point, site) for point in points if point.role == "user")
    return dataclasses.replace(scenario, site=site, users=users or scenario.users, **parts)


def _settings(point: Point, keys: list[str]) -> dict[str, Any]:
    keys, values = [key for key in keys if key not in ("position_m", "start_m", "end_m")], {}
    for key, value in point.properties.items():
        if key == "name" and key in keys:
            values[key] = str(value)
        elif key in keys:
            if isinstance(value, str):  # a web map's table keeps numbers as text
                with contextlib.suppress(ValueError, RecursionError):
                    value = json.loads(value)
            values[key] = value
        elif near := get_close_matches(key, set(keys) - set(point.properties), 1, 0.8):
            warnings.warn(
                f"{point.where}: {key} was ignored. Did you mean {near[0]}?", stacklevel=2
            )
    return values
