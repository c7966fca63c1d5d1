"""Plan a flight for any channel that can be written as a function."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..allocation.prices import merit, shortfall
from ..arrays import FloatArray, IntArray
from ..errors import InputError, unknown
from ..rounding import Schedule
from ..scenario import Scenario, check_scenario
from ..search.model import Model, box_round
from ..search.routes import Report, best_route
from ..trajectory import straight_line
from .exact import on_subcarriers
from .floors import MAX_MIN, require_floors

if TYPE_CHECKING:
    from ..viz import Figure

_OBJECTIVES = ("sum-rate", "max-min")
_SEARCH_BANDS, _CHOICE_BANDS = 12, 32
_GAINS_PER_CALL = 2_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Flight:
    """What :func:`plan` found. Indices count from 0, and rates are in bit/s/Hz."""

    scenario: Scenario
    trajectory_m: FloatArray  #: (slots, 3)
    setting: IntArray  #: (slots,)
    subcarrier_user: IntArray  #: (slots, subcarriers), -1 for unused
    power_w: FloatArray  #: (slots, subcarriers)
    user_rates: FloatArray  #: (users,)

    @property
    def sum_rate(self) -> float:
        """The sum of the users' rates."""
        return float(self.user_rates.sum())

    def plot(self) -> Figure:
        """The route, the rates, the schedule and the height."""
        from ..viz.figures import overview  # matplotlib is slow to import

        return overview(self)

    def __repr__(self) -> str:
        rates = ", ".join(f"{rate:.3f}" for rate in self.user_rates)
        return f"Flight with a sum-rate of {self.sum_rate:.3f} bit/s/Hz (users: {rates})"


def plan(
    scenario: Scenario,
    gain: Callable[[FloatArray], ArrayLike],
    *,
    objective: str = "sum-rate",
    margin_m: float = 0.0,
    progress: Report | None = None,
) -> Flight:
    """Plan the route, in three dimensions, the settings and the allocation for any channel.

    The search is global but proves nothing. Its grid has up to 10,000 cells in up to 16 layers,
    so it can miss a feature that is narrower than a cell.

    Parameters
    ----------
    scenario
        Gives the flight's limits, the power, the noise, the subcarriers and the floors.
    gain
        Takes (points, 3) positions of the UAV, and returns linear power gains shaped (points,
        settings, bands, users). A *setting* is any state of the hardware; one is chosen per slot.
        Subcarrier ``i`` is in band ``i * bands // subcarriers``. The function may jump.
    objective
        ``sum-rate``, subject to the floors, or ``max-min``, which ignores them.
    margin_m
        Widens the box round the users, the surface and the end points. The route stays in that
        box, at the allowed heights, and ``gain`` is asked about no point outside it.
    progress
        Called with a line of text as each stage starts.

    Raises
    ------
    InputError, InfeasibleError, SolverError
    """
    check_scenario(scenario)
    if objective not in _OBJECTIVES:
        raise unknown("objective", objective, _OBJECTIVES)
    if not isinstance(margin_m, Real) or not 0 <= margin_m <= 1e8:
        raise InputError(f"margin_m must be a distance from 0 up, not {margin_m!r}.")
    fairness = MAX_MIN * (objective == "max-min")
    scenario = scenario.replace(min_rate=0) if fairness else scenario
    line, report = straight_line(scenario), progress or (lambda _: None)
    channel = _Channel(scenario, gain)
    model = Model(
        scenario=scenario,
        snr=lambda points_m: channel.ranked(points_m, _SEARCH_BANDS),
        width=channel.width(_SEARCH_BANDS),
        box_m=box_round(scenario, margin_m),
        fairness=fairness,
    )
    route, floors = best_route(model, report).routes[-1], scenario.floors
    report("Allocating the exact subcarriers")
    found = channel.schedule(route, fairness)
    if shortfall(found.rates, floors).any():  # the search's few bands may have misled it
        plans = (route, found), (line, channel.schedule(line, fairness))
        route, found = max(plans, key=lambda each: merit(each[1].rates, floors))
    require_floors(scenario, found.rates, "on the routes tried", advice='objective="max-min"')
    return Flight(
        scenario=scenario,
        trajectory_m=route,
        setting=found.irs_user,
        subcarrier_user=found.owner.astype(np.int16),
        power_w=found.power * scenario.power_w,
        user_rates=found.rates,
    )


class _Channel:
    """A user's gain function, checked at every call and asked about a few points at a time."""

    def __init__(self, scenario: Scenario, gain: Callable[[FloatArray], ArrayLike]) -> None:
        if not callable(gain):
            raise InputError("gain must be a function of the UAV's positions.")
        self.scenario, self.gain, self.shape = scenario, gain, tuple[int, ...]()
        self.shape = self._call(np.array([scenario.uav.start_m, scenario.uav.end_m])).shape[1:]
        count = scenario.radio.subcarriers
        self.band_of = np.arange(count) * self.shape[1] // count
        self.bands, self.sizes = np.unique(self.band_of, return_counts=True)

    def _call(self, points_m: FloatArray) -> FloatArray:
        result, users = self.gain(points_m.copy()), len(self.scenario.users)
        try:
            values = np.asarray(result).astype(float, casting="same_kind", copy=False)
        except (TypeError, ValueError):
            raise InputError("gain must return real power gains, such as abs(h) ** 2.") from None
        fits = values.ndim == 4 and values.size and values.shape[::3] == (len(points_m), users)
        if not fits or self.shape not in ((), values.shape[1:]):
            middle = "{}, {}".format(*self.shape or ("settings", "bands"))
            raise InputError(
                f"gain returned the shape {values.shape}, and (points, settings, bands, users) = "
                f"({len(points_m)}, {middle}, {users}) is wanted."
            )
        if not (values.min() >= 0 and values.max() < np.inf):
            where = tuple(np.argwhere(~((values >= 0) & (values < np.inf)))[0])
            raise InputError(
                f"gain must be finite and not negative, but is {values[where]:g} at "
                f"{points_m[where[0]].round(1).tolist()}."
                + " Is it in decibels?"
                * bool(-np.inf < values[where] < 0)
            )
        return values * self.scenario.snr_per_gain

    def _parts(self, count: int) -> list[slice]:
        size = max(1, _GAINS_PER_CALL // int(np.prod(self.shape)))
        return [slice(start, start + size) for start in range(0, count, size)]

    def width(self, most: int) -> FloatArray:
        """The widths of the bands of :meth:`ranked`."""
        return self.sizes / self.sizes.sum() if len(self.bands) <= most else np.full(most, 1 / most)

    def ranked(self, points_m: FloatArray, most: int) -> FloatArray:
        """SNRs on the function's own bands or, if they are many, on a few spread by quality."""
        ranks, parts = ((np.arange(most) + 0.5) / most * len(self.bands)).astype(int), []
        for part in self._parts(len(points_m)):
            snr = self._call(points_m[part])[:, :, self.bands]
            if len(self.bands) > most:
                order = np.log1p(snr).sum(axis=3).argsort(axis=2)
                snr = np.take_along_axis(snr, order[:, :, ranks, None], axis=2)
            parts.append(snr)
        return np.concatenate(parts)

    def schedule(self, route: FloatArray, fairness: float) -> Schedule:
        def exact_snr(coarse: Schedule) -> tuple[IntArray, FloatArray]:
            parts = []
            for part in self._parts(len(route)):
                snr, setting = self._call(route[part]), coarse.irs_user[part]
                parts.append(snr[np.arange(len(snr)), setting][:, self.band_of])
            return coarse.irs_user, np.concatenate(parts)

        snr, width = self.ranked(route, _CHOICE_BANDS), self.width(_CHOICE_BANDS)
        return on_subcarriers(snr, width, self.scenario.floors, fairness, exact_snr)
