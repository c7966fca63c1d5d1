"""The best route for any channel: sketch many, polish them all a little and the best to the end."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ..arrays import FloatArray
from ..trajectory import Run, straight_line
from .model import Model
from .paths import Map, distinct
from .polish import polish, promise
from .tours import tour

Report = Callable[[str], None]
_DRAFT_SLOTS = 126
_HEATS = ((8, 4), (3, 12), (1, 40))  # how many routes go on, and for how many rounds


def best_route(model: Model, report: Report, starts: Iterable[FloatArray] = ()) -> Run:
    """Search all routes on a draft of the flight. ``starts`` compete with the search's own."""
    report("Searching all routes")
    draft = _draft(model)
    area = Map(draft)
    found, prices = area.sketches(3)
    cautious = [area.longest_path(1 + prices, cells) for cells in (1.5, 3)]
    sketches = [*starts, *found, *cautious, *_tours(draft, area.best_places())]
    report("Polishing the best of them")
    return _race(model, [*sketches, straight_line(draft.scenario)])


def improve(model: Model, route: FloatArray) -> Run:
    """Polish one route, with no search."""
    return _race(model, [route])


def best_on_line(model: Model) -> Run:
    """The best speeds along the straight line. The starts hover at each of its best places."""
    model = replace(model, on_line=True)
    uav, line = _draft(model).scenario.uav, straight_line(model.scenario)
    places = np.linspace(line[0], line[-1], 21)
    favourites = places[np.log1p(model.snr(places)).mean(axis=2).max(axis=1).argmax(axis=0)]
    stops = [favourites, *places[::2, None]]
    return _race(model, [line, *(tour(uav, each, np.ones(len(each))) for each in stops)], 3)


def stalled(model: Model, route: FloatArray) -> bool:
    """Whether a few steps at the floors' prices improve a draft of the route clearly."""
    draft = _draft(model, 64)
    history = polish(draft, draft.flyable(route), 4, 2e-4).history
    return bool(history[-1] > 1.002 * history[0])


def _draft(model: Model, slots: int = _DRAFT_SLOTS) -> Model:
    return model.with_slots(int(np.clip(3e4 / model.size, 48, slots)))


def _tolerance(model: Model) -> float:
    """The gain below which a round counts as idle. A costly model stops sooner."""
    return float(np.clip(1.5e-9 * model.size * model.scenario.uav.slots, 2e-5, 2e-4))


def _race(model: Model, sketches: list[FloatArray], most: int = 8) -> Run:
    draft = _draft(model)
    runs = [polish(draft, draft.flyable(sketch), 0, 1e-3) for sketch in sketches]
    near = 0.05 * min(math.dist(*model.box_m), model.scenario.uav.range_m)
    for count, rounds in _HEATS:
        ranked = sorted(runs, key=lambda run: promise(run.allocation), reverse=True)
        leaders = [ranked[i] for i in distinct([run.routes[-1] for run in ranked], near)][
            : min(count, most)
        ]
        tolerance = _tolerance(draft) if count == 1 else 2e-4
        runs = [
            polish(draft, run.routes[-1], rounds, tolerance, run.allocation.prices)
            for run in leaders
        ]
    if draft is model:
        return runs[0]
    return polish(
        model, model.flyable(runs[0].routes[-1]), 24, _tolerance(model), runs[0].allocation.prices
    )


def _tours(model: Model, best_places: FloatArray) -> list[FloatArray]:
    """Tours over the users' heads and, if they lie elsewhere, over their best places."""
    scenario, sketches = model.scenario, list[FloatArray]()
    overhead = np.column_stack([scenario.user_positions_m[:, :2], best_places[:, 2]])
    floors = scenario.floors
    for stops in (overhead, best_places):
        wanted = [(stops, 1 + 0 * floors)]
        if floors.any():
            wanted.append((stops[floors > 0], floors[floors > 0]))
        for places, hover in wanted:
            sketches.append(tour(scenario.uav, places, hover).clip(*model.box_m))
    return [sketches[i] for i in distinct(sketches, 1e-6)]
