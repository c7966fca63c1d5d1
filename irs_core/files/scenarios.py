"""Scenario files in TOML, and the built-in examples."""

import os
import re
import tomllib
import warnings
from pathlib import Path
from typing import Any

from ..errors import InputError, unknown
from ..scenario import Irs, Radio, Scenario, Site, Uav, User, keys_of, note_carrier
from .text import FilePath, read_text

_FOLDER = Path(__file__).parents[1] / "examples"
EXAMPLES = {path.stem: path for path in sorted(_FOLDER.glob("*.toml"))}
_TABLES: dict[str, Any] = {"radio": Radio, "uav": Uav, "irs": Irs, "users": User, "site": Site}


def load_scenario(path_or_name: FilePath, *, encoding: str | None = None) -> Scenario:
    """Read a TOML scenario file, or an example.

    The examples are ``paper``, ``large-surface`` and ``eight-users`` in the paper's model, and
    ``wall``, ``large-wall`` and ``courtyard`` on a physical wall.

    A key that is left out has its value in ``paper``. A file wins over an example of the same name.
    Without an ``encoding``, it is detected.

    Raises
    ------
    InputError
        If the file cannot be read, or holds an unknown key or a bad value.
    """
    if not isinstance(path_or_name, str | os.PathLike):
        raise InputError(f"Expected a path or an example's name, not {path_or_name!r}.")
    path = os.fspath(path_or_name)
    if not os.path.isfile(path) and path.lower() in EXAMPLES:
        path = str(EXAMPLES[path.lower()])
    if not os.path.exists(path):
        raise unknown("scenario file or example", path, EXAMPLES)
    text = read_text(path, encoding)
    try:
        scenario = parse_scenario(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not any(tomllib.loads(text).values()):
        what = "holds only comments or headings" if text.strip() else "is empty"
        warnings.warn(f"{path} {what}, so every key has its default value.", stacklevel=2)
    note_carrier(Radio(), scenario.radio)
    return scenario


def parse_scenario(text: str) -> Scenario:
    """The scenario that a TOML text describes."""
    if len(re.findall(r"(?im)^[ \t]*\[+\s*irs\s*\]", text)) > 1:
        raise InputError(
            "A scenario has one surface, under [irs]. For several, write their channel as a "
            "function and give it to irs_core.plan."
        )
    try:
        tables = _known_keys(tomllib.loads(text), list(_TABLES))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"Not valid TOML: {error}. Decimals need a point, text needs straight quotes, "
            "and a title needs # in front."
        ) from None
    parts = {key: _part(key, f"[{key}]", table) for key, table in tables.items() if key != "users"}
    if "users" in tables:
        if not isinstance(tables["users"], list):
            raise InputError("Start each user with [[users]], in double brackets.")
        parts["users"] = [
            _part("users", f"User {k}", table) for k, table in enumerate(tables["users"], 1)
        ]
    return Scenario(**parts)


def _part(kind: str, where: str, table: Any) -> Any:
    try:
        if not isinstance(table, dict):
            raise InputError("Expected a table of keys and values.")
        values = _known_keys(table, keys_of(_TABLES[kind]))
        for key in {"users": ["position_m"], "site": keys_of(Site)}.get(kind, []):
            if key not in values:
                raise InputError(f"{key} is missing.")
        return _TABLES[kind](**values)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _known_keys(table: dict[str, Any], known: list[str]) -> dict[str, Any]:
    values = {}
    for written, value in table.items():
        key = written.lower()
        if key in values:
            raise InputError(f"{key} is given twice, in different letter case.")
        if key not in known:
            homes = [name for name, kind in _TABLES.items() if key in keys_of(kind)]
            if homes:
                header = "[[users]]" if homes[0] == "users" else f"[{homes[0]}]"
                raise InputError(f"{written} belongs under {header}.")
            raise unknown("key", written, known)
        values[key] = value
    return values
