"""One Python function, with sliders that work both in JupyterLab and on the static site."""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from ..errors import InputError
from ..files.markup import escape
from .display import building_site, figure_html, show_html
from .plot import Plot
from .web import pack

_Draw = TypeVar("_Draw", bound=Callable[..., Any])
_MAX_FRAMES = 2000


class Slider:
    """A control with a name, the values that it offers and their unit.

    It starts at the value nearest to ``start``, or at the first. ``play`` adds a play button.
    """

    def __init__(
        self,
        label: str,
        values: Iterable[Any],
        unit: str = "",
        *,
        start: Any = None,
        play: bool = False,
    ) -> None:
        self.label, self.values, self.play = label, list(values), play
        if len(self.values) < 2:
            raise InputError(f"The slider {label!r} needs at least two values.")
        words = (v if isinstance(v, str) else f"{round(v, 9) + 0:,g}" for v in self.values)
        self.texts = [f"{word} {unit}".strip() for word in words]
        misses = [
            v != start if isinstance(start, str | None) else abs(v - start) for v in self.values
        ]
        self.start = misses.index(min(misses))


def explore(caption: str, **sliders: Slider) -> Callable[[_Draw], _Draw]:
    """Decorate a function that takes one value per slider and returns a plot or several.

    Under a live kernel the sliders are ipywidgets. When the book is built, the function is run at
    every combination of values and the page switches between the results, so an exception at any
    of them fails the build.
    """

    def decorate(draw: _Draw) -> _Draw:
        def frame(indices: Iterable[int]) -> tuple[Plot, ...]:
            result = draw(**{n: s.values[i] for (n, s), i in zip(sliders.items(), indices)})
            return (result,) if isinstance(result, Plot) else tuple(result)

        present = _on_site if building_site() else _live
        present(frame, list(sliders.values()), caption)
        return draw

    return decorate


_Frame = Callable[[Iterable[int]], tuple[Plot, ...]]


def _on_site(frame: _Frame, sliders: list[Slider], caption: str) -> None:
    steps = [range(len(slider.values)) for slider in sliders]
    if (count := math.prod(map(len, steps))) > _MAX_FRAMES:
        raise InputError(f"The sliders make {count} frames; the limit is {_MAX_FRAMES}.")
    controls = [
        {"label": s.label, "texts": s.texts, "start": s.start, "play": s.play} for s in sliders
    ]
    data = pack([frame(indices) for indices in itertools.product(*steps)], controls)
    setting = "; ".join(f"{s.label}: {s.texts[s.start]}" for s in sliders)
    markup = figure_html(frame(s.start for s in sliders), caption, data)
    show_html(markup.replace("<img", f'<p class="irs-setting">{escape(setting)}</p><img', 1))


def _live(frame: _Frame, sliders: list[Slider], caption: str) -> None:
    import ipywidgets as widgets
    from IPython.display import display

    controls = [
        widgets.SelectionSlider(
            options=[(text, index) for index, text in enumerate(slider.texts)],
            value=slider.start,
            description=slider.label,
            continuous_update=False,
            style={"description_width": "14em"},
            layout={"width": "42em", "max_width": "95%"},
        )
        for slider in sliders
    ]
    picture = widgets.HTML(figure_html(frame(c.value for c in controls), caption))

    def redraw(_: object) -> None:
        try:
            picture.value = figure_html(frame(c.value for c in controls), caption)
        except Exception as error:  # a widget's callback has no cell to report to
            picture.value = f"<pre>{escape(f'{type(error).__name__}: {error}')}</pre>"

    rows = []
    for slider, control in zip(sliders, controls):
        control.observe(redraw, "value")
        rows.append(control)
        if slider.play:
            player = widgets.Play(slider.start, max=len(slider.values) - 1, interval=500)
            widgets.link((player, "value"), (control, "value"))
            rows.append(player)
    display(widgets.VBox([*rows, picture]))
