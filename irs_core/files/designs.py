"""Design files: NumPy archives that load without pickle."""

import io
import math
import os
import zipfile
from typing import Any

import numpy as np

from ..errors import InputError
from ..scenario import Scenario
from .scenarios import parse_scenario
from .text import MAX_TEXT_BYTES, FilePath

FORMAT_VERSION = 2  # format 1 is the same, but its scenario has none of the later keys
_ARRAYS = ("trajectory_m", "irs_user", "subcarrier_user", "power_w", "user_rates")
_OPTIONAL = {"method": "U", "converged": "b", "dual_bound": "f", "upper_bound": "f", "stalled": "b"}


def design_bytes(fields: dict[str, Any]) -> bytes:
    """The contents of a design file, from the design's fields."""
    values = {name: fields[name] for name in (*_ARRAYS, *_OPTIONAL, "history")}
    values["stalled"] = values["stalled"] or None  # left out unless it is set
    buffer = io.BytesIO()
    np.savez_compressed(
        buffer,
        format_version=FORMAT_VERSION if _has_later_keys(fields["scenario"]) else 1,
        scenario_toml=fields["scenario"].to_toml(),
        **{name: value for name, value in values.items() if value is not None},
    )
    return buffer.getvalue()


def _has_later_keys(scenario: Scenario) -> bool:
    per_user = (user.height_m or user.direct_loss_db for user in scenario.users)
    return scenario.is_wall or scenario.site is not None or any(per_user)


def read_design(path: FilePath) -> dict[str, Any]:
    """The fields of the design in a file."""
    if not os.path.isfile(path):
        raise InputError(f"Cannot read {path}: there is no such file.")
    try:
        with zipfile.ZipFile(path) as archive:
            return _design(archive)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # zipfile, zlib and NumPy each have several ways to say so
        raise InputError(f"{path} is damaged or is not a design file ({error}).") from None


def _design(archive: zipfile.ZipFile) -> dict[str, Any]:
    version = _read(archive, "format_version", "iu", ()).item()
    if not 1 <= version <= FORMAT_VERSION:
        advice = "It is from a newer irs_core: upgrade." if version > 1 else "The file is damaged."
        raise InputError(f"The format version is {version}, not 1 to {FORMAT_VERSION}. {advice}")
    scenario = parse_scenario(_read(archive, "scenario_toml", "U", ()).item())
    slots, users = scenario.uav.slots, len(scenario.users)
    grid = (slots, scenario.radio.subcarriers)
    shapes = (slots, 3), (slots,), grid, grid, (users,)
    values: dict[str, Any] = {
        name: _read(archive, name, "i" if name.endswith("user") else "fi", shape)
        for name, shape in zip(_ARRAYS, shapes)
    }
    for name in ("irs_user", "subcarrier_user"):
        if values[name].min() < -1 or values[name].max() >= users:
            raise InputError(f"The file is damaged: {name} names a user who does not exist.")
    present = {name.removesuffix(".npy") for name in archive.namelist()}
    values |= {
        k: _read(archive, k, kind, ()).item() for k, kind in _OPTIONAL.items() if k in present
    }
    if "history" in present:
        values["history"] = tuple(_read(archive, "history", "f", None).tolist())
    return values | {"scenario": scenario}


def _read(archive: zipfile.ZipFile, name: str, kinds: str, shape: tuple[int, ...] | None) -> Any:
    """One array. Its header is checked first, so that a false size allocates nothing."""
    if f"{name}.npy" not in archive.namelist():
        raise InputError(f"The file is damaged or is not a design file: {name} is missing.")
    with archive.open(f"{name}.npy") as file:
        npy = np.lib.format
        modern = npy.read_magic(file) > (1, 0)
        found, _, dtype = (npy.read_array_header_2_0 if modern else npy.read_array_header_1_0)(file)
        fits = found == shape if shape is not None else len(found) == 1
        limit = 8 * math.prod(shape) if shape else 4 * MAX_TEXT_BYTES
        if not fits or dtype.kind not in kinds or math.prod(found) * dtype.itemsize > limit:
            raise InputError(f"The file is damaged: {name} has shape {found} and type {dtype}.")
        file.seek(0)
        array = npy.read_array(file, allow_pickle=False)
    if dtype.kind == "f" and not np.isfinite(array).all():
        raise InputError(f"The file is damaged: {name} is not finite.")
    return array
