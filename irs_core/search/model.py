"""A channel as the route search sees it: nothing but SNRs at any points that it asks about."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import bounds, channel
from ..allocation import Allocation, allocate
from ..allocation.slots import Slots
from ..arrays import FloatArray
from ..scenario import REFERENCE_DISTANCE_M, Scenario
from ..trajectory import Projector, straight_line


def everywhere(points_m: FloatArray) -> np.ndarray:
    return np.ones(len(points_m), bool)


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """A scenario's limits and floors, with any channel and either objective."""

    scenario: Scenario
    snr: Callable[[FloatArray], FloatArray]  # (points, 3) to (points, settings, bands, users)
    width: FloatArray  # (bands,)
    box_m: FloatArray  # (2, 3): the lowest and highest corner of the space to search
    clear: Callable[[FloatArray], np.ndarray] = everywhere  # (points,) where the UAV may be
    fairness: float = 0.0  # as in allocate
    on_line: bool = False  # whether the UAV must keep to the straight line

    @cached_property
    def project(self) -> Projector:
        return Projector(self.scenario, self.on_line)

    @cached_property
    def size(self) -> int:
        """How many SNRs describe one point."""
        return self.snr(np.array([self.scenario.uav.start_m])).size

    def allocate(
        self, route: FloatArray, prices: FloatArray | None = None, tolerance: float = 2e-5
    ) -> Allocation:
        return allocate(
            self.snr(route), self.width, self.scenario.floors,
            prices=prices, tolerance=tolerance, fairness=self.fairness,
        )  # fmt: skip

    def worth(self, points_m: FloatArray, weights: FloatArray) -> FloatArray:
        """(points,) the best weighted rate of a slot spent at each point."""
        parts = np.array_split(
            points_m, min(1 + len(points_m) * self.size // 500_000, len(points_m))
        )
        bounds = [Slots(self.snr(part), self.width).respond(weights).bound for part in parts]
        return np.concatenate(bounds) * self.clear(points_m)

    def with_slots(self, most: int) -> "Model":
        """The same flight, cut into no more than so many slots."""
        uav = self.scenario.uav
        slot_s = uav.slot_s * (uav.slots - 1) / (most - 1)
        if uav.slots <= most or slot_s > 1e5:  # the limit on slot_s
            return self
        return replace(self, scenario=self.scenario.replace(slots=most, slot_s=slot_s))

    def flyable(self, sketch: FloatArray) -> FloatArray:
        """A route near a sketch of any length, that keeps to the box and to clear air."""
        line = straight_line(self.scenario)
        route = self.project(resampled(sketch, len(line)), np.ones(len(line))).clip(*self.box_m)
        leaning = (route + part * (line - route) for part in (0, *0.5 ** np.arange(9, 0, -1)))
        return next((each for each in leaning if self.clear(each).all()), line)


def paper_model(scenario: Scenario, bands: bounds.Bands | None = None) -> Model:
    """The paper's channel, on given bands or on ones that follow the cosine at any bandwidth."""
    uav, box = scenario.uav, box_round(scenario)
    # Above the surface and both end points, height only lengthens every link.
    box[1, 2] = min(box[1, 2], max(scenario.irs.position_m[2], uav.start_m[2], uav.end_m[2]))

    def bands_at(points_m: FloatArray) -> bounds.Bands:
        return bands or bounds.smooth_bands(scenario, points_m)

    def clear(points_m: FloatArray) -> np.ndarray:
        away = channel.distances(scenario, points_m).incident[:, 0]
        return (away >= REFERENCE_DISTANCE_M) | (not scenario.irs.amplitude)

    return Model(
        scenario=scenario,
        snr=lambda points_m: bounds.band_snr(scenario, points_m, bands_at(points_m)),
        width=bands_at(box).width,
        box_m=box,
        clear=clear,
    )


def box_round(scenario: Scenario, margin_m: float = 0.0) -> FloatArray:
    """(2, 3) corners of the box round everything on the map, at the heights within reach."""
    uav = scenario.uav
    marks = np.array([uav.start_m, uav.end_m, scenario.irs.position_m, *scenario.user_positions_m])
    box = np.array([marks.min(axis=0) - margin_m, marks.max(axis=0) + margin_m])
    reach = max(uav.range_m, np.ptp(marks[:2, 2])) / 2
    heights = marks[:2, 2].mean() + np.array([-reach, reach])
    box[:, 2] = heights.clip(uav.min_altitude_m, uav.max_altitude_m)
    return box


def resampled(route: FloatArray, slots: int) -> FloatArray:
    """The same flight at another number of evenly spaced moments."""
    moments = np.linspace(0, len(route) - 1, slots)
    return np.column_stack([np.interp(moments, np.arange(len(route)), axis) for axis in route.T])
