"""Plots with a caption, shown in a notebook or saved to a file."""

import base64
import html
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..files.markup import escape, html_table
from ..files.text import FilePath, write_files
from .labels import label_directly
from .plot import Plot
from .still import from_matplotlib, picture_format, render
from .web import pack

_NUMBER = re.compile(r"Figure (\d+)\.(\d+)\.")


def building_site() -> bool:
    """The book's build sets this variable for the kernels that it starts."""
    return os.environ.get("IRS_BOOK_BUILD") == "1"


@dataclass(frozen=True)
class Figure:
    """Plots and their caption. As the last line of a cell it shows itself."""

    plots: tuple[Plot, ...]
    caption: str = ""

    def save(self, path: FilePath) -> None:
        """Write a ``.png``, ``.svg`` or ``.pdf`` file."""
        write_files({path: render(self.plots, picture_format(path))})

    def __repr__(self) -> str:
        return f"Figure: {self.caption}"

    def _repr_html_(self) -> str:
        data = pack([self.plots]) if building_site() else ""
        return figure_html(self.plots, self.caption, data)


def figure_html(plots: tuple[Plot, ...], caption: str, data: str = "") -> str:
    """A picture with its caption and, for the site, the ``data`` that its script draws."""
    kind, mime = ("svg", "svg+xml") if data else ("png", "png")
    picture = base64.b64encode(render(plots, kind)).decode()
    number = _NUMBER.match(caption)
    anchor = ' id="figure-{}-{}"'.format(*number.groups()) if number else ""
    alt = " ".join([*(plot.describe() for plot in plots), caption])
    return (
        f'<figure class="irs-figure tex2jax_ignore mathjax_ignore"{anchor} style="margin:0">'
        f'<img src="data:image/{mime};base64,{picture}" alt="{html.escape(alt)}" '
        'style="width:100%;max-width:760px">'
        + f'<script type="application/json">{data}</script>'
        * bool(data)
        + f'<figcaption style="max-width:760px;line-height:1.45">{caption_html(caption)}'
        "</figcaption></figure>"
    )


def caption_html(caption: str) -> str:
    cut = number.end() if (number := _NUMBER.match(caption)) else 0
    return f"<b>{caption[:cut]}</b>" * bool(cut) + escape(caption[cut:])


def as_plots(result: Any) -> tuple[Plot, ...]:
    """One plot or several, with any matplotlib figure turned into one."""
    several = isinstance(result, Iterable)
    return tuple(
        each if isinstance(each, Plot) else from_matplotlib(each)
        for each in (result if several else [result])
    )


def show(*plots: Any, caption: str) -> None:
    """Show plots or matplotlib figures in a notebook. Curves are labelled directly if they fit."""
    # Drawn here, not by a display hook, so that a fault stops the cell.
    show_html(Figure(tuple(map(label_directly, as_plots(plots))), caption)._repr_html_())


def table(head: Iterable[str], rows: Iterable[Iterable[object]], digits: int = 2) -> None:
    """Show a table in a notebook, with floats rounded to ``digits`` decimals."""
    cells = [[f"{c:.{digits}f}" if isinstance(c, float) else str(c) for c in row] for row in rows]
    lines = [list(head), *cells]
    from IPython.core.getipython import get_ipython

    if get_ipython():
        show_html(html_table(lines))
    else:  # a script has nowhere to show HTML
        print(*(" | ".join(line) for line in lines), sep="\n")


def show_html(markup: str, **metadata: object) -> None:
    from IPython.display import display

    display({"text/html": markup}, raw=True, metadata=metadata)
