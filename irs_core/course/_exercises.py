"""For each exercise: how to draw its inputs, the right answer, and the slips that students make.

The wording of the exercises and their worked solutions are in the chapters.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import channel, outage
from ..allocation import water_fill

_Draw = Callable[[np.random.Generator], Any]


@dataclass(frozen=True)
class Exercise:
    inputs: list[_Draw]
    reference: Callable[..., Any]
    slips: dict[str, Callable[..., Any]]  # advice, and the wrong function that earns it
    rules: dict[str, Callable[..., Any]] = field(default_factory=dict)  # advice, and a test


def real(low: float, high: float, *shape: int) -> _Draw:
    return lambda rng: rng.uniform(low, high, shape or None)


def whole(low: int, high: int, *shape: int) -> _Draw:
    return lambda rng: rng.integers(low, high + 1, shape or None)


EXERCISES = {
    "1.1": Exercise(
        [real(-10, 50)],
        lambda power_dbm: 10 ** ((power_dbm - 30) / 10),
        {
            "That is in milliwatts.": lambda power_dbm: 10 ** (power_dbm / 10),
            "A power takes 10 in the exponent; 20 is for amplitudes.": lambda power_dbm: (
                10 ** ((power_dbm - 30) / 20)
            ),
        },
    ),
    "1.2": Exercise(
        [real(100, 900), real(1, 5)],
        lambda distance_m, step_m: np.ceil(distance_m / step_m) + 1,
        {
            "That counts moves, not positions.": lambda distance_m, step_m: np.ceil(
                distance_m / step_m
            )
        },
    ),
    "1.3": Exercise(
        [real(0, 5, 8, 3), real(0.1, 0.5)],
        lambda route, slot_s: np.linalg.norm(np.diff(route, axis=0), axis=1).max() / slot_s,
        {
            "That is a distance per slot, not per second.": lambda route, slot_s: np.linalg.norm(
                np.diff(route, axis=0), axis=1
            ).max(),
            "Use the length of each move, not its largest component.": lambda route, slot_s: (
                np.abs(np.diff(route, axis=0)).max() / slot_s
            ),
        },
    ),
    "1.4": Exercise(
        [real(0, 100, 5, 8), whole(0, 2, 5, 8), whole(0, 2)],
        lambda snr, owner, user: np.mean(np.log2(1 + snr) * (owner == user)),
        {
            "Average over all subcarriers, not only this user's.": lambda snr, owner, user: np.log2(
                1 + snr
            )[owner == user].mean()
        },
    ),
    "2.1": Exercise(
        [real(-174, -160), real(1e6, 1e8), whole(16, 2000)],
        lambda density_dbm_per_hz, bandwidth_hz, subcarriers: (
            density_dbm_per_hz + 10 * np.log10(bandwidth_hz / subcarriers)
        ),
        {
            "That is the noise in "
            "the whole band.": lambda density_dbm_per_hz, bandwidth_hz, subcarriers: (
                density_dbm_per_hz + 10 * np.log10(bandwidth_hz)
            )
        },
    ),
    "2.2": Exercise(
        [real(-120, -100), real(-210, -180)],
        lambda direct_db, element_db: 10 ** ((direct_db - element_db) / 20),
        {
            "A decibel slip: it is amplitudes that "
            "add here, not powers.": lambda direct_db, element_db: (
                10 ** ((direct_db - element_db) / 10)
            )
        },
    ),
    "2.3": Exercise(
        [whole(2, 12), real(0.1, 0.5), real(-1, 1)],
        lambda count, spacing, u: np.exp(-2j * np.pi * spacing * u * np.arange(count)),
        {
            "A longer path gives a negative phase.": lambda count, spacing, u: np.exp(
                2j * np.pi * spacing * u * np.arange(count)
            ),
            "Number the elements from zero.": lambda count, spacing, u: np.exp(
                -2j * np.pi * spacing * u * np.arange(1, count + 1)
            ),
        },
    ),
    "2.4": Exercise(
        [real(1, 14), real(-2, 2, 6), real(-2, 2, 6)],
        lambda kappa_db, real_part, imaginary_part: (
            (10 ** (kappa_db / 20) + (real_part + 1j * imaginary_part) / 2**0.5)
            / np.hypot(1, 10 ** (kappa_db / 20))
        ),
        {
            "Convert the Rician factor "
            "from decibels first.": lambda kappa_db, real_part, imaginary_part: (
                (kappa_db**0.5 + (real_part + 1j * imaginary_part) / 2**0.5) / (kappa_db + 1) ** 0.5
            ),
            "The scattered part has twice the "
            "power that it should.": lambda kappa_db, real_part, imaginary_part: (
                (10 ** (kappa_db / 20) + real_part + 1j * imaginary_part)
                / np.hypot(1, 10 ** (kappa_db / 20))
            ),
        },
    ),
    "3.1": Exercise(
        [whole(20, 500), real(0.1, 0.5)],
        lambda count, spacing: 1 / (count * spacing),
        {
            "That is ψ at the null. Convert it to a direction cosine.": lambda count, spacing: (
                np.pi / count
            )
        },
    ),
    "3.2": Exercise(
        [real(0.05, 0.9)],
        lambda broken: -20 * np.log10(1 - broken),
        {
            "That treats the elements as adding in power. They add in amplitude.": lambda broken: (
                -10 * np.log10(1 - broken)
            )
        },
    ),
    "3.3": Exercise(
        [whole(20, 40), real(0.1, 0.5), real(0.1, 1), real(0.1, 1)],
        lambda count, spacing, u_in, u_out: np.angle(
            np.exp(2j * np.pi * spacing * (u_in + u_out) * np.arange(count))
        ),
        {
            "The wave lags on the way in as well "
            "as on the way out.": lambda count, spacing, u_in, u_out: np.angle(
                np.exp(2j * np.pi * spacing * u_out * np.arange(count))
            )
        },
        {
            "Some phases are outside the "
            "range from -π to π.": lambda result, count, spacing, u_in, u_out: (
                np.abs(result).max() <= np.pi
            )
        },
    ),
    "3.4": Exercise(
        [whole(10, 200), real(0.01, 0.3), real(0.01, 0.3)],
        lambda side, psi_r, psi_c: (
            20 * np.log10(abs(channel.beam_pattern(side, [psi_r, psi_c]).prod()) / side**2)
        ),
        {
            "Divide by the full beam, which has "
            "every element in phase.": lambda side, psi_r, psi_c: (
                20 * np.log10(abs(channel.beam_pattern(side, [psi_r, psi_c]).prod()))
            )
        },
    ),
    "4.1": Exercise(
        [real(0.05, 3)],
        lambda ratio: 20 * np.log10((1 + ratio) / abs(1 - ratio)),
        {
            "The gains are the squares of these amplitudes.": lambda ratio: (
                10 * np.log10((1 + ratio) / abs(1 - ratio))
            )
        },
    ),
    "4.2": Exercise(
        [real(10, 500), real(1e6, 1e8)],
        lambda reflected_m, bandwidth_hz: 2 * reflected_m * bandwidth_hz / 300000000.0,
        {
            "The echo may have to pass the user, "
            "and then come back.": lambda reflected_m, bandwidth_hz: (
                reflected_m * bandwidth_hz / 3e8
            )
        },
    ),
    "4.3": Exercise(
        [real(0.05, 1.95)],
        lambda ratio: np.arccos(ratio / 2) / np.pi,
        {
            "That is the share of subcarriers that gain.": lambda ratio: (
                np.arccos(-ratio / 2) / np.pi
            )
        },
    ),
    "4.4": Exercise(
        [real(0.5, 2), real(0.5, 2), real(20, 400), real(5e4, 5e5), whole(8, 30)],
        lambda direct, echo, detour_m, spacing_hz, count: (
            direct**2
            + echo**2
            + 2 * direct * echo * np.cos(2 * np.pi * np.arange(count) * spacing_hz * detour_m / 3e8)
        ),
        {
            "The fading phase is in cycles, and the "
            "cosine wants radians.": lambda direct, echo, detour_m, spacing_hz, count: (
                direct**2
                + echo**2
                + 2 * direct * echo * np.cos(np.arange(count) * spacing_hz * detour_m / 3e8)
            )
        },
        {
            "Subcarrier 0 should be at the peak. "
            "Is this a power gain?": lambda result, direct, echo, detour_m, spacing_hz, count: (
                np.isclose(result[0], (direct + echo) ** 2)
            )
        },
    ),
    "5.1": Exercise(
        [real(0.01, 0.24)],
        lambda alpha: 4 * alpha + (1 - 8 * alpha) * np.cos(2 * np.pi * alpha),
        {
            "α is in cycles, and the cosine wants radians.": lambda alpha: (
                4 * alpha + (1 - 8 * alpha) * np.cos(alpha)
            )
        },
    ),
    "5.2": Exercise(
        [whole(2, 64)],
        lambda modes: 2 / modes,
        {"The cosine falls from 1 to -1, not to 0.": lambda modes: 1 / modes},
    ),
    "5.3": Exercise(
        [real(0.5, 2), real(0.5, 2), real(0.01, 0.24)],
        lambda direct, echo, alpha: (
            abs(direct + echo * np.exp(2j * np.pi * np.array([alpha, 0.25, 0.5 - alpha, 0.5]))) ** 2
        ),
        {
            "That is the upper staircase.": lambda direct, echo, alpha: (
                abs(direct + echo * np.exp(2j * np.pi * np.array([0, alpha, 0.25, 0.5 - alpha])))
                ** 2
            )
        },
    ),
    "5.4": Exercise(
        [real(0, 1, 12)],
        lambda gains: (gains > gains[:, None]).sum(axis=1) // 3,
        {
            "Those are fixed blocks, which ignore the gains.": lambda gains: np.arange(12) // 3,
            "That uses the sorting order, not each subcarrier's rank.": lambda gains: (
                np.argsort(-gains) // 3
            ),
            "Mode 0 should hold the highest gains.": lambda gains: (
                (gains < gains[:, None]).sum(axis=1) // 3
            ),
        },
    ),
    "6.1": Exercise(
        [real(1, 2, 6), real(5, 50, 6)],
        lambda weights, snr: (1 + np.mean(1 / snr)) / np.mean(weights),
        {
            "Take the mean of 1/γ, not one over the mean of γ.": lambda weights, snr: (
                (1 + 1 / np.mean(snr)) / np.mean(weights)
            )
        },
    ),
    "6.2": Exercise(
        [real(1, 2), real(0.1, 4), real(0.3, 1.5)],
        lambda weight, snr, level: (
            weight * np.log2(max(weight * level * snr, 1))
            - max(weight * level - 1 / snr, 0) / (level * np.log(2))
        ),
        {
            "That is the worth of the bits. Subtract "
            "the cost of the power.": lambda weight, snr, level: (
                weight * np.log2(max(weight * level * snr, 1))
            )
        },
    ),
    "6.3": Exercise(
        [real(0.2, 5, 8), real(0.5, 3)],
        lambda snr_per_watt, total_power: water_fill(snr_per_watt, total_power),
        {
            "That spreads the power evenly. Better "
            "subcarriers should get more.": lambda snr_per_watt, total_power: np.full(
                8, total_power / 8
            )
        },
        {
            "Some powers are negative.": lambda result, snr_per_watt, total_power: (
                result.min() >= 0
            ),
            "The powers break the budget.": lambda result, snr_per_watt, total_power: (
                result.sum() <= total_power * 1.0001
            ),
            "Some of the budget is left unspent.": lambda result, snr_per_watt, total_power: (
                result.sum() >= total_power * 0.9999
            ),
        },
    ),
    "6.4": Exercise(
        [real(0, 0.3, 4), real(0, 3, 4), real(0.5, 1.5, 4), real(0.1, 0.5)],
        lambda prices, rates, floors, step: np.maximum(prices - step * (rates - floors), 0),
        {
            "A price must never go below zero.": lambda prices, rates, floors, step: (
                prices - step * (rates - floors)
            ),
            "A user who is short needs a higher price.": lambda prices, rates, floors, step: (
                np.maximum(prices + step * (rates - floors), 0)
            ),
        },
    ),
    "7.1": Exercise(
        [real(10, 300), real(1, 20), real(2, 3)],
        lambda a, v, exponent: -exponent / (2 * v * np.log(2)) * a / (a + v ** (exponent / 2)),
        {
            "v is the squared distance, so its exponent is halved.": lambda a, v, exponent: (
                -exponent / (v * np.log(2)) * a / (a + v**exponent)
            )
        },
    ),
    "7.2": Exercise(
        [real(0.1, 2, 3), real(0, 500, 3, 2)],
        lambda pulls, places: pulls @ places / pulls.sum(),
        {"The places do not all pull equally hard.": lambda pulls, places: places.mean(axis=0)},
    ),
    "7.3": Exercise(
        [real(0.05, 0.95)],
        lambda ratio: -ratio,
        {
            "That is where the echo starts to do harm. We want "
            "where more echo does more harm.": lambda ratio: -ratio / 2
        },
    ),
    "7.4": Exercise(
        [real(-1, 1, 2), real(-4, 4, 2), real(-1, 1, 2)],
        lambda old, new, peak: (
            old
            + (new - old)
            * max(
                p
                for p in (1, 0.5, 0.25, 0.125, 0)
                if p * np.sum((new - old) ** 2) < 2 * (peak - old) @ (new - old) or p == 0
            )
        ),
        {"That always takes the full step.": lambda old, new, peak: new},
        {
            "Some of your steps end lower than they began.": lambda result, old, new, peak: (
                np.linalg.norm(result - peak) <= np.linalg.norm(old - peak) + 1e-9
            )
        },
    ),
    "8.1": Exercise(
        [real(0.2, 1), real(1.1, 3)],
        lambda share, factor: 4 * share * np.log2(factor),
        {"One of the two squares is missing.": lambda share, factor: 2 * share * np.log2(factor)},
    ),
    "8.2": Exercise(
        [real(30, 60), real(4, 5.5), real(7.5, 8), real(6, 7.3)],
        lambda travel_s, go, stay, target: travel_s * (stay - go) / (stay - target),
        {
            "That is the hovering time. Add the travel.": lambda travel_s, go, stay, target: (
                travel_s * (target - go) / (stay - target)
            )
        },
    ),
    "8.3": Exercise(
        [real(0, 500, 2), real(0, 500, 2), real(0, 500, 2), real(10, 30)],
        lambda start, stop, end, speed: (
            np.linalg.norm([stop - start, end - stop, end - start], axis=1) @ [1, 1, -1] / speed
        ),
        {
            "That is the whole flight. "
            "Subtract the straight one.": lambda start, stop, end, speed: (
                np.linalg.norm([stop - start, end - stop], axis=1).sum() / speed
            )
        },
    ),
    "8.4": Exercise(
        [real(5, 7, 8)],
        lambda values: np.maximum.accumulate(values) - values,
        {
            "Compare with the best of all earlier points, not only the last.": lambda values: (
                np.append(0, np.maximum(-np.diff(values), 0))
            )
        },
    ),
    "8.5": Exercise(
        [real(0.1, 3)],
        lambda bits: 10 * np.log10(2) * bits,
        {
            "Rates are in bits, so the SNR doubles for each one.": lambda bits: (
                10 * np.log10(np.e) * bits
            )
        },
    ),
    "8.6": Exercise(
        [real(0.1, 20), real(1.5, 4)],
        lambda snr, factor: np.log2((1 + factor * snr) / (1 + snr)),
        {"That is only the limit at high SNR.": lambda snr, factor: np.log2(factor)},
    ),
    "8.7": Exercise(
        [real(1, 100, 10, 3)],
        lambda snr: np.log2(1 + snr).max(axis=1).mean() - np.log2(1 + snr).mean(axis=0).max(),
        {
            "TDMA picks the best user too, not an average one.": lambda snr: (
                np.log2(1 + snr).max(axis=1).mean() - np.log2(1 + snr).mean()
            )
        },
    ),
    "8.8": Exercise(
        [real(0, 500, 12, 3), real(0, 500, 3), real(0, 500, 3)],
        lambda sites, uav, user: np.argmin(
            np.linalg.norm(sites - uav, axis=1) ** 2 * np.linalg.norm(sites - user, axis=1) ** 2.5
        ),
        {
            "That is the shortest path. The losses of "
            "the two hops multiply.": lambda sites, uav, user: np.argmin(
                np.linalg.norm(sites - uav, axis=1) + np.linalg.norm(sites - user, axis=1)
            )
        },
    ),
    "9.1": Exercise(
        [real(2, 200), real(0.5, 0.95)],
        lambda snr, eta: 10 * np.log10(snr / ((1 + snr) ** eta - 1)),
        {"η scales the rate, not the SNR.": lambda snr, eta: -10 * np.log10(eta)},
    ),
    "9.2": Exercise(
        [real(2, 200), real(1, 20), real(0.6, 0.95)],
        lambda snr, kappa, eta: outage.success_probability(snr, kappa, eta),
        {
            "That is the chance of failure.": lambda snr, kappa, eta: (
                1 - outage.success_probability(snr, kappa, eta)
            ),
            "Each axis holds only half of the scattered power.": lambda snr, kappa, eta: (
                outage.success_probability(snr, kappa / 2, eta)
            ),
        },
    ),
    "9.3": Exercise(
        [whole(10_000, 100_000), whole(10, 500), real(0.8, 0.99)],
        lambda count, block, p: np.sqrt((1 - p) * block / (count * p)),
        {
            "That treats every subcarrier as independent.": lambda count, block, p: np.sqrt(
                (1 - p) / (count * p)
            )
        },
    ),
    "9.4": Exercise(
        [real(0.5, 2, 10, 3), real(0.7, 1.2, 3)],
        lambda delivered, needs: (delivered * (delivered >= needs)).sum(axis=1).mean(),
        {
            "Users who fall short must count as zero.": lambda delivered, needs: delivered.sum(
                axis=1
            ).mean(),
            "Apply the test to each flight, not to the mean.": lambda delivered, needs: (
                delivered.mean(axis=0) @ (delivered.mean(axis=0) >= needs)
            ),
        },
    ),
    "10.1": Exercise(
        [real(8, 14), real(0, 1, 3), real(0.3, 1.5, 3)],
        lambda weighted, prices, floors: weighted - prices @ floors,
        {
            "Subtract only the bonus, not the "
            "floors themselves.": lambda weighted, prices, floors: weighted - (1 + prices) @ floors
        },
    ),
    "10.2": Exercise(
        [real(0.5, 5), real(10, 60)],
        lambda cell_m, reach_m: np.sqrt(2) * cell_m / reach_m,
        {"The worst direction is along a diagonal.": lambda cell_m, reach_m: cell_m / reach_m},
    ),
    "10.3": Exercise(
        [real(0, 10, 7), whole(7, 15)],
        lambda values, moves: values.sum() + (moves - 6) * values.max(),
        {
            "That ignores the spare moves. The walker may wait.": lambda values, moves: (
                values.sum()
            ),
            "The walker cannot be in the best cell all the time.": lambda values, moves: (
                (moves + 1) * values.max()
            ),
        },
    ),
    "10.4": Exercise(
        [real(0.2, 1), real(1, 2), real(0.2, 1), real(1, 2), real(-1, 0.3)],
        lambda d_low, d_high, e_low, e_high, cosine: max(
            d**2 + e**2 + 2 * d * e * cosine for d in (d_low, d_high) for e in (e_low, e_high)
        ),
        {
            "The strongest two paths do not always "
            "give the highest gain.": lambda d_low, d_high, e_low, e_high, cosine: (
                d_high**2 + e_high**2 + 2 * d_high * e_high * cosine
            )
        },
    ),
    "11.1": Exercise(
        [real(5, 60)],
        lambda degrees: 10 * np.log10(np.e) * np.radians(degrees) ** 2,
        {"Convert the angle to radians.": lambda degrees: 10 * np.log10(np.e) * degrees**2},
    ),
    "11.2": Exercise(
        [real(0.01, 0.3), real(50, 400), real(30, 400)],
        lambda wavelength, incident, onward: np.sqrt(wavelength / (1 / incident + 1 / onward)),
        {
            "The wave is curved on both hops.": lambda wavelength, incident, onward: np.sqrt(
                wavelength * onward
            )
        },
    ),
    "11.3": Exercise(
        [real(-3.14, 3.14, 12), whole(1, 3)],
        lambda phases, bits: abs(
            np.exp(1j * np.angle(np.exp(1j * phases * 2**bits)) / 2**bits).mean()
        ),
        {
            "That is the limit for many phases. Use the ones given.": lambda phases, bits: np.sinc(
                0.5**bits
            )
        },
    ),
    "11.4": Exercise(
        [real(-2, 2, 6, 3), real(20, 100, 3), real(20, 100, 3), real(0.05, 0.2)],
        lambda elements, uav, user, wavelength: (
            (
                np.linalg.norm(elements[:, None] - [uav, user], axis=2)
                - np.linalg.norm(elements[0] - [uav, user], axis=1)
            ).sum(axis=1)
            * 2
            * np.pi
            / wavelength
        ),
        {
            "Include the hop from the "
            "surface to the user.": lambda elements, uav, user, wavelength: (
                (np.linalg.norm(elements - uav, axis=1) - np.linalg.norm(elements[0] - uav))
                * 2
                * np.pi
                / wavelength
            )
        },
    ),
    "12.1": Exercise(
        [real(0.1, 2), real(30, 120), real(2e7, 1e8)],
        lambda gigabytes, seconds, bandwidth_hz: (
            8000000000.0 * gigabytes / (seconds * bandwidth_hz)
        ),
        {
            "A byte has eight bits.": lambda gigabytes, seconds, bandwidth_hz: (
                1e9 * gigabytes / (seconds * bandwidth_hz)
            )
        },
    ),
    "12.2": Exercise(
        [real(0.5, 3), real(2e9, 3e10), real(0.1, 0.5)],
        lambda side_m, carrier_hz, spacing: np.floor(side_m / (spacing * 300000000.0 / carrier_hz)),
        {
            "The spacing is in wavelengths, not metres.": lambda side_m, carrier_hz, spacing: (
                np.floor(side_m / spacing)
            )
        },
    ),
    "12.3": Exercise(
        [real(51.5, 51.51, 4, 2)],
        lambda places: (
            np.radians(places - places[0])[:, ::-1]
            * [np.cos(np.radians(places[0, 0])), 1]
            * 6.371e6
        ),
        {
            "Lines of longitude draw together away from the equator.": lambda places: (
                np.radians(places - places[0])[:, ::-1] * 6.371e6
            ),
            "East comes first, then north.": lambda places: (
                np.radians(places - places[0]) * [1, np.cos(np.radians(places[0, 0]))] * 6.371e6
            ),
        },
    ),
    "12.4": Exercise(
        [whole(0, 1, 20)],
        lambda rates: max(map(len, "".join("." if rate else "0" for rate in rates).split("."))),
        {"That counts all the idle slots, not the longest run.": lambda rates: np.sum(rates == 0)},
    ),
}
