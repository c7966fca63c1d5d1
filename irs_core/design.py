"""The result of a planner: a flight that could be flown."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import cached_property
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from . import channel, wall
from .arrays import FloatArray, IntArray
from .errors import InputError
from .files.designs import design_bytes, read_design
from .files.markup import escape, html_table
from .files.missions import mission_writer
from .files.text import FilePath, csv_bytes, printable, write_files
from .mission import TOLERANCE_M, Mission, simplify
from .scenario import Scenario
from .wall.geometry import behind

if TYPE_CHECKING:
    from .viz import Figure

__all__ = ["Design"]

_TOLERANCE = 1e-6  # in metres and in bit/s/Hz


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Design:
    """A route, a surface schedule and an allocation, with the rates that they give.

    Indices count from 0, rates are in bit/s/Hz on the exact channel, and arrays are read-only.
    """

    scenario: Scenario
    trajectory_m: FloatArray  #: (slots, 3)
    irs_user: IntArray  #: (slots,), -1 for no reflected path
    subcarrier_user: IntArray  #: (slots, subcarriers), -1 for unused
    power_w: FloatArray  #: (slots, subcarriers)
    user_rates: FloatArray  #: (users,)
    method: str = ""
    #: The planner's sum-rate on its model of the channel, from the first feasible route on.
    history: tuple[float, ...] = ()
    converged: bool = True  #: False if the planner ran out of rounds
    dual_bound: float | None = None  #: no allocation on this route does better
    upper_bound: float | None = None  #: no design on any route does better (method ``global``)
    stalled: bool = False  #: True if a quick test found a better route close to this one

    def __post_init__(self) -> None:
        for name in ("trajectory_m", "irs_user", "subcarrier_user", "power_w", "user_rates"):
            array = np.array(getattr(self, name))
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    @property
    def sum_rate(self) -> float:
        """The sum of the users' rates."""
        return float(self.user_rates.sum())

    def phases(self, slot: int) -> FloatArray:
        """(M_r, M_c) phase shift of every element in one slot, in radians.

        On a wall these are what its controller would be sent. Under the paper's model they follow
        the paper's angles, and steer no physical array.
        """
        if not -len(self.irs_user) <= slot < len(self.irs_user):
            raise InputError(f"slot must be from 0 to {len(self.irs_user) - 1}, not {slot}.")
        if self.irs_user[slot] < 0:
            raise InputError(f"The surface is not used in slot {slot}.")
        return physics(self.scenario).element_phases(
            self.scenario, self.trajectory_m[slot], self.irs_user[slot]
        )

    def slot_rates(self, gain: FloatArray | None = None) -> FloatArray:
        """(slots, users) rates, on the exact channel or on another (slots, subcarriers, users)."""
        if gain is None:
            return self._exact_rates.copy()
        return _per_user(self, self._subcarrier_rates(gain)) / self.power_w.shape[1]

    @cached_property
    def _exact_rates(self) -> FloatArray:  # a wall takes seconds to sum
        flight = self.scenario, self.trajectory_m, self.irs_user
        return self.slot_rates(physics(self.scenario).gain(*flight))

    def _subcarrier_rates(self, gain: FloatArray) -> FloatArray:
        return np.log1p(self.power_w * owned(self, gain) / self.scenario.noise_w) / np.log(2)

    def violations(self) -> list[str]:
        """The constraints that this design breaks on the exact channel; normally none."""
        uav, route, rates = self.scenario.uav, self.trajectory_m, self.slot_rates().mean(axis=0)
        excess = {
            "speed": np.linalg.norm(np.diff(route, axis=0), axis=1) - uav.step_m,
            "end points": np.abs(route[[0, -1]] - [uav.start_m, uav.end_m]),
            "altitude": np.append(
                uav.min_altitude_m - route[:, 2], route[:, 2] - uav.max_altitude_m
            ),
            "rate floors": self.scenario.floors - rates,
            "stated rates": np.abs(self.user_rates - rates),
        }
        broken = [name for name, values in excess.items() if not values.max() <= _TOLERANCE]
        within_budget = self.power_w.sum(axis=1).max() <= self.scenario.power_w * (1 + 1e-9)
        return broken + ["power"] * (not within_budget or bool(self.power_w.min() < 0))

    def save(self, path: FilePath) -> None:
        """Write a design file. An existing file is replaced only by a complete new one."""
        write_files({path: design_bytes(vars(self))})

    def to_csv(self, path: FilePath) -> None:
        """Write one row per slot: position, assisted user, and what each user holds and gets."""
        write_files({path: schedule_csv(self)})

    def to_mission(self, path: FilePath) -> Mission:
        """Write the route as ``.waypoints`` (QGC WPL 110) or ``.geojson``. It needs a site.

        It keeps as few waypoints as hold the route to 3 m in every slot, and at most 99. A mission
        has not been flown, ignores acceleration and terrain, and is no safety check.
        """
        mission = simplify(self.scenario.uav, self.trajectory_m)
        write_files({path: mission_writer(self.scenario, path)(mission)})
        if mission.error_m > TOLERANCE_M:
            warnings.warn(str(mission), stacklevel=2)
        return mission

    def plot(self) -> Figure:
        """The route, the schedule and the rates. It shows in a notebook and has ``save(path)``."""
        from .viz.figures import overview  # matplotlib is slow to import

        return overview(self)

    def _summary(self) -> tuple[list[str], list[list[str]]]:
        length = np.linalg.norm(np.diff(self.trajectory_m, axis=0), axis=1).sum()
        broken = self.violations()
        lines = [
            f"Sum-rate {self.sum_rate:.3f} bit/s/Hz"
            + f" (method {self.method})" * bool(self.method)
            + (", on a physical wall" if self.scenario.is_wall else ", in the paper's model"),
            f"Route of {length:.0f} m in {len(self.irs_user)} slots. "
            + (f"Broken: {', '.join(broken)}." if broken else "Every constraint is met."),
        ]
        if len(self.history) > 1 or not self.converged:
            ending = "converged" if self.converged else "stopped before converging"
            lines.append(f"The route search {ending}.")
        if self.stalled:
            bare = " with amplitude = 0" * (self.method == "no-irs")
            lines.append(f"It has stalled: a better route lies close by. Try method global{bare}.")
        if self.method == "max-min":
            lines.append(
                f"Every user gets at least {np.floor(1e3 * self.user_rates.min()) / 1e3:.3f}."
            )
        lines += self._bounds() + behind_notes(self.scenario) * (self.method != "no-irs")
        table = [["User", "Rate", "Floor", "Subcarriers", "Surface"]]
        for k, (name, floor) in enumerate(zip(self.scenario.names, self.scenario.floors)):
            shares = (f"{np.mean(held == k):.0%}" for held in (self.subcarrier_user, self.irs_user))
            table.append([printable(name), f"{self.user_rates[k]:.3f}", f"{floor:.3f}", *shares])
        return [printable(line) for line in lines], table

    def _bounds(self) -> list[str]:
        lines, rate = [], max(self.sum_rate, 1e-12)
        for bound, what in (
            (self.dual_bound, "allocation on this"),
            (self.upper_bound, "design on any"),
        ):
            if bound is not None:
                gap = max(bound / rate - 1, 0)
                lines.append(f"No {what} route exceeds {bound:.3f} (a gap of {gap:.2%}).")
        if lines:
            lines.append(f"That assumes {assumptions(self.scenario, self.method == 'no-irs')}.")
        if (self.upper_bound or 0) > 1.05 * rate:
            cause = "a wall or a long tour" if self.scenario.is_wall else "a long tour"
            lines.append(f"The ceiling is often this loose on {cause}; the design may be the best.")
        return lines

    def __repr__(self) -> str:
        lines, table = self._summary()
        width = max(len(row[0]) for row in table)
        rows = [row[0].ljust(width) + "".join(c.rjust(13) for c in row[1:]) for row in table]
        return "\n".join([*lines, "", *rows])

    def _repr_html_(self) -> str:
        lines, table = self._summary()
        return f"<p>{'<br>'.join(map(escape, lines))}</p>{html_table(table)}"


def load_design(path: FilePath) -> Design:
    """Read a file written by :meth:`Design.save` or by ``irs-core solve --out``.

    Raises
    ------
    InputError
        If the file is missing, damaged, or from a newer version of the library.
    """
    return Design(**read_design(path))


def physics(scenario: Scenario) -> ModuleType:
    """The module with a scenario's ``gain``, ``scattered_gain`` and ``element_phases``."""
    return wall if scenario.is_wall else channel


def behind_notes(scenario: Scenario) -> list[str]:
    names = behind(scenario) if scenario.is_wall and scenario.irs.amplitude else []
    facing = scenario.irs.facing_deg
    return [
        f"{name} is behind the wall (facing_deg = {facing:g}) and hears no echo." for name in names
    ]


def scattering_notes(scenario: Scenario) -> list[str]:
    notes = []
    for link in ("direct", "reflected")[: 1 + bool(scenario.irs.amplitude)]:
        factors = scenario.per_user(f"{link}_rician_db")
        if names := [name for name, factor in zip(scenario.names, factors) if factor < 0]:
            notes.append(
                f"{link}_rician_db is below 0 for {', '.join(names)}, so most of that link's power "
                "is scattered. The plan counts only the line of sight, and ignores that power."
            )
    return notes


def assumptions(scenario: Scenario, bare: bool = False) -> str:
    """What every bound and every proof of impossibility rests on."""
    if bare or not scenario.irs.amplitude:
        return "the line of sight and no surface"
    if scenario.is_wall:
        return "the line of sight and the wall's element model, with any phases"
    return "the line of sight and the paper's steering rule"


def owned(design: Design, values: FloatArray) -> FloatArray:
    """From (slots, subcarriers or 1, users), the entry of each subcarrier's owner."""
    return np.take_along_axis(values, design.subcarrier_user[..., None], axis=2)[..., 0]


def _per_user(design: Design, values: Any) -> FloatArray:
    """Sums (slots, users) of per-subcarrier values over the subcarriers of each user."""
    users = range(len(design.scenario.users))
    return np.column_stack([(values * (design.subcarrier_user == k)).sum(axis=1) for k in users])


def schedule_csv(design: Design) -> bytes:
    """The contents of :meth:`Design.to_csv`."""
    names, slots = design.scenario.names, len(design.irs_user)
    columns: dict[str, Any] = {
        "slot": range(slots),
        "time_s": (np.arange(slots) * design.scenario.uav.slot_s).round(9),
        **dict(zip(("x_m", "y_m", "z_m"), design.trajectory_m.T)),
        "irs_user": [names[k] if k >= 0 else "" for k in design.irs_user],
    }
    held = {"subcarriers": _per_user(design, 1), "power_w": _per_user(design, design.power_w)}
    for what, values in (held | {"rate": design.slot_rates()}).items():
        columns |= {f"{what}_{k}": column for k, column in enumerate(values.T, 1)}
    return csv_bytes([list(columns), *zip(*columns.values())])
