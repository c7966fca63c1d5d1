"""Flights past a wall: searched on the stand-in, and allocated on the element sum."""

import numpy as np

from .. import wall
from ..arrays import FloatArray, IntArray
from ..design import Design
from ..rounding import Schedule
from ..scenario import REFERENCE_DISTANCE_M, Scenario
from ..search.model import Model, box_round
from ..search.routes import improve
from ..trajectory import straight_line
from ..wall.geometry import clearance_m, sides_m
from .exact import design_of, on_subcarriers, with_history
from .floors import rank


def wall_model(scenario: Scenario) -> Model:
    irs, box = scenario.irs, box_round(scenario)
    # The best place is in front of the wall, which may be outside the box round the users.
    ahead_m = (
        1.5 * abs(irs.position_m[2] - scenario.uav.min_altitude_m) + sides_m(scenario).max() + 2
    )
    front = (irs.position_m + ahead_m * wall.axes(scenario)[2])[:2]
    box[:, :2] = np.minimum(box[0, :2], front), np.maximum(box[1, :2], front)
    settings, bands = (len(scenario.users), 8) if irs.amplitude else (1, 1)

    def snr(points_m: FloatArray) -> FloatArray:
        return scenario.snr_per_gain * wall.focused_gain(scenario, points_m)[:, :settings, :bands]

    def clear(points_m: FloatArray) -> np.ndarray:
        return (clearance_m(scenario, points_m) >= REFERENCE_DISTANCE_M) | (not irs.amplitude)

    return Model(
        scenario=scenario, snr=snr, width=np.full(bands, 1 / bands), box_m=box, clear=clear
    )


def from_the_line(model: Model) -> Design:
    """Polish the straight line, which is what method ``paper`` means on a wall."""
    scenario, line = model.scenario, straight_line(model.scenario)
    run = improve(model, line)
    design = with_history(wall_design(scenario, run.routes[-1]), run)
    if model.allocate(line).merit > 0.97 * rank(design)[1]:  # too close for the stand-in to judge
        return max(design, wall_design(scenario, line), key=rank)
    return design


def wall_design(scenario: Scenario, route: FloatArray, fairness: float = 0.0) -> Design:
    """The best allocation found on a route. The assisted user is chosen on the stand-in."""
    model, users = wall_model(scenario), np.arange(len(scenario.users))

    def exact_snr(coarse: Schedule) -> tuple[IntArray, FloatArray]:
        # Where the wall is of no use all choices tie, so it follows the user who is served.
        held = (coarse.owner[..., None] == users).sum(axis=1)
        idle = held[np.arange(len(route)), coarse.irs_user] == 0
        irs_user = np.where(idle, held.argmax(axis=1), coarse.irs_user)
        return irs_user, scenario.snr_per_gain * wall.gain(scenario, route, irs_user)

    schedule = on_subcarriers(model.snr(route), model.width, scenario.floors, fairness, exact_snr)
    return design_of(scenario, route, schedule, None)
