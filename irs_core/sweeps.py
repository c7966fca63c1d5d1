"""Solve many variants of a scenario, in parallel and resumably."""

import contextlib
import hashlib
import itertools
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import joblib
import numpy as np
from tqdm import tqdm

from .errors import InfeasibleError, InputError, IrsError, unknown
from .files.markup import html_table
from .files.text import FilePath, csv_bytes, write_files
from .planners.methods import check_request, solve
from .scenario import Scenario, check_scenario, is_list

__all__ = ["Table", "sweep"]

_Row = dict[str, Any]
_OPTIONS = ("alpha", "modes", "ceiling_cells")


@dataclass(frozen=True, repr=False)
class Table:
    """One row per point and method. ``pandas.DataFrame(table.rows)`` works too.

    The columns are the varied keys, ``method``, ``status`` (``solved``, ``infeasible`` or
    ``failed``), ``sum_rate``, ``model_rate`` (the last entry of the design's history),
    ``upper_bound``, ``converged``, ``message``, and ``rate_1``, ``rate_2`` and so on.
    A value that does not apply is ``None``.
    """

    rows: list[_Row]

    def column(self, name: str, **where: Any) -> list[Any]:
        """One column, from the rows that match: ``table.column("sum_rate", method="paper")``."""
        for key in (name, *where):
            if key not in self.rows[0]:
                raise unknown("column", key, self.rows[0])
        matches = (r for r in self.rows if all(np.array_equal(r[k], v) for k, v in where.items()))
        return [row[name] for row in matches]

    def to_csv(self, path: FilePath) -> None:
        """Write the table, leaving cells that do not apply empty."""
        write_files({path: csv_bytes([list(self.rows[0]), *(list(r.values()) for r in self.rows)])})

    def _cells(self) -> list[list[str]]:
        def text(value: Any) -> str:
            return (
                "" if value is None else f"{value:.5g}" if isinstance(value, float) else str(value)
            )

        names = [name for name in self.rows[0] if any(text(row[name]) for row in self.rows)]
        return [names, *([text(row[name]) for name in names] for row in self.rows)]

    def __repr__(self) -> str:
        return "\n".join("\t".join(row) for row in self._cells())

    def _repr_html_(self) -> str:
        return html_table(self._cells())


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any]] | Sequence[Mapping[str, Any]],
    methods: Sequence[str] = ("paper",),
    *,
    jobs: int = -1,
    cache: FilePath | None = ".irs-cache",
    progress: bool = True,
) -> Table:
    """Solve every variant with every method. An infeasible point is a marked row.

    To use a Dask cluster, call this inside ``with joblib.parallel_config(backend="dask"):``.

    Parameters
    ----------
    vary
        ``{"slots": [400, 500], "max_power_dbm": [30, 35]}`` gives all combinations, and a list of
        dictionaries gives just those points. Keys are those of :meth:`Scenario.replace`, and
        ``alpha``, ``modes`` and ``ceiling_cells``.
    jobs
        How many processes; -1 is one per core.
    cache
        A folder in which each result is kept as it arrives, so that a repeated call resumes.
        Any change to a point's scenario or to the library's code makes its entry unused.
    """
    names = [methods] if isinstance(methods, str) else list(methods)
    check_scenario(scenario)
    labels, tasks = [], []
    for point, method in itertools.product(_points(vary), names):
        options = {key: value for key, value in point.items() if key in _OPTIONS}
        variant = scenario.replace(**{k: v for k, v in point.items() if k not in options})
        check_request(variant, method, **options)
        labels.append(point | {"method": method})
        tasks.append((variant, method, options))
    if not tasks or not jobs:
        raise InputError("A sweep needs at least one point, one method and one job.")
    files = _cache_files(cache, tasks)
    results = {i: row for i, file in enumerate(files) if (row := _recall(file))}
    pending = [joblib.delayed(_solve_row)(i, *t) for i, t in enumerate(tasks) if i not in results]
    with tqdm(total=len(tasks), initial=len(results), disable=not progress, unit="design") as bar:
        pool = joblib.Parallel(jobs, return_as="generator_unordered", batch_size=1)
        for index, row in pool(pending) if pending else ():
            results[index] = row
            if (file := files[index]) and row["status"] != "failed":
                write_files({file: json.dumps(row).encode()})
            bar.update()
    rows = [label | results[i] for i, label in enumerate(labels)]
    columns = dict.fromkeys(key for row in (*labels, *rows) for key in row)
    return Table([columns | row for row in rows])


def _points(vary: Any) -> list[_Row]:
    if isinstance(vary, Mapping):
        for key, values in vary.items():
            if isinstance(values, str) or not isinstance(values, Iterable):
                raise InputError(f"Give a list of values for {key}.")
        vary = [dict(zip(vary, values)) for values in itertools.product(*vary.values())]
    if not is_list(vary) or not all(isinstance(point, Mapping) for point in vary):
        raise InputError("vary must be a dictionary of lists, or a list of dictionaries.")
    return [
        {k: v.tolist() if isinstance(v, np.ndarray | np.generic) else v for k, v in point.items()}
        for point in vary
    ]


def _solve_row(index: int, scenario: Scenario, method: str, options: _Row) -> tuple[int, _Row]:
    row: _Row = dict.fromkeys(("status", "sum_rate", "model_rate", "upper_bound", "converged"))
    try:
        design = solve(scenario, method, **options)
    except IrsError as error:
        status = "infeasible" if isinstance(error, InfeasibleError) else "failed"
        return index, row | {"status": status, "message": str(error)}
    return index, {
        "status": "solved",
        "sum_rate": design.sum_rate,
        "model_rate": design.history[-1] if design.history else None,
        "upper_bound": design.upper_bound,
        "converged": design.converged,
        "message": "",
        **{f"rate_{k}": rate for k, rate in enumerate(design.user_rates.tolist(), 1)},
    }


def library_digest() -> str:
    """Changes whenever the library's code, its examples or its numerical packages do."""
    from importlib.metadata import version

    digest = hashlib.sha256(
        str([*map(version, ("numpy", "cvxpy", "clarabel", "highspy"))]).encode()
    )
    for path in sorted(Path(__file__).parent.rglob("*")):
        if path.suffix in (".py", ".toml"):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def _cache_files(cache: FilePath | None, tasks: list[Any]) -> list[Path | None]:
    if cache is None:
        return [None] * len(tasks)
    try:
        Path(cache).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot use {cache} as a cache: {error.strerror}.") from None
    library = library_digest()
    keys = (repr((library, s.to_toml(), method, sorted(o.items()))) for s, method, o in tasks)
    return [Path(cache, hashlib.sha256(key.encode()).hexdigest() + ".json") for key in keys]


def _recall(file: Path | None) -> _Row | None:
    """A cached row. A missing or damaged one is simply solved again."""
    with contextlib.suppress(OSError, ValueError):
        if file and isinstance(row := json.loads(file.read_bytes()), dict) and "status" in row:
            return row
    return None
