r"""Subproblem 1: share the spectrum, the power and the surface along a given route.

There is one allocator. It takes ``snr``, indexed (slot, assisted user, band, user), and ``width``,
each band's share of the spectrum. ``snr`` is what the user would see on that band if the power
were spread evenly. Staircases and real subcarriers are only different inputs.

A *price* :math:`\nu_k \ge 0` on user :math:`k`'s floor makes a bit to that user worth
:math:`1 + \nu_k`. At given prices the slots separate.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray, IntArray
from ..errors import InputError
from .prices import merit, search_prices, shortfall
from .slots import Response, Slots, in_chunks

__all__ = ["Allocation", "PriceHistory", "allocate", "best_response", "subgradient", "water_fill"]


@dataclass(frozen=True, eq=False)
class Allocation:
    """An allocation in which bands and slots may be shared."""

    share: FloatArray  #: (slots, assisted user, bands, users), the part of the band held
    power: FloatArray  #: the same shape, the part of the slot's budget
    rates: FloatArray  #: (users,) in bit/s/Hz
    floors: FloatArray  #: (users,) in bit/s/Hz
    prices: FloatArray  #: (users,)
    dual_bound: float  #: no allocation that meets the floors has a higher objective
    fairness: float = 0.0  #: as given to :func:`allocate`

    @property
    def sum_rate(self) -> float:
        """In bit/s/Hz."""
        return float(self.rates.sum())

    @property
    def feasible(self) -> bool:
        """Whether every floor is met."""
        return not shortfall(self.rates, self.floors).any()

    @property
    def merit(self) -> float:
        """The objective, less a heavy fine for any shortfall."""
        return merit(self.rates, self.floors, self.fairness)


class PriceHistory(NamedTuple):
    """The rounds of :func:`subgradient`."""

    prices: FloatArray  #: (rounds, users)
    rates: FloatArray  #: (rounds, users), the best response to those prices
    dual: FloatArray  #: (rounds,), each an upper bound on the sum-rate


def water_fill(snr_per_watt: ArrayLike, total_power: float) -> FloatArray:
    r"""The powers that maximise :math:`\sum_i \log(1 + p_i s_i)` within a budget.

    Parameters
    ----------
    snr_per_watt : (channels,)
        Each channel's gain over its noise power, :math:`s_i`. A channel with 0 gets nothing.
    total_power
        The budget, in watts. All of it is spent unless every channel is dead.
    """
    snr = _non_negative("snr_per_watt", snr_per_watt, 1)
    budget = float(_non_negative("total_power", total_power, 0))
    power, live = np.zeros(len(snr)), snr > np.finfo(float).tiny
    if live.any():
        # Measured from the lowest floor, a small budget is not lost beside a huge one.
        floor = np.minimum(1 / snr[live] - 1 / snr.max(), budget)
        levels = (budget + np.cumsum(np.sort(floor))) / np.arange(1, len(floor) + 1)
        power[live] = np.maximum(levels.min() - floor, 0)
    return power


def allocate(
    snr: ArrayLike,
    width: ArrayLike,
    floors: ArrayLike,
    *,
    prices: ArrayLike | None = None,
    tolerance: float = 2e-5,
    cutoff: float = -np.inf,
    fairness: float = 0.0,
) -> Allocation:
    """Maximise the sum-rate subject to the floors and to each slot's power budget.

    The prices come from a cutting-plane search, started at ``prices`` if given, which stops at a
    relative duality gap of ``tolerance``, or once the sum-rate is proved to be under ``cutoff``.
    If the floors cannot be met, the result comes as close as it can and
    is not :attr:`~Allocation.feasible`.

    ``fairness`` adds that many times the lowest rate to the objective, in place of floors.
    """
    slots, targets = _problem(snr, width, floors)
    if _non_negative("fairness", fairness, 0) and targets.any():
        raise InputError("With fairness, the floors must be zero.")
    count = np.shape(snr)[0]
    starts = np.linspace(0, count, min(count, 8 * len(targets)), endpoint=False).astype(int)
    responses: list[Response] = []

    def respond(trial: FloatArray) -> tuple[FloatArray, float]:
        responses.append(slots.respond(1 + trial))
        return np.add.reduceat(responses[-1].rates, starts) / count, responses[-1].bound.mean()

    start = None if prices is None else per_user("prices", prices, len(targets))
    rounds = 60 + 5 * len(targets)
    mix = search_prices(respond, targets, start, tolerance, rounds, cutoff, fairness=fairness)
    parts = mix.parts.repeat(np.diff(starts, append=count), axis=1)
    share, power = _merge(slots, responses, parts)
    return Allocation(share, power, mix.rates, targets, mix.prices, mix.bound, fairness)


def best_response(
    snr: ArrayLike, width: ArrayLike, prices: ArrayLike
) -> tuple[FloatArray, IntArray, IntArray]:
    """The inner step: what each slot does at the given prices, with no regard for floors.

    Returns the rates (slots, users), the assisted user (slots,) and each band's main owner
    (slots, bands), which is -1 for a band with no power.
    """
    slots, checked = _problem(snr, width, prices, "prices")
    response = slots.respond(1 + checked)
    main = response.owner[response.blend.argmax(axis=0), np.arange(len(response.option))]
    return response.rates, response.option, main


def best_plan(
    snr: ArrayLike, width: ArrayLike, weights: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The inner step's share and power, as in :class:`Allocation`, at positive weights."""
    slots, checked = _problem(snr, width, weights, "weights")
    return _merge(slots, [slots.respond(checked)], np.ones((1, np.shape(snr)[0])))


def subgradient(
    snr: ArrayLike, width: ArrayLike, floors: ArrayLike, *, step: float = 0.2, rounds: int = 60
) -> PriceHistory:
    r"""The paper's price update, :math:`\nu \leftarrow [\nu - \tau_l (R - R_{\min})]^+`.

    It starts from zero, with steps :math:`\tau_l = \text{step} / \sqrt{l}`.
    """
    slots, targets = _problem(snr, width, floors)
    if not (step > 0 and rounds >= 1):
        raise InputError("step and rounds must be positive.")
    prices, history = np.zeros(len(targets)), []
    for number in range(1, rounds + 1):
        response = slots.respond(1 + prices)
        rates = response.rates.mean(axis=0)
        history.append((prices, rates, response.bound.mean() - prices @ targets))
        prices = np.maximum(prices - step / np.sqrt(number) * (rates - targets), 0)
    return PriceHistory(*map(np.array, zip(*history)))


def _merge(
    slots: Slots, responses: list[Response], parts: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The share and power arrays of a mix of responses."""
    users, row_count, bands = slots.floor.shape
    share, power = np.zeros(slots.floor.size), np.zeros(slots.floor.size)
    for response, part in zip(responses, parts):
        for owner, level, amount in zip(response.owner, response.level, response.blend * part):
            for used in in_chunks(np.flatnonzero(amount), bands):
                rows, held = used * slots.options + response.option[used], owner[used]
                taken, user = (held >= 0) * amount[used, None], np.maximum(held, 0).astype(np.intp)
                at = (user * row_count + rows[:, None]) * bands + np.arange(bands)
                water = response.weights.take(user) * level[used, None]
                share[at] += taken
                power[at] += taken * slots.width * np.maximum(water - slots.floor.take(at), 0)
    shape = (users, -1, slots.options, bands)
    return np.moveaxis(share.reshape(shape), 0, 3), np.moveaxis(power.reshape(shape), 0, 3)


def _problem(
    snr: ArrayLike, width: ArrayLike, values: ArrayLike, name: str = "floors"
) -> tuple[Slots, FloatArray]:
    gains, widths = _non_negative("snr", snr, 4), _non_negative("width", width, 1)
    if len(widths) != gains.shape[2] or abs(widths.sum() - 1) > 1e-9 or not widths.all():
        raise InputError("width must hold one positive share per band, summing to 1.")
    if gains.shape[3] > 126:
        raise InputError("The allocator takes at most 126 users.")
    return Slots(gains, widths), per_user(name, values, gains.shape[3])


def per_user(name: str, values: ArrayLike, users: int) -> FloatArray:
    if len(array := _non_negative(name, values, 1)) != users:
        raise InputError(f"{name} has {len(array)} values for {users} users.")
    return array


def _non_negative(name: str, values: ArrayLike, dimensions: int) -> FloatArray:
    try:
        array = np.asarray(values).astype(float, casting="same_kind", copy=False)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold real numbers.") from None
    if array.ndim != dimensions or not array.size:
        raise InputError(f"{name} must be {dimensions}-dimensional and not empty.")
    if not (array.min() >= 0 and array.max() < np.inf):
        raise InputError(f"{name} must be finite and not negative. Is it in decibels?")
    return array
