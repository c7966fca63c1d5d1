"""What every planner returns: a route, an allocation on it, and the rates that they give.

:class:`Result` holds all that does not depend on where the channel came from: working out the
rates, checking the constraints, and writing files. ``design.py`` has its two kinds.
"""

from __future__ import annotations

import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import report
from .arrays import FloatArray, IntArray
from .errors import InputError
from .files.designs import result_bytes
from .files.missions import mission_writer
from .files.text import FilePath, csv_bytes, write_files
from .flight_rules import FlightRules
from .mission import Mission, make_mission
from .scenario import Scenario

if TYPE_CHECKING:
    from .viz import Figure

RATE_TOLERANCE = 1e-6  # in bit/s/Hz: far above round-off, and far below anything that matters
POWER_TOLERANCE = 1e-9  # as a share of the budget


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(ABC):
    """A flight that could be flown. Indices count from 0, and rates are in bit/s/Hz."""

    scenario: Scenario
    trajectory_m: FloatArray  #: (slots, 3) the route
    subcarrier_user: IntArray  #: (slots, subcarriers) each one's owner, -1 for unused
    power_w: FloatArray  #: (slots, subcarriers)
    user_rates: FloatArray  #: (users,)

    @abstractmethod
    def _owner_gain(self) -> FloatArray:
        """(slots, subcarriers) the exact power gain to each subcarrier's owner."""

    @abstractmethod
    def _owner_gain_on(self, route: FloatArray) -> FloatArray | None:
        """The same on another route, with the same settings; None if it cannot be known."""

    @abstractmethod
    def _flight_rules(self) -> FlightRules:
        """The rules that the route was planned under."""

    @abstractmethod
    def _summary(self) -> report.Summary:
        """What ``print`` shows."""

    def _knows_its_channel(self) -> bool:
        return True

    @property
    def sum_rate(self) -> float:
        """The sum of the users' rates, in bit/s/Hz."""
        return float(self.user_rates.sum())

    def slot_rates(self, gain: FloatArray | None = None) -> FloatArray:
        """What each user earns in each slot: the paper's equations 20 to 22. See chapter 5.

        Parameters
        ----------
        gain : (slots, subcarriers or 1, users)
            Linear power gains on which to fly the same allocation. The default is the exact
            channel that it was planned for.

        Returns
        -------
        (slots, users)
            Rates in bit/s/Hz. Their mean over the slots is each user's rate.
        """
        if gain is None:
            return self._exact_slot_rates.copy()
        return self._slot_rates_on(of_owners(self.subcarrier_user, gain))

    def rates_on(self, route: FloatArray) -> FloatArray | None:
        """The users' rates if the UAV flies another route, but keeps this schedule.

        Each slot keeps its setting, its subcarriers' owners and its powers. To choose those
        afresh, use :func:`reallocate`. See chapter 12.

        Parameters
        ----------
        route : (slots, 3)
            Positions in metres.

        Returns
        -------
        (users,) or None
            Rates in bit/s/Hz. None for a :class:`Flight` that has no gain function.
        """
        owner_gain = self._owner_gain_on(checked_route(self, route))
        if owner_gain is None:
            return None
        return self._slot_rates_on(owner_gain).mean(axis=0)

    @cached_property
    def _exact_slot_rates(self) -> FloatArray:  # kept, as a wall takes seconds to sum
        return self._slot_rates_on(self._owner_gain())

    def _slot_rates_on(self, owner_gain: FloatArray) -> FloatArray:
        snr = self.power_w * owner_gain / self.scenario.noise_w  # (slots, subcarriers)
        bits = np.log1p(snr) / np.log(2)
        return _sum_by_owner(self, bits) / bits.shape[1]

    def violations(self) -> list[str]:
        """Check the constraints of the paper's problem 23, and every other flight rule.

        The rates are worked out afresh on the exact channel.

        Returns
        -------
        list of str
            The names of the constraints that are broken. It is normally empty.
        """
        broken = self._flight_rules().broken_by(self.trajectory_m)

        rates = self.slot_rates().mean(axis=0) if self._knows_its_channel() else self.user_rates
        if not (rates >= self.scenario.floors - RATE_TOLERANCE).all():
            broken.append("rate floors")
        if not (np.abs(self.user_rates - rates) <= RATE_TOLERANCE).all():
            broken.append("stated rates")

        spent = self.power_w.sum(axis=1)  # (slots,)
        within_budget = spent.max() <= self.scenario.power_w * (1 + POWER_TOLERANCE)
        if not within_budget or self.power_w.min() < 0:
            broken.append("power")
        return broken

    def save(self, path: FilePath) -> None:
        """Write a design file, which :func:`load_design` reads.

        Returns
        -------
        None
            An existing file is replaced only by a complete new one.
        """
        write_files({path: result_bytes(vars(self))})

    def to_csv(self, path: FilePath) -> None:
        """Write one row per slot: the position, the setting, and what each user holds and gets.

        Returns
        -------
        None
            The file is written.
        """
        write_files({path: schedule_csv(self)})

    def to_mission(self, path: FilePath) -> Mission:
        """Write the route for an autopilot, and predict its flight. It needs a site.

        The mission is a take-off and at most 99 waypoints, with holds and speeds that keep the
        plan's time where the limits allow. No autopilot has flown one. The climb from the ground is
        not checked against buildings, and nothing here is a safety check. See chapter 12.

        Parameters
        ----------
        path
            Its ending chooses the format: ``.waypoints`` (QGC WPL 110), ``.plan``
            (QGroundControl) or ``.geojson``.

        Returns
        -------
        Mission
            What was written. Print it to see whether the plan can be followed.
        """
        mission_bytes = mission_writer(self.scenario, path)
        mission = make_mission(self.scenario, self.trajectory_m, self.rates_on)
        write_files({path: mission_bytes(mission)})
        for sentence in mission.warnings:
            warnings.warn(sentence, stacklevel=2)
        return mission

    def plot(self) -> Figure:
        """Draw the route, the users' rates, the schedule and, if it varies, the height.

        Returns
        -------
        irs_core.viz.Figure
            It shows itself in a notebook, and has ``save(path)``.
        """
        from .viz.figures import overview  # matplotlib is slow to import

        return overview(self)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def checked_route(result: Result, route: ArrayLike) -> FloatArray:
    """(slots, 3) another route for a result's flight, or an error if it cannot be one."""
    points = np.asarray(route, float)
    if points.shape != result.trajectory_m.shape or not np.isfinite(points).all():
        raise InputError(f"The route must be finite, with shape {result.trajectory_m.shape}.")
    return points


def of_owners(subcarrier_user: IntArray, values: FloatArray) -> FloatArray:
    """(slots, subcarriers) the owner's entry, from (slots, subcarriers or 1, users) values."""
    return np.take_along_axis(values, subcarrier_user[..., None], axis=2)[..., 0]


def _sum_by_owner(result: Result, values: FloatArray | int) -> FloatArray:
    """(slots, users) the sum of per-subcarrier values over each user's own subcarriers."""
    sums = []
    for user in range(len(result.scenario.users)):
        owned = result.subcarrier_user == user
        sums.append((values * owned).sum(axis=1))
    return np.column_stack(sums)


def schedule_csv(result: Result) -> bytes:
    """The contents of :meth:`Result.to_csv`."""
    slots = np.arange(len(result.trajectory_m))
    x, y, z = result.trajectory_m.T
    time_s = (slots * result.scenario.uav.slot_s).round(9)  # 0.3, not 0.30000000000000004
    columns: dict[str, Any] = {"slot": slots, "time_s": time_s, "x_m": x, "y_m": y, "z_m": z}

    own_fields = vars(result)
    if "irs_user" in own_fields:  # a design's settings are users, so they are written by name
        names = result.scenario.names
        columns["irs_user"] = [names[user] if user >= 0 else "" for user in own_fields["irs_user"]]
    else:
        columns["setting"] = own_fields["setting"]

    per_user = {
        "subcarriers": _sum_by_owner(result, 1),
        "power_w": _sum_by_owner(result, result.power_w),
        "rate": result.slot_rates(),
    }
    for quantity, values in per_user.items():
        for number, column in enumerate(values.T, start=1):
            columns[f"{quantity}_{number}"] = column

    rows = zip(*columns.values())
    return csv_bytes([list(columns), *rows])
