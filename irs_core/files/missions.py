"""Mission files: waypoints for a ground station, or GeoJSON for a map."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..mission import Mission
from ..scenario import Scenario, Site
from .places import no_site, to_degrees
from .text import FilePath

_WAYPOINT, _CHANGE_SPEED = 16, 178
_ABSOLUTE, _ABOVE_HOME = 0, 3


def mission_writer(scenario: Scenario, path: FilePath) -> Callable[[Mission], bytes]:
    """What makes the contents of ``path``. It refuses early what could not be written."""
    kind = Path(path).suffix.lower()
    if kind not in (".waypoints", ".geojson"):
        raise InputError(
            f"Cannot write a mission to {path}: the name must end in .waypoints or .geojson."
        )
    if scenario.site is None:
        raise no_site("A mission needs")
    if kind == ".geojson":
        return partial(_geojson, scenario, scenario.site)
    return partial(_waypoints, scenario.site)


def _waypoints(site: Site, mission: Mission) -> bytes:
    places = to_degrees(site, mission.waypoints_m)[:, ::-1]
    rows, speed = [(_ABSOLUTE, _WAYPOINT, 0, 0, 0, 0, *places[0], 0)], None
    for i, (place, height, hover) in enumerate(
        zip(places, mission.waypoints_m[:, 2], mission.hover_s)
    ):
        if i and speed != (speed := float(f"{mission.speed_m_per_s[i - 1]:.7g}")):
            rows.append(
                (_ABOVE_HOME, _CHANGE_SPEED, 1, speed, -1, 0, 0, 0, 0)
            )  # throttle unchanged
        rows.append((_ABOVE_HOME, _WAYPOINT, hover, 0, 0, 0, *place, height))
    lines = [
        "\t".join([*map(str, (i, int(i == 0), frame, command)), *(f"{v:.8f}" for v in values), "1"])
        for i, (frame, command, *values) in enumerate(rows)
    ]
    return "\n".join(["QGC WPL 110", *lines, ""]).encode()


def _geojson(scenario: Scenario, site: Site, mission: Mission) -> bytes:
    def feature(role: str, points_m: Any, **properties: Any) -> dict[str, Any]:
        spots = to_degrees(site, points_m).round(8).tolist()
        kind, spots = (
            ("LineString", spots * (1 + (len(spots) == 1)))
            if role == "route"
            else ("Point", spots[0])
        )
        geometry = {"type": kind, "coordinates": spots}
        return {"type": "Feature", "properties": {"role": role, **properties}, "geometry": geometry}

    def keys(part: Any) -> dict[str, Any]:
        return {key: value for key, value in vars(part).items() if key != "position_m"}

    uav, irs = scenario.uav, scenario.irs
    legs = {
        "heights_m": mission.waypoints_m[:, 2],
        "hover_s": mission.hover_s,
        "speeds_m_per_s": mission.speed_m_per_s,
    }
    features = [
        feature("route", mission.waypoints_m, **{k: v.round(6).tolist() for k, v in legs.items()}),
        feature("start", uav.start_m, height_m=uav.start_m[2]),
        feature("end", uav.end_m, height_m=uav.end_m[2]),
        feature("surface", irs.position_m, height_m=irs.position_m[2], **keys(irs)),
        *(
            feature("user", user.position_m, **keys(user) | {"name": name})
            for user, name in zip(scenario.users, scenario.names)
        ),
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, indent=1).encode()
