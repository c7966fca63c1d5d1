"""Between degrees on the map and metres east and north of a site, and points in GeoJSON."""

import json
import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray
from ..errors import InputError, unknown
from ..scenario import Site

ROLES = ("user", "start", "end", "surface")


def _projection(site: Site) -> Any:
    import pyproj  # slow to import, and most scenarios have no site

    # Distances and bearings from the site are exact in this projection.
    return pyproj.Proj(
        proj="aeqd", lat_0=site.latitude_deg, lon_0=site.longitude_deg, ellps="WGS84"
    )


def to_metres(site: Site | None, place: Site) -> tuple[float, float]:
    """How far east and north of the site a place is."""
    if site is None:
        raise no_site("Positions in degrees need", place)
    x, y = _projection(site)(place.longitude_deg, place.latitude_deg)
    return round(x, 4) + 0.0, round(y, 4) + 0.0


def to_degrees(site: Site, points_m: ArrayLike) -> FloatArray:
    """(points, 2) longitude and latitude."""
    x, y = np.atleast_2d(np.asarray(points_m, float))[:, :2].T
    return np.column_stack(_projection(site)(x.tolist(), y.tolist(), inverse=True))


def no_site(what: str, example: Site | None = None) -> InputError:
    place = example or Site(latitude_deg=48, longitude_deg=11)
    return InputError(
        f"{what} a site, which says where x = y = 0 is on the map. Add these lines to the scenario "
        f"file, with your own origin:\n[site]\nlatitude_deg = {place.latitude_deg}\n"
        f"longitude_deg = {place.longitude_deg}"
    )


class Point(NamedTuple):
    where: str  # how a message names its feature
    role: str
    place: Site
    properties: dict[str, Any]  # with keys in lower case, and none that is empty


def is_json(text: str) -> bool:
    return text.lstrip().startswith("{")


def read_points(text: str) -> list[Point]:
    """The points of a GeoJSON text."""
    try:
        root = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"Not valid GeoJSON: {error}.") from None
    features = root.get("features", [root]) if isinstance(root, dict) else None
    if not isinstance(features, list) or not features:
        raise InputError("Expected GeoJSON with at least one feature.")
    points, heights, transform = [], False, _to_wgs84(root.get("crs"))
    for number, feature in enumerate(features, 1):
        where = f"Feature {number}"
        try:
            given = feature.get("properties") or {} if isinstance(feature, dict) else None
            if not isinstance(given, dict):
                raise InputError("Expected a geometry and its properties.")
            values = {k.strip().lower(): v for k, v in given.items() if v not in (None, "")}
            where += f" ({values['name']!r:.60})" if "name" in values else ""
            role = str(values.get("role", "user")).strip().lower()
            if role == "route":  # as in an exported mission
                continue
            if role not in ROLES:
                raise unknown("role", role, ROLES)
            for spot in _coordinates(feature.get("geometry", feature)):
                longitude, latitude = transform(*spot[:2])
                place = Site(latitude_deg=latitude, longitude_deg=longitude)
                points.append(Point(where, role, place, values))
                heights |= any(spot[2:])
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
    if heights:
        warnings.warn(
            "The points' third coordinates were ignored, as they are not heights above the ground. "
            "Use the property height_m.",
            stacklevel=3,
        )
    return points


def _coordinates(geometry: Any) -> list[list[float]]:
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if kind not in ("Point", "MultiPoint"):
        raise InputError(f"Its geometry is {kind or 'missing'}, and only points can be read.")
    spots: Any = [geometry.get("coordinates")] if kind == "Point" else geometry.get("coordinates")
    for spot in spots if isinstance(spots, list) and spots else [None]:
        if not isinstance(spot, list) or len(spot) < 2 or {*map(type, spot)} - {int, float}:
            raise InputError("Its coordinates must be two numbers: [longitude, latitude].")
    return spots


def _to_wgs84(crs: Any) -> Any:
    """QGIS names the layer's coordinate system, which need not be degrees."""
    if crs is None:
        return lambda x, y: (x, y)
    import pyproj

    try:
        return pyproj.Transformer.from_crs(
            crs["properties"]["name"], 4326, always_xy=True
        ).transform
    except (KeyError, TypeError, pyproj.exceptions.ProjError):
        raise InputError("Its crs is not known. Save the layer in WGS 84 (EPSG:4326).") from None
