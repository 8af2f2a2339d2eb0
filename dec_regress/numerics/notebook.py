"""The short table by which an object shows itself in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

_MOST_ROWS = 12


def html_table(
    caption: object, rows: Iterable[Sequence[object]], header: Sequence[object] = ()
) -> str:
    """Return the first few rows as HTML, under a caption. All text is escaped.

    Examples
    --------
    >>> html_table("a < b", [("edges", 1200)])
    '<table><caption ...>a &lt; b</caption><tr><td>edges</td><td>1,200</td></tr></table>'
    """
    shown = list(islice(rows, _MOST_ROWS + 1))
    shown[_MOST_ROWS:] = [["…"] * len(row) for row in shown[_MOST_ROWS:]]
    lines = [_row("th", header)] * bool(len(header)) + [_row("td", row) for row in shown]
    style = "caption-side:top;text-align:left;white-space:nowrap"
    title = f'<caption style="{style}">{escape(str(caption))}</caption>'
    return f"<table>{title}{''.join(lines)}</table>"


def _row(tag: str, cells: Sequence[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(_text(cell))}</{tag}>" for cell in cells) + "</tr>"


def _text(cell: object) -> str:
    value = cell.tolist() if hasattr(cell, "tolist") else cell
    if isinstance(value, list | tuple):
        first = ", ".join(map(_text, value[:_MOST_ROWS]))
        return f"({first}{', …' * (len(value) > _MOST_ROWS)})"
    if isinstance(value, float):
        return f"{value:.4g}"
    return f"{value:,}" if type(value) is int else str(value)
