"""Keep the book honest: its own numbers are asserted, and the paper's get a computed verdict."""

import contextlib
import os
from collections.abc import Iterator
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from ..files.markup import escape
from ..viz.display import show_html


@contextlib.contextmanager
def checks() -> Iterator[None]:
    """Wrap a chapter's checks on its own text.

    A reader who has changed something gets a note. In the book's build and its tests, which set
    ``IRS_BOOK_STRICT``, a failure is an error.
    """
    try:
        yield
    except Exception as error:  # a changed parameter can also remove what a check looks at
        if os.environ.get("IRS_BOOK_STRICT") == "1":
            raise
        detail = " ".join(str(error).split())[:200]
        print(
            "Note: a result here no longer matches the text. That is to be expected if you have "
            "changed something, since the text describes the original settings."
            + f" ({detail})"
            * bool(detail)
        )


def confirm(computed: ArrayLike, stated: float | list[float], within: float | None = None) -> None:
    """Assert that a number in the text is the computed one, to the digits given or ``within``."""
    quoted = stated if isinstance(stated, list) else [stated]
    if within is None:
        # A little over half a unit, so that another machine's last digit does not break the book.
        within = 0.6 * 10.0 ** min(int(Decimal(str(value)).as_tuple().exponent) for value in quoted)
    if not (np.abs(np.subtract(computed, quoted)) <= within).all():
        raise AssertionError(
            f"The text says {stated}, but the computed value is {np.asarray(computed)}."
        )


def claim(
    key: str, topic: str, paper: str, found: str, *tests: object, layout: bool = False
) -> None:
    """Show a claim of the paper beside this book's result, with one test for each of its parts.

    ``layout`` marks a claim about positions, which the book had to choose for itself.
    """
    verdict = "holds" if all(tests) else "holds in part" if any(tests) else "does not hold"
    if layout:
        verdict = f"depends on the layout (on ours it {verdict})"
    show_html(
        f'<div class="irs-claim" id="claim-{key}" '
        'style="border-left:3px solid #9061d9;padding:0.2em 0.8em;margin:0.7em 0">'
        f"<b>The paper:</b> {escape(paper)}<br><b>Here:</b> {escape(found)}<br>"
        f"<b>Verdict:</b> {verdict}.</div>",
        claim={"key": key, "topic": topic, "paper": paper, "found": found, "verdict": verdict},
    )
