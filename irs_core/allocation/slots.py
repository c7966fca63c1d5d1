"""The inner step of the dual decomposition: the best use of each slot at given weights.

Power is measured as a density, 1 being the budget spread evenly. A band whose SNR is ``s`` at that
density has the noise floor ``1 / s``. Under the water level ``L``, a user of weight ``w`` gets the
density ``w L - 1 / s`` there. Values are in nats inside this module and in bits outside.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray

_LEAST_SNR = 1e-12  # keeps the floor of a dead or forbidden band finite
_TOLERANCE = 2e-6
_MAX_PASSES = 60
_CHUNK = 40_000  # bands worked on at once, so that they stay in the processor's cache


def in_chunks(slots: IntArray, bands: int) -> list[IntArray]:
    """Slot numbers in groups small enough for the processor's cache."""
    size = max(1, _CHUNK // bands)
    return [slots[start : start + size] for start in range(0, len(slots), size)]


@dataclass(frozen=True, eq=False)
class Response:
    """The best use of every slot.

    Where two users tie for a band, no single assignment spends the budget exactly. A slot is
    therefore a blend of two assignments, one on each side of the tie.
    """

    weights: FloatArray  # (users,)
    option: IntArray  # (slots,) the assisted user
    owner: IntArray  # (2, slots, bands), -1 where the band gets no power
    level: FloatArray  # (2, slots)
    blend: FloatArray  # (2, slots), summing to 1
    rates: FloatArray  # (slots, users) in bit/s/Hz
    bound: FloatArray  # (slots,) no use of the slot has a higher weighted rate


class Slots:
    """Slots with known SNRs (slots, assisted user, bands, users), ready to answer any weights."""

    def __init__(self, snr: FloatArray, width: FloatArray) -> None:
        slots, self.options, bands, users = snr.shape
        self.width = width
        by_user = np.maximum(snr.transpose(3, 0, 1, 2), _LEAST_SNR, order="C")
        # One row for each pair of slot and assisted user.
        self.floor = np.reciprocal(by_user, out=by_user).reshape(users, -1, bands)
        self.log_floor = np.log(self.floor)
        self.lowest_floor = self.floor.min(axis=2)
        self.level = np.zeros(slots * self.options)  # where the last search ended
        size = max(1, _CHUNK // (self.options * bands)) * self.options
        self.chunks = [slice(row, row + size) for row in range(0, len(self.level), size)]

    def respond(self, weights: FloatArray) -> Response:
        """Maximise the weighted rate of each slot over assisted user, owners and powers."""
        option, owner, level, blend, rates, bound = zip(
            *(self._respond(weights, rows) for rows in self.chunks)
        )
        return Response(
            weights,
            np.concatenate(option),
            np.concatenate(owner, axis=1),
            np.concatenate(level, axis=1),
            np.concatenate(blend, axis=1),
            np.concatenate(rates) / np.log(2),
            np.concatenate(bound) / np.log(2),
        )

    def _respond(self, weights: FloatArray, rows: slice) -> tuple[np.ndarray, ...]:
        floor, log_floor = self.floor[:, rows], self.log_floor[:, rows]
        least = (self.lowest_floor[:, rows] / weights[:, None]).min(axis=0) + 1 / weights.max()
        search = _LevelSearch(np.maximum(self.level[rows], least), least, len(self.width))
        todo = np.arange(len(least))
        for _ in range(_MAX_PASSES):
            part = slice(None) if len(todo) == len(least) else todo
            poured = _pour(
                floor[:, part], log_floor[:, part], self.width, weights, search.next[part]
            )
            search.record(todo, *poured)
            # An assisted user is settled, or beaten, once its bound meets the slot's best value.
            best = search.value.reshape(-1, self.options).max(axis=1).repeat(self.options)
            todo = np.flatnonzero(search.bound > best * (1 + _TOLERANCE) + 1e-11 * weights.max())
            if not len(todo):
                break
        self.level[rows] = search.next
        option = search.value.reshape(-1, self.options).argmax(axis=1)
        chosen = np.arange(len(option)) * self.options + option
        owner, level, blend = (
            search.owner[:, chosen],
            search.level[:, chosen],
            search.blend[:, chosen],
        )
        rates = np.zeros((len(option), len(weights)))
        for side in range(2):
            used = np.flatnonzero(blend[side])
            held = _rates(
                log_floor, chosen[used], owner[side, used], level[side, used], weights, self.width
            )
            rates[used] += blend[side, used, None] * held
        return (
            option,
            owner,
            level,
            blend,
            rates,
            search.bound.reshape(-1, self.options).max(axis=1),
        )


def _pour(
    floor: FloatArray,
    log_floor: FloatArray,
    width: FloatArray,
    weights: FloatArray,
    level: FloatArray,
) -> tuple[np.ndarray, ...]:
    """Give each band to the user with the greatest marginal benefit at one level per row.

    With those owners fixed, the power at level L is ``slope * L - depth`` and the weighted rate is
    ``slope * log(L) + offset``, for any L from ``shore`` up.
    """
    price, log_level = 1 / level[:, None], np.log(level)[:, None]
    owner = np.zeros(floor.shape[1:], np.int8)
    best = np.zeros(floor.shape[1:])
    for user, weight in enumerate(weights):
        benefit = floor[user] * price
        wet = benefit < weight
        benefit -= weight * log_floor[user]
        # The benefit plus one weight, so that rounding cannot rank a dry band above a wet one.
        benefit += weight * (np.log(weight) + log_level - 1) + weights.max()
        benefit *= wet
        np.maximum(owner, (benefit > best) * np.int8(user + 1), out=owner)
        np.maximum(best, benefit, out=best)
    held = owner.astype(np.intp)
    weight = np.append(0, weights).take(held)
    owner -= 1
    own_floor = floor[0] * (owner == 0)
    for user in range(1, len(weights)):
        own_floor += floor[user] * (owner == user)
    slope, depth = weight @ width, own_floor @ width
    benefit_sum = np.maximum(best - weights.max(), 0) @ width
    offset = benefit_sum + (slope * level - depth) / level - slope * log_level[:, 0]
    shore = (own_floor * np.append(0, 1 / weights).take(held)).max(axis=1)
    return owner, slope, depth, offset, shore


def _rates(
    log_floor: FloatArray,
    rows: IntArray,
    owner: IntArray,
    level: FloatArray,
    weights: FloatArray,
    width: FloatArray,
) -> FloatArray:
    rates = np.empty((len(rows), len(weights)))
    for user, weight in enumerate(weights):
        rate = np.log(weight * level)[:, None] - log_floor[user, rows]
        rate *= owner == user
        rates[:, user] = rate @ width
    return np.maximum(rates, 0)


class _LevelSearch:
    """Finds each row's water level, keeping the best design and the best bound so far."""

    def __init__(self, start: FloatArray, least: FloatArray, bands: int) -> None:
        rows = len(start)
        self.next, self.least = start, least
        self.value, self.bound = np.full(rows, -1.0), np.full(rows, np.inf)
        self.owner = np.full((2, rows, bands), -1, np.int8)
        self.level, self.blend = np.ones((2, rows)), np.zeros((2, rows))
        # The nearest tries that spent too little (side 0) and too much (side 1).
        self.side_owner = self.owner.copy()
        self.side_level = np.stack([np.zeros(rows), np.full(rows, np.inf)])
        self.side_power, self.side_value = np.zeros((2, rows)), np.zeros((2, rows))

    def record(
        self,
        rows: IntArray,
        owner: IntArray,
        slope: FloatArray,
        depth: FloatArray,
        offset: FloatArray,
        shore: FloatArray,
    ) -> None:
        level = self.next[rows]
        power, value = slope * level - depth, slope * np.log(level) + offset
        self.bound[rows] = np.minimum(self.bound[rows], value + (1 - power) / level)
        side = (power > 1).astype(int)
        self.side_owner[side, rows], self.side_level[side, rows] = owner, level
        self.side_power[side, rows], self.side_value[side, rows] = power, value

        # First candidate: these owners, at the level where they spend the budget exactly.
        exact = np.divide(1 + depth, slope, out=2 * level, where=slope > 0)
        value = slope * np.log(exact) + offset
        better = (exact >= shore) & (value > self.value[rows])
        kept = rows[better]
        self.value[kept], self.owner[0, kept] = value[better], owner[better]
        self.level[0, kept], self.blend[:, kept] = exact[better], [[1], [0]]
        self.next[rows] = np.maximum(exact, self.least[rows])

        low, high = self.side_level[:, rows]
        both = (low > 0) & (high < np.inf)
        if both.any():
            self._blend_sides(rows[both], low[both], high[both])

    def _blend_sides(self, rows: IntArray, low: FloatArray, high: FloatArray) -> None:
        """Second candidate: the mix of the two sides that spends the budget exactly."""
        (under, over), (less, more) = self.side_power[:, rows], self.side_value[:, rows]
        part = (1 - under) / (over - under)
        value = less + part * (more - less)
        better = value > self.value[rows]
        kept = rows[better]
        self.value[kept], self.blend[:, kept] = value[better], [1 - part[better], part[better]]
        self.owner[:, kept], self.level[:, kept] = (
            self.side_owner[:, kept],
            self.side_level[:, kept],
        )
        # A closed-form level that leaves the bracket signals a tie: go where the sides break even.
        tie = np.clip((over - under) / np.maximum(more - less, 1e-300), low, high)
        inside = (low * (1 + 1e-9) < self.next[rows]) & (self.next[rows] < high * (1 - 1e-9))
        self.next[rows] = np.where(inside, self.next[rows], tie)
