"""Plain text in HTML, safe from both markup and maths."""

import html


def escape(text: str) -> str:
    # A dollar sign in an element of its own cannot pair up with another to start a formula.
    return html.escape(text).replace("\\", "<span>\\</span>").replace("$", "<span>$</span>")


def html_table(rows: list[list[str]]) -> str:
    """Rows of plain text as a table, the first as its head."""
    head, *body = (
        "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for row, tag in zip(rows, ["th"] + ["td"] * len(rows))
    )
    return (
        '<div class="irs-table tex2jax_ignore mathjax_ignore" style="overflow-x:auto"><table>'
        f"<thead>{head}</thead><tbody>{''.join(body)}</tbody></table></div>"
    )
