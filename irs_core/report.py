"""The wording of a result's summary, which ``print`` and the command show."""

from typing import NamedTuple

import numpy as np

from .arrays import FloatArray, IntArray
from .files.markup import escape, html_table
from .models.interface import SurfaceModel
from .polyline import leg_lengths_m
from .printing import printable
from .scenario import Scenario

ON_A_FUNCTION = "on the channel given to plan"
LOOSE_CEILING = 0.05  # a wider gap is more likely the ceiling's fault than the design's
LEAST_RATE = 1e-12  # keeps the gap finite on a dead channel
COLUMN_WIDTH = 13  # room for the longest heading, and two spaces


class Summary(NamedTuple):
    """A few sentences, and a table with its headings in the first row."""

    lines: list[str]
    table: list[list[str]]

    def text(self) -> str:
        """For a terminal."""
        name_width = max(len(row[0]) for row in self.table)
        rows = []
        for name, *cells in self.table:
            numbers = "".join(cell.rjust(COLUMN_WIDTH) for cell in cells)
            rows.append(name.ljust(name_width) + numbers)
        return "\n".join([*map(printable, self.lines), "", *rows])

    def html(self) -> str:
        """For a notebook."""
        sentences = "<br>".join(escape(printable(line)) for line in self.lines)
        return f"<p>{sentences}</p>{html_table(self.table)}"


def headline(sum_rate: float, method: str, channel: str) -> str:
    """The sum-rate, with the method and the model that it comes from."""
    by_method = f" (method {method})" if method else ""
    return f"Sum-rate {sum_rate:.3f} bit/s/Hz{by_method}, {channel}"


def route_line(route: FloatArray, broken: list[str]) -> str:
    """The route's length, and whether the constraints hold."""
    verdict = f"Broken: {', '.join(broken)}." if broken else "Every constraint is met."
    return f"Route of {leg_lengths_m(route).sum():.0f} m in {len(route)} slots. {verdict}"


def search_lines(
    method: str, history: tuple[float, ...], converged: bool, stalled: bool
) -> list[str]:
    """How the search for the route ended, if there was one."""
    lines = []
    if not converged:
        lines.append("The route search stopped before converging.")
    elif len(history) > 1:
        lines.append("The route search converged.")
    if stalled:
        cure = "method global with amplitude = 0" if method == "no-irs" else "method global"
        lines.append(f"It has stalled: a better route lies close by. Try {cure}.")
    return lines


def fairness_lines(aim: str, rates: FloatArray) -> list[str]:
    """What a max-min plan can promise everybody."""
    if aim != "max-min":
        return []
    promised = np.floor(1000 * rates.min()) / 1000  # rounded down, so that it is true
    return [f"Every user gets at least {promised:.3f}."]


def bound_lines(
    sum_rate: float,
    dual_bound: float | None,
    upper_bound: float | None,
    model: SurfaceModel,
    ignored_rules: list[str],
) -> list[str]:
    """What has been proved about better designs, and on which assumptions."""

    def gap(bound: float) -> float:
        return max(bound / max(sum_rate, LEAST_RATE) - 1, 0)

    def exceeds(bound: float) -> str:
        return f"exceeds {bound:.3f} (a gap of {gap(bound):.2%})"

    lines = []
    if dual_bound is not None:
        lines.append(f"No allocation on this route {exceeds(dual_bound)}.")
    if upper_bound is not None:
        lines.append(f"No design on any route {exceeds(upper_bound)}.")
    if lines:
        lines.append(f"That assumes {model.assumptions}.")
    if upper_bound is not None and ignored_rules:
        lines.append(f"The ceiling holds even without the limits on: {', '.join(ignored_rules)}.")
    elif upper_bound is not None and gap(upper_bound) > LOOSE_CEILING:
        where = model.loose_ceiling_on
        lines.append(f"The ceiling is often this loose on {where}; the design may be the best.")
    return lines


def user_table(
    scenario: Scenario, rates: FloatArray, holdings: dict[str, IntArray]
) -> list[list[str]]:
    """One row per user. Each array of ``holdings`` names the holders of one resource."""
    table = [["User", "Rate", "Floor", *holdings]]
    for user, name in enumerate(scenario.names):
        row = [printable(name), f"{rates[user]:.3f}", f"{scenario.floors[user]:.3f}"]
        for holders in holdings.values():
            row.append(f"{np.mean(holders == user):.0%}")
        table.append(row)
    return table
