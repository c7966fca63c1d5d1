"""What a design loses to effects that the paper's model leaves out.

These take the paper's model only. They scale its echo, so they keep its element gain, which is too
high, and ignore a wall's facing. :mod:`irs_core.wall` has all the effects at once.

The near field, squint and pointing need real geometry. The surface is taken as a wall in the x-z
plane, centred on its position, with M_r elements along x and M_c along z. A *factor* is the
reflected amplitude as a part of the ideal one.
"""

from numbers import Integral
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import channel
from .arrays import ComplexArray, FloatArray
from .design import Design
from .errors import InputError, unknown
from .scenario import Scenario, require_paper_model

__all__ = ["element_errors", "impaired_rates", "pointing_factor", "quantised_factor"]


def quantised_factor(scenario: Scenario, position_m: ArrayLike, user: int, bits: int) -> complex:
    """The factor when each phase is rounded to the nearest of ``2**bits`` values."""
    if not isinstance(bits, Integral) or not 1 <= bits <= 16:
        raise InputError(f"bits must be a whole number from 1 to 16, not {bits!r}.")
    step = 2 * np.pi / 2**bits
    wanted = channel.element_phases(scenario, position_m, user) / step
    return _mean_phasor(step * (np.rint(wanted) - wanted))


def element_errors(
    scenario: Scenario,
    position_m: ArrayLike,
    user: int,
    *,
    focus: bool = False,
    offset_hz: float = 0.0,
) -> FloatArray:
    """(M_r, M_c) phase errors in radians, from the exact path by way of each element.

    The surface is steered for plane waves or, with ``focus``, for the exact paths, in both cases at
    the carrier. The wave is ``offset_hz`` from the carrier. The factor is the errors' mean phasor.
    """
    require_paper_model(scenario)
    wavelength = channel.LIGHT_SPEED / scenario.radio.carrier_hz
    x, z = (
        (np.arange(count) - (count - 1) / 2) * scenario.irs.spacing_wavelengths * wavelength
        for count in scenario.irs.elements
    )
    exact, plane = np.zeros(scenario.irs.elements), np.zeros(scenario.irs.elements)
    for end in (position_m, scenario.user_positions_m[user]):
        dx, dy, dz = ray = np.subtract(end, scenario.irs.position_m)
        length = np.linalg.norm(ray)
        exact += np.sqrt(((dx - x) ** 2 + dy**2)[:, None] + (dz - z) ** 2) - length
        plane -= (dx / length * x)[:, None] + dz / length * z
    stretch = 1 + offset_hz / scenario.radio.carrier_hz
    return 2 * np.pi / wavelength * ((exact if focus else plane) - stretch * exact)


def pointing_factor(
    scenario: Scenario,
    route: ArrayLike,
    user: ArrayLike,
    *,
    offset_hz: ArrayLike = 0.0,
    error_m: ArrayLike = (0, 0, 0),
) -> FloatArray:
    """(slots, offsets) factor for plane waves off the carrier, with the UAV ``error_m`` astray."""
    require_paper_model(scenario)

    def towards(points: FloatArray) -> FloatArray:
        rays = np.atleast_2d(points) - scenario.irs.position_m
        return rays / np.linalg.norm(rays, axis=1, keepdims=True)

    planned, onward = np.asarray(route, float), towards(scenario.user_positions_m[np.asarray(user)])
    aimed, actual = towards(planned) + onward, towards(planned + np.asarray(error_m)) + onward
    stretch = 1 + np.atleast_1d(offset_hz) / scenario.radio.carrier_hz
    miss = (
        np.pi * scenario.irs.spacing_wavelengths * (actual[..., None] * stretch - aimed[..., None])
    )
    rows, columns = scenario.irs.elements
    beam = channel.beam_pattern(rows, miss[:, 0]) * channel.beam_pattern(columns, miss[:, 2])
    return beam / (rows * columns)


def impaired_rates(
    design: Design,
    *,
    bits: int | None = None,
    near_field: Literal["ignored", "plane", "focused"] = "ignored",
    squint: bool = False,
    position_error_m: ArrayLike = (0, 0, 0),
    carrier_phase: Literal["ignored", "present", "corrected"] = "ignored",
) -> FloatArray:
    """(users,) rates in bit/s/Hz if the design is flown unchanged on a more realistic channel.

    Each effect scales the assisted user's reflected path; leakage keeps its modelled size. Several
    effects together multiply their factors, which is approximate unless all but one are small.

    Parameters
    ----------
    bits
        Resolution of the phase shifters.
    near_field
        Use exact path lengths, with the surface steered for ``plane`` waves or ``focused``.
    squint
        Let the beam move with frequency; the surface is set for the middle of the band.
    position_error_m : (3,) or (slots, 3)
        Where the UAV really is, less where the design has it.
    carrier_phase
        Include the carrier's own phase over the detour. If ``corrected``, one phase common to all
        elements cancels it for the assisted user and the planned position.
    """
    require_paper_model(design.scenario)
    for name, value, known in (
        ("near_field", near_field, ("ignored", "plane", "focused")),
        ("carrier_phase", carrier_phase, ("ignored", "present", "corrected")),
    ):
        if value not in known:
            raise unknown(name, value, known)
    scenario, route, error = (
        design.scenario,
        design.trajectory_m,
        np.asarray(position_error_m, float),
    )
    if error.shape not in ((3,), route.shape):
        raise InputError("position_error_m must have shape (3,) or (slots, 3).")
    slots = np.flatnonzero(design.irs_user >= 0)
    steered = design.irs_user[slots]
    lengths = channel.distances(scenario, route + error)
    direct, element = channel.amplitudes(scenario, lengths)
    frequency = np.arange(scenario.radio.subcarriers) * scenario.spacing_hz

    offset = frequency - scenario.radio.bandwidth_hz / 2 if squint else 0.0
    pointing = pointing_factor(scenario, route, design.irs_user, offset_hz=offset, error_m=error)
    factor: ComplexArray = pointing[slots].astype(complex)
    for row, (position, user) in enumerate(zip(route[slots], steered)):
        if bits is not None:
            factor[row] *= quantised_factor(scenario, position, user, bits)
        if near_field != "ignored":
            errors = element_errors(scenario, position, user, focus=near_field == "focused")
            factor[row] *= _mean_phasor(errors)

    cycles = lengths.detour[:, None] * frequency[:, None] / channel.LIGHT_SPEED
    if carrier_phase != "ignored":
        detour = lengths.detour
        if carrier_phase == "corrected":
            detour[slots] -= channel.distances(scenario, route).detour[slots, steered][:, None]
        cycles += detour[:, None] * scenario.radio.carrier_hz / channel.LIGHT_SPEED
    beam = channel.array_factor(scenario)[design.irs_user] * (design.irs_user >= 0)[:, None]
    echo = (element * beam)[:, None] * np.exp(-2j * np.pi * cycles)
    echo[slots, :, steered] *= factor
    return design.slot_rates(np.abs(direct[:, None] + echo) ** 2).mean(axis=0)


def _mean_phasor(phases: FloatArray) -> complex:
    single = phases.astype(np.float32)  # several times faster, and ample for an average
    return complex(np.cos(single).mean(), np.sin(single).mean())
