"""A table of importances, each with a bar and its interval."""

from typing import Any

from dec_regress.cli import answer
from dec_regress.cli.report._html import Html, table, tag
from dec_regress.estimators import Importance
from dec_regress.estimators.inference.errors import ALPHA
from dec_regress.estimators.inference.importance import OTHERS

_MOST_NAMED = 3


def ranking(found: Importance, count: int = 10) -> Html:
    """Return the first groups, and after them the features that were in none."""
    groups = found.table
    shown = groups[(groups.index == OTHERS) | groups.index.isin(groups.index[:count])]
    top = max(shown["upper"].max(), 0.01)
    rows = [
        [_name(row), _bar(row, top), f"{100 * row.lower:z.1f} to {100 * row.upper:z.1f}"]
        for row in shown.itertuples()
    ]
    return table(["Feature", "Importance", "Interval"], rows, "ranking")


def _name(row: Any) -> Html:
    if row.Index == OTHERS:
        return tag("span", f"The {row.n_features:,} in no group, together", class_="note")
    is_clear = row.p_adjusted < ALPHA
    name = tag("b" if is_clear else "span", answer.short_name(row.Index), title=row.Index)
    others = [answer.short_name(other) for other in row.features[1:]]
    if len(others) > _MOST_NAMED:
        others[_MOST_NAMED - 1 :] = [f"{len(others) - _MOST_NAMED + 1:,} more"]
    return tag("span", name, *[tag("small", f"with {answer.joined(others)}")] * bool(others))


def _bar(row: Any, top: float) -> Html:
    value, low, high = (max(x, 0) / top for x in (row.importance, row.lower, row.upper))
    bar = tag("span", style=f"width:{value:.1%}")
    interval = tag("em", style=f"left:{low:.1%};width:{high - low:.1%}")
    number = tag("b", f"{100 * row.importance:z.1f}")
    return tag("div", number, tag("div", bar, interval), class_="bar")
